"""What counts as a jump, as traction and as braking. The noise is 200 mm/s, and a cycle is one tick."""

from types import SimpleNamespace

import pytest

from zbms.odometry.trend import FALLING, RISING, Trend


class Watched(Trend):
    """A train can gain 30 mm/s in a cycle, and lose 50."""

    def __init__(self, steady_mm_s=5000, pull_mm_s2=0):
        super().__init__()
        self.can = SimpleNamespace(elapsed_ms=100, most_gain=30, most_loss=50, pull_mm_s2=pull_mm_s2)
        if steady_mm_s is not None:
            self.see(*[steady_mm_s] * 31)

    def see(self, *speeds_mm_s):
        self.jumps = [self.update(mm_s, 200, self.can) for mm_s in speeds_mm_s]
        return self

    def each(self, name, *speeds_mm_s):
        return [getattr(self.see(mm_s), name) for mm_s in speeds_mm_s]


def test_a_new_wheel_is_taken_to_have_stood():
    new = Watched(None)
    assert not any((new.is_gaining, new.is_suspect, new.is_caught, new.gained, new.pulled, new.braked))
    assert (new.second_ago_mm_s, new.is_new_high(0), new.is_new_high(1)) == (0, False, True)
    assert new.each("second_ago_mm_s", *[0] * 10) == [0] * 10
    assert [Watched(None).see(mm_s).jumps for mm_s in (230, 231)] == [[0], [RISING]]


def test_a_jump_is_more_than_a_train_can_change_plus_the_noise():
    speeds_mm_s = 4749, 4750, 5230, 5231
    assert [Watched().see(mm_s).jumps[0] for mm_s in speeds_mm_s] == [FALLING, 0, 0, RISING]
    assert len({FALLING, 0, RISING}) == 3


def test_small_excesses_add_up_and_the_jump_lasts_while_the_excess_grows():
    assert Watched().see(4850, 4700, 4649, 4599, 4548).jumps == [0, 0, FALLING, 0, FALLING]
    assert Watched().see(5130, 5260, 5291, 5321, 5352).jumps == [0, 0, RISING, 0, RISING]


def test_a_steady_wheel_saves_up_no_allowance():
    assert Watched().see(5100, 4849).jumps == [0, FALLING]
    assert Watched().see(4900, 5131).jumps == [0, RISING]


def test_half_the_noise_makes_a_fall_suspect():
    assert [Watched().see(mm_s).is_suspect for mm_s in (4850, 4849)] == [False, True]


def test_a_catch_begins_beyond_the_noise_and_ends_within_half_of_it():
    assert Watched().each("is_caught", 4750, 4699, 4748, 4699, 4600) == [False, True, True, False, False]
    assert Watched().each("is_caught", 4000, 3950, 3900) == [True] * 3
    assert Watched().each("is_caught", 4949, 4699) == [False, True]
    assert Watched().each("is_caught", 4950, 4700) == [False, False]


def test_under_power_any_fall_beyond_the_noise_is_a_catch():
    assert Watched().each("is_caught", 6000, 5900, 5800, 5799) == [False, False, False, True]


@pytest.mark.parametrize(("cycle_ms", "cycles"), [(1, 100), (99, 2), (20, 5), (100, 1)])
def test_the_speed_is_noted_every_100_ms_and_told_ten_notes_later(cycle_ms, cycles):
    trend = Watched(None)
    trend.can.elapsed_ms = cycle_ms
    told = trend.each("second_ago_mm_s", *range(1, 25 * cycles))
    assert told == [max(at // cycles - 10, 0) * cycles for at in range(1, 25 * cycles)]


def test_a_wheel_gains_if_it_is_half_the_noise_faster_than_a_second_ago():
    assert [Watched().see(mm_s).is_gaining for mm_s in (5100, 5101)] == [False, True]


@pytest.mark.parametrize(("pull_mm_s2", "gain", "loss"), [(0, 250, 500), (1, 251, 500), (-1, 250, 501)])
def test_traction_and_braking_are_what_gravity_and_the_noise_do_not_explain(pull_mm_s2, gain, loss):
    assert [Watched(5000, pull_mm_s2).see(5000 + gain + more).pulled for more in (0, 1)] == [0, 4]
    assert [Watched(5000, pull_mm_s2).see(5000 - loss - more).braked for more in (0, 1)] == [0, 10]


def test_traction_is_remembered_for_0_4_s_and_braking_for_1_s():
    assert Watched().each("pulled", 6000, *[5000] * 5) == [4, 3, 2, 1, 0, 0]
    assert Watched().each("braked", 4000, *[5000] * 11) == [*range(10, -1, -1), 0]


def test_a_gain_is_remembered_for_3_s_unless_the_wheel_is_braked():
    assert Watched().each("gained", *[6000] * 41)[9:] == [*range(30, -1, -1), 0]
    assert Watched().each("gained", 6000, 4000, 4000) == [30, 0, 0]


def test_a_new_high_is_above_all_from_three_seconds_to_one_second_ago():
    trend = Watched().see(6000)
    assert [trend.see(5000).is_new_high(6000) for _ in range(31)] == [True] * 9 + [False] * 20 + [True] * 2
    assert Watched().see(6000, *[5000] * 10).is_new_high(6001)


def test_a_wheel_that_only_comes_back_is_not_pulled():
    assert [Watched().see(*[4000] * 10, mm_s).pulled for mm_s in (5000, 5001)] == [0, 4]


def test_a_wheel_that_only_loses_its_spin_is_not_braked():
    assert [Watched().see(*[6000] * 10, mm_s).braked for mm_s in (4900, 4899)] == [0, 10]


def test_a_forgotten_spin_leaves_no_speed_above_its_end_in_the_last_second():
    trend = Watched().see(7000, 4000, *[7000] * 9)
    trend.forget_spin(5500)
    assert trend.second_ago_mm_s == 5500
    assert trend.each("second_ago_mm_s", *[5500] * 10) == [4000] + [5500] * 9
