"""A part of a scenario that tests nothing is pointed out."""

import json
from pathlib import Path

import pytest

from support.commands import hil
from support.scenarios import journey_file, scenario_file

SAMPLE = Path(__file__).parents[2] / "samples" / "record-2-run.json"
FAR = {"start_m": 0, "longest_s": 5, "expect": {"standing": False, "no_intervention": True}}
STOP = {"stop_m": 1130}


def never(kind="warning", **ranges):
    return {"expect": {"intervention": [{"kind": kind, "comes": False, **ranges}]}}


@pytest.mark.parametrize(
    ("changes", "words", "verdict"),
    [
        ({"signal": [{"at_s": 1}]}, "number 1 changes no authority", "fail"),
        ({"signal": [{"at_s": 1, "danger_m": 1500}]}, "number 1 changes no authority", "fail"),
        (
            {"signal": [{"at_s": 2, "stop_m": 1490}, {"at_m": 1401, "stop_m": 1490}]},
            "number 1 changes no",
            "fail",
        ),
        (
            {"signal": [{"at_s": 1, "stop_m": 1480}, {"at_s": 1, "stop_m": 1490}]},
            "a later one replaces",
            "fail",
        ),
        ({"signal": [{"at_m": 1499.9}]}, "[[signal]] number 1 is never reached", "fail"),
        ({"press": [{"at_m": 1499.9, "button": "release"}]}, "[[press]] number 1 is never reached", "fail"),
        (FAR | {"fault": [{"kind": "power_cut", "at_m": 900, "duration_s": 1}]}, "never reached", "fail"),
        (FAR | {"signal": [{"at_s": 1, "stop_m": 1400}]}, "near neither", "pass"),
        (FAR | {"authority": {"release": "approach", "release_kmh": 10}}, "release of [authority]", "pass"),
        (FAR | {"expect": {"standing": False}}, "driver draws no intervention", "pass"),
        ({"press": [{"at_s": 1, "button": "release"}]}, "nothing to release", "pass"),
        ({"press": [{"at_s": 1, "button": "acknowledge"}]}, "nothing to acknowledge", "pass"),
        ({"balise_spacing_m": 500}, "passes no balise", "pass"),
        ({"driver": {"kind": "correct", "speed_kmh": 0}, "start_m": 1499}, "never moves", "pass"),
        (never("system_brake"), "has no system brake", "pass"),
        (never(position_m=[0, 1300]), "never within its ranges", "pass"),
        (never(time_s=[0, 2], position_m=[1450, 1500]), "never within its ranges", "pass"),
        (never(speed_kmh=[50, 90]), "never within its ranges", "pass"),
        ({"expect": {"left_m": [0, 100]}}, "left_m cannot fail", "pass"),
        ({"expect": {"rolled_back_m": [0, 500]}}, "rolled_back_m cannot fail", "pass"),
        ({"signal": [{"at_s": 1, "stop_m": 1490}], **never(position_m=[1401, 1401.01])}, None, "pass"),
    ],
)
def test_in_format_1(bench, tmp_path, changes, words, verdict):
    result = bench.run(scenario_file(tmp_path, **changes))
    assert [words in each for each in result.warnings] == [True] * bool(words), result.warnings
    assert result.verdict == verdict


def test_the_same_authority_after_a_trip_is_news_that_changes_the_mode(bench, tmp_path):
    changes = {
        "run": {"time_s": [0, 2, 4, 12], "speed_kmh": [10, 10, 0, 0]},
        "train": None,
        "driver": None,
        "press": [{"at_s": 6, "button": "acknowledge"}],
        "signal": [{"at_s": 1, "stop_m": 1401}, {"at_s": 5, "stop_m": 1500}, {"at_s": 8, "stop_m": 1500}],
    }
    result = bench.run(scenario_file(tmp_path, **changes))
    assert (result.warnings, result.drive.mode) == ((), "full supervision")


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (STOP | {"danger": "A"}, "signal A shows danger already"),
        (STOP | {"do": ["acknowledge"]}, "nothing to acknowledge"),
        (STOP | {"do": ["release"], "wait_s": 1}, "nothing to release"),
        (STOP | {"do": ["override"], "wait_s": 1}, "nothing to override"),
        (STOP | {"driver": "accelerating"}, "driver draws no intervention"),
        ({"stop_m": 1115}, "passes no balise group"),
    ],
)
def test_in_a_journey(bench, tmp_path, step, words):
    warnings = bench.run(journey_file(tmp_path, step)).warnings
    assert [words in each for each in warnings] == [True], warnings


def test_the_terminal_the_record_and_the_page_say_so(tmp_path):
    path = scenario_file(tmp_path, press=[{"at_s": 1, "button": "release"}])
    answer = hil("run", path, "--out", tmp_path)
    assert (answer.status, answer.out.splitlines()[-1]) == (
        0,
        "PASS: 3 of 3 checks met. 1 part tests nothing.",
    )
    for text in (
        answer.err,
        *((tmp_path / name).read_text("utf-8") for name in ("report.html", "junit.xml")),
    ):
        assert "Tests nothing: [[press]] number 1 has nothing to release" in text
    record, sample = (json.loads(each.read_text("utf-8")) for each in (tmp_path / "record.json", SAMPLE))
    assert record["format"] == sample["format"] == 2
    assert record.keys() >= sample.keys()
    assert record["scenarios"][0].keys() >= sample["scenarios"][0].keys()
    assert record["scenarios"][0]["warnings"] == sample["scenarios"][0]["warnings"]
