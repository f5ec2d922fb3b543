"""The wheel counter of a board that has only interrupts."""

from zbms.boards.interrupts import InterruptWheel
from zbms.odometry.wheel import Wheel

FORWARD, BACKWARD = "10 11 01 00 ", "01 11 10 00 "


class Pins:
    def __init__(self, a=0):
        self.a, self.b, self.now_us = a, 0, 0
        self.wheel = InterruptWheel(lambda: self.a, lambda: self.b, lambda: self.now_us)

    def play(self, levels):
        """A's and B's, 10 µs apart."""
        for a, b in levels.split():
            b_rose, self.a, self.b = int(b) > self.b, int(a), int(b)
            self.now_us += 10
            self.wheel.a_changed(None)
            if b_rose:
                self.wheel.b_rose(None)
        self.wheel.sample()
        return self.wheel.forward, self.wheel.backward, self.wheel.rise_us, self.wheel.b_pulses


def test_only_interrupts_miss_edges_and_they_count_a_fifth_as_fast():
    assert (InterruptWheel.misses_edges, InterruptWheel.most_pulses_a_second) == (True, 1500)
    assert (Wheel.misses_edges, Wheel.most_pulses_a_second) == (False, 7500)


def test_a_wheel_without_a_sensor_counts_nothing():
    wheel = Wheel()
    wheel.sample()
    assert (wheel.forward, wheel.backward, wheel.rise_us, wheel.b_pulses) == (0, 0, 0, 0)


def test_the_edges_of_a_are_counted_by_direction_as_they_stood_at_its_last_rise():
    pins = Pins()
    assert pins.play("") == (0, 0, 0, 0)
    assert pins.play(FORWARD * 3) == (5, 0, 90, 3)
    assert pins.play(BACKWARD * 2) == (6, 3, 180, 5)


def test_a_channel_that_is_high_at_the_start_has_not_risen():
    assert Pins(a=1).play("10 11") == (0, 0, 0, 1)


def test_the_counts_wrap_at_16_bits():
    pins = Pins()
    pins.wheel.b_pulses, pins.wheel._edges[1] = 65_534, 65_534
    assert pins.play(FORWARD) == (65_535, 0, 10, 65_535)
    assert pins.play(FORWARD) == (1, 0, 50, 0)


def test_a_rise_in_the_middle_of_a_sample_gives_no_torn_counts():
    class Interrupted(list):
        def __getitem__(self, index):
            value = super().__getitem__(index)
            if index == 1 and value == 1:
                self[:] = 0, 3, 50
            return value

    pins = Pins()
    pins.wheel._at_rise = Interrupted([0, 1, 10])
    assert pins.play("") == (3, 0, 50, 0)
