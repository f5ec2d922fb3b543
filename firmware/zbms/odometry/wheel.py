"""What a board counts of a two-channel wheel sensor. Channel A leads when the vehicle runs forward."""

from zbms.runtime.constant import const

COUNTER_MASK = const(0xFFFF)


class Wheel:
    """This one has no sensor attached."""

    misses_edges = False  # while a flash write has the interrupts off
    most_pulses_a_second = 7500

    def __init__(self) -> None:
        # Channel A's edges in each direction, as they stood at its latest rise, and the time of that rise.
        # A pulse is timed from rise to rise, since the edges in between are unevenly spaced.
        self.forward = self.backward = self.rise_us = 0
        self.b_pulses = 0  # shows that the wheel turns while A is lost

    def sample(self) -> None:
        """Brings the counts up to date. Allocates nothing."""
