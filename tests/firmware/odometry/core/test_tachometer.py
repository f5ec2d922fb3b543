"""One sensor, on plain counts. A pulse is 10 mm long, and the train can gain 2 m/s²."""

import pytest

from zbms.contract.reasons import SENSOR_CHANNEL, SENSOR_SILENT, SENSOR_SUPPLY
from zbms.odometry.tachometer import Tachometer
from zbms.odometry.wheel import Wheel


class Counter(Wheel):
    """Its counts are about to wrap, and show only once they are sampled."""

    counts = 65_530, 65_533, 65_534, 0

    def sample(self):
        self.forward, self.backward, self.b_pulses = (count % 65_536 for count in self.counts[:3])
        self.rise_us = self.counts[3]


class Sensor(Tachometer):
    def __init__(self, pulse_um=10_000, mm_s2=2000, misses_edges=False):
        super().__init__(Counter(), 1000 * pulse_um - 1, mm_s2)
        self.wheel.misses_edges, self.now_us = misses_edges, 0

    def turn(self, forward=0, backward=0, *, b=0, ms=20, ago_us=0, late=False, times=1):
        """Counts of half pulses. A rose last ago_us before the end of the cycle."""
        for _ in range(times):
            self.now_us += 1000 * ms
            counts = self.wheel.counts
            rise_us = self.now_us - ago_us if forward or backward else counts[3]
            self.wheel.counts = counts[0] + forward, counts[1] + backward, counts[2] + b, rise_us
            self.update(self.now_us, ms, late)
        return self

    def wait(self, ms):
        return self.turn(ms=ms)


def running(halves=20, **given):
    """Twenty half pulses in a cycle are 5 m/s."""
    return Sensor(**given).turn(halves, times=9)


def mean_mm_s(um, us):
    """Rounded up, over a time that is 60 µs of jitter shorter, in whole 20 µs."""
    return 1000 * um // ((us - 60) // 20 * 20) + 1


def test_a_new_sensor_has_not_turned_but_may_run_at_any_speed():
    new = Sensor()
    assert (new.travel_um, new.mm_s, new.quiet_ms, new.fault, new.is_backward) == (0, 0, 0, 0, False)
    assert (new.high_mm_s, new.noise_mm_s, new.pulse_um) == (60_000, 200, 10_000)


def test_travel_is_the_balance_of_both_ways_in_half_pulses():
    sensor, seen = Sensor(), []
    for counts in ((9, 0), (1, 7), (2, 2), (0, 1), (5, 1), (0, 0)):
        seen.append((sensor.turn(*counts).travel_um, sensor.is_backward))
    assert seen == [(45_000, False), (30_000, True), (0, True), (5000, True), (20_000, False), (0, False)]


