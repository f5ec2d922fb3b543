"""Release and override: what each permits, and each of its bounds."""

import pytest

from support.core import ERRORS, Cab, message
from zbms.contract import modes, reasons, refusals
from zbms.contract.route import Route
from zbms.contract.wires import ACKNOWLEDGE, BACKWARD, FORWARD, RELEASE, SAFE, SHUNTING_SWITCH, WARNING
from zbms.supervision.course import NO_STOP_CM
from zbms.supervision.reception import receive

APPROACH, MANUAL = 1, 2
BOTH = FORWARD | ACKNOWLEDGE | RELEASE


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
    assert (cab.move(mm_s=highest_mm_s, inputs=FORWARD | button) == 0) == free == cab.unit.is_released()
    assert cab.unit.release.presses == (free and way == MANUAL)
    assert cab.move(mm_s=highest_mm_s + 1)


@pytest.mark.covers("MODE-7")
@pytest.mark.parametrize(
    ("pressed", "way", "stop", "holds"),
    [(RELEASE, MANUAL, 100, 1), (0, MANUAL, 100, 0), (RELEASE, MANUAL, 101, 0), (RELEASE, 0, 100, 0)],
)
def test_a_press_outlives_only_a_route_with_the_same_stop_point_and_way(pressed, way, stop, holds):
    cab = near_the_signal(MANUAL)
    cab.stand(FORWARD | pressed)
    near_the_signal(way, cab=cab, stop=stop)
    assert (cab.move(mm_s=3000) == 0) == holds


@pytest.mark.covers("MODE-7")
def test_a_press_lasts_300_s():
    cab = near_the_signal(MANUAL)
    cab.stand(FORWARD | RELEASE)
    assert [cab.move(mm_s=3000) & SAFE for _ in range(15_000)] == [0] * 14_999 + [SAFE]


@pytest.mark.covers("MODE-7")
def test_an_override_that_finds_nothing_to_lift_leaves_no_release_behind():
    cab = near_the_signal(MANUAL, stop=40_000)
    for _ in range(100):
        cab.stand(BOTH)
    assert (cab.unit.override.cycles, cab.unit.is_released()) == (0, False)


def test_a_press_does_not_outlive_train_data_but_an_approach_speed_does():
    cab = near_the_signal(MANUAL)
    cab.stand(FORWARD | RELEASE)
    assert not near_the_signal(MANUAL, cab=cab.enter()).unit.is_released()
    assert not near_the_signal(MANUAL, cab=near_the_signal(APPROACH)).unit.is_released()
    cab = near_the_signal(APPROACH).enter()
    assert (cab.move(1, mm_s=3000), cab.unit.is_released()) == (0, True)
    cab.unit.trip(reasons.ROLL_AWAY)
    assert not cab.unit.is_released()


def test_no_release_shows_without_a_stop_point_or_in_start_up():
    cab = near_the_signal(MANUAL)
    cab.stand(FORWARD | RELEASE)
    assert not cab.turn().unit.is_released()
    cab = near_the_signal(APPROACH)
    cab.stand(SHUNTING_SWITCH)
    cab.stand()
    assert not cab.unit.is_released()
    cab = Cab()
    cab.stand(RELEASE)
    assert (cab.unit.is_released(), cab.unit.release.presses) == (False, 0)


def test_the_count_of_presses_wraps():
    cab = near_the_signal(MANUAL)
    counts = [(cab.stand(), cab.stand(RELEASE), cab.unit.release.presses)[2] for _ in range(256)]
    assert counts == [*range(1, 256), 0]


def overridden(cab, inputs=0):
    cab.stand(FORWARD | inputs)
    for _ in range(100):
        cab.stand(BOTH | inputs)
    return cab.settle()


@pytest.mark.covers("AUTH-8")
def test_an_override_needs_both_buttons_for_2_s_at_standstill():
    cab = Cab().load(stop=1000)
    for inputs, cycles in ((BOTH, 99), (FORWARD | RELEASE, 200), (FORWARD, 1), (ACKNOWLEDGE, 200), (0, 1)):
        for _ in range(cycles):
            cab.stand(inputs)
    for _ in range(200):
        cab.move(inputs=BOTH)
    for _ in range(200):
        cab.stand(BOTH)  # they were down before the standstill, as buttons that stick would be
    assert (cab.unit.mode, cab.unit.override.cycles) == (modes.FULL, 0)
    assert (overridden(cab).unit.mode, cab.unit.override.cycles) == (modes.REDUCED, 3000)


def test_buttons_that_stay_down_ask_once():
    cab = overridden(Cab().load(stop=1000))
    for _ in range(3000):
        cab.stand(BOTH)
    assert (cab.unit.override.cycles, cab.unit.authority.stop_cm) == (0, 1000)


