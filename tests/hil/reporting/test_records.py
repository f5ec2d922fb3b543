"""`zbms-hil run`, `examples` and `campaign`, their records, and the pytest fixture."""

import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import zbms_hil.campaign.tally
import zbms_hil.open_loop.demo
import zbms_hil.open_loop.over_link
import zbms_hil.scenario.bench
from support.commands import hil
from support.scenarios import scenario_file
from zbms_hil.rigs.virtual_unit import VirtualUnit
from zbms_hil.scenario.read import SHIPPED, read_scenarios

SAMPLES = Path(__file__).parents[2] / "samples"
CUT = [{"kind": "power_cut", "at_s": 1, "duration_s": 0.1}]
WEAK = "campaign", "--runs", 3, "--seed", 1, "--brake-factor", 0.5, "--jobs", 1, "--json"


def outcomes(out):
    cases = ElementTree.parse(out / "junit.xml").iter("testcase")
    return [[part.tag for part in case if part.tag in ("failure", "error", "skipped")] for case in cases]


def shape(value, path=""):
    """Each key's path, with the kind of its value."""
    if isinstance(value, dict):
        return {pair for key, each in value.items() for pair in shape(each, f"{path}.{key}")}
    if isinstance(value, list):
        return {pair for each in value for pair in shape(each, f"{path}[]")}
    return {(path, "float" if type(value) is int else type(value).__name__)}


def assert_keeps_format_1(record):
    sample = json.loads((SAMPLES / f"record-1-{record['command']}.json").read_text("utf-8"))
    assert record["format"] == sample["format"]
    assert shape(sample) <= shape(record)


