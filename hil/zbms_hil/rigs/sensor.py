"""A simulated two-channel wheel sensor."""

import math

from zbms_hil.constants import CYCLE_S
from zbms_hil.rigs.rig import Edge

CHANNEL_A, CHANNEL_B = 1, 2
_FORWARD = (0, CHANNEL_A, CHANNEL_A | CHANNEL_B, CHANNEL_B)


class WheelSensor:
    def __init__(self, diameter_m: float, pulses_per_turn: int, channels: int = 0) -> None:
        """`channels` are the levels that the unit sees now."""
        self._edge_m = math.pi * diameter_m / pulses_per_turn / 4
        self._turned = _FORWARD.index(channels) + 0.5  # in edges; it starts between two
        self._channels = channels
        self.lost = 0  # channels that keep their level

    def roll(self, distance_m: float) -> list[Edge]:
        """The edges of one step, in which the wheel's tread moves so far at an even speed."""
        before, self._turned = self._turned, self._turned + distance_m / self._edge_m
        way = 1 if distance_m > 0 else -1
        edges = []
        for place in range(math.floor(before) + way, math.floor(self._turned) + way, way):
            channels = _FORWARD[place % 4] & ~self.lost | self._channels & self.lost
            if channels != self._channels:
                share = (place + (way < 0) - before) / (self._turned - before)
                edges.append((int(share * CYCLE_S * 1e6), channels))
                self._channels = channels
        return edges