@pytest.mark.parametrize(("stop", "held"), [(20_007, NO_STOP_CM), (20_008, 20_008)])
def test_it_lifts_a_stop_point_up_to_200_m_ahead(stop, held):
    cab = overridden(Cab().load(stop=stop, fix=7))
    assert (cab.stop_cm, cab.unit.mode) == (held, modes.FULL if held == stop else modes.REDUCED)
    assert overridden(Cab()).unit.override.cycles == 0


@pytest.mark.covers("AUTH-8")
@pytest.mark.parametrize(("inputs", "ceiling_mm_s"), [(0, 8332), (SHUNTING_SWITCH, 5000)])
def test_it_allows_30_kmh_or_a_lower_ceiling(inputs, ceiling_mm_s):
    cab = overridden(Cab().load(stop=1000), inputs)
    edge_mm_s = ceiling_mm_s + 1000 - 36
    assert [cab.move(2000, mm_s=edge_mm_s + up, inputs=FORWARD | inputs) for up in (0, 1)] == [0, WARNING]


def test_it_lifts_no_limit_and_ends_a_brake_that_was_due_for_the_stop_point():
    cab = Cab().load((-100_000, 0, 1000), stop=1000)
    cab.move(999)
    assert overridden(cab).stand() == 0
    assert cab.move(5000, mm_s=4000) == WARNING
    cab.move(10_000)
    assert cab.under_the_train() == (21_520, 6250)
    assert cab.unit.pull_mm_s2(False) == 785  # beyond the track, the odometry must allow for any fall


@pytest.mark.covers("AUTH-8")
def test_after_60_s_the_stop_point_holds_again_with_its_release():
    cab = overridden(near_the_signal(APPROACH))
    cab.move(100)  # it has not surely passed
    assert [(cab.stand(), cab.settle().stop_cm)[1] for _ in range(2999)] == [NO_STOP_CM] * 2998 + [100]
    assert cab.unit.is_released()
    assert cab.load(flags=0, stop=100).refusal == refusals.NONE


@pytest.mark.covers("AUTH-8")
@pytest.mark.parametrize(("stop", "held"), [(1000, NO_STOP_CM), (19_000, 19_000)])
def test_after_200_m_only_a_stop_point_that_is_surely_passed_stays_lifted(stop, held):
    cab = overridden(Cab(**ERRORS).load(stop=stop))
    for travel_cm in (10_000, -50, 9999):
        cab.move(travel_cm)
    assert cab.unit.ceiling() == 2083
    cab.move(1)
    assert (cab.settle().stop_cm, cab.unit.ceiling(), cab.unit.override.cycles) == (held, 2500, 0)


@pytest.mark.parametrize("travel_cm", [0, 20_000])
@pytest.mark.parametrize("stale", [0, refusals.REPEATED])
def test_the_failed_signal_may_go_on_sending_its_stop_point(travel_cm, stale):
    cab = overridden(Cab().load(stop=1000))
    cab.move(travel_cm)
    assert cab.load(flags=0, stop=1000, stale=stale).refusal == (stale or refusals.OVERRIDDEN)
    assert cab.move(1) == 0


def test_news_of_another_stop_point_ends_it():
    cab = overridden(Cab().load(stop=1000)).load(stop=90_000)
    assert (cab.unit.mode, cab.unit.override.cycles, cab.stop_cm) == (modes.FULL, 0, 90_000)
    assert cab.load(stop=1000).stop_cm == 1000


def test_a_late_message_meanwhile_loses_neither_its_own_stop_point_nor_the_lifted_one():
    cab = overridden(Cab().load(stop=1000)).load(stop=90_000, stale=refusals.LATE)
    assert cab.stop_cm == 90_000
    assert cab.enter().stop_cm == 1000
    assert overridden(cab).stop_cm == 90_000


def test_an_override_that_begins_while_a_message_is_merged_is_not_undone_by_it():
    cab = Cab().load(stop=1000)
    merging = receive(cab.unit, Route(message(stop=90_000)), cab.unit.position.mark(0), refusals.LATE)
    next(merging)
    overridden(cab)
    list(merging)
    assert cab.unit.authority.stop_cm == 90_000


@pytest.mark.parametrize(
    "withdraw",
    [Cab.enter, lambda cab: cab.unit.trip(reasons.ROLL_AWAY), lambda cab: cab.turn().turn(FORWARD)],
)
def test_whatever_withdraws_permission_ends_it(withdraw):
    cab = overridden(Cab().load(stop=1000))
    withdraw(cab)
    assert (cab.unit.override.cycles, cab.settle().stop_cm) == (0, 1000)


def test_a_second_override_begins_anew():
    cab = overridden(Cab().load(stop=1000))
    cab.move(500)
    assert (overridden(cab).unit.override.cycles, cab.unit.override.run_cm) == (3000, 0)


