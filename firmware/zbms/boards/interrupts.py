"""Counts a wheel sensor with an interrupt for each rise and fall, on a board without hardware for that."""

from zbms.odometry.wheel import COUNTER_MASK, Wheel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class InterruptWheel(Wheel):
    """Call `a_changed` on both edges of A, and `b_rose` on B's rise, from hard interrupts."""

    misses_edges = True
    most_pulses_a_second = 1500  # with more, a flooded processor like the Pico's misses a cycle

    def __init__(
        self, read_a: "Callable[[], int]", read_b: "Callable[[], int]", ticks_us: "Callable[[], int]"
    ) -> None:
        super().__init__()
        self._read_a, self._read_b, self._ticks_us = read_a, read_b, ticks_us
        self._level = read_a()
        self._edges = [0, 0]  # backward and forward
        self._at_rise = [0, 0, 0]

    def a_changed(self, _pin: object) -> None:
        level, edges = self._read_a(), self._edges
        if level == self._level:
            return
        self._level = level
        way = level ^ self._read_b()
        edges[way] = (edges[way] + 1) & COUNTER_MASK
        if level:
            at_rise = self._at_rise
            at_rise[0], at_rise[1], at_rise[2] = edges[0], edges[1], self._ticks_us()

    def b_rose(self, _pin: object) -> None:
        self.b_pulses = (self.b_pulses + 1) & COUNTER_MASK

    def sample(self) -> None:
        at_rise = self._at_rise
        while self.rise_us != at_rise[2]:  # again, if an interrupt came in between
            self.rise_us = at_rise[2]
            self.backward, self.forward = at_rise[0], at_rise[1]
