"""Wheels that spin, slide and lock, across the ranges that the manual gives."""

from itertools import product

import pytest

from support.odometry import ROUGH, TWO, Wheels, sensor
from zbms.contract import reasons, wires

pytestmark = pytest.mark.covers("UNIT-3")


def spin(wheels, spin_kmh, onset_ms2, catch_ms2, times=1, acceleration_ms2=0.5):
    for _ in range(times):
        wheels.slip(spin_kmh / 3.6, onset_ms2, acceleration_ms2).slip(0, catch_ms2, acceleration_ms2)
        wheels.run(0.5, acceleration_ms2)
    return wheels


def protected_stop(wheels, depth, fall_ms2, pause_s, axles=(1, 0)):
    while wheels.speed_ms > 4:
        wheels.slip(-depth * wheels.speed_ms, fall_ms2, -1, axles).slip(0, 6, -1, axles).run(pause_s, -1)
    return wheels.reach(0)


@pytest.mark.parametrize(
    ("spin_kmh", "onset_ms2", "catch_ms2"), [*product((2, 5, 10), (0.5, 1.4, 4), (3, 10))]
)
def test_wheelspin_again_and_again_is_bounded_and_no_fault(spin_kmh, onset_ms2, catch_ms2):
    wheels = spin(Wheels().reach(10).forget().run(2, 0.5), spin_kmh, onset_ms2, catch_ms2, 4).run(6)
    assert (wheels.fault, wheels.seen, wheels.slow_kmh, wheels.short_m) == (0, 0, 0, 0)
    assert wheels.long_m < 2.5
    assert wheels.most_excess_kmh < spin_kmh + 1
    assert wheels.excess_kmh < 0.6
    # The end of a gentle spin may be the start of a slide, so the front runs on at the peak for a while.
    assert wheels.doubt_m < 13 + spin_kmh**2 / 2.4 + 1.5 * spin_kmh * (onset_ms2 < 1)


def test_in_a_quick_spin_the_bound_rises_only_as_the_train_can():
    wheels = spin(Wheels().reach(30).forget().run(2, 0.5), 10, 4, 10)
    assert wheels.most_excess_kmh < 4


def test_with_traction_cut_a_spin_does_not_lift_the_bound():
    wheels = Wheels().reach(30).slip(1, 4)
    wheels.outputs = wires.TRACTION_CUT
    assert wheels.slip(2.7, 4).run(3).excess_kmh < 3


def test_a_wheel_is_never_taken_to_be_more_than_10_kmh_too_fast():
    wheels = Wheels().reach(30).run(2, 4)
    assert -11.5 < wheels.excess_kmh < -9
    assert wheels.run(5.5).excess_kmh > 0


def test_a_spin_that_dies_away_unseen_does_not_clear_the_rear_early():
    wheels = Wheels().reach(20).slip(2.7, 10).run(1).slip(0, 0.5).run(6)
    assert (wheels.long_m, wheels.fault) == (pytest.approx(0, abs=0.7), 0)


def test_a_spin_on_the_spot_is_no_fault():
    wheels = Wheels().slip(2, 4).run(0.5).slip(0, 8).run(3)
    assert (wheels.fault, wheels.stands, wheels.long_m) == (0, True, pytest.approx(0, abs=1))


@pytest.mark.parametrize(("depth", "fall_ms2", "pause_s"), [*product((0.1, 0.25), (3, 10), (0, 0.2, 1))])
@pytest.mark.parametrize("flaws", [None, ROUGH], ids=["flawless", "rough"])
def test_slide_protection_for_a_whole_stop_is_bounded_and_no_fault(depth, fall_ms2, pause_s, flaws):
    wheels = protected_stop(Wheels(flaws=flaws).reach(70).forget().run(1, -0.5), depth, fall_ms2, pause_s)
    assert (wheels.fault, wheels.seen & wires.LOCKED, wheels.stands) == (0, 0, True)
    assert wheels.slow_kmh < (0.6 if flaws else 0.3)
    assert max(wheels.short_m, wheels.long_m) < 0.3
    assert wheels.most_excess_kmh < 12


