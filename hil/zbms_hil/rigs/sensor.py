"""A simulated two-channel wheel sensor."""

import math
from itertools import cycle

from zbms_hil.constants import CYCLE_S
from zbms_hil.rigs.rig import Edge

CHANNEL_A, CHANNEL_B = 1, 2
_FORWARD = (0, CHANNEL_A, CHANNEL_A | CHANNEL_B, CHANNEL_B)
# By the way that the wheel turns and by where it is: the channels after each of the next four edges
_NEXT = {way: [[_FORWARD[(at + way * n) % 4] for n in (1, 2, 3, 4)] for at in range(4)] for way in (1, -1)}
_FINE_BITS = 32  # of a microsecond: in whole numbers, `range` does the arithmetic for each edge


class WheelSensor:
    def __init__(self, diameter_m: float, pulses_per_turn: int, channels: int = 0) -> None:
        """`channels` are the levels that the unit sees now."""
        self._edge_m = math.pi * diameter_m / pulses_per_turn / 4
        self._turned = _FORWARD.index(channels) + 0.5  # in edges; it starts between two
        self._channels = channels
        self.lost = 0  # channels that keep their level

    def roll(self, distance_m: float) -> list[Edge]:
        """The edges of one step, in which the wheel's tread moves so far at an even speed."""
        before = self._turned
        self._turned = after = before + distance_m / self._edge_m
        place = math.floor(before)
        count = abs(math.floor(after) - place)
        if not count:
            return []
        way = 1 if distance_m > 0 else -1
        gap = CYCLE_S * 1e6 * (1 << _FINE_BITS) / (after - before)
        first, apart = int((place + (way > 0) - before) * gap), int(gap * way)
        offsets_us = [fine >> _FINE_BITS for fine in range(first, first + count * apart, apart)]
        edges = list(zip(offsets_us, cycle(_NEXT[way][place % 4])))
        if self.lost or self._channels != _FORWARD[place % 4]:
            return self._without_lost(edges)
        self._channels = edges[-1][1]
        return edges

    def _without_lost(self, edges: list[Edge]) -> list[Edge]:
        shown = []
        for offset_us, sound in edges:
            channels = sound & ~self.lost | self._channels & self.lost
            if channels != self._channels:
                shown.append((offset_us, channels))
                self._channels = channels
        return shown
