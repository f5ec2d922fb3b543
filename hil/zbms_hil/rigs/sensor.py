"""Simulated two-channel wheel sensors, with the errors that real ones have."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from zbms_depot.model import Service
from zbms_hil.constants import CYCLE_S

Edge = tuple[int, int]  # microseconds into the step, and the channels from then on: A + 2·B
CHANNEL_A, CHANNEL_B = 1, 2
FORWARD = (0, CHANNEL_A, CHANNEL_A | CHANNEL_B, CHANNEL_B)


@dataclass(frozen=True)
class Flaws:
    eccentricity_percent: float = 0.0
    tooth_percent: float = 0.0  # the most by which one tooth's pitch is off
    mark_percent: float = 50.0  # of a pulse, for which a channel is high
    phase_degrees: float = 90.0  # by which B follows A
    seed: int = 0  # for the teeth


class Sweep:
    """The edges of one step on a sound sensor. Each is worked out only when asked for."""

    def __init__(self, sensor: "WheelSensor", before: int, after: int, from_m: float, to_m: float) -> None:
        self._sensor, self._before, self._from_m = sensor, before, from_m
        self.way = 1 if after > before else -1
        self._count = abs(after - before)
        self._us_per_m = CYCLE_S * 1e6 / (to_m - from_m)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Edge]:
        return map(self.__getitem__, range(self._count))

    @property
    def passed(self) -> range:
        """The edges behind the wheel, after each. Modulo 4, that is 1 for A, 2 for both and 3 for B."""
        return range(self._before + self.way, self._before + self.way * (self._count + 1), self.way)

    def __getitem__(self, index: int) -> Edge:
        passed = self._before + self.way * (index % self._count + 1)
        place_m = self._sensor.edge_m(passed - (self.way > 0))
        return int((place_m - self._from_m) * self._us_per_m), FORWARD[passed % 4]


Edges = Sweep | list[Edge]


class WheelSensor:
    def __init__(
        self, diameter_m: float, pulses_per_turn: int, channels: int = 0, flaws: Flaws | None = None
    ) -> None:
        """`channels` are the levels that the unit sees now."""
        self._turn_m = math.pi * diameter_m
        self._edges_m = [self._turn_m * turns for turns in _edges_turns(pulses_per_turn, flaws or Flaws())]
        self._passed = FORWARD.index(channels)
        self._place_m = (self.edge_m(self._passed - 1) + self.edge_m(self._passed)) / 2
        self._channels = channels
        self.lost = 0  # channels that keep their level

    def edge_m(self, number: int) -> float:
        turns, index = divmod(number, len(self._edges_m))
        return turns * self._turn_m + self._edges_m[index]

    def roll(self, distance_m: float) -> Edges:
        """The edges of one step, in which the wheel's tread moves so far at an even speed."""
        before, from_m = self._passed, self._place_m
        self._place_m = to_m = from_m + distance_m
        turns, rest_m = divmod(to_m, self._turn_m)
        self._passed = after = int(turns) * len(self._edges_m) + bisect_right(self._edges_m, rest_m)
        if after == before:
            return []
        sweep = Sweep(self, before, after, from_m, to_m)
        if self.lost or self._channels != FORWARD[before % 4]:
            return self._without_lost(sweep)
        self._channels = FORWARD[after % 4]
        return sweep

    def _without_lost(self, edges: Sweep) -> list[Edge]:
        shown = []
        for offset_us, sound in edges:
            channels = sound & ~self.lost | self._channels & self.lost
            if channels != self._channels:
                shown.append((offset_us, channels))
                self._channels = channels
        return shown


class Sensors:
    """The one or two sensors that a projection names."""

    def __init__(
        self, service: Service, channels: int = 0, flaws: tuple[Flaws | None, Flaws | None] = (None, None)
    ) -> None:
        self.first = WheelSensor(service.wheel_diameter_m, service.pulses_per_turn, channels & 3, flaws[0])
        self.second = None
        if service.second_wheel_diameter_m and service.second_pulses_per_turn:
            self.second = WheelSensor(
                service.second_wheel_diameter_m, service.second_pulses_per_turn, channels >> 2, flaws[1]
            )

    def roll(self, first_m: float, second_m: float | None = None) -> tuple[Edges, Edges]:
        second = self.second.roll(first_m if second_m is None else second_m) if self.second else []
        return self.first.roll(first_m), second


def _edges_turns(pulses: int, flaws: Flaws) -> list[float]:
    """Where in a turn A rises, B rises, A falls and B falls, for each tooth."""
    chance = Random(flaws.seed)
    pitches = [1 + chance.uniform(-1, 1) * flaws.tooth_percent / 100 for _ in range(pulses)]
    mark, phase = flaws.mark_percent / 100, flaws.phase_degrees / 360
    total, start, edges = sum(pitches), 0.0, []
    for pitch in pitches:
        edges += [(start + pitch * share) / total for share in (0, phase, mark, mark + phase)]
        start += pitch
    swing = flaws.eccentricity_percent / 100 / math.tau
    return [turns + swing * math.sin(math.tau * turns) for turns in edges]
