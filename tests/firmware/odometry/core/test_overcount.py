"""The travel that a spin may have added to the wheel's count."""

import pytest

from zbms.odometry.overcount import Overcount


def gained(by_mm_s=1000, for_ms=5000, is_spinning=False):
    """From 5 m/s."""
    count = Overcount()
    count.gain(5000, 5000 + by_mm_s, for_ms, is_spinning)
    return count


def settled(count, caught_at_mm_s=None, noise_mm_s=0):
    if caught_at_mm_s is not None:
        count.catch(caught_at_mm_s, noise_mm_s)
    count.settle()
    assert count.suspected_um == 0
    return count.proven_um, count.residue_ms


def lingered_um(count, mm_s, for_ms=1, is_spinning=False):
    before_um = count.proven_um
    count.linger(mm_s, for_ms, is_spinning)
    return count.proven_um - before_um


def test_a_new_wheel_has_counted_nothing_too_much():
    assert (Overcount().suspected_um, Overcount().is_level) == (0, False)
    assert settled(Overcount()) == (0, 0)


def test_all_that_the_wheel_gains_is_suspected_up_to_10_kmh():
    gains_mm_s = -5, 0, 1, 2, 2800, 2801
    assert [gained(by, 20).suspected_um for by in gains_mm_s] == [20, 20, 20, 40, 56_000, 56_000]


def test_the_gain_counts_from_the_lowest_speed_at_its_start():
    for first_mm_s, total_um in ((300, 300 + 700), (-300, 1 + 1000)):
        count = gained(first_mm_s, 1)
        count.gain(0, 5700, 1, False)
        assert count.suspected_um == total_um


@pytest.mark.parametrize(("is_spinning", "most_um"), [(False, 10_000_000), (True, 200_000_000)])
def test_suspicion_stops_growing_at_10_m_or_at_200_m_of_a_known_spin(is_spinning, most_um):
    count = gained(1, most_um - 1, is_spinning)
    for _ in range(2):
        count.gain(5000, 5001, 1, is_spinning)
        assert count.suspected_um == most_um


def test_a_gain_without_a_catch_is_dropped_unless_it_is_unexplained():
    assert settled(gained()) == (0, 0)
    count = gained()
    count.settle(True)
    assert (count.proven_um, count.residue_ms) == (5_000_000, 0)


def test_a_catch_proves_its_depth_for_1_2_ms_each_mm_s():
    assert settled(gained(), 5100, 100) == (1000 * 1200, 2500)
    assert settled(gained(), 5999) == (1, 2500)
    assert settled(gained(), 6000) == settled(gained(), 6100) == (0, 0)
    assert settled(gained(2800), 0) == (2800 * 3360, 2500)


def test_a_catch_proves_no_more_than_was_suspected():
    assert settled(gained(for_ms=100), 5000) == (100_000, 2500)


def test_a_catch_is_measured_from_the_highest_speed():
    count = gained()
    for mm_s in (7000, 6500):
        count.gain(5000, mm_s, 20, False)
    assert settled(count, 6000) == (1000 * 1200, 2500)


def test_a_known_spin_counts_for_as_long_as_it_lasted_up_to_a_minute():
    count = gained(is_spinning=True)
    count.gain(5000, 6000, 20, True)
    assert settled(count, 5900)[0] == 100 * 5020
    assert settled(gained(1000, 70_000, True), 5900)[0] == 100 * 60_000
    assert settled(gained(1000, 5000, True), 6100) == (0, 0)


def test_a_catch_is_void_if_the_wheel_gains_on_and_counts_only_once():
    count = gained()
    count.catch(5000, 0)
    count.gain(5000, 6000, 20, False)
    assert settled(count) == (0, 0)
    count = gained()
    assert settled(count, 5000) == settled(count)


def test_after_a_catch_the_wheel_may_stay_up_to_1_2_m_s_too_fast():
    count = gained()
    settled(count, 5000)
    assert [lingered_um(count, mm_s, 10) for mm_s in (4000, 5001, 6200, 6201)] == [0, 10, 12_000, 12_000]


def test_that_lasts_for_2_5_s_without_a_spin():
    count = gained()
    settled(count, 5000)
    assert (lingered_um(count, 5001, 20, True), count.residue_ms) == (20, 2500)
    assert (lingered_um(count, 5001, 20), count.residue_ms) == (20, 2480)
    assert (lingered_um(count, 5001, 9000), count.residue_ms) == (2500, 0)


@pytest.mark.parametrize(("pause_ms", "excess_mm_s"), [(2499, 800), (2500, 300)])
def test_a_series_of_spins_counts_from_the_speed_before_the_first(pause_ms, excess_mm_s):
    count = gained()
    settled(count, 5000)
    count.linger(5000, pause_ms, False)
    count.gain(5500, 6500, 1000, False)
    settled(count, 5500)
    assert lingered_um(count, 5800) == excess_mm_s


def test_proven_travel_is_held_back_from_what_follows_up_to_200_m():
    count = Overcount()
    count.add(30)
    count.add(40)
    assert [count.hold_back(50) for _ in range(3)] == [0, 30, 50]
    count.add(300_000_000)
    assert count.proven_um == 200_000_000


def gained_again(count, mm_s, noise_mm_s=200):
    count.level_off(mm_s, noise_mm_s)
    assert count.is_level
    count.gain(5000, 5001, 20, False)
    assert (count.is_level, count.suspected_um) == (False, 20)
    return count.proven_um, count.residue_ms


def test_a_sag_of_more_than_the_noise_was_a_catch_if_the_wheel_gains_again():
    assert [gained_again(gained(), mm_s) for mm_s in (5800, 5799)] == [(0, 0), (401 * 481, 2500)]
    count = gained()
    assert gained_again(count, 5200) == gained_again(count, 5001) == (1000 * 1200, 2500)


def test_but_not_if_it_stays_down():
    count = gained()
    count.level_off(5000, 200)
    assert (settled(count), count.is_level) == ((0, 0), False)