@pytest.mark.parametrize(("pull_ms2", "gain_kmh"), [(-0.3, 0), (0, 0), (0.4, 0), (0.785, 1.9)])
def test_in_a_slide_the_bound_rises_by_what_gravity_has_over_the_brake_until_the_wheel_has_steadied(
    pull_ms2, gain_kmh
):
    wheels = Wheels(pull_ms2=pull_ms2).reach(58).run(3).forget().slip(-1.6, 8).run(3.5).slip(0, 8).run(3)
    assert wheels.most_excess_kmh == pytest.approx(0.5 + gain_kmh, abs=0.2)
    assert wheels.excess_kmh < 0.6
    assert (wheels.slow_kmh < 0.1, wheels.short_m) == (True, 0)


@pytest.mark.parametrize("speed_kmh", [20, 40])
def test_a_wheel_that_leaps_out_of_a_drag_from_rest_gives_speed_and_distance_back(speed_kmh):
    wheels = Wheels().run(3)
    wheels.run(speed_kmh / 3.6 / 0.7, 0.7, -0.7).slip(0, 8).run(0.2).forget().run(1)
    assert (wheels.slow_kmh, wheels.fault) == (0, 0)
    assert wheels.short_m < 2


def test_spins_after_such_a_leap_give_no_more_distance():
    wheels = Wheels().run(3).run(8, 0.7, -0.7).slip(0, 8).run(0.3, 0.5)
    ahead_m = wheels.most_cm / 100 - wheels.travel_m
    spin(wheels, 8, 3, 6, 4)
    assert wheels.most_cm / 100 - wheels.travel_m < ahead_m + 10


def test_a_train_that_stalls_in_a_spin_rolls_back_no_faster_than_its_wheel():
    wheels = Wheels(sensor(0.8, 200)).reach(2).slip(1.6, 0.9, -0.2).slip(0, 6, -0.5)
    least_cm = wheels.least_cm
    wheels.run(1.5, -0.4)
    assert wheels.speed_ms < -0.2
    assert wheels.least_cm > least_cm - 60


def test_a_slide_straight_after_traction_is_not_taken_for_the_end_of_a_spin():
    wheels = Wheels().reach(40).run(3, 0.8).slip(-5, 10).run(0.1).forget().run(1)
    assert wheels.slow_kmh == 0


def test_a_wheel_that_comes_back_from_a_slide_too_gentle_to_see_is_not_taken_for_a_spin():
    wheels = Wheels().reach(60).run(1, -0.8).slip(-2, 0.8, -0.8).slip(0, 8, -0.8).run(0.1, -0.8)
    assert wheels.forget().run(1, -0.8).slow_kmh == 0


@pytest.mark.parametrize(("speed_kmh", "drop_ms", "rate_ms2"), [(15, 2, 100), (80, 8, 8)])
def test_a_step_in_the_speed_that_lasts_is_a_fault(speed_kmh, drop_ms, rate_ms2):
    wheels = Wheels().reach(speed_kmh).slip(-drop_ms, rate_ms2)
    assert wheels.time_to_s(lambda now: now.fault) == pytest.approx(5.1, abs=0.1)
    assert wheels.slow_kmh < 0.2
    assert wheels.slip(0, 10).run(3).fault == reasons.SENSOR_IMPLAUSIBLE


@pytest.mark.parametrize("gain_ms2", [0.3, 0.9])
@pytest.mark.parametrize(("speed_kmh", "share"), [(20, 0.48), (20, 0.6), (50, 0.48), (50, 0.6), (50, 0.7)])
def test_so_is_one_under_traction(speed_kmh, share, gain_ms2):
    wheels = Wheels(flaws=ROUGH).reach(speed_kmh).run(2, gain_ms2)
    wheels.shares = [share, 1]
    assert wheels.time_to_s(lambda now: now.fault, gain_ms2) < 5.5


@pytest.mark.parametrize(("braking_s", "doubted_s"), [(2, 5), (3, 15)])
def test_braking_harder_than_a_train_should_is_doubted_for_a_while_and_no_fault(braking_s, doubted_s):
    wheels = Wheels().reach(90).run(braking_s, -2.5)
    assert wheels.run(doubted_s - 1).excess_kmh > 8 * braking_s
    assert (wheels.run(1.5).excess_kmh < 6, wheels.fault) == (True, 0)


