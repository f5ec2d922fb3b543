"""The bound while a wheel slides. Unless a test says more, the train neither gains nor loses."""

from types import SimpleNamespace

import pytest

from zbms.odometry.slide import Slide
from zbms.odometry.trend import FALLING, RISING

CAN = {"gain": 0, "pull": 0, "sliding_gain": 0, "sure_loss": 0, "usual_loss": 0, "delay_ms": 40}
UNBRAKED = {"is_checked": 0, "checked_ms": 0, "lingers_ms": 0}
FALL = {"gain": 30, "pull": 12, "sliding_gain": 4, "sure_loss": 7}


class Sliding(Slide):
    """The wheel's noise is 200 mm/s, and it may be 100 mm/s faster than it shows."""

    def __init__(self, top_mm_s=10_000, wheel_mm_s=8000, **can):
        super().__init__()
        self.top_mm_s, self.can = top_mm_s, SimpleNamespace(**CAN | UNBRAKED | can)
        self.begin(top_mm_s, wheel_mm_s)

    def see(self, mm_s, jump=0, *, ms=20, fault=0, may_spin=False, noise_mm_s=200):
        wheel = SimpleNamespace(mm_s=mm_s, high_mm_s=mm_s + 100, noise_mm_s=noise_mm_s, fault=fault)
        self.can.elapsed_ms = ms
        self.top_mm_s = self.bound(self.top_mm_s, jump, wheel, self.can, may_spin)
        return self

    def tops(self, *speeds_mm_s, **given):
        return [self.see(mm_s, **given).top_mm_s for mm_s in speeds_mm_s]


def test_before_any_slide_nothing_is_known():
    new = Slide()
    assert not any((new.hull_mm_s, new.trough_mm_s, new.came_back, new.is_locked, new.was_a_step))
    assert not any((new.may_be_locked, new.is_torn, new.is_belied))


def test_the_bound_rises_on_a_steep_fall_until_the_brake_has_built_up():
    assert Sliding(**FALL).tops(8000, 8000, 8000, 8000) == [10_004, 10_008, 10_008, 10_008]
    assert Sliding(**FALL, delay_ms=41).tops(8000, 8000, 8000, 8000) == [10_004, 10_008, 10_012, 10_012]


def test_or_until_the_units_system_brake_has():
    assert [Sliding(**FALL, checked_ms=ms).see(8000).top_mm_s for ms in (39, 40)] == [10_004, 10_000]


def test_it_is_held_if_the_fall_may_be_the_end_of_a_spin():
    assert Sliding(**FALL).tops(8000, may_spin=True) == [10_000]


def test_the_units_own_brake_brings_it_down_whatever_the_wheel_does():
    for mm_s in (8000, 1000):
        assert Sliding(10_000, mm_s, **FALL | {"gain": -9}).tops(mm_s, mm_s) == [9991, 9982]


def test_with_a_failed_sensor_traction_may_be_on():
    assert Sliding(**FALL).tops(8000, 0, fault=1) == [10_030, 10_060]


def test_with_a_locked_wheel_the_train_runs_free():
    assert Sliding(10_000, 1000, **FALL).tops(1000, 1000, 0) == [10_004, 10_016, 10_028]


def test_below_15_kmh_a_train_on_a_still_wheel_is_taken_to_stop():
    assert Sliding(10, 0, **FALL).tops(0, 0) == [3, 0]


def test_a_wheel_is_locked_if_it_is_more_than_the_noise_below_half_of_a_bound_above_15_kmh():
    cases = (10_000, 4800), (10_001, 4800), (4200, 100), (4201, 100)
    assert [Sliding(*case).see(case[1]).is_locked for case in cases] == [False, True, False, True]


def test_under_and_after_the_units_system_brake_a_still_wheel_is_locked_below_any_bound():
    cases = (0, 0), (1, 0), (4200, 0), (4200, 1)
    locked = [Sliding(*case, lingers_ms=1, is_checked=1).see(case[1]).is_locked for case in cases]
    assert locked == [False, True, True, False]


def test_while_that_brake_lets_go_so_is_one_below_two_thirds_of_a_bound_above_15_kmh():
    cases = (15_000, 10_000), (15_001, 10_000), (4200, 2700), (4201, 2700)
    assert [Sliding(*case, lingers_ms=1).see(case[1]).is_locked for case in cases] == [False, True] * 2
    assert not Sliding(15_001, 10_000, lingers_ms=1, is_checked=1).see(10_000).is_locked


def test_it_stays_locked_under_the_brake_that_it_draws_so_that_brake_does_not_chatter():
    slide = Sliding(15_001, 10_000, lingers_ms=1).see(10_000)
    slide.can.is_checked = 1
    assert [slide.see(mm_s).is_locked for mm_s in (10_000, 10_001)] == [True, False]


