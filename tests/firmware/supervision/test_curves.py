"""Known due points, and inputs that have broken comparable systems."""

import sys

import numpy as np
import pytest

from support.files import refusal, save
from support.journeys import MODEL_100, make_journey, make_line, mirrored
from support.known_values import DUE_POINTS
from support.supervised import LEVELS, Supervised
from zbms.contract import modes, reasons, wires
from zbms_depot.files.line import read_line
from zbms_hil.judge.reference import Reference

EMERGENCY = "emergency_brake"
SYSTEM_BRAKING = wires.WARNING | wires.SYSTEM_BRAKE | wires.TRACTION_CUT


def on(*rows, end_m, length_m=185, **values):
    return Supervised(make_journey(make_line(*rows, end_m=end_m), MODEL_100, length_m, **values))


def about(speed_kmh):
    """Never above, and at most 0.3 km/h below."""
    return pytest.approx(speed_kmh - 0.15, abs=0.15)


def curve_kmh(distance_m, to_kmh=0.0, deceleration_ms2=0.98, reaction_s=2.0):
    """RhB's formula, solved for the speed."""
    lost_ms = deceleration_ms2 * reaction_s
    return 3.6 * ((lost_ms**2 + (to_kmh / 3.6) ** 2 + 2 * deceleration_ms2 * distance_m) ** 0.5 - lost_ms)


def changes(outputs):
    return [
        (cycle, bits) for cycle, bits in enumerate(outputs) if bits != (outputs[cycle - 1] if cycle else 0)
    ]


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("point", DUE_POINTS, ids=lambda point: point.name)
@pytest.mark.covers("CURVE-1", "CURVE-2", "CURVE-7", "CURVE-11")
def test_known_due_points(point, reverse):
    unit = Supervised(mirrored(point.journey) if reverse else point.journey)

    def due(run_m, speed_kmh):
        return unit.due(point.kind, unit.journey.start_m + unit.planner.direction * run_m, speed_kmh)

    last_cycle_m = point.position_m + point.tolerance_m - point.speed_kmh / 3.6 * 0.02
    assert due(last_cycle_m, point.speed_kmh)
    assert not due(point.position_m - point.tolerance_m - 1, point.speed_kmh - 0.3)


def test_a_brake_that_barely_holds_the_slope_has_a_very_long_curve():
    unit = on((0, 0, 90), (1000, -30, 90), end_m=3000, deceleration_ms2=0.3)
    assert unit.permitted_kmh(2000) == about(curve_kmh(1000, deceleration_ms2=0.3 - 0.2943))


@pytest.mark.parametrize(("deceleration_ms2", "permille"), [(0.3, -31), (0.3, -40), (0.2943, -30)])
@pytest.mark.covers("CURVE-5")
def test_a_slope_that_cannot_be_held_is_a_stop_point(deceleration_ms2, permille):
    unit = on((0, 0, 90), (1000, permille, 90), (1100, 0, 90), end_m=3000, deceleration_ms2=deceleration_ms2)
    assert unit.permitted_kmh(900) == about(curve_kmh(100, deceleration_ms2=deceleration_ms2))
    assert all(unit.due(EMERGENCY, position_m, 0) for position_m in (1000, 1050, 1285))
    assert not unit.due(EMERGENCY, 1286, 30)


def test_uphill_permits_more_than_level_and_level_more_than_downhill():
    uphill = on((0, 20, 90), end_m=1000).permitted_kmh(800)
    level = on((0, 0, 90), end_m=1000).permitted_kmh(800)
    downhill = on((0, 20, 90), end_m=1000, reverse=True).permitted_kmh(200)
    expected = [curve_kmh(200, deceleration_ms2=0.98 + slope_ms2) for slope_ms2 in (0.1962, 0, -0.1962)]
    assert [uphill, level, downhill] == [about(speed_kmh) for speed_kmh in expected]


@pytest.mark.covers("CURVE-3")
def test_a_small_fall_in_the_limit_does_not_hide_the_stop():
    unit = on((0, 0, 90), (1400, 0, 85), end_m=1500)
    for position_m in (1200, 1350, 1399, 1400, 1450):
        assert unit.permitted_kmh(position_m) == about(curve_kmh(1500 - position_m))


def test_the_last_of_a_row_of_falling_limits_governs_from_far_back():
    rows = [(0, 0, 120), (1000, 0, 100), (1100, 0, 80), (1200, 0, 60), (1300, 0, 40)]
    unit = on(*rows, end_m=5000, max_speed_kmh=120, deceleration_ms2=0.5)
    assert unit.permitted_kmh(400) == about(curve_kmh(900, 47.5, deceleration_ms2=0.5))


@pytest.mark.covers("CURVE-3")
def test_there_is_no_fixed_horizon():
    rows = [(at_m, at_m % 32 / 1600, 120) for at_m in range(0, 4000, 16)]
    unit = on(*rows, end_m=4000, length_m=10, max_speed_kmh=120, deceleration_ms2=0.2)
    assert unit.protection.curves.envelope.last >= 250
    assert unit.permitted_kmh(4000 - 2845) == pytest.approx(119.9, abs=0.15)


@pytest.mark.covers("CURVE-4")
def test_a_rise_counts_once_the_rear_has_passed_it():
    unit = on((0, 0, 40), (1000, 0, 100), end_m=5000, length_m=400, max_length_m=400, max_speed_kmh=100)
    assert [unit.permitted_kmh(at_m) for at_m in (1399, 1400, 1400.1)] == [
        about(47.5),
        about(47.5),
        about(107.5),
    ]