@pytest.mark.parametrize("lock_ms2", [1.2, 2, 3.4, 8, 25])
def test_under_the_emergency_brake_no_lock_passes_for_standstill(lock_ms2):
    wheels = Wheels().reach(60)
    wheels.outputs = wires.SAFE
    wheels.run(2).slip(-wheels.speed_ms + 0.98 * wheels.speed_ms / lock_ms2, lock_ms2 - 0.98, -0.98)
    wheels.shares, wheels.slips_ms = [0, 0], [0, 0]
    while wheels.speed_ms > 0.02:
        assert not wheels.run(0.02, -0.98).stands
    wheels.speed_ms = 0
    assert wheels.time_to_s(lambda now: now.stands) < 2.5
    assert wheels.fault == 0


def test_a_lock_shows_at_half_the_speed_and_ends_when_the_wheel_turns_again():
    wheels = Wheels().reach(60).slip(-7.8, 5)
    assert not wheels.seen & wires.LOCKED
    assert wheels.slip(-9, 5).odometry.flags == wires.LOCKED
    wheels.outputs = 0
    wheels.slip(-wheels.speed_ms, 5).run(0.4)
    assert (wheels.odometry.flags, wheels.short_m) == (wires.LOCKED | wires.SILENT, 0)
    assert (wheels.slip(0, 20).run(0.2).odometry.flags, wheels.fault) == (0, 0)


@pytest.mark.parametrize("way", [1, -1])
def test_a_locked_wheel_that_rocks_does_not_turn_the_count_round(way):
    wheels = Wheels(sensor(0.685, 200)).run(20, 0.8 * way).run(4)
    wheels.slip(-wheels.speed_ms, 8).run(0.5)
    before_cm = wheels.most_cm + wheels.least_cm
    for cycle in range(100):
        wheels.step(wheels.speed_ms * 0.02, [way * {0: -0.015, 90: 0.015}.get(cycle, 0)])
    assert way * (wheels.most_cm + wheels.least_cm - before_cm) > 3000


def test_a_lock_below_15_kmh_needs_no_brake_and_its_stop_is_counted():
    wheels = Wheels(sensor(0.685, 100)).reach(14).slip(-3.4, 8, -1).forget()
    wheels.shares, wheels.slips_ms = [0, 0], [0, 0]
    wheels.run(3.4, -1)
    wheels.speed_ms = 0
    assert wheels.time_to_s(lambda now: now.stands) < 1.5
    assert (wheels.seen & wires.LOCKED, wheels.slow_kmh, wheels.short_m) == (0, 0, 0)


def test_a_second_sensor_narrows_the_bounds():
    for run in (
        lambda on: protected_stop(on.reach(70), 0.2, 6, 0.2),
        lambda on: spin(on.reach(10), 8, 2, 6, 5),
    ):
        one, two = run(Wheels()), run(Wheels(TWO))
        assert two.doubt_m < one.doubt_m / 3
        assert (two.slow_kmh, two.odometry.faults()) == (0, 0)
        assert max(two.short_m, two.long_m) < 1


def test_two_wheels_that_slide_together_are_bounded_too():
    wheels = protected_stop(Wheels(TWO).reach(70), 0.2, 6, 0.2, (1, 1))
    assert (wheels.slow_kmh, wheels.short_m, wheels.odometry.faults()) == (0, 0, 0)


def test_a_slide_too_gentle_for_one_sensor_does_not_fool_two():
    for axles in (1, 0), (0, 1):
        assert Wheels(TWO).reach(60).slip(-4, 1, axles=axles).slow_kmh < 1.5


@pytest.mark.parametrize(("coast_s", "depth"), [(0, 0.15), *product((0.5, 1), (0.05, 0.15))])
@pytest.mark.parametrize("service", [sensor(1.07, 80), TWO], ids=["one", "two"])
def test_slide_protection_straight_after_traction_is_bounded(coast_s, depth, service):
    wheels = Wheels(service).run(36, 0.6).run(coast_s).forget()
    for _ in range(12):
        wheels.slip(-depth * wheels.speed_ms, 6, -0.3, (1, 1)).slip(0, 6, -0.3, (1, 1)).run(0.2, -0.3)
    assert (wheels.slow_kmh < 0.3, wheels.short_m < 0.3) == (True, True)


