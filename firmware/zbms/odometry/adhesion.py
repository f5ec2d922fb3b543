"""Tells when the wheel is not to be believed: its speed has changed faster than a train's can."""

from zbms.odometry.tachometer import HARDEST_BRAKING_MM_S2, TOP_SPEED_MM_S, Tachometer, gain_mm_s
from zbms.runtime.constant import const
from zbms.supervision.train import SLOPE_PULL_MM_S2

ROLLING = const(0)
SLIDING = const(-1)  # slower than the train; a cut cable looks the same
SLIPPING = const(1)

_SETTLE_US = const(500_000)
_LONGEST_US = const(5_000_000)


class Adhesion:
    def __init__(self, acceleration_mm_s2: int) -> None:
        self._acceleration_mm_s2 = acceleration_mm_s2
        self.state = ROLLING
        self.suspect = False  # slowing too fast, but not yet by more than the measurement's width
        self.lost = False  # a slide that did not end
        # What the wheel's speed can be by now, if it follows a train.
        self.low_mm_s = 0
        self._high_mm_s = TOP_SPEED_MM_S
        self._onset_mm_s = 0
        self._since_onset_us = self._since_jump_us = 0
        self.came_back = False  # its last jump was back toward the train's speed

    def update(self, wheel: Tachometer, elapsed_us: int) -> None:
        wheel_low_mm_s, wheel_high_mm_s = wheel.low_mm_s, wheel.high_mm_s
        low_mm_s = max(self.low_mm_s - gain_mm_s(HARDEST_BRAKING_MM_S2, elapsed_us), 0)
        high_mm_s = self._high_mm_s + gain_mm_s(self._acceleration_mm_s2, elapsed_us)
        if wheel.fresh or not low_mm_s:
            self.suspect = wheel_low_mm_s < low_mm_s
        if wheel_high_mm_s < low_mm_s or wheel_low_mm_s > high_mm_s:
            self._jump(SLIDING if wheel_high_mm_s < low_mm_s else SLIPPING, low_mm_s, wheel_high_mm_s)
            low_mm_s, high_mm_s = 0, TOP_SPEED_MM_S
        self.low_mm_s = low_mm_s if low_mm_s > wheel_low_mm_s else wheel_low_mm_s
        self._high_mm_s = high_mm_s if high_mm_s < wheel_high_mm_s else wheel_high_mm_s
        if self.state == ROLLING or self.lost:
            return
        self._since_onset_us += elapsed_us
        self._since_jump_us += elapsed_us
        if self.came_back and self._since_jump_us >= _SETTLE_US:
            self.state = ROLLING
        elif self._since_onset_us >= _LONGEST_US:
            # A slip can die away unseen, and overstates the speed anyway.
            self.lost = self.state == SLIDING
            self.state = SLIDING if self.lost else ROLLING

    def _jump(self, way: int, from_mm_s: int, to_mm_s: int) -> None:
        if self.state == ROLLING:
            self.state = way
            self._onset_mm_s = from_mm_s
            self._since_onset_us = 0
        elif to_mm_s < self._onset_mm_s - gain_mm_s(SLOPE_PULL_MM_S2, min(self._since_onset_us, _LONGEST_US)):
            self.state = SLIDING  # also after a slip: it fell further than a train under power could
        self.came_back = way != self.state
        self._since_jump_us = 0
