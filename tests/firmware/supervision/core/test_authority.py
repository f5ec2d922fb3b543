"""What a message does to the authority, and what outlives trips, train data and turns. To the centimetre."""

import pytest

from support.core import ERRORS, Cab, error_cm, message
from zbms.contract import modes, reasons, refusals
from zbms.contract.route import DOWN, UP, Route
from zbms.contract.wires import (
    ACKNOWLEDGE,
    BACKWARD,
    FORWARD,
    MAINTENANCE_SWITCH,
    SAFE,
    SHUNTING_SWITCH,
    STANDSTILL,
)
from zbms.supervision.course import NO_STOP_CM
from zbms.supervision.curves import Curves
from zbms.supervision.protection import Protection
from zbms.supervision.reception import receive

APPROACH = 1
MANY = [(-100_000 + 1000 * at, -at, 9000) for at in range(40)]
BEHIND = (-600_000, 0, 9000)
LATE = refusals.LATE


def test_without_a_projection_a_message_is_refused():
    unit = Protection(Curves())
    with pytest.raises(StopIteration) as done:
        next(receive(unit, Route(message()), unit.position.mark(0)))
    assert done.value.value == refusals.NO_PROJECTION


@pytest.mark.covers("AUTH-1")
@pytest.mark.parametrize(("stop", "held"), [(49_999, 49_999), (50_001, 50_000)])
def test_a_message_that_is_no_news_can_only_bring_the_stop_point_nearer(stop, held):
    cab = Cab().load(stop=50_000).load(stop=stop, stale=LATE)
    assert (cab.refusal, cab.stop_cm, cab.unit.mode) == (LATE, held, modes.FULL)
    assert (cab.load(stop=60_000).refusal, cab.stop_cm) == (refusals.NONE, 60_000)


@pytest.mark.covers("AUTH-2")
def test_a_message_that_is_no_news_grants_nothing_and_moves_no_position():
    cab = Cab().load(stop=50_000)
    cab.move(1000)
    cab.stand()
    cab.enter().load(stop=50_000, stale=refusals.REPEATED)
    assert (cab.unit.mode, cab.unit.position.front_cm) == (modes.REDUCED, 1000)


def test_the_first_stop_point_of_a_direction_may_come_from_a_message_that_is_no_news():
    cab = Cab().load().turn().load(BEHIND, flags=0, stop=-1, stale=LATE, stamp=DOWN)
    assert (cab.unit.authority.stop_cm, cab.refusal) == (-1, LATE)


def test_a_message_that_changes_nothing_needs_no_new_curves():
    cab = Cab().load(*MANY)
    envelope = cab.unit.curves.envelope
    assert cab.load(*MANY, flags=0).unit.curves.envelope is envelope
    assert list(cab.unit.build()) == []
    cab.move(5)
    assert cab.load(*MANY, fix=5).unit.curves.envelope.fix_cm == 5


@pytest.mark.covers("AUTH-3")
@pytest.mark.parametrize("shunting", [0, SHUNTING_SWITCH])
def test_a_stop_point_that_cannot_be_placed_lets_the_train_stand_but_not_advance(shunting):
    cab = Cab()
    cab.stand(FORWARD | shunting)
    assert cab.load(flags=0).refusal == refusals.NO_POSITION
    inputs = FORWARD | shunting
    assert [cab.move(1, inputs=inputs | STANDSTILL), cab.move(0, inputs=inputs)] == [0, 0]
    assert cab.move(1, inputs=inputs) & SAFE == SAFE
    assert cab.state == (modes.SHUNTING if shunting else modes.TRIPPED, reasons.STOP_UNPLACED)
    cab.stand(inputs | ACKNOWLEDGE)
    assert cab.load().move(1, inputs=inputs) == 0


def test_it_remembers_only_the_last_eight_unplaced_stop_points_each_once():
    cab = Cab()
    for stop in (*range(1, 11), 10):
        cab.load(flags=0, stop=stop)
    assert cab.unit.authority.unplaced == tuple(range(3, 11))


@pytest.mark.covers("AUTH-1")
@pytest.mark.parametrize(
    ("before", "mode"),
    [
        (lambda cab: None, modes.FULL),
        (lambda cab: cab.stand(FORWARD | SHUNTING_SWITCH), modes.SHUNTING),
        (lambda cab: cab.unit.trip(reasons.ROLL_AWAY), modes.TRIPPED),
        (lambda cab: cab.stand(FORWARD | MAINTENANCE_SWITCH), modes.MAINTENANCE),
    ],
)
def test_news_is_kept_in_every_mode_but_gives_full_supervision_only_from_reduced(before, mode):
    cab = Cab()
    before(cab)
    cab.load(stop=7000)
    assert (cab.unit.mode, cab.unit.authority.stop_cm) == (mode, 7000)
    assert bool(cab.unit.builder.in_force) == (mode != modes.MAINTENANCE)