def test_news_from_before_it_gives_no_full_supervision_after_it():
    cab = Cab()
    cab.stand(FORWARD | SHUNTING_SWITCH)
    overridden(cab.load(stop=1000), SHUNTING_SWITCH)
    assert cab.unit.mode == modes.SHUNTING
    cab = Cab()
    list(receive(cab.unit, Route(message(stop=1000)), cab.unit.position.mark(0)))
    assert overridden(cab).unit.mode == modes.REDUCED


def test_a_trip_during_the_2_s_must_be_acknowledged_first():
    cab = Cab().load(stop=1000)
    cab.stand(BOTH)
    cab.unit.trip(reasons.ROLL_AWAY)
    assert {cab.stand(BOTH) & SAFE for _ in range(200)} == {SAFE}
    assert cab.unit.override.cycles == 0


@pytest.mark.parametrize(("back_cm", "held"), [(19_000, 1000), (18_999, NO_STOP_CM)])
def test_a_signal_that_was_passed_by_override_holds_again_after_the_train_has_set_back(back_cm, held):
    cab = overridden(Cab().load(stop=1000))
    cab.move(20_000)
    cab.turn().move(-back_cm, inputs=BACKWARD)
    assert cab.turn(FORWARD).stop_cm == held


@pytest.mark.parametrize(("travel_cm", "outputs"), [(19_998, SAFE), (19_999, 0)])
def test_an_unplaced_stop_point_is_left_behind_only_by_running_the_200_m(travel_cm, outputs):
    cab = overridden(Cab().load(flags=0, stop=7))
    assert cab.load(flags=0, stop=7).refusal == refusals.OVERRIDDEN
    assert (cab.move(travel_cm), cab.move(1), cab.unit.barred_headings()) == (0, 0, bool(outputs))
    for _ in range(3000):
        cab.stand()
    assert cab.move(1) & SAFE == outputs
    assert cab.load(flags=0, stop=7).refusal == refusals.NO_POSITION


def test_it_lifts_no_other_unplaced_stop_point_and_none_that_a_balise_places():
    assert overridden(Cab().load(flags=0, stop=7)).load(flags=0, stop=8).move(1) & SAFE == SAFE
    cab = overridden(Cab().load(flags=0, stop=90_000)).load(stop=90_000)
    assert (cab.stop_cm, cab.enter().unit.authority.unplaced) == (90_000, ())


def test_after_a_lost_message_it_lifts_the_bar_but_not_the_far_stop_point():
    cab = Cab().load()
    cab.unit.lose_message(reasons.MESSAGE_LOST)
    assert (overridden(cab).move(1), cab.stop_cm) == (0, 500_000)


def test_a_lost_position_keeps_a_lifted_stop_point_as_unplaced():
    cab = overridden(Cab().load(stop=1000))
    cab.move(20_000)
    cab.load(fix=90_000)
    assert (1000 in cab.unit.authority.unplaced, NO_STOP_CM in cab.unit.authority.unplaced) == (True, False)
    assert cab.load(stop=1000).stop_cm == 1000


def test_a_stop_point_at_the_end_of_the_range_is_one_and_beyond_an_overridden_one_no_curve_comes():
    far = {"fix": 299_990_000, "stop": 300_000_000}
    cab = Cab().load((299_000_000, 0, 9000), **far).enter()
    cab.move(1, inputs=BACKWARD)
    assert cab.unit.direction.heading == FORWARD
    assert overridden(cab).move(10_001, mm_s=8000) == 0


def test_buttons_that_stick_from_the_start_ask_for_nothing():
    cab = Cab(inputs=BOTH).load(stop=1000)
    for _ in range(200):
        cab.stand(BOTH)
    assert cab.stop_cm == 1000


@pytest.mark.parametrize(("stale", "held"), [(refusals.LATE, NO_STOP_CM), (0, 1000)])
def test_one_that_begins_while_its_stop_point_comes_again_outlives_a_repeat_and_loses_no_news(stale, held):
    cab = Cab().load(stop=1000)
    merging = receive(cab.unit, Route(message([(0, 0, 9000)], stop=1000)), cab.unit.position.mark(0), stale)
    next(merging)
    overridden(cab)
    list(merging)
    assert cab.unit.authority.stop_cm == held


@pytest.mark.parametrize(
    "end", [lambda cab: cab.unit.trip(reasons.ROLL_AWAY), lambda cab: cab.stand(BACKWARD | SHUNTING_SWITCH)]
)
def test_in_shunting_too_a_trip_or_the_switch_ends_it(end):
    cab = overridden(Cab().load(stop=1000), SHUNTING_SWITCH)
    end(cab)
    assert (cab.unit.override.cycles, cab.unit.barred_headings()) == (0, FORWARD)


def test_a_restart_in_any_cycle_of_it_bars_the_train():
    cab = overridden(Cab().load(stop=1000))
    assert {(cab.stand(), cab.unit.barred_headings()) for _ in range(3001)} == {(0, FORWARD)}
