"""A log's distance column. Where rows are far apart, it knows the travel better than the speeds do."""

from dataclasses import replace

import numpy as np

from zbms.contract import limits
from zbms_depot.constants import KMH_PER_MS
from zbms_depot.files.log import Floats, Log, resolution, steps_m
from zbms_depot.files.passed_over import rows_named
from zbms_depot.notices import caution

WHEEL_WEAR = 0.02  # by this share, two honest measures of one distance may differ
_ANOTHER_QUANTITY = 0.25
_USUAL_MS2 = 1.0
_LONG_STEP_S = 2


def slack_m(distance_m: Floats) -> float:
    """What rounding alone can put between two of its values."""
    steps = np.abs(np.diff(distance_m))
    finest_m = steps[steps > 1e-6].min(initial=np.inf)
    return max(
        resolution(distance_m, tuple(each for each in (100, 10, 1) if finest_m < 1.5 * each or each == 1)),
        0.5,
    )


def with_distance(log: Log, values_m: Floats, heading: str) -> Log:
    """The log with that column, if it is the distance travelled. It may count up or down."""
    known = np.isfinite(values_m)
    by_speed_m = steps_m(log.time_s, log.speed_kmh)
    if known.sum() < 2:
        return log
    if not known.all():  # between its values, the column goes as the speeds do
        along_m = np.append(0, np.cumsum(by_speed_m))
        values_m = values_m * np.sign(values_m[known][-1] - values_m[known][0])
        values_m = along_m + np.interp(log.time_s, log.time_s[known], (values_m - along_m)[known])
    distance_m = (values_m - values_m[0]) * (1 if values_m[-1] >= values_m[0] else -1)
    rounding_m, by_column_m = slack_m(distance_m), np.diff(distance_m)
    if (back := np.flatnonzero(by_column_m < -rounding_m - 1)).size:
        caution(log.source, log.place(back[0] + 1), f"the column {heading} turns back, so it is not used")
        return log
    dense = np.ones(len(by_speed_m), bool)
    dense[log.gaps] = False
    speeds_m, column_m = by_speed_m[dense].sum(), by_column_m[dense].sum()
    figures = f"the column {heading} gives {column_m:.0f} m where the speeds give {speeds_m:.0f} m"
    if abs(column_m - speeds_m) > _ANOTHER_QUANTITY * speeds_m + 2 * rounding_m:
        caution(log.source, f"{figures}, so it is not used; check the units of both")
        return log
    if abs(column_m - speeds_m) > WHEEL_WEAR * speeds_m + 2 * rounding_m:
        caution(log.source, f"{figures}; between rows that are close together, position follows the speeds")
    return replace(log, distance_m=distance_m)


def following_distance(log: Log) -> tuple[Floats, Floats]:
    """Times and speeds whose integral follows the distance: two more rows in each long step that is off."""
    time_s, speed_kmh = log.time_s, log.speed_kmh
    if log.distance_m is None:
        return time_s, speed_kmh
    by_column_m = np.maximum(np.diff(log.distance_m), 0)
    off_m = np.abs(by_column_m - steps_m(time_s, speed_kmh))
    wrong = off_m > slack_m(log.distance_m) + WHEEL_WEAR * by_column_m
    steps = np.flatnonzero(wrong & (np.diff(time_s) > _LONG_STEP_S))
    travel_m, length_s = by_column_m[steps], time_s[steps + 1] - time_s[steps]
    ends_ms = np.array([speed_kmh[steps], speed_kmh[steps + 1]]) / KMH_PER_MS
    # A ramp from each end to a steady speed, which is standstill if the distance leaves no more.
    ramp_s = np.clip(np.abs(ends_ms - travel_m / length_s).max(axis=0) / _USUAL_MS2, 0.5, 0.49 * length_s)
    ramp_s = np.clip(2 * travel_m / np.maximum(ends_ms.sum(axis=0), 1e-9), 0.01, ramp_s)
    steady_kmh = np.maximum(travel_m - ramp_s * ends_ms.mean(axis=0), 0) / (length_s - ramp_s) * KMH_PER_MS
    possible = steady_kmh <= limits.MAX_SPEED_KMH
    if not possible.all():
        where = rows_named(log.rows[steps[~possible] + 1].tolist())
        caution(log.source, where, "the distance jumps further than a train can go, and is not followed")
    steps, ramp_s, steady_kmh = steps[possible], ramp_s[possible], steady_kmh[possible]
    before = np.repeat(steps + 1, 2)
    added_s = np.column_stack([time_s[steps] + ramp_s, time_s[steps + 1] - ramp_s]).ravel()
    return np.insert(time_s, before, added_s), np.insert(speed_kmh, before, np.repeat(steady_kmh, 2))