def test_news_in_a_trip_gives_no_full_supervision_after_it():
    cab = Cab()
    cab.unit.trip(reasons.ROLL_AWAY)
    loading = cab.loading(*MANY)
    while cab.unit.authority.course is None:
        next(loading)
    cab.stand(FORWARD | ACKNOWLEDGE)
    list(loading)
    assert (cab.unit.mode, cab.stop_cm) == (modes.REDUCED, 500_000)


def test_news_that_comes_during_a_build_waits_for_its_own():
    cab = Cab().load(*MANY).enter()
    cab.unit.enter_train("A", 100)
    building = cab.unit.build()
    next(building)
    list(receive(cab.unit, Route(message(stop=9000)), cab.unit.position.mark(0)))
    list(building)
    assert (cab.unit.mode, cab.stop_cm) == (modes.REDUCED, 500_000)
    assert (cab.settle().unit.mode, cab.stop_cm) == (modes.FULL, 9000)


def withdraw_by_trip(cab):
    cab.unit.trip(reasons.BALISE_MISSED)
    cab.stand(FORWARD | ACKNOWLEDGE)


def withdraw_by_maintenance(cab):
    cab.stand(FORWARD | MAINTENANCE_SWITCH)
    cab.settle().stand()
    cab.enter()


WITHDRAWALS = [Cab.enter, withdraw_by_trip, withdraw_by_maintenance, lambda cab: cab.turn().turn(FORWARD)]


@pytest.mark.covers("AUTH-4")
@pytest.mark.parametrize("withdraw", WITHDRAWALS)
def test_the_curve_to_the_stop_point_outlives_the_permission(withdraw):
    def warned_at_cm(withdraw):
        cab = Cab(**ERRORS).load(stop=30_000)
        cab.move(9000)
        cab.stand()
        withdraw(cab)
        while not cab.move(10, mm_s=5000):
            pass
        return cab.unit.position.front_cm, cab.unit.mode, cab.unit.reason

    assert warned_at_cm(withdraw) == (warned_at_cm(id)[0], modes.REDUCED, reasons.BRAKING_CURVE)


@pytest.mark.parametrize(
    ("stop", "mm_s", "reason"),
    [(500_000, 11_000, reasons.OVER_LIMIT), (9000, 11_000, reasons.BRAKING_CURVE), (12_000, 12_000, 1)],
)
def test_outside_full_supervision_the_more_urgent_of_ceiling_and_curve_is_the_reason(stop, mm_s, reason):
    cab = Cab().load(stop=stop).enter()
    assert cab.move(mm_s=mm_s)
    assert cab.unit.reason == reason


def test_of_two_that_are_as_urgent_the_curve_is_named():
    cab = Cab().load(stop=1000).enter()
    cab.move(mm_s=13_000)
    assert cab.unit.reason == reasons.BRAKING_CURVE


@pytest.mark.parametrize(
    "change", [lambda cab: cab.unit.enter_train("A", 100), lambda cab: cab.stand(BACKWARD)]
)
def test_curves_that_are_being_built_for_another_train_or_direction_never_come_into_force(change):
    cab = Cab()
    loading = cab.loading(*MANY)
    while cab.unit.authority.course is None:
        next(loading)
    change(cab)
    list(loading)
    assert (cab.unit.builder.in_force, cab.unit.builder.is_built, cab.unit.mode) == (
        None,
        False,
        modes.REDUCED,
    )


@pytest.mark.parametrize(
    ("stop", "mm_s", "outputs"), [(10_002, 1400, 0), (10_002, 1401, SAFE), (10_001, 1400, SAFE)]
)
def test_until_the_curves_are_built_the_train_may_only_creep_and_only_far_from_its_stop(stop, mm_s, outputs):
    cab = Cab().load(stop=stop)
    cab.unit.enter_train("A", 100)
    assert [cab.stand(), cab.move(0, mm_s=mm_s), cab.move(1, mm_s=mm_s) & SAFE] == [0, 0, outputs]
    assert cab.stand(FORWARD | ACKNOWLEDGE) & SAFE == outputs
    assert cab.unit.reason == (outputs and reasons.BRAKING_CURVE)
    cab.settle().stand()
    assert (cab.stand(FORWARD | ACKNOWLEDGE), cab.move(1, mm_s=mm_s)) == (0, 0)


def test_with_no_stop_point_there_are_no_curves_to_wait_for():
    cab = Cab()
    cab.unit.enter_train("A", 100)
    assert cab.move(1, mm_s=5000) == 0


