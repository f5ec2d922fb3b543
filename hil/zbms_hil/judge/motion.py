"""Where a recorded run puts the train, and when."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zbms_depot.model import Journey, Run
from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.judge.outcome import Point

CLOCK_ROUNDING_S = 1e-6  # a run's times may be as large as a calendar clock's


class Motion:
    """Speed is linear between the run's rows. Outside them, the first or last row's state holds."""

    def __init__(self, journey: Journey, run: Run) -> None:
        self._start_m = journey.start_m
        self._direction = -1.0 if journey.reverse else 1.0
        self.row_times_s = np.asarray(run.time_s, dtype=np.float64)
        self._speeds_kmh = np.asarray(run.speed_kmh, dtype=np.float64)
        speeds_ms, steps_s = self._speeds_kmh / KMH_PER_MS, np.diff(self.row_times_s)
        self._travel_m = np.append(0.0, np.cumsum((speeds_ms[:-1] + speeds_ms[1:]) / 2 * steps_s))
        self._accelerations_ms2 = np.append(np.diff(speeds_ms) / steps_s, 0.0)

    def speed_kmh(self, times_s: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.interp(np.asarray(times_s, np.float64), self.row_times_s, self._speeds_kmh))

    def travel_m(self, times_s: ArrayLike) -> NDArray[np.float64]:
        times = np.clip(np.asarray(times_s, np.float64), self.row_times_s[0], self.row_times_s[-1])
        row = np.searchsorted(self.row_times_s, times, side="right") - 1
        mean_ms = (self._speeds_kmh[row] + self.speed_kmh(times)) / 2 / KMH_PER_MS
        return np.asarray(self._travel_m[row] + mean_ms * (times - self.row_times_s[row]))

    def position_m(self, times_s: ArrayLike) -> NDArray[np.float64]:
        """The line's own positions, which fall in reverse."""
        return self._start_m + self._direction * self.travel_m(times_s)

    def point(self, time_s: float) -> Point:
        return Point(float(time_s), float(self.position_m(time_s)), float(self.speed_kmh(time_s)))

    def cycle_times_s(self) -> NDArray[np.float64]:
        """The moments at which the unit is given the run's speed and decides."""
        start_s, end_s = float(self.row_times_s[0]), float(self.row_times_s[-1])
        cycles = int((end_s - start_s + CLOCK_ROUNDING_S) / CYCLE_S) + 1
        return start_s + np.arange(cycles, dtype=np.float64) * CYCLE_S

    def greatest_acceleration_ms2(self, from_s: float, to_s: float) -> float:
        first = max(int(np.searchsorted(self.row_times_s, from_s, side="right")) - 1, 0)
        end = max(int(np.searchsorted(self.row_times_s, to_s, side="left")), first + 1)
        return float(self._accelerations_ms2[first:end].max())
