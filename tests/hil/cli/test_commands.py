"""`zbms-hil demo`, `replay` and `serve`, on a virtual unit."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

import pytest

import zbms_hil.open_loop.demo
import zbms_hil.open_loop.over_link
from support.commands import hil, zbms
from zbms_depot.errors import UnitError
from zbms_hil.reporting.summary import Expectation
from zbms_hil.rigs.virtual_unit import VirtualUnit


@pytest.fixture
def replay(examples):
    def call(*options, run=examples / "run.csv"):
        files = ("--projection", examples / "projection.toml", "--line", examples / "line.csv")
        return hil("replay", run, *files, "--category", "100", "--length", 185, *options)

    return call


@contextmanager
def serving(state):
    command = [sys.executable, "-m", "zbms_hil", "serve", "--state", state]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield server, server.stdout.readline().strip()
        finally:
            server.terminate()


def first_positions_m(events):
    return {event["kind"]: event["position_m"] for event in reversed(events)}


def test_the_demo_passes_and_brakes_at_the_known_distances(tmp_path):
    answer = hil("demo", "--out", tmp_path / "new", "--json")
    assert (answer.status, answer.json["verdict"]) == (0, "pass")
    assert "python" in answer.json["runtime"]
    *braked, correct, journey = [scenario["events"] for scenario in answer.json["scenarios"]]
    due_m = [1500 - m for m in (29.6, 58.4, 200.1, 425.2, 42.7, 83.6, 284.3, 602.1)] + [604.5]
    assert [first_positions_m(events)["emergency_brake"] for events in braked] == pytest.approx(due_m, abs=2)
    assert correct == []
    assert journey
    assert (answer.json["scenarios"][-1]["at_pins"], answer.json["scenarios"][-1]["signals"]) == (True, 3)
    notes = [note for scenario in answer.json["scenarios"] for note in scenario["notes"]]
    assert [note for note in notes if "earlier than the rule" not in note] == []
    assert (tmp_path / "new" / "report.html").read_text("utf-8").count("Speed over distance") == 11


def test_the_demo_fails_if_a_scenario_draws_the_unexpected(tmp_path, monkeypatch):
    first = next(zbms_hil.open_loop.demo.scenarios())
    monkeypatch.setattr(
        zbms_hil.open_loop.demo, "scenarios", lambda: [first, replace(first, expectation=Expectation.NOTHING)]
    )
    monkeypatch.chdir(tmp_path)
    answer = hil("demo")
    assert answer.status == 1
    assert "1470.3" in answer.out
    assert answer.out.splitlines()[-1].startswith("FAIL")
    assert "FAIL" in (tmp_path / "zbms-report" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "due_m"),
    [((), 1299.9), (("--start-at", 100, "--stop-at", 1000), 799.9), (("--reverse",), 156.6)],
)
def test_replay_gives_the_units_commands_in_order(replay, options, due_m):
    answer = replay("--json", *options)
    events = answer.json["events"]
    assert (answer.status, answer.json["verdict"]) == (0, "pass")
    assert [event["kind"] for event in events[:3]] == ["warning", "system_brake", "emergency_brake"]
    assert set(events[2]) == {"kind", "time_s", "position_m", "speed_kmh"}
    assert events[2]["position_m"] == pytest.approx(due_m, abs=2)


def test_a_failed_check_is_status_1_and_a_broken_bench_4(replay, monkeypatch):
    judge = zbms_hil.open_loop.over_link.judge
    monkeypatch.setattr(
        zbms_hil.open_loop.over_link, "judge", lambda journey, run, *_, **__: judge(journey, run, [])
    )
    answer = replay()
    assert (answer.status, answer.out.count("MISSING")) == (1, 3)
    monkeypatch.setattr(zbms_hil.open_loop.over_link, "judge", lambda *_, **__: 1 / 0)
    assert "the bench itself broke" in replay().refusal(4)


def test_a_virtual_unit_that_dies_is_not_blamed_on_a_cable(replay, monkeypatch):
    def fall_silent(*_):
        raise UnitError("the unit does not answer; check the cable", "silent")

    monkeypatch.setattr("zbms_hil.rigs.injection.Injection.feed", fall_silent)
    assert replay().refusal(4).strip().endswith("the bench itself broke: its own unit has stopped answering")


def test_bad_input_is_one_line_and_leaves_no_report(replay, tmp_path):
    run = tmp_path / "run.csv"
    run.write_text("time_s,speed_kmh\n0,60\n5,nan\n", "utf-8")
    out = ("--out", tmp_path / "out")
    assert "run.csv" in replay(*out, run=run).refusal()
    assert "too long" in replay(*out, "--length", 201).refusal()
    assert "a file stands" in replay("--out", run / "out").refusal()
    assert list(tmp_path.iterdir()) == [run]


def test_a_length_is_held_against_the_limit_that_the_unit_stores(replay, examples, tmp_path):
    own, train = tmp_path / "own.toml", tmp_path / "train.csv"
    own.write_text((examples / "projection.toml").read_text("utf-8").replace("= 200", "= 185.555"), "utf-8")
    train.write_text("vehicle,mass_t,braked_mass_t,length_m,brake\nA,10,10,185.553,on\n", "utf-8")
    assert "allows 185.55 m" in replay("--projection", own, "--length", "185.5530").refusal()
    assert replay("--projection", own, "--length", 185.55).status == 0
    assert zbms("brake-sheet", train, "--projection", own, "--json").json["category"] == "75"
    assert zbms("curve", own, "--out", tmp_path / "curves.svg").status == 0


def test_a_unit_on_a_port_keeps_its_own_projection(replay, examples, tmp_path):
    own = tmp_path / "own.toml"
    own.write_text((examples / "projection.toml").read_text("utf-8").replace("0.98", "0.5"), "utf-8")
    with VirtualUnit() as unit:
        zbms("configure", own, "--port", unit.port, "--yes")
        assert replay("--port", unit.port).status == 0
        assert "deceleration_ms2 = 0.5\n" in zbms("read", "--port", unit.port).out


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send these signals")
def test_serve_ends_cleanly_and_keeps_its_flash(tmp_path, examples):
    with serving(tmp_path / "flash") as (server, port):
        assert zbms("configure", examples / "projection.toml", "--port", port, "--yes").status == 0
        server.send_signal(signal.SIGTERM)
        assert server.wait(30) == 0
        assert "Traceback" not in server.stderr.read()
    with serving(tmp_path / "flash") as (_, port):
        assert "Ge 4/4 II" in zbms("read", "--port", port).out