def test_a_loop_does_not_keep_the_driver_from_changing_ends():
    cab = Cab().load()
    cab.stand(BACKWARD)
    cab.enter().load(flags=0)
    cab.stand(BACKWARD)
    assert (cab.unit.mode, cab.unit.direction.heading) == (modes.REDUCED, BACKWARD)


@pytest.mark.parametrize(("travel_cm", "heading"), [(1, FORWARD), (0, FORWARD), (-1, BACKWARD)])
def test_the_switch_does_not_take_the_curves_from_a_train_that_runs_toward_its_stop(travel_cm, heading):
    cab = Cab().load().enter()
    cab.move(travel_cm, inputs=BACKWARD)
    assert cab.unit.direction.heading == heading


def test_a_fix_is_for_the_place_of_its_mark():
    cab = Cab()
    mark = cab.unit.position.mark(5)
    cab.move(1000, 900)
    cab.load(fix=70_000, mark=mark)
    assert (cab.unit.position.front_cm, cab.unit.position.doubt_cm) == (71_005, 110)


def off_by(beyond_cm, ahead):
    """A cab, and a fix that misses the odometry by both errors, the slack, 1 m and beyond_cm."""
    cab = Cab(**ERRORS).load(fix=7000, balise=90_000)
    cab.move(20_000, 19_900)
    mark = cab.unit.position.mark(0)
    cab.move(1000, 990, slack_cm=4)
    # The odometry has the front from 27,890 to 28,000; the fix has it 990 to 1,000 beyond itself.
    gap_cm = error_cm(21_004) + 300 + 2 * 4 + 100 + beyond_cm
    return cab, {"fix": 28_000 + gap_cm - 990 if ahead else 27_890 - gap_cm - 1000, "mark": mark}


@pytest.mark.covers("ROUTE-4")
@pytest.mark.parametrize("beyond_cm", [0, 1])
@pytest.mark.parametrize("ahead", [True, False])
def test_a_fix_that_the_odometry_rules_out_trips_the_train_and_unplaces_its_stop_points(ahead, beyond_cm):
    cab, fix = off_by(beyond_cm, ahead)
    cab.load(**fix, stop=400_000).move()
    if beyond_cm:
        assert (cab.state, cab.refusal) == ((modes.TRIPPED, reasons.POSITION_MISMATCH), refusals.WRONG_PLACE)
        assert (cab.unit.position.way, cab.unit.builder.in_force) == (0, None)
        assert (cab.unit.authority.stop_cm, 500_000 in cab.unit.authority.unplaced) == (NO_STOP_CM, True)
        assert cab.unit.linking.balise_cm > NO_STOP_CM
    else:
        assert (cab.state, cab.stop_cm) == ((modes.FULL, reasons.NONE), 400_000)


@pytest.mark.parametrize("beyond_cm", [0, 1])
@pytest.mark.parametrize("ahead", [True, False])
@pytest.mark.parametrize("flags", [0, 1])
@pytest.mark.parametrize("stale", [LATE, refusals.RESTARTED, refusals.REPEATED, refusals.NONE])
def test_a_fix_that_is_no_news_may_lie_behind_but_not_ahead(stale, flags, ahead, beyond_cm):
    cab, fix = off_by(beyond_cm, ahead)
    cab.load(**fix, flags=flags, stale=stale, balise=50_000)
    wrong = flags and beyond_cm and (not stale or (ahead and stale != refusals.REPEATED))
    assert (cab.refusal, cab.unit.mode) == ((refusals.WRONG_PLACE, modes.TRIPPED) if wrong else (stale, 1))
    # The first message after a restart is no news, but the balise that was announced has come.
    came = flags and not beyond_cm and stale in (refusals.NONE, refusals.RESTARTED)
    assert wrong or cab.unit.linking.balise_cm == (fix["fix"] + 50_000 if came else 97_000)


def test_news_from_further_on_shows_that_wheels_which_turn_at_up_to_10_kmh_are_dragged():
    def is_dragged(mm_s=2800, inputs=FORWARD, **header):
        cab = Cab().load(fix=50_000)
        cab.move(mm_s=mm_s, inputs=inputs)
        assert not cab.unit.moves_unseen
        assert cab.load(**{"fix": 50_101} | header).refusal == refusals.WRONG_PLACE
        return cab.unit.moves_unseen

    assert is_dragged()
    assert not is_dragged(2801)
    assert not is_dragged(fix=49_899)
    assert not is_dragged(fix=50_100, stamp=UP, passed=DOWN)
    assert not is_dragged(stale=LATE)
    assert not is_dragged(stamp=DOWN)
    assert not is_dragged(0, FORWARD | STANDSTILL | MAINTENANCE_SWITCH)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("apart_cm", "refusal"), [(4999, refusals.OTHER_WAY), (5000, refusals.NONE)])
