"""A whole brake test: a series for each nominal speed, its corrections, and the lowest result (S.1.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

from zbms_depot.brakes.corrections import BlockCorrection, ForceCorrection, Step, fill_time_step
from zbms_depot.brakes.measured_stop import MAX_GRADIENT_PERMILLE, MeasuredStop
from zbms_depot.brakes.series import Series, judge_series
from zbms_depot.brakes.uic_percent import TABLE_S1, uic_percent
from zbms_depot.errors import InputError


@dataclass(frozen=True)
class Conditions:
    rho: float
    max_gradient_permille: float = MAX_GRADIENT_PERMILLE
    mass_t: float | None = None
    force: ForceCorrection | None = None
    fill_time_s: float | None = None
    blocks: BlockCorrection | None = None


@dataclass(frozen=True)
class SpeedResult:
    """A series that is not accepted has no distance and no percentage, so that none is used by mistake."""

    series: Series
    steps: Sequence[Step] = ()
    distance_m: float | None = None
    percent: float | None = None


@dataclass(frozen=True)
class Assessment:
    conditions: Conditions
    results: Sequence[SpeedResult]

    @property
    def governing(self) -> SpeedResult | None:
        """Once all are accepted: the lowest percentage (S.1.3.2) or, without any, the highest speed."""
        if not all(result.series.accepted for result in self.results):
            return None
        return min(self.results, key=lambda r: (r.percent is None, r.percent, -r.series.nominal_kmh))

    @property
    def braked_mass_t(self) -> float | None:
        result, mass_t = self.governing, self.conditions.mass_t
        return result.percent * mass_t / 100 if result and result.percent and mass_t else None


def assess(stops: Sequence[MeasuredStop], nominal_kmh: Sequence[float], conditions: Conditions) -> Assessment:
    """Each stop belongs to the series whose nominal speed is nearest."""
    by_speed: dict[float, list[MeasuredStop]] = {speed_kmh: [] for speed_kmh in sorted(nominal_kmh)}
    for stop in stops:
        by_speed[min(by_speed, key=lambda speed_kmh: abs(speed_kmh - stop.speed_kmh))].append(stop)
    rho, steepest = conditions.rho, conditions.max_gradient_permille
    all_series = [judge_series(own, speed_kmh, rho, steepest) for speed_kmh, own in by_speed.items()]
    return Assessment(conditions, [_result(series, conditions) for series in all_series])


def _result(series: Series, conditions: Conditions) -> SpeedResult:
    if not series.accepted:
        return SpeedResult(series)
    speed_kmh, check = series.nominal_kmh, series.checks[-1]
    terms = " + ".join(f"{float(series.corrected_m[number]):.2f}" for number in check.stops)
    steps = [Step("S.3.1.2", "Mean distance", f"({terms}) / {len(check.stops)}", check.mean_m, "m")]
    if conditions.force:
        steps += conditions.force.steps(steps[-1].value, speed_kmh)
    if conditions.fill_time_s is not None:
        steps.append(fill_time_step(steps[-1].value, speed_kmh, conditions.fill_time_s))
    distance_m = steps[-1].value
    if (percent := uic_percent(speed_kmh, distance_m)) is None:
        return SpeedResult(series, steps, distance_m)
    c, d = TABLE_S1[speed_kmh]
    steps.append(Step("Table S1", "UIC brake percentage", f"{c} / {distance_m:.2f} − {d}", percent, "%"))
    if conditions.blocks:
        if conditions.mass_t is None:
            raise InputError("the correction for P10 blocks needs the vehicle's mass")
        steps += conditions.blocks.steps(percent, conditions.mass_t)
    return SpeedResult(series, steps, distance_m, steps[-1].value)