def test_gentle_dips_under_a_brake_are_no_spins():
    wheels = Wheels().reach(40).forget()
    for _ in range(6):
        wheels.slip(-1.2, 1.5, -0.2).slip(-0.3, 1.5, -0.2)
    assert wheels.forget().slip(-3, 5, -0.2).slow_kmh < 1.5


def test_of_two_wheels_the_one_that_creeps_up_is_not_believed():
    for axles in (1, 0), (0, 1):
        wheels = Wheels(TWO, pull_ms2=0.785).reach(30).forget().slip(1.8, 0.6, axles=axles).run(2)
        assert wheels.slip(0, 8, axles=axles).run(2).most_excess_kmh < 2.5


def test_two_wheels_that_take_turns_to_spin_count_each_spin_once():
    wheels = Wheels(TWO).reach(10).slip(1, 4, 0.5, (1, 1))
    for axles in [(1, 0), (0, 1)] * 10:
        wheels.slip(2, 4, 0.5, axles).slip(1, 6, 0.5, axles)
    spun_m = wheels.most_cm / 100 - wheels.travel_m
    assert wheels.doubt_m + wheels.odometry.lag_cm / 100 < spun_m + 25


@pytest.mark.parametrize("pull_ms2", [0.5, 0.69])
def test_on_a_known_fall_a_gentle_lock_under_the_emergency_brake_is_a_slide(pull_ms2):
    wheels = Wheels(pull_ms2=pull_ms2).reach(50).forget()
    wheels.outputs, net_ms2 = wires.SAFE, pull_ms2 - 0.98
    wheels.run(2).slip(-wheels.speed_ms * (1 + net_ms2 / 1.5), 1.5 + net_ms2, net_ms2)
    wheels.shares, wheels.slips_ms = [0, 0], [0, 0]
    while wheels.speed_ms > 0.02:
        assert not wheels.run(0.02, net_ms2).stands
    assert wheels.short_m < 5


@pytest.mark.parametrize(("depth_ms", "rate_ms2"), [(3, 1.2), (8, 1.2), (8, 0.7)])
def test_a_wheel_that_comes_back_from_an_unseen_slide_gives_the_distance_back(depth_ms, rate_ms2):
    wheels = Wheels().reach(60).slip(-depth_ms, rate_ms2)
    assert wheels.short_m > 3
    wheels.slip(0, 4).run(0.3).forget().run(5)
    assert (wheels.slow_kmh, wheels.short_m) == (0, 0)
    assert wheels.doubt_m < 2.5 * depth_ms**2


def test_on_unknown_track_the_late_catch_of_a_gentle_spin_lifts_the_bound_only_a_little():
    wheels = Wheels()
    wheels.train.delay_ms, wheels.pull_ms2 = 5000, 0.785
    before_mm_s = wheels.reach(28).run(4).slip(1.6, 0.6).run(2).odometry.speed_mm_s
    assert wheels.slip(0, 5).run(3.5, -0.8).odometry.speed_mm_s - before_mm_s == pytest.approx(600, abs=50)


def test_spins_that_come_and_go_gently_count_as_doubt():
    wheels = Wheels().reach(30).run(4).forget()
    for _ in range(10):
        wheels.slip(1.2, 0.5).slip(0.2, 0.5)
    assert wheels.long_m < 7  # of 34 m


def test_a_deep_slide_that_wavers_has_not_ended():
    wheels = Wheels().reach(50).run(4).forget().slip(-5.5, 4).slip(-4.8, 0.8).slip(-5.5, 0.8).run(1)
    assert (wheels.slow_kmh < 0.2, wheels.short_m < 0.1) == (True, True)


def test_slide_protection_that_comes_back_too_gently_for_a_jump_still_lets_the_bound_fall():
    wheels = Wheels().reach(42).run(2, -0.55)
    while wheels.speed_ms > 6:
        wheels.slip(-0.22 * wheels.speed_ms, 2, -0.55).slip(0, 1.3, -0.55)
    assert (wheels.excess_kmh < 8, wheels.seen & wires.LOCKED) == (True, 0)


def test_a_deep_slide_that_goes_on_evenly_is_not_believed_after_5_s():
    wheels = Wheels().reach(45).run(4).forget().slip(-4, 3).run(12)
    assert (wheels.slow_kmh < 0.5, wheels.short_m < 0.2) == (True, True)


