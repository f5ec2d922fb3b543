"""A train's movement, car by car. The couplings are rigid, so all cars have one speed.

Forces are in kN and masses in t. A place is a position in the direction of travel.
"""

import copy
import math
from bisect import bisect_right
from itertools import accumulate

import numpy as np

from zbms_depot.model import Journey
from zbms_hil.closed_loop.stock import Train
from zbms_hil.constants import CYCLE_S, GRAVITY_MS2, KMH_PER_MS
from zbms_hil.judge.track import Track

_IRON_FROM_MS = 15 / KMH_PER_MS
_IRON_RISE = 0.5  # how much more friction cast iron has at standstill
_FILL_TO_80 = math.log(5)  # in time constants
_RELEASE_TO_5 = math.log(20)
_SETTLED = 1e-4


def lags_s(train: Train) -> list[tuple[float, float]]:
    """For each car: when a change in the pipe reaches its cylinder, and the time constant of filling."""
    return [
        (train.dead_time_s + behind_m / train.propagation_m_s, car.fill_s / _FILL_TO_80)
        for car, behind_m in zip(train.cars, _middles_m(train), strict=True)
    ]


def build_up_s(train: Train) -> float:
    """The delay of a sudden brake that would lose as much as the real one does while it builds up."""
    force_kn = sum(car.brake_kn for car in train.cars)
    weighted = sum(car.brake_kn * sum(lag) for car, lag in zip(train.cars, lags_s(train), strict=True))
    return weighted / force_kn if force_kn else 0.0


def _middles_m(train: Train) -> list[float]:
    ends_m = accumulate(car.length_m for car in train.cars)
    return [end_m - car.length_m / 2 for car, end_m in zip(train.cars, ends_m, strict=True)]


class Slopes:
    """Gravity's pull on the whole train by the place of its front, with each car on its own gradient."""

    def __init__(self, train: Train, track: Track) -> None:
        slopes_ms2 = track.slope_ms2.values
        places_m = np.add.outer(track.starts_m[1:], _middles_m(train)).ravel()
        steps_kn = np.outer(-np.diff(slopes_ms2), [car.mass_t for car in train.cars]).ravel()
        order = np.argsort(places_m)
        self._places_m: list[float] = places_m[order].tolist()
        self._pulls_kn: list[float] = np.cumsum(
            np.append(-slopes_ms2[0] * train.mass_t, steps_kn[order])
        ).tolist()

    def pull_kn(self, place_m: float) -> float:
        return self._pulls_kn[bisect_right(self._places_m, place_m)]

    def most_pull_kn(self, from_m: float, to_m: float) -> float:
        return max(
            self._pulls_kn[bisect_right(self._places_m, from_m) : bisect_right(self._places_m, to_m) + 1]
        )


class Physics:
    """A train that starts at standstill has its brakes on; one that starts at speed has them off."""

    def __init__(self, train: Train, journey: Journey, speed_kmh: float) -> None:
        track = Track(journey)
        self.train = train
        self.slopes = Slopes(train, track)
        self.inertia_t = train.inertia_t
        self.place_m = track.direction * journey.start_m
        self.speed_ms = speed_kmh / KMH_PER_MS
        self.brake_kn = 0.0
        self._weight_kn = train.mass_t * GRAVITY_MS2
        # delay in cycles, share of the gap that it fills and releases in a cycle, force, rise, adhesion
        self._cars = [
            (
                round(delay_s / CYCLE_S),
                -math.expm1(-CYCLE_S / fill_s),
                -math.expm1(-CYCLE_S * _RELEASE_TO_5 / car.release_s),
                car.brake_kn,
                car.brake_kn * _IRON_RISE * car.cast_iron,
                car.mass_t * GRAVITY_MS2 * train.adhesion,
            )
            for car, (delay_s, fill_s) in zip(train.cars, lags_s(train), strict=True)
        ]
        self.full_brake_kn = sum(min(car[3], car[5]) for car in self._cars)
        applied = float(speed_kmh == 0)
        self._cylinders = [applied] * len(train.cars)
        self._pipe = [applied] * (self._cars[-1][0] + 1)  # the demand of each past cycle, newest first
        self._effort = 0.0
        self._cut_cycles = 0

    def copy(self) -> "Physics":
        twin = copy.copy(self)
        twin._cylinders, twin._pipe = self._cylinders.copy(), self._pipe.copy()
        return twin

    @property
    def effort(self) -> float:
        """The one that acts, which outlasts a traction cut by the cut-off time."""
        return self._effort

    def resistance_kn(self) -> float:
        drag = self.train.drag_permille * (self.speed_ms * KMH_PER_MS / 100) ** 2
        return self._weight_kn * (self.train.resistance_permille + drag) / 1000

    def most_effort_kn(self, electric_brake: bool = False) -> float:
        force_kn = self.train.electric_brake_kn if electric_brake else self.train.traction_kn
        return min(force_kn, self.train.power_kw / max(abs(self.speed_ms), 0.1))

    def advance(self, effort: float, demand: float, traction_cut: bool) -> None:
        """One cycle. Effort is -1 for the full electric brake, up to 1. Demand is the air brake's."""
        self._cut_cycles = self._cut_cycles + 1 if traction_cut else 0
        if not traction_cut:
            self._effort = effort
        elif self._effort < 0 or self._cut_cycles * CYCLE_S > self.train.traction_cutoff_s:
            self._effort = 0.0  # the electric brake drops out too
        self._apply_brakes(demand)

        speed_ms = self.speed_ms
        driving_kn = self.slopes.pull_kn(self.place_m)
        holding_kn = self.brake_kn + self.resistance_kn()
        if self._effort > 0:
            driving_kn += self._effort * self.most_effort_kn()
        elif self._effort < 0:
            holding_kn -= self._effort * self.most_effort_kn(electric_brake=True)
        way = math.copysign(1, speed_ms or driving_kn)
        new_ms = speed_ms + (driving_kn - way * holding_kn) / self.inertia_t * CYCLE_S
        self.speed_ms = new_ms if new_ms * way > 0 else 0.0  # friction holds a train; it never drives one
        self.place_m += (speed_ms + self.speed_ms) / 2 * CYCLE_S

    def _apply_brakes(self, demand: float) -> None:
        pipe, cylinders = self._pipe, self._cylinders
        pipe.insert(0, demand)
        pipe.pop()
        if self.brake_kn < _SETTLED and not any(pipe):
            self.brake_kn = 0.0
            return
        slow = max(1 - abs(self.speed_ms) / _IRON_FROM_MS, 0)
        total_kn = 0.0
        for index, (delay, fill, release, force_kn, rise_kn, adhesion_kn) in enumerate(self._cars):
            pressure = cylinders[index]
            gap = pipe[delay] - pressure
            cylinders[index] = pressure = pressure + gap * (fill if gap > 0 else release)
            force_kn = pressure * (force_kn + rise_kn * slow)
            total_kn += force_kn if force_kn < adhesion_kn else adhesion_kn
        self.brake_kn = total_kn
