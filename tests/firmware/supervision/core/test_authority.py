"""Routes, fixes, trips and release, to the centimetre."""

import pytest

from support.core import Cab
from zbms.contract import modes, reasons
from zbms.contract.projection import Invalid
from zbms.contract.wires import ACKNOWLEDGE, BACKWARD, FORWARD, RELEASE, SAFE, SHUNTING_SWITCH

APPROACH, MANUAL = 1, 2
ERRORS = {"position_error_cm": 300, "position_error_cm_per_100m": 500}
MANY = [(-100_000 + 1000 * at, -at, 9000) for at in range(40)]


def error_cm(run_cm):
    return 300 + run_cm // 20 + 2


def test_a_route_needs_a_mode_that_takes_it_and_the_first_needs_a_fix():
    cab = Cab()
    with pytest.raises(Invalid, match="needs a position fix"):
        cab.load(flags=0)
    cab.stand(SHUNTING_SWITCH)
    with pytest.raises(Invalid, match="not taken in mode shunting"):
        cab.load()


@pytest.mark.covers("ROUTE-2")
@pytest.mark.parametrize(("flags", "front_cm", "run_cm"), [(1, 27_000, 0), (0, 26_900, 19_900)])
def test_a_route_must_reach_back_to_the_rear_and_its_error(flags, front_cm, run_cm):
    cab = Cab(**ERRORS).load(fix=7000)
    cab.move(20_000, 19_900)
    rear_cm = front_cm - 10_000 - error_cm(run_cm)
    with pytest.raises(Invalid, match="under the train"):
        cab.load((rear_cm + 1, 0, 9000), flags=flags, fix=27_000)
    cab.load((rear_cm, 0, 9000), flags=flags, fix=27_000, stop=400_000)
    envelope = cab.unit.curves.envelope
    assert (envelope.stop_cm, envelope.fix_cm) == (400_000, front_cm - run_cm)
    assert (cab.unit.position.front_cm, cab.unit.position.doubt_cm) == (27_000, 0 if flags else 100)


@pytest.mark.parametrize(
    "changes",
    [
        [lambda cab: cab.unit.enter_train("A", 100)],
        [lambda cab: cab.stand(BACKWARD)],
        [lambda cab: cab.stand(BACKWARD), lambda cab: cab.unit.enter_train("A", 100)],
    ],
)
def test_a_route_that_is_being_built_ends_with_new_train_data_or_direction(changes):
    cab = Cab()
    loading = cab.loading(*MANY)
    next(loading)
    cab.stand()
    next(loading)
    for change in changes:
        change(cab)
    with pytest.raises(Invalid, match="overtaken"):
        next(loading)


def test_a_fix_is_for_the_place_of_its_mark():
    cab = Cab()
    mark = cab.unit.position.mark(5)
    cab.move(1000, 900)
    cab.load(fix=70_000, mark=mark)
    assert (cab.unit.position.front_cm, cab.unit.position.doubt_cm) == (71_005, 110)


@pytest.mark.covers("ROUTE-4")
@pytest.mark.parametrize("beyond_cm", [0, 1])
@pytest.mark.parametrize("ahead", [True, False])
def test_a_fix_may_miss_the_odometry_by_both_errors_the_slack_and_1_m(ahead, beyond_cm):
    cab = Cab(**ERRORS).load(fix=7000)
    cab.move(20_000, 19_900)
    mark = cab.unit.position.mark(0)
    cab.move(1000, 990, slack_cm=4)
    # The odometry has the front from 27,890 to 28,000; the fix has it 990 to 1,000 beyond itself.
    gap_cm = error_cm(21_000) + 300 + 2 * 4 + 100 + beyond_cm
    cab.load(fix=28_000 + gap_cm - 990 if ahead else 27_890 - gap_cm - 1000, mark=mark, stop=400_000)
    cab.move()
    tripped = (modes.TRIPPED, reasons.POSITION_MISMATCH), 500_000
    expected = tripped if beyond_cm else ((modes.FULL, reasons.NONE), 400_000)
    assert (cab.state, cab.unit.curves.envelope.stop_cm) == expected


@pytest.mark.covers("ROUTE-4")
@pytest.mark.parametrize(("mm_s", "message_cm"), [(0, 0), (9999, 299), (10_000, 300)])
def test_a_balise_is_missed_once_the_train_is_surely_1_m_and_a_message_past_it(mm_s, message_cm):
    cab = Cab(**ERRORS).load(fix=7000, balise=40_000)
    last_cm = max(
        run_cm
        for run_cm in range(40_000, 44_000)
        if run_cm - 50 - 4 - error_cm(run_cm + 4) - message_cm <= 40_100
    )
    assert cab.move(last_cm, last_cm - 50, slack_cm=4, mm_s=mm_s) == 0
    cab.unit.route_pending = True
    assert cab.move(1, slack_cm=4, mm_s=mm_s) == 0
    cab.unit.route_pending = False
    cab.move(slack_cm=4, mm_s=mm_s)
    assert cab.state == (modes.TRIPPED, reasons.BALISE_MISSED)


