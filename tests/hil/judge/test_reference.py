import math
import random

import numpy as np
import pytest

from support.journeys import MIXED, MODEL_75, make_journey, make_line, mirrored
from support.known_values import DUE_POINTS
from zbms_hil.judge.outcome import KINDS
from zbms_hil.judge.reference import Reference

EMERGENCY = "emergency_brake"
LEVEL = make_line((0, 0, 90), end_m=2000)


def stop_m(speed_kmh, net_ms2=0.98, target_kmh=0.0, reaction_s=2.0):
    return speed_kmh / 3.6 * reaction_s + (speed_kmh**2 - target_kmh**2) / 3.6**2 / (2 * net_ms2)


def assert_due_from(journey, speed_kmh, position_m, cause=None, kind=EMERGENCY, tolerance_m=0.001):
    reference = Reference(journey)
    step_m = -tolerance_m if journey.reverse else tolerance_m
    assert not reference.due(kind, np.linspace(journey.start_m, position_m - step_m, 200), speed_kmh).any()
    assert reference.due(kind, position_m + step_m, speed_kmh)
    assert cause in (None, reference.causes(kind, position_m + step_m, speed_kmh)[0])


def random_journey(seed):
    dice = random.Random(seed)
    starts_m = [0, *sorted(dice.sample(range(1, 2000), 15))]
    rows = [(start_m, dice.uniform(-70, 70), dice.choice([30, 50, 70, 90])) for start_m in starts_m]
    return make_journey(
        make_line(*rows, end_m=2000),
        length_m=dice.uniform(1, 200),
        traction_cutoff_s=dice.choice([0, 1.5]),
        gravity_in_reaction=dice.random() < 0.5,
        position_error_percent=dice.choice([0, 2]),
    )


@pytest.mark.parametrize("point", DUE_POINTS, ids=lambda point: point.name)
def test_known_due_point_in_both_directions(point):
    back = mirrored(point.journey)
    for journey, position_m in ((point.journey, point.position_m), (back, back.start_m - point.position_m)):
        assert_due_from(journey, point.speed_kmh, position_m, kind=point.kind, tolerance_m=point.tolerance_m)


def test_a_weak_brake_just_holds_30_per_mille():
    line = make_line((0, 0, 90), (1000, -30, 90), end_m=9000)
    journey = make_journey(line, deceleration_ms2=0.3)
    assert_due_from(journey, 20, 9000 - stop_m(20, 0.3 - 0.2943), "the stop at 9000 m")
    assert Reference(journey).barely_held(EMERGENCY, [100, 5000], 20).tolist() == [False, True]


@pytest.mark.parametrize(("deceleration_ms2", "permille"), [(0.3, -31), (0.3, -40), (0.2943, -30)])
def test_the_train_is_stopped_before_a_slope_it_cannot_hold(deceleration_ms2, permille):
    line = make_line((0, 0, 90), (1000, permille, 90), (1100, 0, 90), end_m=9000)
    journey = make_journey(line, deceleration_ms2=deceleration_ms2)
    cause = "a slope that cannot be held at 1000 m"
    assert_due_from(journey, 20, 1000 - stop_m(20, deceleration_ms2), cause)
    assert Reference(journey).due(EMERGENCY, [1050, 1284, 1286], 0).tolist() == [True, True, False]


def test_uphill_permits_more_than_level_and_level_more_than_downhill():
    rising = make_line((0, 20, 90), end_m=2000)
    assert_due_from(make_journey(rising), 60, 2000 - stop_m(60, 0.98 + 0.1962))
    assert_due_from(make_journey(LEVEL), 60, 2000 - stop_m(60))
    assert_due_from(make_journey(rising, reverse=True), 60, stop_m(60, 0.98 - 0.1962))


def test_a_near_target_does_not_hide_the_stop():
    journey = make_journey(make_line((0, 0, 90), (1900, 0, 80), end_m=2000))
    assert_due_from(journey, 90, 2000 - stop_m(90), "the stop at 2000 m")
    positions_m = np.arange(0, 2000, 10)
    with_target, without = (
        Reference(each).permitted_kmh(EMERGENCY, positions_m) for each in (journey, make_journey(LEVEL))
    )
    assert (with_target <= without).all()


def test_the_last_of_a_staircase_of_limits_governs():
    rows = [(0, 0, 120), (1000, 0, 100), (1100, 0, 80), (1200, 0, 60), (1300, 0, 40)]
    journey = make_journey(make_line(*rows, end_m=3000), deceleration_ms2=0.5, max_speed_kmh=120)
    assert_due_from(journey, 120, 1300 - stop_m(120, 0.5, 47.5), "40 km/h at 1300 m")


def test_there_is_no_horizon():
    line = make_line(*((start_m, 0, 120) for start_m in range(0, 4000, 5)), end_m=4000)
    assert_due_from(make_journey(line, deceleration_ms2=0.2, max_speed_kmh=120), 120, 4000 - stop_m(120, 0.2))