def test_a_locked_wheel_that_wavers_upward_has_not_come_back():
    wheels = Wheels(sensor(0.685, 100)).reach(21).run(4).forget()
    while wheels.slips_ms[0] > -3.3:
        wheels.run(0.02, 0, -2.4).outputs = 0  # the driver brakes, and the unit has no system brake
    for slip_ms2 in [1.0] * 45 + [-1.0] * 40:
        wheels.run(0.02, 0, slip_ms2).outputs = 0
    assert wheels.slow_kmh < 2


@pytest.mark.parametrize("speed_kmh", [5, 7, 9])
def test_the_catch_of_a_spin_at_twice_the_trains_speed_is_no_lock(speed_kmh):
    assert not spin(Wheels().reach(speed_kmh), 10, 0.8, 6, 3, 0).run(8).seen & wires.LOCKED


def test_such_a_fall_may_be_a_lock_so_the_bound_is_held_and_any_deeper_one_is():
    wheels = Wheels().run(6, 0.8).forget().slip(-2.8, 4).run(4.5)
    assert (wheels.seen & wires.LOCKED, wheels.slow_kmh < 0.5) == (0, True)
    assert wheels.slip(-4, 4).seen & wires.LOCKED


def test_spins_that_begin_in_a_slide_count_as_doubt():
    wheels = Wheels().reach(15).run(4).slip(-0.7, 5).slip(0, 5).forget()
    for _ in range(12):
        wheels.slip(2.2, 1.5, 0.2).slip(0.6, 3, 0.2)
    assert wheels.long_m < 5  # of 27 m


def test_a_wheel_that_the_rest_of_the_system_brake_drags_under_power_is_locked():
    wheels = Wheels().reach(40).run(4)
    wheels.outputs = wires.SYSTEM_BRAKE | wires.TRACTION_CUT
    wheels.run(2).outputs = 0
    assert not wheels.slip(-2.8, 6).slip(0, 6).seen & wires.LOCKED  # as deep as slide protection goes
    assert wheels.slip(-4.8, 3.5, 0.7).seen & wires.LOCKED


def test_a_wheel_that_creeps_out_of_a_long_lock_is_no_fault():
    wheels = Wheels(sensor(0.685, 100)).reach(60).slip(-16.6, 12)
    wheels.shares, wheels.slips_ms = [0, 0], [0, 0]
    wheels.run(7, -1).slip(0.3, 0.5, -1).run(1, -1)
    assert wheels.fault == 0


def test_a_slow_wheel_that_locks_while_the_system_brake_lets_go_is_locked():
    wheels = Wheels(sensor(0.685, 100)).reach(12).run(4)
    wheels.outputs = wires.SYSTEM_BRAKE | wires.TRACTION_CUT
    wheels.run(1).outputs = 0
    assert wheels.run(1).slip(-wheels.speed_ms, 8).run(0.5).seen & wires.LOCKED


def test_a_good_emergency_stop_on_unknown_track_is_believed():
    wheels = Wheels().reach(46.8).run(4)
    wheels.pull_ms2, wheels.train.category.deceleration_10um_s2 = 0.73, 78_000
    wheels.outputs, before_m = wires.SAFE, wheels.doubt_m
    assert wheels.run(10, -1.3).run(5).doubt_m - before_m < 1


@pytest.mark.parametrize("back_ms2", [0.8, 1.4])
def test_a_deep_slide_that_comes_back_gently_is_no_fault(back_ms2):
    assert Wheels().reach(60).run(1, -0.5).slip(-7, 10, -0.5).slip(0, back_ms2, -0.5).run(6, -0.5).fault == 0


