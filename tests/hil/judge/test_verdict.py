import numpy as np
import pytest

from support.journeys import make_journey, make_line, make_run, mirrored
from zbms_hil.judge.outcome import KINDS, Outputs
from zbms_hil.judge.reference import Allowance
from zbms_hil.judge.verdict import judge

WARNING, SYSTEM, EMERGENCY = KINDS

# Toward the stop at Schiers, the three fall due at 73.994, 75.994 and 77.994 s.
SCHIERS = make_journey()
APPROACH = make_run((0, 60), (85, 60))
ON_TIME = {WARNING: [73.98], SYSTEM: [75.98], EMERGENCY: [77.98]}

# Under a limit of 60 km/h the warning is due above 64 km/h, and the system brake above 65.5.
OPEN_LINE = make_line((0, 0, 60), end_m=90_000)
CEILING = make_journey(OPEN_LINE)
HUMP = make_run((0, 60), (5, 65), (10, 60), (20, 60))  # above 64 km/h from 4 to 6 s
TWO_HUMPS = make_run((0, 60), (5, 65), (10, 60), (15, 65), (20, 60))


def outputs(switches, cut_with=(SYSTEM, EMERGENCY)):
    """switches gives, for each kind, the times at which it goes on, off, on and so on."""
    changes = []
    for time_s in sorted({time_s for times_s in switches.values() for time_s in times_s}):
        on = {kind: sum(at_s <= time_s for at_s in switches.get(kind, ())) % 2 == 1 for kind in KINDS}
        changes.append(Outputs(time_s, **on, traction_cut=any(on[kind] for kind in cut_with)))
    return changes


def results(journey, run, switches, **more):
    return [(check.kind, check.result) for check in judge(journey, run, outputs(switches), **more).checks]


def faults(journey, run, switches, **more):
    return [check for check in results(journey, run, switches, **more) if check[1] != "ok"]


@pytest.mark.parametrize(("journey", "due_m"), [(SCHIERS, 1299.903), (mirrored(SCHIERS), 200.097)])
def test_commands_on_time_pass(journey, due_m):
    judgement = judge(journey, APPROACH, outputs(ON_TIME))
    assert judgement.passed
    assert judgement.notes == ()
    assert [(event.kind, [event.at.time_s]) for event in judgement.events] == list(ON_TIME.items())
    assert [check.kind for check in judgement.checks] == list(KINDS)
    emergency = judgement.checks[-1]
    assert emergency.due.position_m == pytest.approx(due_m, abs=0.001)
    assert emergency.early_m == pytest.approx(0.237, abs=0.001)
    assert emergency.cause == f"the stop at {journey.stop_m} m"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("shift_s", "result"), [(0.015, "late"), (3, "late"), (-0.3, "early")])
def test_a_command_at_the_wrong_time_fails(kind, shift_s, result):
    switches = {**ON_TIME, kind: [ON_TIME[kind][0] + shift_s]}
    assert faults(SCHIERS, APPROACH, switches) == [(kind, result)]
    assert not judge(SCHIERS, APPROACH, outputs(switches)).passed


@pytest.mark.parametrize("kind", KINDS)
def test_a_missing_command_fails(kind):
    assert faults(SCHIERS, APPROACH, {**ON_TIME, kind: []}) == [(kind, "missing")]


@pytest.mark.parametrize("kind", KINDS)
def test_an_extra_command_fails_once(kind):
    assert results(SCHIERS, make_run((0, 60), (50, 60)), {kind: [10]}) == [(kind, "extra")]


def test_a_correct_drive_has_nothing_to_check():
    assert results(SCHIERS, make_run((0, 60), (60, 60), (110, 0), (120, 0)), {}) == []


def test_the_allowance_decides_what_is_early():
    # 0.3 km/h and 1 m are 2.84 m here, or 0.17 s.
    assert faults(SCHIERS, APPROACH, {**ON_TIME, EMERGENCY: [77.84]}) == []
    assert faults(SCHIERS, APPROACH, {**ON_TIME, EMERGENCY: [77.82]}) == [(EMERGENCY, "early")]
    assert faults(SCHIERS, APPROACH, {**ON_TIME, EMERGENCY: [77.82]}, allowance=Allowance(0.3, 2)) == []


def test_a_command_just_before_the_run_ends_needs_no_due_point():
    assert results(SCHIERS, make_run((0, 60), (73.98, 60)), {WARNING: [73.98]}) == [(WARNING, "ok")]


@pytest.mark.parametrize(("first_s", "result"), [(0, "ok"), (0.02, "late")])
def test_a_start_inside_the_curve_has_no_grace(first_s, result):
    run = make_run((0, 60), (1, 80))
    switches = {kind: [first_s] for kind in KINDS}
    assert results(make_journey(start_m=1450), run, switches) == [(kind, result) for kind in KINDS]


def test_every_episode_is_judged():
    assert results(CEILING, TWO_HUMPS, {WARNING: [3.98, 8, 13.98, 18]}) == [(WARNING, "ok")] * 2
    assert faults(CEILING, TWO_HUMPS, {WARNING: [3.98, 8, 14.02, 18]}) == [(WARNING, "late")]
    assert faults(CEILING, TWO_HUMPS, {WARNING: [3.98, 8]}) == [(WARNING, "missing")]
    assert faults(CEILING, TWO_HUMPS, {WARNING: [13.98, 18]}) == [(WARNING, "missing")]