def test_the_group_that_did_not_fit_lifts_no_stop_point_with_its_message_for_the_other_way(
    side, apart_cm, refusal
):
    cab = running(Cab().load()).load(fix=90_000)
    assert cab.load(BEHIND, fix=side * apart_cm - 90_000, stop=-1).refusal == refusal
    assert bool(cab.unit.authority.unplaced) == bool(refusal)


@pytest.mark.parametrize(
    "then", [lambda cab: cab.stand(BACKWARD), lambda cab: cab.load(fix=90_000).unit.forget_position()]
)
def test_that_group_counts_again_after_a_turn_or_a_fix(then):
    cab = running(Cab().load()).load(fix=90_000)
    then(cab)
    assert cab.load(BEHIND, fix=-90_000, stop=-1).refusal == refusals.NONE


def test_without_a_position_a_fix_that_is_no_news_places_nothing():
    cab = Cab().load(stale=refusals.RESTARTED, balise=1000)
    assert (cab.refusal, cab.unit.linking.balise_cm > NO_STOP_CM) == (refusals.NO_POSITION, True)


def running(cab):
    cab.move(inputs=cab.unit.direction.heading)
    return cab


def test_a_lost_position_bars_both_directions_until_a_balise_is_passed():
    cab = Cab().load(fix=50_000).turn().load(BEHIND, flags=0, stop=-1).turn(FORWARD)
    assert running(cab).load(fix=90_000).unit.barred_headings() == FORWARD | BACKWARD
    cab.stand()
    assert cab.load(fix=90_000).unit.barred_headings() == BACKWARD  # it stands on the balise
    assert running(cab).load(fix=90_000).unit.barred_headings() == 0
    cab = running(Cab().load().turn()).load(BEHIND, fix=-90_000, stop=-1)
    assert (cab.refusal, cab.unit.barred_headings()) == (refusals.WRONG_PLACE, FORWARD | BACKWARD)
    assert Cab().load().load(fix=90_000).unit.barred_headings() == FORWARD


@pytest.mark.parametrize(
    ("prepare", "header", "refusal"),
    [
        (Cab.enter, {}, refusals.NONE),
        (lambda cab: (cab.stand(FORWARD | SHUNTING_SWITCH), cab.stand()), {}, refusals.NONE),
        (lambda cab: cab.stand(FORWARD | SHUNTING_SWITCH), {}, refusals.WRONG_PLACE),
        (lambda cab: running(cab.enter()), {}, refusals.WRONG_PLACE),
        (Cab.enter, {"stale": LATE}, refusals.WRONG_PLACE),
        (Cab.enter, {"stamp": DOWN}, refusals.WRONG_PLACE),
    ],
)
def test_news_for_a_train_that_is_being_prepared_sets_the_position_anew(prepare, header, refusal):
    cab = Cab().load((-100_000, 0, 1000), stop=1000)
    prepare(cab)
    assert cab.load((90_000, 0, 9000), fix=90_000, **header).refusal == refusal
    assert refusal or (cab.unit.position.front_cm, cab.unit.authority.course.track.first_cm) == (90_000,) * 2


@pytest.mark.covers("AUTH-5")
@pytest.mark.parametrize(("flags", "fix"), [(0, 0), (1, -50_000), (1, -50_100), (1, -39_900)])
@pytest.mark.parametrize("stamp", [0, DOWN])
def test_a_message_for_the_other_direction_is_not_taken(flags, fix, stamp):
    cab = Cab().load(fix=50_000).load(BEHIND, flags=flags, fix=fix, stop=0, stamp=stamp)
    assert (cab.refusal, cab.stop_cm, cab.unit.mode) == (refusals.OTHER_WAY, 500_000, modes.FULL)


@pytest.mark.parametrize("fix", [-50_101, -39_899])
@pytest.mark.parametrize("stale", [0, LATE])
def test_but_news_from_a_balise_that_is_not_under_the_train_shows_that_the_position_is_wrong(fix, stale):
    cab = Cab().load(fix=50_000).load(BEHIND, fix=fix, stop=0, stale=stale)
    assert cab.refusal == (refusals.OTHER_WAY if stale else refusals.WRONG_PLACE)


@pytest.mark.parametrize(("danger", "way"), [(1, UP), (0, DOWN)])
def test_without_a_stamp_the_sign_of_the_danger_point_tells_the_way(danger, way):
    assert Cab().load(fix=-9000, stop=-1, danger=danger).unit.position.way == way