@pytest.mark.parametrize("axles", [(1, 0), (0, 1)])
class TestOfTwoWheels:
    def test_one_that_is_dragged_from_rest_is_not_believed(self, axles):
        wheels = Wheels(TWO).run(3, 0.6, *(-0.6 * on for on in axles))
        assert wheels.slip(0, 1.5, 0.6, axles).run(2, 0.6).slow_kmh < 2

    def test_nor_when_it_has_failed_meanwhile_and_then_gains_on_the_train(self, axles):
        wheels = Wheels(TWO, pull_ms2=0.785).run(8, 0.6, *(-0.6 * on for on in axles))
        assert wheels.slip(0, 0.9, 0.6, axles).run(2, 0.6).slow_kmh < 2

    def test_one_that_a_brake_holds_back_under_power_is_not_believed(self, axles):
        wheels = Wheels(TWO).reach(30).forget().run(1, 0.6)
        assert wheels.slip(-0.6, 0.6, 0.6, axles).slip(-2.5, 1.5, 0.6, axles).slow_kmh < 3

    def test_one_that_spins_again_and_again_through_a_long_start_is_never_followed(self, axles):
        wheels = Wheels(TWO, pull_ms2=0.785).reach(20).forget()
        for _ in range(20):
            wheels.slip(1.6, 1.5, 0.2, axles).slip(0.6, 2.5, 0.2, axles)
        assert (wheels.most_excess_kmh < 2.7, wheels.long_m < 0.1) == (True, True)

    def test_one_that_is_held_back_for_long_down_a_fall_is_given_up(self, axles):
        wheels = Wheels(TWO, pull_ms2=0.3).reach(50).run(12, 0.3).forget()
        assert wheels.slip(-2.5, 0.25, 0.3, axles).run(25, 0.3).short_m < 20

    def test_a_worn_one_that_spins_after_braking_is_not_followed(self, axles):
        wheels = Wheels(TWO)
        wheels.shares = [1 + 0.05 * on for on in axles]
        wheels.reach(80).reach(55).run(3).forget().slip(2.5, 4, 0.1, axles).run(2, 0.1)
        assert wheels.most_excess_kmh < 6  # the spin and the wear make 12 km/h

    def test_one_that_has_only_wavered_is_not_believed_when_the_other_slides_too(self, axles):
        wheels = Wheels(TWO).reach(40).run(4).forget()
        for slip_ms, for_s in (-5, 1), (-3.5, 1.2), (-4.3, 0), (-3.5, 0.5), (-4.3, 0):
            wheels.slip(slip_ms, 3, axles=axles).run(for_s)
        assert wheels.slip(-5, 6, axles=axles[::-1]).slow_kmh < 0.5

    def test_one_that_has_sunk_is_not_believed_when_the_other_leaps_back(self, axles):
        wheels = Wheels(TWO).reach(80).run(4).run(3, 0, *(-0.35 - 0.65 * on for on in axles)).run(1.5)
        assert wheels.forget().slip(0, 5, axles=axles[::-1]).run(0.5).slow_kmh < 4

    def test_one_that_has_sunk_under_power_is_not_believed_when_it_steadies(self, axles):
        wheels = Wheels(TWO).reach(50).run(4).forget().slip(-2, 1.2, 0.2, axles)
        assert wheels.run(8, 0.2).slow_kmh < 2.5

    @pytest.mark.parametrize("share", [0.33, 0.5, 0.7])
    def test_one_that_begins_to_read_too_slow_while_the_train_gains_fails(self, axles, share):
        wheels = Wheels(TWO).reach(30).run(2, 0.2)
        wheels.shares = [share if on else 1 for on in axles]
        assert wheels.time_to_s(lambda now: now.odometry.faults(), 0.2) < 6

    def test_one_that_has_slid_unseen_to_a_stand_is_not_believed_when_the_other_locks(self, axles):
        wheels = Wheels(TWO).reach(25).run(3, -0.3).forget().slip(-3, 1.2, -0.3, axles)
        rates_ms2 = [-1 if each else -2.6 for each in axles]
        wheels.run(2, -0.3, *rates_ms2)
        wheels.shares, wheels.slips_ms = [0.01, 0.01], [0, 0]
        assert wheels.run(1, -0.3).run(4, -1).slow_kmh < 0.5

    def test_one_that_spins_gently_at_a_crawl_is_not_followed_even_after_the_stop(self, axles):
        wheels = Wheels(TWO).reach(2.4).forget().slip(2.2, 0.9, 0, axles).slip(0, 5, 0, axles)
        assert wheels.reach(0).most_excess_kmh < 3

    def test_one_that_spins_as_the_driver_levels_off_hardly_lifts_the_bound(self, axles):
        wheels = Wheels(TWO).reach(15).run(4, 0.9).forget().slip(2.2, 1, 0, axles).slip(0, 5, 0, axles)
        assert wheels.most_excess_kmh < 3