def test_a_rise_counts_once_the_rear_has_passed_it():
    line = make_line((0, 0, 40), (1000, 0, 100), end_m=5000)
    reference = Reference(make_journey(line, length_m=400, max_speed_kmh=120))
    assert reference.limit_kmh([1399, 1401]).tolist() == [40, 100]
    assert reference.permitted_kmh(EMERGENCY, [1399, 1401]) == pytest.approx([47.5, 107.5], abs=0.001)


def test_short_limits_hold_for_the_whole_train():
    short = Reference(make_journey(make_line((0, 0, 80), (500, 0, 30), (506, 0, 80), end_m=3000)))
    assert short.limit_kmh([499, 501, 690, 692]).tolist() == [80, 30, 30, 80]
    gap = Reference(make_journey(make_line((0, 0, 30), (500, 0, 80), (501, 0, 40), end_m=3000)))
    assert gap.limit_kmh([500.5, 684, 685.5, 687]).tolist() == [30, 30, 40, 40]


def test_on_a_boundary_the_stricter_answer_holds():
    reference = Reference(make_journey(make_line((0, 0, 80), (500, 0, 40), (700, 0, 80), end_m=3000)))
    around_m = np.array([-0.001, 0, 0.001])
    assert reference.limit_kmh(500 + around_m).tolist() == [80, 40, 40]
    assert reference.limit_kmh(700 + 185 + around_m).tolist() == [40, 40, 80]
    assert reference.due(EMERGENCY, 3000 + around_m, 0.0001).tolist() == [False, True, True]


def test_the_gradient_is_the_lowest_under_the_train():
    # The rear leaves the descent with the front at 1885 m, so the last 115 m brake as on the level.
    journey = make_journey(make_line((0, -40, 90), (1700, 0, 90), end_m=2000))
    left_kmh = math.sqrt(2 * 0.98 * 115) * 3.6
    assert_due_from(journey, 80, 1885 - stop_m(80, 0.98 - 0.3924, left_kmh))


@pytest.mark.parametrize(("kind", "margin_kmh"), list(zip(KINDS, (4, 5.5, 7.5), strict=True)))
def test_due_only_above_the_margin(kind, margin_kmh):
    reference = Reference(make_journey(MIXED))
    assert reference.due(kind, 10, [80 + margin_kmh, 80.001 + margin_kmh]).tolist() == [False, True]
    assert reference.causes(kind, 10, 89)[0] == "above the limit of 80 km/h"


def test_the_vehicle_and_the_category_cap_the_limit():
    assert Reference(make_journey(LEVEL, max_speed_kmh=55)).limit_kmh(100) == 55


def test_a_target_within_the_reaction_meets_the_speed_at_its_end():
    # 46 km/h is within the margin, but the train gains 3.6 km/h before traction is cut.
    journey = make_journey(make_line((0, 0, 80), (500, 0, 40), end_m=3000), traction_cutoff_s=1.0)
    reference = Reference(journey)
    assert reference.due(EMERGENCY, [499, 499, 501], [43.8, 46, 46]).tolist() == [False, True, False]


def test_odometry_error_counts_against_the_train():
    errors = {"speed_error_kmh": 2, "position_error_m": 5, "position_error_percent": 5}
    assert_due_from(make_journey(LEVEL, **errors), 58, (2000 - stop_m(60) - 5) / 1.05)
    rise = make_journey(make_line((0, 0, 40), (1000, 0, 80), end_m=5000), **errors)
    for fix_m, clear_m in ((0, 1190 / 0.95), (1000, 1000 + 190 / 0.95)):
        assert Reference(rise, fix_m).limit_kmh([clear_m - 0.01, clear_m + 0.01]).tolist() == [40, 80]


def test_the_allowance_is_a_little_faster_and_a_little_further():
    earliest_m = 2000 - stop_m(60.3) - 1
    may = Reference(make_journey(LEVEL)).may_be_due(EMERGENCY, [earliest_m - 0.01, earliest_m + 0.01], 60)
    assert may.tolist() == [False, True]


def test_a_start_inside_the_curve_is_due():
    assert Reference(make_journey(category=MODEL_75, start_m=1450)).due(EMERGENCY, 1450, 30)


@pytest.mark.parametrize("seed", range(8))
def test_the_curves_keep_their_order_and_the_allowance_covers_what_is_due(seed):
    reference = Reference(random_journey(seed))
    states = np.meshgrid(np.arange(0, 2000, 13), np.arange(0, 100, 7))
    warning, system_brake, emergency = (reference.due(kind, *states) for kind in KINDS)
    assert 0 < emergency.sum() < warning.sum() < warning.size
    assert (warning >= system_brake).all()
    assert (system_brake >= emergency).all()
    assert (reference.may_be_due(EMERGENCY, *states) >= emergency).all()


@pytest.mark.parametrize("seed", range(8))
def test_clearing_states_in_groups_changes_no_answer(seed):
    reference = Reference(random_journey(seed))
    positions_m = np.arange(0, 2000, 0.4)
    speeds_kmh = 45 + 30 * np.sin(positions_m / 90)
    singly = [cause != "nothing is due" for cause in reference.causes("warning", positions_m, speeds_kmh)]
    assert reference.due("warning", positions_m, speeds_kmh).tolist() == singly