@pytest.mark.parametrize(
    ("front", "fix", "refusal"),
    [
        (-9000, -9100, refusals.NONE),
        (-9000, -8900, refusals.NONE),
        (-9000, -9101, refusals.WRONG_PLACE),
        (-51, -50, refusals.NONE),
        (-50, -50, refusals.OTHER_WAY),
        (51, 50, refusals.NONE),
    ],
)
def test_a_fix_without_a_stamp_is_ours_if_it_fits_only_as_it_is(front, fix, refusal):
    cab = Cab().load(fix=front).load(fix=fix, stop=0)
    assert cab.refusal == refusal
    assert refusal or cab.unit.position.way == DOWN


@pytest.mark.parametrize(
    ("first", "danger", "ours"),
    [(-9000, 0, True), (-8999, 0, False), (-9999, -9000, True), (-9999, -9001, False)],
)
def test_a_loop_without_a_stamp_is_ours_if_its_track_holds_the_front(first, danger, ours):
    cab = Cab().load(fix=-9000).load((first, 0, 9000), flags=0, stop=danger)
    assert (cab.refusal, cab.stop_cm) == ((refusals.NONE, danger) if ours else (refusals.OTHER_WAY, 500_000))


@pytest.mark.covers("AUTH-5")
@pytest.mark.parametrize("rolls_back", [False, True])
@pytest.mark.parametrize(("stamp", "passed"), [(UP, UP), (UP, DOWN), (DOWN, UP), (DOWN, DOWN)])
def test_the_first_balise_gives_the_direction_by_the_way_that_it_was_passed(stamp, passed, rolls_back):
    cab = Cab()
    cab.move(-rolls_back)
    ours = (stamp == passed) != rolls_back
    assert cab.load(stamp=stamp, passed=passed).refusal == (refusals.NONE if ours else refusals.OTHER_WAY)
    assert cab.unit.position.way == ours * stamp


@pytest.mark.covers("AUTH-5")
@pytest.mark.parametrize(
    ("moves_cm", "way"),
    [
        ([(-9, -9), (1, 0)], UP),  # a spinning wheel counts for nothing
        ([(-9, -9), (1, 1), (0, 0)], UP),
        ([(-9, -9), (0, 0)], 0),
        ([(-9, -9), (1, 1), (0, -1)], 0),
        ([(-9, -9), (9, 9)], UP),
    ],
)
def test_a_train_that_has_rolled_back_passes_a_balise_the_way_that_it_last_moved(moves_cm, way):
    cab = Cab()
    assert cab.unit.direction.moves_back is False
    for move_cm in moves_cm:
        cab.move(*move_cm)
    assert cab.load(stamp=UP, passed=UP).unit.position.way == way


@pytest.mark.parametrize(("stale", "refusal"), [(0, refusals.WRONG_PLACE), (LATE, LATE)])
def test_a_balise_that_is_passed_the_wrong_way_shows_that_the_position_is_wrong(stale, refusal):
    assert Cab().load().load(stamp=UP, passed=DOWN, stale=stale).refusal == refusal


@pytest.mark.parametrize(
    ("front", "first", "refusal"), [(0, 6000, 0), (0, 6001, refusals.GAP), (7000, 7000, 0), (7000, 7001, 11)]
)
def test_news_must_join_the_known_track_ahead_of_the_train(front, first, refusal):
    cab = Cab().load(stop=5000, danger=6000)
    cab.move(front)
    cab.load((first, 0, 9000), flags=0)
    assert (cab.refusal, cab.stop_cm) == (refusal, 5000 if refusal else 500_000)
    assert Cab().load((first, 0, 9000)).refusal == refusals.NONE
    assert cab.load((900_000, 0, 9000), flags=0, stop=900_001, stale=LATE).refusal == LATE


