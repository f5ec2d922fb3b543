"""Sensors that fail, alone and beside a second one, and a board that counts by interrupt."""

from random import Random

import pytest

from support.odometry import TWO, Wheels, sensor
from zbms.boards.interrupts import InterruptWheel
from zbms.contract import reasons, wires
from zbms.runtime.wrap import MASK
from zbms_hil.rigs.sensor import CHANNEL_A, CHANNEL_B

pytestmark = pytest.mark.covers("UNIT-2")
SENSORS = [(1.07, 80), (0.6, 300), (1.25, 60)]
BOTH = CHANNEL_A | CHANNEL_B


def fails(wheels):
    return wheels.odometry.faults()


@pytest.mark.parametrize("start_us", [0, MASK - 12_300_000, MASK - 5600])
@pytest.mark.parametrize("speed_kmh", [6.5, 54])
def test_a_cut_cable_is_seen_on_time_also_at_the_wrap_of_the_clock(start_us, speed_kmh):
    wheels = Wheels(start_us=start_us).reach(speed_kmh)
    wheels.sensors.first.lost = BOTH
    assert wheels.time_to_s(fails) <= 0.14
    assert (wheels.fault, wheels.slow_kmh, wheels.short_m) == (reasons.SENSOR_SILENT, 0, 0)
    assert wheels.time_to_s(lambda now: now.stands) > 2 + speed_kmh / 3.6 / 0.98


def test_the_front_stands_once_a_train_with_a_failed_sensor_does():
    wheels = Wheels().reach(54)
    wheels.sensors.first.lost = BOTH
    wheels.time_to_s(lambda now: now.stands)
    most_cm = wheels.most_cm
    assert (wheels.run(10).most_cm, wheels.stands) == (most_cm, True)


@pytest.mark.parametrize("speed_kmh", [0, 36])
def test_a_cable_that_is_cut_during_a_spin_is_seen(speed_kmh):
    wheels = Wheels().reach(speed_kmh).slip(2, 10, 1).run(0.5, 1)
    wheels.sensors.first.lost = BOTH
    assert wheels.time_to_s(fails) <= 0.14
    assert wheels.run(1).excess_kmh > 0


@pytest.mark.parametrize("speed_kmh", [20, 60])
@pytest.mark.parametrize("cycles", [1, 5])
def test_a_cable_that_chatters_as_it_breaks_is_seen(speed_kmh, cycles):
    for seed in range(8):
        wheels, chance = Wheels().reach(speed_kmh), Random(seed)
        for _ in range(cycles):
            wheels.count(([(at_us, chance.randrange(4)) for at_us in range(500, 20_000, 3000)], []))
            wheels.decide(20_000)
        wheels.sensors.first.lost = BOTH
        assert wheels.time_to_s(fails) < 0.9


def test_a_wheel_that_locked_at_once_is_sound_again_when_it_turns():
    wheels = Wheels().reach(50)
    wheels.shares[0] = 0
    assert wheels.run(1).fault == reasons.SENSOR_SILENT
    wheels.shares[0] = 1
    assert wheels.time_to_s(lambda now: not now.fault) < 0.1
    assert (wheels.run(3).excess_kmh < 0.6, wheels.short_m) == (True, 0)


@pytest.mark.parametrize("size", SENSORS)
@pytest.mark.parametrize("channel", [CHANNEL_A, CHANNEL_B])
@pytest.mark.parametrize("speed_kmh", [5, 72])
def test_a_lost_channel_is_seen_within_a_second(size, channel, speed_kmh):
    wheels = Wheels(sensor(*size)).reach(speed_kmh)
    wheels.sensors.first.lost = channel
    assert wheels.time_to_s(fails) <= 0.9
    assert (wheels.fault, wheels.run(20).stands) == (reasons.SENSOR_CHANNEL, False)


@pytest.mark.parametrize("size", SENSORS)
@pytest.mark.parametrize("channel", [CHANNEL_A, CHANNEL_B])
@pytest.mark.parametrize("acceleration_ms2", [0.05, 1, -0.2])
def test_a_train_that_departs_on_one_channel_is_seen_within_5_m(size, channel, acceleration_ms2):
    wheels = Wheels(sensor(*size))
    wheels.sensors.first.lost = channel
    wheels.time_to_s(fails, acceleration_ms2)
    assert (wheels.fault, abs(wheels.travel_m) < 5) == (reasons.SENSOR_CHANNEL, True)


@pytest.mark.parametrize("channel", [CHANNEL_A, CHANNEL_B])
def test_the_coarsest_sensor_shows_a_lost_channel_within_1_6_s_and_9_m(channel):
    running, starting = Wheels(sensor(1.27, 40)).reach(5), Wheels(sensor(1.27, 40))
    running.sensors.first.lost = starting.sensors.first.lost = channel
    assert running.time_to_s(fails) <= 1.6
    starting.time_to_s(fails, 0.05)
    assert (starting.fault, starting.travel_m < 9) == (reasons.SENSOR_CHANNEL, True)


def test_a_sensor_without_supply_is_a_fault_for_good():
    wheels = Wheels()
    wheels.inputs = 0
    assert (wheels.run(0.02).fault, wheels.stands) == (reasons.SENSOR_SUPPLY, True)
    wheels.inputs = wires.SENSOR_OK
    assert wheels.reach(10).fault == reasons.SENSOR_SUPPLY


def test_noise_on_the_line_counts_as_no_more_than_the_top_speed():
    wheels = Wheels().reach(30)
    wheels.step(0.1, [100])
    assert wheels.odometry.most_cm < 130