def test_a_turning_wheel_that_may_have_been_caught_only_may_be_locked_within_10_kmh_and_twice_the_noise():
    cases = (5000, 1800), (5000, 1799), (3000, 0)
    slides = [Sliding(*case, lingers_ms=1).see(case[1], may_spin=True) for case in cases]
    assert [slide.is_locked for slide in slides] == [False, True, True]
    assert not Sliding(4300, 1).see(1, may_spin=True, noise_mm_s=750).is_locked
    assert all(slide.may_be_locked for slide in slides)


def test_it_stays_locked_at_a_lower_bound_until_it_turns_half_as_fast():
    slide = Sliding(5300, 100, gain=-1000)
    assert [slide.see(mm_s).is_locked for mm_s in (100, 100, 1200)] == [True, True, False]


def test_the_bound_is_never_below_a_turning_wheel():
    assert Sliding().tops(11_000) == [11_100]


def test_a_wheel_has_come_back_if_it_is_three_quarters_of_the_noise_above_its_trough():
    assert [Sliding().see(mm_s).came_back for mm_s in (8150, 8151)] == [False, True]
    assert [Sliding().see(7500).see(mm_s).came_back for mm_s in (7650, 7651)] == [False, True]
    assert not Sliding().see(9000, fault=1).came_back


def test_a_rise_is_forgotten_only_below_the_trough():
    assert Sliding().see(8100).see(8151).came_back
    assert [Sliding().see(8140).see(mm_s).see(8000, noise_mm_s=100).came_back for mm_s in (8000, 7999)] == [
        True,
        False,
    ]


def test_a_locked_wheel_must_gain_an_eighth_more():
    assert [Sliding(10_000, 3350).see(3350).see(mm_s).came_back for mm_s in (4000, 4001)] == [False, True]


def test_once_it_has_sunk_further_it_must_leap_however_slow_the_train_may_be_by_then():
    def comes_back(jump):
        slide = Sliding(10_000, 3350, usual_loss=4000).see(3350).see(3300)
        return slide.see(4500, jump).came_back

    assert [comes_back(0), comes_back(RISING)] == [False, True]


@pytest.mark.parametrize(("least_mm_s", "deep_mm_s"), [(20_000, 15_000), (9000, 6200)])
def test_from_a_quarter_and_10_kmh_below_the_trains_least_speed_it_must_leap(least_mm_s, deep_mm_s):
    def comes_back(trough_mm_s, jump=0):
        slide = Sliding(least_mm_s + 100, least_mm_s, usual_loss=100).see(trough_mm_s, ms=5000)
        return slide.see(trough_mm_s + 100, jump).see(trough_mm_s + 1000).came_back

    assert [comes_back(deep_mm_s), comes_back(deep_mm_s - 1), comes_back(0, RISING)] == [True, False, True]


def test_only_a_jump_begins_a_new_trough_after_that():
    slide = Sliding().see(9000).see(7000)
    assert (slide.came_back, slide.trough_mm_s) == (True, 8000)
    assert (slide.see(8500, FALLING).came_back, slide.trough_mm_s) == (False, 8500)
    assert not slide.see(8500).came_back


@pytest.mark.parametrize(("ms", "top_mm_s"), [(99, 10_000), (100, 9450), (500, 9450)])
def test_100_ms_after_its_peak_the_wheel_tells_the_speed_within_5_percent(ms, top_mm_s):
    slide = Sliding(usual_loss=1000).see(8900, ms=500)
    slide.can.usual_loss = 0
    assert slide.top_mm_s == 10_000
    assert slide.see(8900, ms=ms).top_mm_s == top_mm_s


def told(peak_mm_s, usual_loss):
    """The wheel peaks, and falls again in the next cycle."""
    return Sliding(20_000, 11_000, usual_loss=usual_loss).see(peak_mm_s, RISING).see(11_000, FALLING)


def test_a_new_fall_tells_it_at_once_from_the_peak_less_the_usual_loss():
    assert told(18_900, 1000).top_mm_s == 18_900


def test_it_tells_no_more_than_the_bound_and_no_less_than_usual_braking_leaves():
    assert (told(19_800, 100).top_mm_s, told(12_000, 100).top_mm_s) == (20_000, 19_800)


def test_usual_braking_counts_anew_from_each_telling_and_from_each_trough():
    slide = told(18_900, 1000)
    assert slide.see(12_000, RISING).see(11_000, FALLING).top_mm_s == 16_900
    slide = Sliding(20_000, 19_000, usual_loss=1500).see(11_000, FALLING)
    assert slide.see(17_400, RISING).see(11_000, FALLING).top_mm_s == 16_800