def test_a_limit_six_metres_long_holds_for_the_whole_train():
    unit = on((0, 0, 90), (1000, 0, 40), (1006, 0, 90), end_m=5000)
    assert unit.permitted_kmh(800) == about(curve_kmh(200, 47.5))
    assert [unit.permitted_kmh(at_m) for at_m in (1003, 1191, 1192)] == [
        about(47.5),
        about(47.5),
        about(97.5),
    ]


def test_a_rise_one_metre_long_lifts_neither_limit():
    unit = on((0, 0, 40), (1000, 0, 90), (1001, 0, 60), end_m=5000)
    permitted_kmh = [unit.permitted_kmh(at_m) for at_m in (1000.5, 1185, 1185.5, 1187)]
    assert permitted_kmh == [about(47.5), about(47.5), about(67.5), about(67.5)]


@pytest.mark.parametrize("reaction_time_s", [0, 2])
@pytest.mark.covers("CURVE-4")
def test_on_each_boundary_and_a_centimetre_to_either_side_the_stricter_answer_holds(reaction_time_s):
    rows = [(0, 0, 80), (600, -35, 80), (900, -35, 40), (1100, 10, 40), (1200, -20, 70)]
    unit = on(*rows, end_m=1800, reaction_time_s=reaction_time_s)
    reference = Reference(unit.journey)
    edges_m = [1800, *(start_m + behind_m for start_m, *_ in rows for behind_m in (0, 185))]
    sides_m = np.add.outer(edges_m, [-0.01, 0, 0.01])
    for kind in LEVELS:
        for positions_m, stricter_kmh in zip(
            sides_m, reference.permitted_kmh(kind, sides_m).min(1), strict=True
        ):
            for position_m in positions_m:
                assert stricter_kmh - 0.6 <= unit.permitted_kmh(position_m, kind) <= stricter_kmh


@pytest.mark.parametrize(("start_m", "speed_kmh"), [(1350, 60), (1450, 30), (1500, 1), (0, 98)])
def test_a_start_inside_the_curve_brakes_in_the_first_cycle(start_m, speed_kmh):
    assert Supervised(make_journey(start_m=start_m)).drive([speed_kmh]) == [SYSTEM_BRAKING | wires.SAFE]


@pytest.mark.parametrize("ripple_kmh", [0, 0.4])
@pytest.mark.covers("MODE-4")
def test_a_second_above_the_system_brake_speed_gives_one_application_and_one_release(ripple_kmh):
    time_s = np.arange(0, 20, 0.02)
    speeds_kmh = np.interp(time_s, [0, 4, 5, 20], [42, 46.5, 46.5, 38]) + ripple_kmh * np.sin(9 * time_s)
    outputs = on((0, 0, 40), end_m=5000).drive(speeds_kmh)
    assert [bits for _, bits in changes(outputs)] == [wires.WARNING, SYSTEM_BRAKING, wires.WARNING, 0]


def test_a_missing_gradient_is_never_taken_as_level(tmp_path):
    text = "position_m,gradient_permille,speed_kmh\n0,{},90\n500,,80\n1500,,\n"
    assert "gradient_permille" in refusal(read_line, save(tmp_path / "line.csv", text.format("")))
    line = read_line(save(tmp_path / "line.csv", text.format(-15)))
    assert [section.gradient_permille for section in line.sections] == [-15, -15]


def test_after_a_trip_news_gives_the_same_curves_as_on_a_fresh_unit():
    unit, fresh = Supervised(make_journey(start_m=983, stop_m=993)), Supervised(make_journey(start_m=1000))
    unit.drive([30] * 100)
    assert (unit.protection.mode, unit.protection.reason) == (modes.TRIPPED, reasons.BRAKING_CURVE)
    assert unit.protection.step(1, 1, 0, 500, wires.FORWARD | wires.ACKNOWLEDGE) & wires.EMERGENCY_BRAKE
    assert unit.stand() & wires.EMERGENCY_BRAKE
    assert unit.stand(wires.ACKNOWLEDGE) == 0
    unit.load(fresh.part)
    outputs = unit.drive([60] * 1000)
    assert outputs == fresh.drive([60] * 1000)
    assert len(changes(outputs)) == 3


def test_creeping_gives_the_same_decisions_at_km_0_and_km_1000():
    def creep(first_m):
        rows = (first_m, -15, 90), (first_m + 7.003, -30, 90)
        return changes(on(*rows, end_m=first_m + 20, position_error_percent=5).drive([3.6] * 1100))

    assert creep(0) == creep(1_000_000)
    assert [bits for _, bits in creep(0)] == [wires.WARNING, SYSTEM_BRAKING, SYSTEM_BRAKING | wires.SAFE]


def lines_run(unit, speed_kmh, cycles):
    """How many lines of the firmware each step runs, after the first has found its place."""
    counts = []

    def count(frame, event, _):
        if not frame.f_globals["__name__"].startswith("zbms."):
            return None
        counts[-1] += event == "line"
        return count

    unit.drive([speed_kmh])
    previous = sys.gettrace()
    for _ in range(cycles):
        counts.append(0)
        sys.settrace(count)
        outputs = unit.drive([speed_kmh])
        sys.settrace(previous)
        assert outputs == [0]  # so every curve was looked at
    return counts


def test_sections_further_on_add_no_work_to_a_step():
    def work(count):
        rows = [(100 * index, -(index % 7), 90 - index % 3) for index in range(count)]
        return lines_run(on(*rows, end_m=30_000, length_m=50, gravity_in_reaction=True), 60, 400)

    assert work(256) == work(5)


def test_sections_within_the_reaction_distance_are_not_walked_one_by_one():
    def work(count):
        rows = [(100 + 30 * index / count, -40 * index / count, 90 - index / count) for index in range(count)]
        return max(lines_run(on(*rows, end_m=30_000, start_m=0, gravity_in_reaction=True), 60, 400))

    assert work(256) < 4 * work(1)
