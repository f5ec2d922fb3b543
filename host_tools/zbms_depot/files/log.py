"""A recorded run with all that its file tells, and what stands out in it: gaps, jumps and noise."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from zbms_depot.constants import KMH_PER_MS
from zbms_depot.errors import InputError
from zbms_depot.files.clock import Clock
from zbms_depot.files.passed_over import rows_named
from zbms_depot.model import Run
from zbms_depot.notices import caution

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

MEDIAN_IN_SIGMAS = 0.6745  # of the size of normal noise
_GAP_S = 2  # no shorter step is a gap
_GAP_IN_STEPS = (2.5, 5)  # in a log with a steady rate, and in any other
_SLEEP_S = 120  # no train takes this long to start
_JUMP_MS2 = 3  # beyond any brake or motor
_JUMP_KMH = 5  # a display's steps stay below it
_ROWS_TO_SEE_NOISE = 12
_MOVING_KMH = 3


@dataclass(frozen=True)
class Witness:
    """Where the train was at some of the file's rows, by another source than its speeds."""

    name: str
    rows: Indices
    axes_m: list[Floats]
    slack_m: float

    def travel_m(self, first_row: int, last_row: int) -> float:
        """From the extremes, so that a dropout in this source cannot shorten it."""
        within = (first_row <= self.rows) & (self.rows <= last_row)
        return math.hypot(*(np.ptp(axis[within]) for axis in self.axes_m)) if within.any() else 0.0


@dataclass(frozen=True)
class Log:
    """A step is named by the index of its first row. Until its reader is done, speed_kmh may be empty."""

    source: str
    rows: Indices
    time_s: Floats
    speed_kmh: Floats
    clock: Clock = field(default_factory=Clock)
    row_word: str = "row"
    distance_m: Floats | None = None  # travelled, by a distance column or the positions
    derived_from: str = ""  # what the speed is worked out from, if the file has none
    derived_noise_kmh: float = 0.0
    position_jumps: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    witnesses: tuple[Witness, ...] = ()

    @classmethod
    def of(cls, run: Run, source: str) -> "Log":
        time_s, speed_kmh = np.array(run.time_s, np.float64), np.array(run.speed_kmh, np.float64)
        return cls(source, np.arange(1, len(time_s) + 1), time_s, speed_kmh)

    def place(self, index: int) -> str:
        return f"{self.row_word} {self.rows[index]}"

    def error(self, index: int, *cause: str) -> InputError:
        return InputError(self.source, self.place(index), *cause)

    def when(self, index: int) -> str:
        return self.clock.label(self.time_s[index])

    def only(self, kept: NDArray[np.bool_]) -> "Log":
        speed_kmh = self.speed_kmh[kept] if len(self.speed_kmh) else self.speed_kmh
        return replace(self, rows=self.rows[kept], time_s=self.time_s[kept], speed_kmh=speed_kmh)

    def without(self, dropped: NDArray[np.bool_], why: str) -> "Log":
        if not dropped.any():
            return self
        caution(self.source, rows_named(self.rows[dropped].tolist(), self.row_word), why)
        return self.only(~dropped)

    @cached_property
    def usual_step_s(self) -> float:
        return float(np.quantile(np.diff(self.time_s), 0.5, method="lower"))

    @cached_property
    def gaps(self) -> Indices:
        steps_s, usual_s = np.diff(self.time_s), self.usual_step_s
        steady = np.mean(np.abs(steps_s - usual_s) < 0.2 * usual_s) > 0.6
        is_gap = steps_s > max(_GAP_S, _GAP_IN_STEPS[not steady] * usual_s)
        is_gap &= len(steps_s) > 2  # two steps do not show which is the usual one
        if len(self.speed_kmh):
            is_gap |= (steps_s > _SLEEP_S) & (self.speed_kmh[:-1] == 0) & (self.speed_kmh[1:] > 0)
        return np.flatnonzero(is_gap)

    @cached_property
    def noise_kmh(self) -> float:
        moving = self.speed_kmh[1:-1] > _MOVING_KMH
        if moving.sum() < _ROWS_TO_SEE_NOISE:
            return self.derived_noise_kmh
        return max(scatter(off_line(self.time_s, self.speed_kmh)[moving]), self.derived_noise_kmh)

    @cached_property
    def speed_jumps(self) -> Indices:
        possible_kmh = _JUMP_MS2 * KMH_PER_MS * np.diff(self.time_s) + max(_JUMP_KMH, 8 * self.noise_kmh)
        return np.flatnonzero(np.abs(np.diff(self.speed_kmh)) > possible_kmh)

    def gap_named(self, step: int) -> str:
        length_s = self.time_s[step + 1] - self.time_s[step]
        return f"{length_s:.6g} s between {self.row_word}s {self.rows[step]} and {self.rows[step + 1]}"

    def jump_named(self, step: int) -> str:
        before, after = self.speed_kmh[step : step + 2]
        return f"from {before:.4g} to {after:.4g} km/h in {self.time_s[step + 1] - self.time_s[step]:.3g} s"


def steps_m(time_s: Floats, speeds_kmh: Floats) -> Floats:
    return np.diff(time_s) * (speeds_kmh[1:] + speeds_kmh[:-1]) / (2 * KMH_PER_MS)


def off_line(time_s: Floats, values: Floats) -> Floats:
    """How far each inner row lies above the line between its neighbours."""
    t, v = time_s, values
    return v[1:-1] - v[:-2] - (v[2:] - v[:-2]) * (t[1:-1] - t[:-2]) / (t[2:] - t[:-2])


def scatter(off: Floats) -> float:
    """The standard deviation of the noise that `off_line` shows."""
    return float(np.median(np.abs(off))) / (MEDIAN_IN_SIGMAS * math.sqrt(1.5)) if len(off) else 0.0


def resolution(values: Floats, candidates: tuple[float, ...]) -> float:
    """The first of the candidates that all values are multiples of, or 0."""
    return next((c for c in candidates if np.abs(values / c - np.round(values / c)).max() < 1e-4), 0.0)