def test_one_application_and_one_release():
    run = make_run((0, 60), (6.5, 66.5), (7.5, 66.5), (14, 60))
    judgement = judge(CEILING, run, outputs({WARNING: [3.98, 12], SYSTEM: [5.48, 10.5]}))
    assert judgement.passed
    kinds = [event.kind for event in judgement.events]
    assert kinds == ["warning", "system_brake", "system_brake_released", "warning_released"]


def test_one_command_may_bridge_two_close_episodes():
    run = make_run((0, 60), (5, 65), (6.5, 63.5), (8, 65), (13, 60))
    assert results(CEILING, run, {WARNING: [3.98, 11]}) == [(WARNING, "ok")]


@pytest.mark.parametrize(
    ("off_s", "expected"),
    [([5.98], [(WARNING, "missing")]), ([6.02], []), ([8.3], []), ([8.4], [(WARNING, "extra")])],
)
def test_release_comes_neither_while_due_nor_long_after(off_s, expected):
    assert faults(CEILING, HUMP, {WARNING: [3.98, *off_s]}) == expected


def test_a_warning_that_never_ends_fails():
    assert faults(CEILING, HUMP, {WARNING: [3.98]}) == [(WARNING, "extra")]


def test_the_emergency_brake_stays_on():
    run = make_run((0, 70), (20, 50))
    switches = {WARNING: [0, 8], SYSTEM: [0, 6.5]}
    assert faults(CEILING, run, {**switches, EMERGENCY: [0]}) == []
    assert faults(CEILING, run, {**switches, EMERGENCY: [0, 15]}) == [(EMERGENCY, "missing")]


@pytest.mark.parametrize(
    ("cut_with", "result"), [((EMERGENCY,), "missing"), ((), "missing"), (KINDS, "extra")]
)
def test_traction_is_cut_with_either_brake_and_only_then(cut_with, result):
    checks = judge(SCHIERS, APPROACH, outputs(ON_TIME, cut_with)).checks
    assert [(check.kind, check.result) for check in checks if check.result != "ok"] == [
        ("traction_cut", result)
    ]


def test_a_system_brake_that_is_not_projected_comes_only_with_a_trip():
    journey = make_journey(system_brake_kmh=None, system_brake_lead_s=None)
    run = make_run((0, 60), (95, 60))
    assert faults(journey, run, {**ON_TIME, SYSTEM: []}) == []
    assert faults(journey, run, {**ON_TIME, SYSTEM: [90.02]}) == []
    assert faults(journey, run, ON_TIME) == [(SYSTEM, "extra")]


@pytest.mark.parametrize(
    ("permille", "rise_s", "delay_s", "result", "notes"),
    [
        (0, 0.1, 0.01, "ok", 1),
        (0, 0.1, 0.03, "late", 0),
        (0, 1 / 3.6, 0.01, "late", 0),  # exactly the projected 1 m/s²
        (0, 0.2, 0.01, "ok", 1),
        (-50, 0.2, 0.01, "late", 0),  # 1.39 m/s², of which the slope explains 0.49
    ],
)
def test_only_a_run_faster_than_projected_gets_a_cycle_of_grace(permille, rise_s, delay_s, result, notes):
    journey = make_journey(make_line((0, permille, 60), end_m=9000))
    run = make_run((0, 63.5), (1.01 - rise_s / 2, 63.5), (1.01 + rise_s / 2, 64.5), (3, 64.5))
    judgement = judge(journey, run, outputs({WARNING: [1.01 + delay_s]}))
    assert [check.result for check in judgement.checks] == [result]
    assert sum("one cycle of grace" in note for note in judgement.notes) == notes


def test_a_spike_between_two_cycles_is_noted():
    judgement = judge(CEILING, make_run((0, 60), (1.002, 60), (1.01, 65), (1.018, 60), (2, 60)), [])
    assert judgement.passed
    assert "at 1.01 s" in judgement.notes[0]


def test_a_peak_between_two_cycles_that_the_unit_could_foresee_is_missed():
    run = make_run((0, 61), (1.01, 64.01), (2, 61))
    assert results(CEILING, run, {}) == [(WARNING, "missing")]


def test_early_is_only_noted_where_the_brake_barely_holds():
    journey = make_journey(make_line((0, -30, 60), end_m=9000), deceleration_ms2=0.3)
    judgement = judge(journey, make_run((0, 20), (10, 20)), outputs({WARNING: [1]}))
    assert judgement.passed
    assert "below 0.05 m/s²" in judgement.notes[0]


def test_the_position_error_grows_from_the_fix():
    journey = make_journey(position_error_percent=1)
    assert faults(journey, APPROACH, ON_TIME) == [(kind, "late") for kind in KINDS]
    assert faults(journey, APPROACH, ON_TIME, fix_m=1300) == []


def test_a_calendar_clock_changes_nothing():
    start_s = 1_700_000_000.13
    run = make_run((start_s, 60), (start_s + 85, 60))
    for shift_s, result in ((0, "ok"), (0.02, "late")):
        switches = {kind: [start_s + times_s[0] + shift_s] for kind, times_s in ON_TIME.items()}
        assert results(SCHIERS, run, switches) == [(kind, result) for kind in KINDS]


def test_no_episode_is_lost_in_a_long_run():
    run = make_run(*((5 * row, 60 + 5 * (row % 2)) for row in range(401)))
    checks = judge(CEILING, run, []).checks
    assert [check.due.time_s for check in checks] == pytest.approx(np.arange(4, 2000, 10))


def test_a_run_of_one_row_is_judged():
    assert results(CEILING, make_run((0, 65)), {}) == [(WARNING, "missing")]
