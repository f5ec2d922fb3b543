"""What the train can gain and lose. In a cycle of one second, each figure is also its rate in mm/s²."""

from types import SimpleNamespace

import pytest

from zbms.odometry.dynamics import Dynamics

UNKNOWN = 785  # the pull on track that the unit does not know


def vehicle(traction_mm_s2=1200, cutoff_ms=0):
    return Dynamics(SimpleNamespace(max_acceleration_mm_s2=traction_mm_s2, traction_cutoff_ms=cutoff_ms))


def train(brake_mm_s2=1000, delay_ms=0):
    category = SimpleNamespace(deceleration_10um_s2=100 * brake_mm_s2)
    return SimpleNamespace(category=category, delay_ms=delay_ms, speed_error_mm_s=500)


def running(brake_mm_s2=1000, pull_mm_s2=0, is_braked=0, ms=1000, traction_mm_s2=1200):
    """With the brake, if any, built up."""
    can, its_train = vehicle(traction_mm_s2), train(brake_mm_s2)
    for _ in range(2):
        can.update(its_train, pull_mm_s2, is_braked, is_braked, ms)
    return can


def gains(can, its_train, commands, pull_mm_s2=100):
    """For each second, c cuts traction, and b brakes too."""
    seen = []
    for command in commands:
        can.update(its_train, pull_mm_s2, 8 * (command in "cb"), 4 * (command == "b"), 1000)
        seen.append(can.gain)
    return seen


def test_a_new_train_gains_nothing_and_has_no_stop_to_run():
    can = vehicle()
    assert (can.gain, can.stopping_mm_s, can.beyond_um, can.elapsed_ms, can.pull_mm_s2) == (0,) * 5
    assert can.most_loss == 0


def test_traction_is_at_least_1_m_s2():
    assert [vehicle(mm_s2).traction_mm_s2 for mm_s2 in (0, 1001)] == [1000, 1001]


def test_without_a_projection_or_train_data_the_cut_and_a_hard_brake_act_at_once():
    can = Dynamics(None)
    assert gains(can, None, "-cbb") == [1100, 100, 100, -1650]
    assert (can.delay_ms, can.most_loss, can.usual_loss) == (1, 2350, 2187)


@pytest.mark.parametrize(
    ("pull_mm_s2", "expected"),
    [(-300, (900, 1275, 0, 0)), (0, (1200, 1275, 0, 0)), (401, (1601, 1676, 401, 1))],
)
def test_gravity_adds_to_traction_and_beyond_0_4_m_s2_to_a_sliding_train(pull_mm_s2, expected):
    can = running(pull_mm_s2=pull_mm_s2)
    assert (can.gain, can.most_gain, can.pull, can.sliding_gain) == expected


@pytest.mark.parametrize(
    ("brake_mm_s2", "pull_mm_s2", "most", "usual"),
    [(500, 0, 1750, 1200), (500, -500, 1900, 1700), (2000, 0, 2800, 2500), (2000, 300, 2800, 2500)],
)
def test_a_train_loses_at_most_1_4_times_its_brake_and_usually_1_25(brake_mm_s2, pull_mm_s2, most, usual):
    can = running(brake_mm_s2, pull_mm_s2)
    assert (can.most_loss, can.usual_loss) == (most, usual)


def test_under_the_units_brake_a_known_fall_is_taken_off_the_most():
    assert [running(1000, pull, 4).most_loss for pull in (-100, 784, UNKNOWN)] == [1500, 616, 1400]


def test_a_fall_that_leaves_only_0_05_m_s2_of_braking_stands_for_unknown_track():
    seen = [(can.is_assumed, can.most_loss) for can in (running(700, 649, 4), running(700, 650, 4))]
    assert seen == [(False, 751), (True, 1400)]


def test_the_system_brake_is_timed_up_to_the_delay_and_lingers_for_10_s():
    can, its_train, seen = vehicle(), train(delay_ms=2499), []
    assert (can.checked_ms, can.lingers_ms) == (0, 0)
    for command in "cccb" + "-" * 10:
        gains(can, its_train, command)
        seen.append((can.checked_ms, can.lingers_ms))
    assert seen[:3] == [(1000, 10_000), (2000, 10_000), (2500, 10_000)]
    assert seen[3:] == [(0, ms) for ms in (*range(9000, -1, -1000), 0)]
    can.update(its_train, 100, 8, 0, 1000)
    can.update(its_train, 100, 0, 0, 10_001)
    assert can.lingers_ms == 0


@pytest.mark.parametrize(
    ("pull_mm_s2", "least", "sure"), [(-300, 800, 800), (300, 500, 500), (784, 100, 100), (UNKNOWN, 100, 400)]
)
def test_the_brake_gives_what_the_fall_leaves_and_surely_half_on_unknown_track(pull_mm_s2, least, sure):
    can = running(800, pull_mm_s2, 4)
    assert (can.gain, can.sure_loss) == (-least, sure)


def test_a_cut_without_the_emergency_brake_is_the_system_brake():
    can, seen = vehicle(), []
    for is_cut, is_braked in ((0, 0), (1, 0), (1, 1), (1, 0), (0, 0)):
        can.update(None, 0, is_cut, is_braked, 1000)
        seen.append(bool(can.is_checked))
    assert (seen, bool(vehicle().is_checked)) == ([False, True, False, True, False], False)
    can.update(train(1000), 0, 1, 0, 1000)
    assert can.most_loss == 1400