def test_more_than_60_m_s_and_two_pulses_are_noise():
    assert [Sensor().turn(halves).travel_um // 5000 for halves in (243, 244, 245)] == [243, 244, 244]
    sensor = running(244)
    assert (sensor.mm_s, sensor.high_mm_s) == (60_000, 60_000)


def test_the_speed_is_the_mean_over_the_shortest_run_of_cycles_that_spans_100_ms():
    sensor, halves = Sensor().turn(2), list(range(10, 40))
    for count, each in enumerate(halves, 1):
        window = halves[:count][-5:]
        assert sensor.turn(each).mm_s == mean_mm_s(5000 * sum(window), 20_000 * len(window))
    assert sensor.turn(40, ago_us=1).mm_s == mean_mm_s(5000 * sum(range(35, 41)), 119_999)
    assert sensor.turn(2, ms=100, ago_us=1).mm_s == mean_mm_s(10_000, 100_000)


@pytest.mark.parametrize("ago_us", [0, 1, 998, 999, 1000, 1999, 2000, 19_000])
def test_the_most_speed_adds_what_a_train_gains_from_the_middle_of_the_window(ago_us):
    age_ms = 50 + ago_us // 1000 + 1
    for mm_s2 in (1999, 2000):
        sensor = Sensor(mm_s2=mm_s2).turn(20, ago_us=ago_us, times=9)
        assert sensor.high_mm_s == mean_mm_s(500_000, 100_000) + mm_s2 * age_ms // 1000 + 1


@pytest.mark.parametrize(("ago_us", "age_ms"), [(0, 51), (1, 52)])
def test_that_time_is_rounded_up_from_the_microsecond(ago_us, age_ms):
    sensor = Sensor().turn(20, ago_us=1998 + ago_us).turn(20, ms=100, ago_us=ago_us)
    assert sensor.high_mm_s == sensor.mm_s + 2 * age_ms + 1


def test_a_rise_after_the_cycle_began_counts_as_now():
    assert Sensor().turn(20, ago_us=-500, times=9).high_mm_s == running().high_mm_s


def test_the_noise_is_200_mm_s_and_a_64th_of_the_speed_and_2_m_s2_for_the_last_gap():
    assert running().noise_mm_s == 200 + 5004 // 64 + 20_000 // 512


@pytest.mark.parametrize("upset", [{"late": True}, {"backward": 1}, {"forward": 0, "backward": 30}])
def test_timing_begins_anew_after_a_late_cycle_and_when_the_wheel_turns_round(upset):
    sensor = running()
    before = sensor.mm_s, sensor.high_mm_s
    assert (sensor.turn(**{"forward": 30} | upset).mm_s, sensor.high_mm_s) == (before[0], before[1] + 40)
    counts = (0, 10) if sensor.is_backward else (10, 0)
    assert sensor.turn(*counts).mm_s == mean_mm_s(50_000, 20_000)


def test_and_after_two_rises_within_twice_the_jitter():
    def after(gap_us):
        return running().turn(2, ago_us=20_000 - gap_us).mm_s

    assert (after(119), after(120)) == (running().mm_s, mean_mm_s(510_000, 100_120))


def test_without_a_measurement_the_wheel_gains_as_a_train_can_rounded_up():
    for mm_s2, gain_mm_s in ((1000, 1), (1001, 2), (1999, 2)):
        sensor = running(mm_s2=mm_s2)
        assert -sensor.high_mm_s + sensor.wait(1).high_mm_s == gain_mm_s
    sensor = running(mm_s2=1000)
    assert -sensor.high_mm_s + sensor.turn(30, 1, ms=2000).high_mm_s == 2000
    assert Sensor().turn(20).high_mm_s == 60_000


def most_mm_s(um, ms, mm_s2=2000):
    """At the end of that time, with 1.625 pulses unseen and a millisecond less."""
    return (um + 16_250) // (ms - 1) + 1 + mm_s2 * ms // 2000 + 1


@pytest.mark.parametrize("ms", [3, 4, 50, 127])
def test_silence_limits_both_speeds(ms):
    sensor = running(200).wait(ms)
    assert (sensor.high_mm_s, sensor.mm_s) == (most_mm_s(0, ms), 11_250 // (ms - 1))


def test_2_ms_of_it_do_not_nor_does_it_raise_them():
    assert running(200).wait(2).mm_s == running(200).mm_s
    assert running(2).wait(3).mm_s == running(2).mm_s


def test_silence_counts_from_the_last_rise():
    for ago_us, ms in ((999, 5), (1000, 6)):
        assert running(200).turn(200, ago_us=ago_us).wait(5).high_mm_s == most_mm_s(0, ms)
    assert Sensor().wait(5).high_mm_s == most_mm_s(0, 5)


@pytest.mark.parametrize(("mm_s2", "longest_ms"), [(2000, 128), (3250, 100), (3249, 101), (1894, 131)])
def test_it_proves_no_more_once_a_train_can_have_started_and_run_1_625_pulses(mm_s2, longest_ms):
    sensor = running(2, mm_s2=mm_s2).wait(longest_ms - 1)
    assert sensor.mm_s > 0
    for ms in (1, 0, 1, 20, 5000):
        assert (sensor.wait(ms).mm_s, sensor.high_mm_s) == (0, most_mm_s(0, longest_ms, mm_s2))
    assert sensor.turn(20).mm_s == 0
    assert sensor.turn(2).mm_s == mean_mm_s(10_000, 20_000)


def test_the_pulses_of_a_late_cycle_limit_the_speed_unless_some_may_be_missed():
    assert Sensor().turn(8, ms=800, late=True).high_mm_s == most_mm_s(40_000, 800)
    assert Sensor(mm_s2=1999).turn(8, ms=2001, late=True).high_mm_s == most_mm_s(40_000, 2001, 1999)
    assert Sensor(misses_edges=True).turn(8, ms=800, late=True).high_mm_s == 60_000


def test_where_edges_may_be_missed_a_late_cycle_forgets_the_silence_before_it():
    def after(misses_edges, late):
        return running(200, misses_edges=misses_edges).wait(20).turn(ms=30, late=late)

    assert after(True, False).high_mm_s == after(False, True).high_mm_s == most_mm_s(0, 50)
    assert after(True, True).turn(2).mm_s == 11_250 // 29


def test_quiet_counts_up_to_a_second_and_ends_with_travel():
    sensor = Sensor()
    assert [sensor.wait(ms).quiet_ms for ms in (999, 20)] == [999, 1000]
    assert sensor.turn(20).quiet_ms == 0


def rocks(pulse_um, halves, quiet_ms=0):
    """Whether that many halves in one cycle leave the wheel quiet; the same either way."""
    both = [Sensor(pulse_um).wait(quiet_ms).turn(*counts).quiet_ms for counts in ((halves, 0), (0, halves))]
    assert both[0] == both[1]
    return both[0] > 0


def test_rocking_spans_12_mm_and_a_pulse():
    assert (rocks(24_001, 3), rocks(24_003, 3)) == (False, False)
    assert (rocks(24_002, 3), rocks(24_004, 3), rocks(23_999, 3)) == (True, False, True)


def test_no_rocking_spans_a_pulse_of_30_mm():
    assert (rocks(29_999, 1), rocks(30_000, 1)) == (True, False)


def test_at_standstill_it_spans_12_mm_and_a_pulse_more():
    assert (rocks(24_000, 6, 1000), rocks(24_002, 6, 1000), rocks(24_000, 6, 999)) == (True, False, False)
    assert (rocks(30_000, 2, 1000), rocks(30_000, 3, 1000)) == (True, False)


def test_creeping_adds_up_until_it_is_no_rocking():
    sensor = Sensor()
    assert [sensor.turn(2).quiet_ms for _ in range(6)] == [20, 40, 0, 20, 40, 0]
    assert [sensor.turn(*counts).quiet_ms for counts in ((4, 0), (0, 8), (0, 1))] == [20, 40, 0]


def test_the_way_that_it_runs_changes_only_beyond_rocking():
    sensor = running()
    assert [sensor.turn(0, halves).runs_backward for halves in (4, 1)] == [False, True]
    assert [sensor.turn(halves).runs_backward for halves in (4, 1)] == [True, False]
    assert running().turn(0, 20).runs_backward


def test_a_wheel_that_runs_on_is_spared_that_check():
    sensor = running()
    sensor._tell_from_rocking = None
    assert sensor.turn(5).travel_um == 25_000


def test_a_return_to_the_same_place_is_no_travel_even_on_a_coarse_sensor():
    assert Sensor(30_000).wait(1000).turn(1).turn(b=100).turn(0, 1).quiet_ms == 20


def test_a_wheel_that_has_only_rocked_for_a_second_has_no_speed():
    assert Sensor().wait(959).turn(2, times=2).mm_s > 0
    sensor = Sensor().wait(970).turn(2, times=2)
    assert (sensor.mm_s, sensor.quiet_ms) == (0, 1000)


@pytest.mark.parametrize(("pulse_um", "beat_ms"), [(9900, 33), (9899, 32), (49_799, 165), (100_000, 166)])
@pytest.mark.parametrize("channel", "ab")
def test_a_channel_fails_that_pulses_alone_12_times_more_than_rocking_can(pulse_um, beat_ms, channel):
    def after(ms):
        lone = {"forward": 13, "backward": 13} if channel == "a" else {"b": 13}
        sensor = Sensor(pulse_um).wait(500).turn(**lone, ms=ms)
        return sensor.fault, sensor.quiet_ms

    assert (after(beat_ms), after(beat_ms + 1)) == ((SENSOR_CHANNEL, 0), (0, 501 + beat_ms))


def test_lone_pulses_add_up_until_the_wheel_makes_progress():
    assert Sensor().turn(b=7, ms=33, times=2).fault == SENSOR_CHANNEL
    assert Sensor().turn(b=12, ms=1).turn(2, b=20).turn(b=13, ms=34).fault == 0
    assert Sensor().turn(b=13, ms=34).fault == 0
    assert Sensor().turn(2).turn(b=13, ms=33).fault == SENSOR_CHANNEL


def test_a_wheel_is_quiet_again_as_soon_as_the_lone_pulses_end():
    assert Sensor().turn(b=100).wait(1).quiet_ms == 1


@pytest.mark.parametrize(("before", "after"), [(SENSOR_SILENT, SENSOR_CHANNEL), (SENSOR_SUPPLY,) * 2])
def test_a_lost_channel_replaces_only_silence_as_the_fault(before, after):
    sensor = Sensor()
    sensor.fault = before
    assert sensor.turn(b=100).fault == after


def test_pulses_that_end_at_speed_are_a_fault_after_120_ms():
    assert running().turn(20, ago_us=999).wait(119).fault == 0
    assert running().wait(120).fault == SENSOR_SILENT
    assert Sensor().wait(120).fault == Sensor().turn(20).wait(120).fault == 0


def test_also_on_a_sensor_whose_longest_silence_is_shorter():
    assert running(mm_s2=3250).wait(100).wait(1).fault == SENSOR_SILENT


def test_but_not_while_one_channel_beats_on_or_in_place_of_another_fault():
    assert running().wait(100).turn(b=2, ms=32).fault == 0
    assert running().wait(100).turn(b=2, ms=33).fault == SENSOR_SILENT
    sensor = running()
    sensor.fault = SENSOR_SUPPLY
    assert sensor.wait(120).turn(20, times=3).fault == SENSOR_SUPPLY


def test_the_fault_ends_once_more_than_four_pulses_are_timed():
    sensor = running().wait(120).turn(20, ms=1)
    assert (sensor.turn(8).fault, sensor.turn(1).fault) == (SENSOR_SILENT, 0)


def is_cut(sensor):
    return sensor.wait(120).fault == SENSOR_SILENT


def test_a_train_can_stop_dead_from_1_6_m_s():
    assert [is_cut(running(2, pulse_um=um)) for um in (32_000, 32_020)] == [False, True]


def test_a_wheel_has_slowed_if_it_was_last_at_three_quarters_of_its_mean():
    def after(last_halves):
        sensor = Sensor(2000).turn(2, ago_us=100).turn(320, ms=80).turn(last_halves, ms=80)
        return sensor.mm_s, is_cut(sensor)

    assert (after(192), after(193)) == ((3200, False), (3206, True))  # 192 are 2,400 mm/s


def slowed(from_mm_s, cycles, ago_us=0):
    sensor = running(from_mm_s // 50, pulse_um=2000)
    return not is_cut(sensor.turn(2, ago_us=ago_us, times=cycles))


def test_but_not_if_it_has_come_down_to_1_6_m_s_at_more_than_30_m_s2():
    assert (slowed(2200, 1), slowed(2250, 1), slowed(2200, 1, ago_us=1)) == (True, False, False)
    assert (slowed(3400, 3), slowed(3450, 3)) == (True, False)


def test_one_burst_of_edges_is_no_speed_to_come_down_from():
    assert not is_cut(running(20, pulse_um=2000).turn(50).turn(2))