def break_sensor(wheels, number, kind):
    if kind == reasons.SENSOR_SUPPLY:
        wheels.inputs ^= (wires.SENSOR_OK, wires.SECOND_SENSOR_OK)[number]
    elif kind == reasons.SENSOR_IMPLAUSIBLE:
        wheels.slip(-0.16 * wheels.speed_ms, 0.5, axles=(1 - number, number))
    else:
        lost = BOTH if kind == reasons.SENSOR_SILENT else CHANNEL_B
        (wheels.sensors.first, wheels.sensors.second)[number].lost = lost


@pytest.mark.parametrize("number", [0, 1])
@pytest.mark.parametrize(
    "kind", [reasons.SENSOR_SUPPLY, reasons.SENSOR_SILENT, reasons.SENSOR_CHANNEL, reasons.SENSOR_IMPLAUSIBLE]
)
def test_when_one_of_two_fails_the_other_goes_on_until_it_fails_too(number, kind):
    wheels = Wheels(TWO).reach(60)
    break_sensor(wheels, number, kind)
    wheels.time_to_s(fails, within_s=11)
    assert (fails(wheels.run(1)), wheels.fault) == (kind << 8 * number, 0)
    assert (wheels.odometry.flags, wheels.slow_kmh < 2, wheels.short_m < 0.5) == (
        wires.ONE_SENSOR,
        True,
        True,
    )
    break_sensor(wheels, 1 - number, reasons.SENSOR_SILENT)
    assert wheels.run(0.2).fault
    assert wheels.excess_kmh > 0


@pytest.mark.parametrize("number", [0, 1])
def test_a_cable_that_was_cut_at_rest_is_seen_by_the_other_sensor(number):
    wheels = Wheels(TWO)
    break_sensor(wheels, number, reasons.SENSOR_SILENT)
    wheels.time_to_s(fails, 0.5)
    assert (fails(wheels), wheels.travel_m) == (
        reasons.SENSOR_SILENT << 8 * number,
        pytest.approx(3, abs=0.2),
    )
    assert wheels.short_m < 0.3
    assert wheels.reach(0).stands


def test_a_second_sensor_with_swapped_channels_is_set_aside():
    wheels = Wheels(TWO)
    wheels.shares[1] = -1
    assert fails(wheels.reach(20)) == reasons.SENSOR_IMPLAUSIBLE << 8
    assert (wheels.short_m, wheels.long_m) == (0, 0)


def test_two_wheels_that_are_worn_differently_agree():
    wheels = Wheels(TWO)
    wheels.shares = [1, 1 / 0.95]
    wheels.reach(90).run(20).reach(0)
    assert (fails(wheels), wheels.slow_kmh, wheels.short_m, wheels.doubt_m < 0.5) == (0, 0, 0, True)


class ByInterrupt(Wheels):
    channels = edge_us = 0

    def make_wheels(self):
        return (InterruptWheel(lambda: self.channels & 1, lambda: self.channels >> 1, lambda: self.edge_us),)

    def count(self, both):
        for offset_us, channels in both[0]:
            changed, self.channels = channels ^ self.channels, channels
            self.edge_us = (self.now_us + offset_us) & MASK
            self.wheels[0].a_changed(None)  # on B's edges too, as after a glitch
            if changed & channels & CHANNEL_B:
                self.wheels[0].b_rose(None)

    def write_flash(self, travel_m):
        self.travel_m += travel_m
        self.count([list(self.sensors.first.roll(travel_m))[-1:]])  # one interrupt for all that was missed
        self.decide(400_000)


def test_interrupts_count_as_the_hardware_does():
    ends = [each.run(3, 1).run(6, -1).run(3, 1).run(2) for each in (Wheels(), ByInterrupt())]
    assert len({(each.most_cm, each.least_cm, each.most_excess_kmh) for each in ends}) == 1


@pytest.mark.parametrize("acceleration_ms2", [tenths / 10 for tenths in range(-9, 10, 2)])
def test_a_start_during_a_flash_write_counts_although_interrupts_miss_it(acceleration_ms2):
    wheels = ByInterrupt().run(1, 1).run(1, -1).run(1.1)
    wheels.speed_ms = acceleration_ms2 * 0.4
    wheels.write_flash(acceleration_ms2 * 0.08)
    wheels.run(2, acceleration_ms2)
    assert (wheels.slow_kmh, wheels.short_m, wheels.long_m, wheels.fault) == (0, 0, 0, 0)


def test_flash_writes_do_not_move_a_standing_train():
    wheels = ByInterrupt()
    for _ in range(5):
        wheels.write_flash(0)
        wheels.run(1.1)
    assert (wheels.most_cm, wheels.least_cm, wheels.odometry.slack_cm) == (0, 0, Wheels().odometry.slack_cm)


def test_a_hill_start_with_one_spinning_wheel_condemns_no_sensor():
    wheels = Wheels(TWO).run(1, -0.2).slip(2.7, 4).run(1).slip(0, 8, 0.5).run(3, 0.5)
    assert fails(wheels) == 0


def test_a_sensor_that_was_too_slow_is_believed_again_after_10_s_of_agreement():
    wheels = Wheels(TWO).reach(60)
    break_sensor(wheels, 0, reasons.SENSOR_IMPLAUSIBLE)
    wheels.time_to_s(fails, within_s=11)
    assert wheels.slip(0, 5).time_to_s(lambda now: not fails(now)) == pytest.approx(10, abs=0.2)
