"""How a wheel's speed changes: as a train's can, or in a jump."""

from zbms.odometry.dynamics import Dynamics
from zbms.runtime.constant import const

FALLING = const(-1)
RISING = const(1)

_TICK_MS = const(100)
_TICKS = const(10)  # a second's worth
_EARLIER_TICKS = const(20)  # spins and slides repeat within the two seconds before that
_PULLING_MM_S2 = const(150)  # beyond what gravity explains
_BRAKING_MM_S2 = const(400)
_PULLED_TICKS = const(4)  # no brake builds up this soon after traction
_BRAKED_TICKS = const(10)  # and no traction this soon after braking
_GAINED_TICKS = const(30)  # a gentle spin can level off for so long before it is caught


class Trend:
    def __init__(self) -> None:
        self._floor_mm_s = self._roof_mm_s = 0  # what the speed can be by now, if it is a train's
        self._pulled_mm_s = 0  # the least, if a train under power does not slow down
        self._history, self._earlier = [0] * _TICKS, [0] * _EARLIER_TICKS
        self._slot = self._tick_ms = 0
        self._highest_mm_s = 0  # no earlier speed is above this, which mostly spares a search
        self.second_ago_mm_s = 0
        self.is_gaining = self.is_suspect = self.is_caught = False
        self.gained = self.pulled = self.braked = 0  # above zero while it has done so just now

    def update(self, mm_s: int, noise_mm_s: int, can: Dynamics) -> int:
        """FALLING or RISING for as long as a jump lasts, else 0."""
        tick_ms = self._tick_ms + can.elapsed_ms
        if tick_ms >= _TICK_MS:
            tick_ms = 0
            self._tick(mm_s, noise_mm_s >> 1, can.pull_mm_s2)
        self._tick_ms, most_loss = tick_ms, can.most_loss
        # Under power, even a small spin shows when it is caught.
        fallen_mm_s = self._pulled_mm_s - (0 if self.pulled else most_loss) - mm_s
        if fallen_mm_s > noise_mm_s:
            self._pulled_mm_s, self.is_caught = mm_s + noise_mm_s, True
        else:
            self._pulled_mm_s = mm_s + fallen_mm_s if fallen_mm_s > 0 else mm_s
            if self.is_caught:
                self.is_caught = fallen_mm_s > noise_mm_s >> 1
        floor_mm_s = self._floor_mm_s - most_loss
        roof_mm_s = self._roof_mm_s + can.most_gain
        jump = 0
        if floor_mm_s > mm_s + noise_mm_s:
            floor_mm_s, jump = mm_s + noise_mm_s, FALLING
        elif roof_mm_s < mm_s - noise_mm_s:
            roof_mm_s, jump = mm_s - noise_mm_s, RISING
        self.is_suspect = floor_mm_s > mm_s + (noise_mm_s >> 1)
        self._floor_mm_s = floor_mm_s if floor_mm_s > mm_s else mm_s
        self._roof_mm_s = roof_mm_s if roof_mm_s < mm_s else mm_s
        return jump

    def is_new_high(self, mm_s: int) -> bool:
        """A wheel that comes back from a slide gains too, but only what it had lost."""
        if mm_s <= self._highest_mm_s:
            self._highest_mm_s = max(self._earlier)
        return mm_s > self._highest_mm_s

    def lowest_mm_s(self) -> int:
        """Between one and three seconds ago."""
        return min(self._earlier)

    def forget_spin(self, mm_s: int) -> None:
        """Or the next one would pass for a wheel that comes back."""
        self.second_ago_mm_s = min(self.second_ago_mm_s, mm_s)
        for slot in range(_TICKS):
            self._history[slot] = min(self._history[slot], mm_s)

    def _tick(self, mm_s: int, noise_mm_s: int, pull_mm_s2: int) -> None:
        self._slot = slot = (self._slot + 1) % _EARLIER_TICKS
        self._earlier[slot] = self.second_ago_mm_s = ago_mm_s = self._history[slot % _TICKS]
        self._history[slot % _TICKS] = mm_s
        if ago_mm_s > self._highest_mm_s:
            self._highest_mm_s = ago_mm_s
        self.is_gaining = mm_s - ago_mm_s > noise_mm_s
        least_mm_s = _PULLING_MM_S2 + noise_mm_s + (pull_mm_s2 if pull_mm_s2 > 0 else 0)
        if mm_s - ago_mm_s > least_mm_s and self.is_new_high(mm_s):
            self.pulled = _PULLED_TICKS
        elif self.pulled:
            self.pulled -= 1
        # A spin that is caught loses too, but only what it had gained.
        least_mm_s = _BRAKING_MM_S2 + noise_mm_s - (pull_mm_s2 if pull_mm_s2 < 0 else 0)
        if ago_mm_s - mm_s > least_mm_s and mm_s < self.lowest_mm_s() - noise_mm_s:
            self.braked = _BRAKED_TICKS
        elif self.braked:
            self.braked -= 1
        if self.is_gaining:
            self.gained = _GAINED_TICKS
        elif self.gained:
            self.gained = 0 if self.braked else self.gained - 1