def test_a_fall_without_a_peak_tells_nothing():
    assert Sliding(usual_loss=100).tops(7000, 6000, jump=FALLING, ms=100) == [10_000, 10_000]


def test_the_hull_falls_as_a_train_usually_does_until_it_meets_the_wheel():
    slide = Sliding(usual_loss=800)
    assert [slide.see(8000).hull_mm_s for _ in range(3)] == [9200, 8400, 8100]


def test_from_then_on_the_bound_keeps_its_distance_from_a_wheel_that_slows_as_a_train():
    assert Sliding(usual_loss=1900).tops(8000, 7900, 7000) == [10_000, 9900, 9000]
    assert Sliding(usual_loss=1900).tops(8000, 7900, fault=1) == [10_000, 10_000]
    assert Sliding(3000, 1000, usual_loss=1900).tops(1000, 900, 0) == [3000, 2900, 2900]


@pytest.mark.parametrize(("dip_mm_s", "top_mm_s"), [(400, 7700), (401, 10_000)])
def test_a_dip_of_more_than_twice_the_noise_is_a_deeper_slide(dip_mm_s, top_mm_s):
    slide = Sliding(usual_loss=2000).see(8000)
    mm_s = 6100 - dip_mm_s
    assert slide.tops(mm_s, mm_s) == [10_000, top_mm_s]
    assert slide.tops(mm_s - 50) == [top_mm_s - 50]


def test_a_wheel_thatmay_have_slowed_is_followed_at_the_distance_that_it_left():
    slide = Sliding(usual_loss=2000).see(8000).see(8900).see(8900, FALLING)
    assert (slide.top_mm_s, slide.see(8000).top_mm_s) == (9450, 8550)


def test_a_fall_faster_than_11_m_s2_and_the_noise_is_a_step():
    assert [Sliding().see(8000 - fall, ms=100).was_a_step for fall in (1300, 1301)] == [False, True]
    assert Sliding().see(6800, ms=100).see(5599, ms=100).was_a_step


def test_so_is_one_that_leaves_the_hardest_brake_more_than_10_kmh_behind():
    assert [Sliding().see(8000 - fall, ms=1000).was_a_step for fall in (6300, 6301)] == [False, True]
    assert Sliding().see(6000, ms=200).see(3799, ms=200).was_a_step


def test_a_wheel_that_comes_back_has_made_no_step():
    slide = Sliding().see(6000).see(8000, RISING)
    assert (slide.was_a_step, slide.see(8000, ms=100).was_a_step) == (True, False)


def test_nor_has_one_that_locks():
    assert [Sliding().see(6000).see(mm_s).was_a_step for mm_s in (1, 0)] == [True, False]


def test_or_one_that_creeps_up_from_deep_down():
    assert [Sliding().see(6600, ms=100).see(mm_s).was_a_step for mm_s in (6750, 6751)] == [True, False]


def test_a_step_is_torn_beyond_twice_the_noise_and_below_three_quarters_of_the_trains_least_speed():
    assert [Sliding().see(8000 - fall, FALLING, ms=100).is_torn for fall in (1500, 1501)] == [False, True]
    assert [Sliding(top_mm_s).see(6000, FALLING).is_torn for top_mm_s in (8000, 8001)] == [False, True]
    assert not Sliding().see(6000).is_torn


def test_only_a_leap_or_a_lock_ends_that():
    ends = (9000, 0), (9000, RISING), (0, 0)
    slides = [Sliding().see(6000, FALLING).see(mm_s, jump, ms=1000) for mm_s, jump in ends]
    assert [slide.is_torn for slide in slides] == [True, False, False]
    assert (slides[0].was_a_step, slides[0].came_back) == (True, False)


def test_a_slow_wheel_that_has_rolled_for_half_a_second_after_a_catch_may_stop_under_the_system_brake():
    def is_locked(ms, jump=0, may_spin=True):
        slide = Sliding(3000, 1600, lingers_ms=1, is_checked=1).see(1600, ms=400)
        return slide.see(1600, jump, ms=ms - 420).see(0, may_spin=may_spin).is_locked

    assert [is_locked(ms) for ms in (499, 500, 900)] == [True, False, False]
    assert is_locked(900, FALLING)
    assert is_locked(900, may_spin=False)
    for ms in (499, 500):
        slide = Sliding(3000, 1600, lingers_ms=1, is_checked=1).see(1600, FALLING)
        assert slide.see(0, ms=ms, may_spin=True).is_locked == (ms == 499)


def test_but_not_once_the_driver_has_traction_again():
    assert Sliding(3000, 1600, lingers_ms=1).see(0, ms=900, may_spin=True).is_locked