def test_messages_that_never_pause_put_off_the_trip_by_5_s_at_most():
    cab = Cab().load(balise=1000)
    cab.unit.route_pending = True
    assert [cab.move(2000 * (cycle == 0)) & SAFE for cycle in range(250)] == [0] * 249 + [SAFE]


def test_a_balise_is_expected_only_while_the_last_fix_announces_one():
    assert Cab().load(balise=1000).load().move(50_000) == 0
    assert Cab().load(balise=1000).load(flags=0).move(50_000) & SAFE == SAFE


@pytest.mark.covers("MODE-6")
def test_the_trip_comes_a_centimetre_past_the_stop_point_as_measured():
    cab = Cab(**ERRORS).load(stop=1000, danger=50_000, way=APPROACH, release_ckmh=1800)
    assert cab.move(1000, slack_cm=9) == 0
    cab.move(1)
    assert cab.state == (modes.TRIPPED, reasons.STOP_PASSED)


@pytest.mark.covers("MODE-5")
def test_an_emergency_brake_that_is_still_due_cannot_be_acknowledged():
    cab = Cab().load(stop=1000)
    cab.move(999)
    assert cab.stand(FORWARD | ACKNOWLEDGE) & SAFE == SAFE
    assert cab.state == (modes.FULL, reasons.BRAKING_CURVE)


def test_slack_puts_the_front_further_on_and_the_rear_further_back():
    def warns(travel_cm, doubt_cm, slack_cm):
        cab = Cab().load((-100_000, 0, 3600), (0, 0, 9000), stop=100_000)
        return bool(cab.move(travel_cm, travel_cm - doubt_cm, slack_cm=slack_cm, mm_s=11_964))

    # The rear leaves the low limit at 100 m, and 6 cm for rounding.
    assert [warns(10_006 + 30 + 7 + side, 30, 7) for side in (-1, 0)] == [True, False]
    # At 12 m/s: 24 cm in a cycle, 72 m in lead and reaction, 2 cm for rounding, and 72 m of braking.
    assert [warns(100_000 - 14_426 - 7 + side, 30, 7) for side in (0, 1)] == [False, True]


def near_the_signal(way, release_ckmh=1800, cab=None, stop=100):
    return (cab or Cab()).load(stop=stop, danger=50_000, way=way, release_ckmh=release_ckmh)


@pytest.mark.covers("MODE-7")
@pytest.mark.parametrize("release_ckmh", [0, 1800])
@pytest.mark.parametrize(
    ("way", "button", "free"),
    [(0, RELEASE, 0), (APPROACH, 0, 1), (APPROACH, RELEASE, 1), (MANUAL, 0, 0), (MANUAL, RELEASE, 1)],
)
def test_a_release_lifts_the_stop_point_up_to_its_speed_and_margin(way, button, free, release_ckmh):
    cab = near_the_signal(way, release_ckmh)
    highest_mm_s = release_ckmh * 25 // 9 + 1000 - 36
    assert (cab.move(mm_s=highest_mm_s, inputs=FORWARD | button) == 0) == free
    assert cab.unit.released_by_hand() == (free and way == MANUAL)
    assert cab.move(mm_s=highest_mm_s + 1)


@pytest.mark.covers("MODE-7")
@pytest.mark.parametrize(
    ("pressed", "way", "stop", "holds"),
    [
        (RELEASE, MANUAL, 100, True),
        (0, MANUAL, 100, False),
        (RELEASE, MANUAL, 101, False),
        (RELEASE, 0, 100, False),
    ],
)
def test_a_press_outlives_only_a_route_with_the_same_stop_point_and_way(pressed, way, stop, holds):
    cab = near_the_signal(MANUAL)
    cab.stand(FORWARD | pressed)
    near_the_signal(way, cab=cab, stop=stop)
    assert (cab.move(mm_s=3000) == 0) == holds


def test_a_press_does_not_outlive_train_data_and_an_approach_speed_is_no_press():
    cab = near_the_signal(MANUAL)
    cab.stand(FORWARD | RELEASE)
    cab.unit.enter_train("A", 100)
    assert not near_the_signal(MANUAL, cab=cab).unit.released_by_hand()
    assert not near_the_signal(MANUAL, cab=near_the_signal(APPROACH)).unit.released_by_hand()