@pytest.mark.covers("AUTH-6")
def test_a_message_is_joined_to_the_track_under_the_train():
    cab = Cab().load((-100_000, 0, 9000), (4000, -20_000, 2000), (5000, 0, 9000))
    cab.move(10_000)
    cab.load((10_000, 1000, 8000), fix=10_000)
    assert cab.under_the_train() == (100_000 - 19_620, 2000 * 25 // 36)
    cab.move(5001)
    assert cab.under_the_train() == (100_000, 8000 * 25 // 36)


@pytest.mark.covers("AUTH-6")
@pytest.mark.parametrize(
    ("brake", "left"), [(100_000, 21_520), (83_481, 5001), (74_000, 5000), (10_000, 5000)]
)
def test_track_that_it_was_never_told_of_is_the_steepest_fall_at_the_reduced_speed(brake, left):
    cab = Cab({"deceleration_10um_s2": brake}).load((-9999, 0, 9000))
    assert cab.under_the_train() == (left, 2500)
    assert cab.move(1) == 0
    assert cab.under_the_train() == (brake, 6250)


@pytest.mark.parametrize(("rear_cm", "first_cm"), [(-1, 0), (0, 1000)])
def test_the_track_is_kept_to_100_m_behind_the_longest_train(rear_cm, first_cm):
    cab = Cab().load((0, 0, 9000), (1000, 0, 8000))
    cab.move(1000 + 110_000 + rear_cm)
    assert cab.load((200_000, 0, 9000), flags=0).unit.authority.course.track.first_cm == first_cm


@pytest.mark.parametrize(("front_cm", "known_from_cm"), [(12_999, 0), (13_000, 1000)])
def test_the_curves_know_the_track_to_20_m_behind_the_rear(front_cm, known_from_cm):
    cab = Cab().load((0, 0, 2000), (1000, 0, 1000), fix=front_cm)
    assert cab.unit.curves.envelope.start_cm[1] == known_from_cm


@pytest.mark.covers("MODE-6")
@pytest.mark.parametrize("full", [True, False])
def test_the_trip_comes_once_the_front_has_surely_passed_the_stop_point(full):
    cab = Cab(**ERRORS).load(stop=1000, danger=50_000, way=APPROACH, release_ckmh=1800)
    if not full:
        cab.enter()
    last_cm = max(run_cm for run_cm in range(2000) if run_cm - 20 - 9 - error_cm(run_cm + 9) <= 1000)
    assert cab.move(last_cm, last_cm - 20, slack_cm=9) == 0
    cab.move(2, slack_cm=9)
    assert cab.state == (modes.TRIPPED, reasons.STOP_PASSED)


def test_in_full_supervision_it_comes_also_if_only_the_doubt_has_shrunk():
    cab = Cab().load(stop=1000, danger=50_000, way=APPROACH, release_ckmh=1800)
    assert [cab.move(1001, slack_cm=1), cab.stand() & SAFE] == [0, SAFE]


@pytest.mark.parametrize("stale", [0, LATE])
@pytest.mark.parametrize(("stop", "mode"), [(980, modes.FULL), (979, modes.TRIPPED)])
def test_a_message_that_moves_the_stop_point_behind_the_front_trips_at_once(stop, mode, stale):
    cab = Cab(**ERRORS).load()
    cab.move(1000, 980)
    assert cab.load(flags=0, stop=stop, stale=stale).unit.mode == mode
    assert cab.unit.brakes.latched == (reasons.STOP_PASSED if mode == modes.TRIPPED else 0)


@pytest.mark.parametrize(
    ("header", "stands", "mode"),
    [
        ({"fix": 1001}, 0, modes.TRIPPED),
        ({"fix": 1000}, 0, modes.FULL),
        ({"fix": 1001}, STANDSTILL, modes.FULL),
        ({"fix": 1001, "flags": 0}, 0, modes.FULL),
        ({"fix": 1001, "stale": LATE}, 0, modes.FULL),
    ],
)
def test_so_does_a_balise_beyond_the_same_stop_point(header, stands, mode):
    red = {"stop": 1000, "danger": 50_000, "way": APPROACH, "release_ckmh": 1800}
    cab = Cab(**ERRORS).load(**red)
    cab.move(1001, inputs=FORWARD | stands)
    assert cab.load(**red, **header).unit.mode == mode


@pytest.mark.covers("AUTH-2")
@pytest.mark.parametrize(("danger", "outputs"), [(50_000, 0), (1100, SAFE), (1099, 0)])
def test_past_its_stop_point_a_train_may_stand_but_each_advance_trips_it(danger, outputs):
    cab = Cab().load(stop=1000, danger=danger)
    cab.move(1100)
    assert cab.stand(FORWARD | ACKNOWLEDGE) & SAFE == outputs  # on, while the danger point is so near
    cab.load(flags=0, stop=1000, danger=danger)  # a loop says the same again
    assert (cab.stand() & SAFE, cab.unit.mode) == (outputs, modes.REDUCED)
    assert (cab.move(1) & SAFE, cab.unit.mode) == (SAFE, modes.TRIPPED)


def test_news_of_a_stop_point_that_the_front_just_touches_gives_full_supervision():
    assert Cab().load(stop=1000, fix=1000).unit.mode == modes.FULL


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
    assert (cab.stand(FORWARD | ACKNOWLEDGE), cab.move(100)) == (0, 0)


def test_messages_that_never_pause_put_off_the_trip_by_5_s_at_most():
    cab = Cab().load(balise=1000)
    cab.unit.route_pending = True
    assert [cab.move(2000 * (cycle == 0)) & SAFE for cycle in range(250)] == [0] * 249 + [SAFE]


def test_a_balise_is_expected_while_the_last_fix_announces_one_and_the_train_has_not_turned():
    assert Cab().load(balise=1000).load().move(50_000) == 0
    assert Cab().load(balise=1000).load(flags=0).move(50_000) & SAFE == SAFE
    assert Cab().load(balise=1000).enter().move(50_000) & SAFE == SAFE
    assert Cab().load(balise=1000).turn().move(-50_000, inputs=BACKWARD) == 0
    assert Cab().move(50_000) == 0


@pytest.mark.covers("AUTH-7")
def test_a_lost_message_trips_the_train_and_bars_it_until_news():
    cab = Cab().load()
    cab.unit.lose_message(reasons.MESSAGE_LOST)
    assert (cab.stand() & SAFE, cab.state) == (SAFE, (modes.TRIPPED, reasons.MESSAGE_LOST))
    cab.stand(FORWARD | ACKNOWLEDGE)
    assert cab.load(stale=LATE).move(1) & SAFE == SAFE
    cab.stand(FORWARD | ACKNOWLEDGE)
    assert cab.load().move(1) == 0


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


@pytest.mark.parametrize(("stop", "near"), [(49_999, True), (50_000, False)])
def test_a_stop_point_within_500_m_is_to_outlive_a_restart_whichever_way_the_train_faces(stop, near):
    cab = Cab().load(stop=stop + 7, fix=7)
    assert (cab.unit.barred_headings(), cab.turn().unit.barred_headings()) == (near * FORWARD,) * 2
    cab = Cab().load(fix=900_000, stop=2_000_000).turn()
    cab.load((-1_000_000, 0, 9000), flags=0, stop=stop - 890_000).turn(FORWARD)
    assert cab.unit.barred_headings() == near * BACKWARD


@pytest.mark.parametrize("headings", range(4))
def test_after_a_restart_those_headings_are_barred_even_without_a_projection(headings):
    unit = Protection(Curves())
    unit.bar_headings(headings)
    for heading in (FORWARD, BACKWARD):
        unit.step(0, 0, 0, 0, heading | STANDSTILL)
    assert (unit.barred_headings(), unit.position.front_cm) == (headings, 0)


def test_a_new_projection_makes_the_unit_forget_all():
    cab = Cab().load(stop=1000, balise=10)
    cab.stand(FORWARD | MAINTENANCE_SWITCH)
    cab.unit.configure(cab.unit.projection, reasons.NONE)
    assert cab.unit.builder.in_force is None
    cab.stand()
    assert (cab.enter().move(5000), cab.unit.position.way, cab.unit.mode) == (0, 0, modes.REDUCED)


def before_a_cab_is_chosen(headings=0):
    cab = Cab(inputs=0)
    cab.unit.bar_headings(headings)
    return cab


@pytest.mark.parametrize("headings", range(4))
@pytest.mark.parametrize(("heading", "travel_cm"), [(FORWARD, 1), (BACKWARD, -1)])
def test_the_first_choice_of_direction_finds_its_bar_and_leaves_the_other(headings, heading, travel_cm):
    cab = before_a_cab_is_chosen(headings)
    cab.stand(FORWARD | BACKWARD)
    assert cab.unit.barred_headings() == headings
    cab.stand(heading)
    assert cab.unit.barred_headings() == headings
    assert bool(cab.move(travel_cm, inputs=heading)) == bool(headings & heading)
    assert bool(before_a_cab_is_chosen(headings).move(1, inputs=0)) == bool(headings)


@pytest.mark.covers("AUTH-1")
@pytest.mark.parametrize("heading", [FORWARD, BACKWARD])
def test_a_stop_point_that_comes_before_that_choice_is_for_the_direction_that_is_chosen(heading):
    cab = before_a_cab_is_chosen().load(stop=9000)
    assert cab.unit.barred_headings() == FORWARD | BACKWARD
    cab.stand(heading)
    assert (cab.unit.direction.heading, cab.unit.barred_headings(), cab.stop_cm) == (heading, heading, 9000)


@pytest.mark.covers("AUTH-5")
@pytest.mark.parametrize("passed", [0, UP])
@pytest.mark.parametrize(
    ("inputs", "turns"), [(BACKWARD | STANDSTILL, True), (BACKWARD, False), (STANDSTILL, False)]
)
def test_a_message_for_the_new_direction_counts_once_the_switch_is_moved_at_standstill(inputs, turns, passed):
    cab = Cab().load(fix=50_000)
    cab.move(inputs=inputs)
    cab.load(BEHIND, fix=-50_000, stop=-1, stamp=DOWN, passed=passed)
    assert (cab.refusal, cab.stop_cm) == ((refusals.NONE, -1) if turns else (refusals.OTHER_WAY, 500_000))
    assert cab.unit.direction.heading == (BACKWARD if turns else FORWARD)


def test_an_announced_balise_is_still_expected_after_turning_there_and_back():
    assert Cab().load(balise=1000).turn().turn(FORWARD).move(50_000) & SAFE == SAFE


def with_news_after_train_data(cab):
    cab.unit.enter_train("A", 100)
    list(receive(cab.unit, Route(message()), cab.unit.position.mark(0)))


@pytest.mark.covers("AUTH-2")
@pytest.mark.parametrize("withdraw", [withdraw_by_trip, with_news_after_train_data])
def test_a_build_gives_no_full_supervision_if_that_was_withdrawn_meanwhile(withdraw):
    cab = Cab()
    loading = cab.loading(*MANY)
    while cab.unit.authority.course is None:
        next(loading)
    withdraw(cab)
    list(loading)
    assert cab.unit.mode == modes.REDUCED


def test_nor_does_it_come_later_for_news_that_came_with_the_switch_thrown():
    cab = Cab().load()
    cab.stand(BACKWARD)
    cab.enter().load(flags=0).stand(FORWARD)
    assert cab.settle().unit.mode == modes.REDUCED


def test_no_curves_are_built_without_train_data():
    cab = Cab()
    cab.stand(SHUNTING_SWITCH)
    cab.stand()
    assert (cab.load().unit.mode, cab.unit.builder.in_force) == (modes.STARTUP, None)


def test_a_turn_for_a_message_that_is_no_news_ends_full_supervision():
    cab = Cab().load(fix=50_000)
    cab.stand(BACKWARD)
    assert cab.load(BEHIND, flags=0, stop=-1, stamp=DOWN, stale=LATE).unit.mode == modes.REDUCED


def test_in_full_supervision_the_first_choice_of_direction_waits_for_standstill():
    cab = before_a_cab_is_chosen().load()
    cab.move(1, inputs=BACKWARD)
    assert cab.unit.direction.heading == FORWARD


def test_with_no_stop_point_the_switch_turns_a_train_that_still_runs():
    cab = Cab()
    cab.move(1, inputs=BACKWARD)
    assert cab.unit.direction.heading == BACKWARD


def test_moving_the_switch_hides_no_advance_from_the_stop_points_of_either_direction():
    cab = Cab().load(stop=10, danger=50_000).enter()
    cab.move(11, inputs=BACKWARD)
    assert cab.state == (modes.TRIPPED, reasons.STOP_PASSED)
    cab = Cab()
    cab.unit.bar_headings(BACKWARD)
    cab.move(-1, inputs=BACKWARD)
    assert cab.state == (modes.TRIPPED, reasons.STOP_UNPLACED)


def test_a_train_beyond_its_stop_point_may_stand_while_its_curves_are_built():
    cab = Cab().load(stop=1000, danger=50_000)
    cab.move(1100)
    cab.stand(FORWARD | ACKNOWLEDGE)
    cab.unit.enter_train("A", 100)
    assert cab.stand() == 0


def test_train_data_after_a_turn_says_how_far_the_front_may_be():
    assert Cab().load().turn().enter(3000).unit.position.front_cm == 3000


def test_a_brake_that_is_still_due_keeps_its_first_cause():
    cab = Cab().load(stop=1000)
    cab.unit.trip(reasons.BALISE_MISSED)
    cab.move(999)
    cab.stand(FORWARD | ACKNOWLEDGE)
    assert cab.state == (modes.REDUCED, reasons.BALISE_MISSED)


@pytest.mark.parametrize(("lag_cm", "warns"), [(30, False), (31, True)])
def test_what_a_spinning_wheel_may_have_counted_too_much_holds_the_rear_back(lag_cm, warns):
    cab = Cab().load((-100_000, 0, 3600), (0, 0, 9000))
    cab.unit.position.lag_cm, cab.unit.position.spun_cm = 1000, lag_cm
    assert bool(cab.move(10_036, mm_s=11_964)) == warns


@pytest.mark.parametrize("travel_cm", [0, -1])
def test_a_message_without_a_stamp_needs_no_way_of_passing_even_if_the_train_has_rolled_back(travel_cm):
    cab = Cab()
    cab.move(travel_cm)
    list(receive(cab.unit, Route(message(stop=0, fix=-9000)), cab.unit.position.mark(0)))
    assert cab.unit.position.way == DOWN
