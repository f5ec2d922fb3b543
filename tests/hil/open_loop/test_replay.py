"""Whole replays on a virtual unit, judged by the bench."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.journeys import MODEL_75, MODEL_100, make_journey, make_line, make_run
from support.random_journeys import random_journey, random_run, surveyed_line
from zbms_depot.client.unit import connect
from zbms_depot.files.line import read_line
from zbms_depot.files.run import read_run
from zbms_hil.judge.reference import Reference
from zbms_hil.open_loop.over_link import replay
from zbms_hil.rigs.virtual_unit import VirtualUnit

PUBLIC_LINES = (
    "CH_Stadelhofen_Altstetten.json",
    "CH_StGallen_Wil.json",
    "east_saxony.yaml",
    "bernina_mean_gradients.csv",
)


@pytest.fixture(scope="module")
def unit():
    with VirtualUnit() as virtual, connect(virtual.port) as connected:
        yield connected


def passed(unit, journey, run):
    judgement = replay(unit, journey, run, "test").judgement
    assert [check for check in judgement.checks if check.result != "ok"] == []
    return judgement


def kinds(judgement):
    return [event.kind for event in judgement.events]


def steady(journey, speed_kmh):
    """Up to the stop point, without braking."""
    return make_run((0, speed_kmh), (abs(journey.stop_m - journey.start_m) / speed_kmh * 3.6, speed_kmh))


def along_the_warning_curve(journey):
    """Now above it and now below, and in the end past the stop point."""
    positions_m = np.linspace(journey.start_m, journey.stop_m, 1000)
    step_m = abs(positions_m[1] - positions_m[0])
    speeds_kmh = Reference(journey).permitted_kmh("warning", positions_m) + 2 * np.sin(positions_m / 100)
    speeds_kmh = np.clip(speeds_kmh, 10, 160)
    times_s = np.append(0, np.cumsum(7.2 * step_m / (speeds_kmh[1:] + speeds_kmh[:-1])))
    return make_run(*zip(times_s, speeds_kmh, strict=True))


@settings(max_examples=15)
@given(dice=st.randoms())
def test_random_runs_pass(unit, dice):
    journey = random_journey(dice, spacings_m=(30, 300))
    passed(unit, journey, random_run(dice, journey, longest_s=90))


@settings(max_examples=4)
@given(dice=st.randoms())
def test_random_runs_pass_on_lines_that_go_in_parts(unit, dice):
    journey = random_journey(dice, counts=(400,), spacings_m=(40,))
    passed(unit, journey, random_run(dice, journey, longest_s=900))


@pytest.mark.parametrize("spacing_m", [1, 5, 10])
@settings(max_examples=2)
@given(dice=st.randoms())
def test_dense_lines_pass(unit, spacing_m, dice):
    category, length_m = dice.choice([(MODEL_100, 20), (MODEL_100, 185), (MODEL_75, 319)])
    line, reverse, gravity = surveyed_line(dice, spacing_m, 4000), dice.random() < 0.5, dice.random() < 0.5
    journey = make_journey(line, category, length_m, reverse=reverse, gravity_in_reaction=gravity)
    assert "emergency_brake" in kinds(passed(unit, journey, steady(journey, dice.uniform(40, 90))))


@pytest.mark.parametrize("spacing_m", [1, 5, 10])
def test_the_end_of_a_part_draws_no_warning_just_below_the_margin(unit, spacing_m):
    rows = [(at_m, round(-20 + 15 * np.sin(at_m / 70), 2), 90) for at_m in range(0, 7000, spacing_m)]
    journey = make_journey(make_line(*rows, end_m=7000), MODEL_75, 319, traction_cutoff_s=1.5)
    assert kinds(passed(unit, journey, make_run((0, 93.7), (200, 93.7)))) == []


def test_a_slope_that_cannot_be_held_stays_in_its_place_on_a_dense_line(unit):
    rows = [(at_m, -at_m / 1e3 - (77 if at_m >= 1055 else 0), 90) for at_m in range(0, 3000, 5)]
    line = make_line(*rows, (3000, -80, 90), end_m=3100)
    journey = make_journey(line, MODEL_75, 100)
    assert kinds(passed(unit, journey, steady(journey, 60))) == ["warning", "system_brake", "emergency_brake"]


def test_a_run_that_goes_on_far_past_the_stop_passes(unit):
    judgement = passed(unit, make_journey(), make_run((0, 60), (300, 60)))
    assert kinds(judgement) == ["warning", "system_brake", "emergency_brake"]


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("name", PUBLIC_LINES)
def test_public_lines_pass(unit, public_data, name, reverse):
    line = read_line(public_data / "lines" / name)
    journey = make_journey(line, reverse=reverse, max_speed_kmh=160, gravity_in_reaction=True)
    events = kinds(passed(unit, journey, along_the_warning_curve(journey)))
    assert events.count("warning") > 3
    assert events.count("emergency_brake") == 1


def test_a_recorded_stop_draws_a_brake_only_if_the_signal_is_too_near(unit, public_data):
    run = read_run(public_data / "runs" / "stopping_from_116.csv")
    journey = make_journey(make_line((0, 0, 120), end_m=6000), max_speed_kmh=120)
    assert kinds(passed(unit, journey, run)) == []
    assert "emergency_brake" in kinds(passed(unit, replace(journey, stop_m=4500), run))
