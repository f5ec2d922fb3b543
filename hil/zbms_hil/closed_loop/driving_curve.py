"""The speed at which a correct driver aims: the limit, or just under the rule's warning curve."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from zbms_depot.model import Journey
from zbms_hil.closed_loop.physics import Slopes
from zbms_hil.constants import KMH_PER_MS
from zbms_hil.judge.reference import Allowance, Reference
from zbms_hil.judge.track import Floats

UNDER_WARNING_KMH = 1.5
BRAKE_SHARE = 0.85  # of the category's net deceleration; the rest is the driver's reserve
_GRID_M = 4.0
_WINDOW_M = 4000.0  # worked out a window at a time, so a long line needs no more memory
_RUNG_KMH = 6.0
_HALVINGS = 5


class DrivingCurve:
    def __init__(
        self,
        journey: Journey,
        slopes: Slopes,
        mass_t: float,
        brake_share: float = BRAKE_SHARE,
        window_m: float = _WINDOW_M,
    ) -> None:
        self._brake_share, self._window_m = brake_share, window_m
        self._journey = journey
        self._slopes = slopes
        self._mass_t = mass_t
        self._direction = -1 if journey.reverse else 1
        self.learn(journey.stop_m, journey.start_m)

    def learn(self, stop_m: float, fixed_m: float) -> None:
        """The driver sees a new stop point, or the unit's position has been fixed."""
        self._reference = Reference(replace(self._journey, stop_m=stop_m), fixed_m)
        self._stop_m = self._direction * stop_m
        self._from_m = self._renew_m = -math.inf

    def lowest_ms(self, from_m: float, to_m: float) -> float:
        """Between two places."""
        if not self._from_m <= from_m < self._renew_m:
            self._work_out(from_m)
        first, last = (round((place_m - self._from_m) / _GRID_M) for place_m in (from_m, to_m))
        return min(self._speeds_ms[first : last + 1], default=0.0)

    def _work_out(self, from_m: float) -> None:
        self._from_m = from_m - 50  # a bench that has run ahead steps back
        to_m = min(from_m + self._window_m, max(self._stop_m, from_m)) + 2 * _GRID_M
        self._renew_m = from_m + self._window_m / 2
        places_m = np.arange(self._from_m, to_m, _GRID_M)
        positions_m = self._direction * places_m
        limits_kmh = self._reference.limit_kmh(positions_m)
        aims_kmh = self._unwarned_kmh(positions_m, limits_kmh.max() + UNDER_WARNING_KMH) - UNDER_WARNING_KMH
        speeds_ms: list[float] = (np.clip(aims_kmh, 0, limits_kmh) / KMH_PER_MS).tolist()
        for index in range(len(speeds_ms) - 2, -1, -1):
            pull_ms2 = self._slopes.pull_kn(places_m[index]) / self._mass_t
            shed = (
                2 * self._brake_share * max(self._journey.category.deceleration_ms2 - pull_ms2, 0) * _GRID_M
            )
            speeds_ms[index] = min(speeds_ms[index], math.sqrt(speeds_ms[index + 1] ** 2 + shed))
        self._speeds_ms = speeds_ms

    def _unwarned_kmh(self, positions_m: Floats, top_kmh: float) -> Floats:
        """Climbs from standstill: with gravity in the reaction, a higher speed can be clear again."""
        rungs_kmh = np.arange(0, top_kmh + _RUNG_KMH, _RUNG_KMH)
        warned = partial(self._reference.may_be_due, "warning", allowance=Allowance(0, _GRID_M / 2))
        due = warned(positions_m[:, np.newaxis], rungs_kmh)
        speeds_kmh = np.where(due.any(axis=1), np.maximum(due.argmax(axis=1) - 1, 0) * _RUNG_KMH, top_kmh)
        for halving in range(1, _HALVINGS + 1):
            step_kmh = _RUNG_KMH / 2**halving
            speeds_kmh += step_kmh * ~warned(positions_m, speeds_kmh + step_kmh)
        return speeds_kmh