def test_pass_fail_and_a_broken_bench_are_distinct_and_no_result_is_lost(tmp_path, monkeypatch):
    drive = zbms_hil.scenario.bench.drive
    monkeypatch.setattr(
        zbms_hil.scenario.bench,
        "drive",
        lambda plan, *rest: 1 / 0 if plan.longest_s == 7 else drive(plan, *rest),
    )
    name = '<i>&"]]>\x00\x1b\uffff{{ 1 }} Zürich'
    scenario_file(tmp_path, "a", longest_s=7)
    scenario_file(tmp_path, "b", title=name, covers=[name], expect={"overrun": True})
    scenario_file(tmp_path, "c", covers=["CURVE-1"], fault=CUT)
    out = tmp_path / "out"
    answer = hil("run", tmp_path, "--out", out, "--json")
    record = answer.json
    assert (answer.status, record["verdict"]) == (4, "error")
    assert [each["verdict"] for each in record["scenarios"]] == ["error", "fail", "pass"]
    assert "the bench itself broke: ZeroDivisionError" in answer.err
    assert json.loads((out / "record.json").read_text("utf-8")) == record
    assert_keeps_format_1(record)

    assert outcomes(out) == [["error"], ["failure"], []]
    suite = ElementTree.parse(out / "junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "errors", "failures")] == ["3", "1", "1"]
    assert len({case.get("name") for case in suite.iter("testcase")}) == 3
    properties = {(each.get("name"), each.get("value")) for each in suite.iter("property")}
    checksum = record["scenarios"][2]["projection_checksum"]
    assert {("covers", "CURVE-1"), ("projection_checksum", checksum)} < properties
    assert {(key, record[key]) for key in ("unit", "firmware_hash", "runtime")} < properties

    page = (out / "report.html").read_text("utf-8")
    assert "ERROR: of 3 scenarios, 1 passed, 1 failed, 1 broke the bench." in page
    assert "<i>" not in page
    assert page.count("Speed over distance") == 2
    assert [hil("run", tmp_path / f"{name}.toml").status for name in "bc"] == [1, 0]


def test_a_scenario_that_needs_pins_is_skipped_on_a_port_and_never_passed(tmp_path):
    scenario_file(tmp_path, "a")
    faulty = scenario_file(tmp_path, "b", fault=CUT)
    with VirtualUnit() as unit:
        both = hil("run", tmp_path, "--port", unit.port, "--out", tmp_path / "out")
        alone = hil("run", faulty, "--port", unit.port, "--json")
    assert (both.status, both.out.splitlines()[-1]) == (0, "PASS: of 2 scenarios, 1 passed, 1 skipped.")
    assert outcomes(tmp_path / "out") == [[], ["skipped"]]
    assert (alone.status, alone.json["verdict"]) == (1, "skipped")
    assert "gone" in hil("run", faulty, "--port", tmp_path / "gone").refusal(3)


def test_all_is_checked_before_anything_runs(tmp_path, monkeypatch, examples):
    monkeypatch.delattr(zbms_hil.scenario.bench.Bench, "start")
    good = scenario_file(tmp_path, "a")
    scenario_file(tmp_path, "b", length_m=0)
    assert "b.toml: length_m" in hil("run", tmp_path, "--out", tmp_path / "out").refusal()
    bare = (examples / "projection.toml").read_text("utf-8").partition("[service]")[0]
    (tmp_path / "projection.toml").write_text(bare, "utf-8")
    scenario_file(tmp_path, "b", projection="projection.toml", fault=CUT)
    assert "needs the [service] table" in hil("run", tmp_path).refusal()
    assert "no wires" in hil("run", good, "--port", "x", "--pins").refusal()
    assert "a file stands" in hil("run", good, "--out", good).refusal()
    assert not (tmp_path / "out").exists()


def test_the_examples_are_copied_whole_and_replace_nothing(tmp_path):
    assert hil("examples", tmp_path).status == 0
    assert read_scenarios([tmp_path]) == read_scenarios([SHIPPED])
    (tmp_path / "line.csv").write_text("mine", "utf-8")
    assert "exists already" in hil("examples", tmp_path).refusal()
    assert (tmp_path / "line.csv").read_text("utf-8") == "mine"


def test_a_replay_that_breaks_replaces_the_records_of_one_that_passed(tmp_path, examples, monkeypatch):
    files = "--projection", examples / "projection.toml", "--line", examples / "line.csv", "--out", tmp_path
    call = "replay", examples / "run.csv", *files, "--category", "100", "--length", 185, "--json"
    assert_keeps_format_1(hil(*call).json)
    assert outcomes(tmp_path) == [[]]
    monkeypatch.setattr(zbms_hil.open_loop.over_link, "judge", lambda *_: 1 / 0)
    assert hil(*call).status == 4
    assert outcomes(tmp_path) == [["error"]]
    assert "ERROR" in (tmp_path / "report.html").read_text("utf-8")


def test_each_failure_of_a_campaign_is_a_file_that_reproduces_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = hil(*WEAK)
    assert (first.status, first.json["verdict"], first.json["runs"]) == (1, "fail", 3)
    assert "0/3" not in first.err  # a progress bar is for a terminal
    failures = first.json["failures"]
    assert first.json["overruns"] == sum(bool(failure["overruns"]) for failure in failures) > 0
    again = hil("run", "zbms-report", "--json").json["scenarios"]
    for key in ("file", "overruns", "projection_checksum"):
        assert [each[key] for each in again] == [failure[key] for failure in failures]
    assert {each["verdict"] for each in again} == {"fail"}

    second = hil(*WEAK, "--out", "zbms-report").json
    assert_keeps_format_1(second)
    assert len(set(tmp_path.glob("zbms-report/failures-*/*"))) == 2 * len(failures)
    assert "earlier campaigns" in second["notes"][-1]
    page = (tmp_path / "zbms-report" / "report.html").read_text("utf-8")
    assert "Histogram of the distance left" in page
    assert Path(failures[0]["file"]).parent.name + "<" not in page
    assert outcomes(tmp_path / "zbms-report") == [["failure"]]


def test_a_campaign_that_passes_leaves_nothing_and_one_that_breaks_is_an_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    answer = hil("campaign", "--runs", 1, "--seed", 1)
    assert (answer.status, answer.out.splitlines()[-1]) == (0, "PASS: 2 of 2 checks met.")
    assert "--runs" in hil("campaign", "--runs", 0, "--seed", 1).refusal()
    assert list(tmp_path.iterdir()) == []
    monkeypatch.setattr(zbms_hil.campaign.tally, "run_campaign", lambda *_: 1 / 0)
    assert hil(*WEAK, "--out", tmp_path).status == 4
    assert outcomes(tmp_path) == [["error"]]


@pytest.mark.parametrize(
    ("on_port", "summary"), [(False, "1 failed, 3 passed"), (True, "2 passed, 1 skipped")]
)
def test_the_fixture_needs_no_conftest_and_loads_the_bench_only_when_used(tmp_path, on_port, summary):
    scenario_file(tmp_path, "good")
    scenario_file(tmp_path, "bad", expect={"overrun": True})
    scenario_file(tmp_path, "cut", fault=CUT)
    tests = "import sys\ndef test_light(): assert not {'numpy', 'serial', 'zbms'} & set(sys.modules)\n"
    for name in ("good", "bad", "cut"):
        tests += f"def test_{name}(zbms_bench): zbms_bench.check('{name}.toml')\n"
    (tmp_path / "test_mine.py").write_text(tests, "utf-8")
    with VirtualUnit() as unit:
        options = ["--zbms-port", unit.port] if on_port else []
        command = [
            sys.executable,
            "-m",
            "pytest",
            "-q",
            "-p",
            "zbms_hil.pytest_plugin",
            "test_mine.py",
            *options,
        ]
        output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert summary in output
    assert "An overrun. Seen: none" in output


def test_the_demos_record_keeps_format_1(tmp_path, monkeypatch):
    first = next(zbms_hil.open_loop.demo.scenarios())
    monkeypatch.setattr(zbms_hil.open_loop.demo, "scenarios", lambda: [first])
    assert_keeps_format_1(hil("demo", "--out", tmp_path, "--json").json)