def test_gains_are_rounded_up_and_losses_down():
    for ms in range(1, 1001):
        free, braked = running(2008, 501, 0, ms, 1216), running(2008, 501, 4, ms)
        gains = {1717: free.gain, 1793: free.most_gain, 501: free.pull, 101: free.sliding_gain}
        assert all(0 <= 1000 * gain - mm_s2 * ms < 1000 for mm_s2, gain in gains.items())
        losses = (2811, free.most_loss), (2310, braked.most_loss), (2510, free.usual_loss)
        losses += (1507, -braked.gain), (1507, free.sure_loss)
        assert all(0 <= mm_s2 * ms - 1000 * loss < 1000 for mm_s2, loss in losses)


def test_a_change_of_train_gradient_or_cycle_counts_at_once():
    can, first, second = vehicle(), train(1000), train(2000)
    seen = []
    for given in ((first, 0, 1000), (second, 0, 1000), (second, -100, 1000), (second, -100, 500)):
        can.update(*given[:2], 0, 0, given[2])
        seen.append(can.usual_loss)
    assert seen == [1250, 2500, 2600, 1300]


@pytest.mark.parametrize(("cutoff_ms", "cycles"), [(0, 0), (1, 1), (2000, 2), (2001, 3)])
def test_traction_lasts_for_the_cutoff_time_after_each_cut(cutoff_ms, cycles):
    once = [1300] * cycles + [100] * (4 - cycles) + [1300]
    assert gains(vehicle(cutoff_ms=cutoff_ms), train(), "cccc-" * 2) == once * 2


@pytest.mark.parametrize(("delay_ms", "cycles"), [(0, 1), (1999, 2), (2000, 3)])
def test_the_brake_acts_only_after_the_whole_delay_of_each_application(delay_ms, cycles):
    once = [100] * cycles + [-900] * (4 - cycles)
    seen = gains(vehicle(), train(delay_ms=delay_ms), "bbbbc" + "bbbb-" + "bbbb")
    assert (seen[:4], seen[5:9], seen[10:]) == (once, once, once)


def test_a_brake_without_a_cut_changes_the_most_loss_only_while_it_is_on():
    can, its_train, seen = vehicle(), train(), []
    for is_braked in (0, 4, 0):
        can.update(its_train, 100, 0, is_braked, 1000)
        seen.append((can.gain, can.most_loss))
    assert seen == [(1300, 1750), (1300, 1300), (1300, 1750)]


def stop_from(top_mm_s, can):
    can.run_stop(0, top_mm_s, 0)
    return can


def test_the_modelled_stop_would_begin_at_the_bound_plus_the_speed_error():
    assert [stop_from(mm_s, running()).stopping_mm_s for mm_s in (0, 1, 9000)] == [0, 501, 9500]


def test_without_train_data_there_is_no_modelled_stop():
    can = stop_from(9000, running())
    can.update(None, 0, 8, 4, 1000)
    can.run_stop(4, 9000, 9000)
    assert can.stopping_mm_s == 0


@pytest.mark.parametrize(
    ("pull_mm_s2", "speeds_mm_s"),
    [(0, [1500, 500, 0, 0]), (100, [1600, 700, 0, 0]), (UNKNOWN, [2285, 1785, 1285, 785])],
)
def test_the_modelled_stop_runs_its_course_although_the_wheel_stands(pull_mm_s2, speeds_mm_s):
    can, its_train = stop_from(1000, running()), train()
    for mm_s in speeds_mm_s:
        can.update(its_train, pull_mm_s2, 8, 4, 1000)
        can.run_stop(4, 0, 0)
        assert can.stopping_mm_s == mm_s


def test_it_loses_the_sure_loss_in_a_short_cycle_too():
    can = stop_from(1000, running(800, UNKNOWN, 4, ms=10))
    can.run_stop(4, 0, 0)
    assert (can.gain, can.stopping_mm_s) == (-1, 1496)


def test_only_a_turning_wheel_begins_a_stop_that_is_over():
    can = running()
    can.update(train(), 100, 8, 4, 1000)
    for wheel_mm_s in (0, 700):
        can.run_stop(4, 0, wheel_mm_s)
        assert can.stopping_mm_s == wheel_mm_s


def test_what_the_modelled_stop_runs_beyond_the_bound_adds_up_until_the_release():
    can, seen = stop_from(59_500, running(is_braked=4)), []
    for top_mm_s in (58_000, 60_000, 56_999, 0):
        can.run_stop(4, top_mm_s, 0)
        seen.append(can.beyond_um)
    assert seen == [1_000_000, 1_000_000, 1_001_000, 26_001_000]
    for _ in range(31):
        can.run_stop(4, 0, 30_000)
    assert can.beyond_um == 800_000_000
    assert stop_from(0, can).beyond_um == 0


def test_of_a_fall_only_its_mean_pull_on_the_train_is_taken_off_the_most():
    can, its_train, seen = vehicle(), train(), []
    for can.mean_pull_mm_s2 in (0, 100, 400):
        can.update(its_train, 300, 8, 4, 1000)
        seen.append(can.most_loss)
    assert seen == [1400, 1300, 1100]
