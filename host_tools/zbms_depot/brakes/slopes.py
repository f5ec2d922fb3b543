"""Falls that a category cannot hold, and falls too steep for the plain formula (RhB 21186, 3.4.1, 5.2)."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import groupby

from zbms_depot.brakes.bisection import last_passing
from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.brakes.findings import Finding, Kind, direction_name
from zbms_depot.brakes.rounding import up
from zbms_depot.brakes.rule import due_distance_m, holds
from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.model import Category, Journey, Line, Projection, top_speed_kmh

_DEAD_TIME_S = 0.3
# The plain formula falls short first at low speed. Below this one, it does so by less than a metre or so.
_CREEPING_KMH = 10


def ramped_stop_m(category: Category, speed_kmh: float, gradient_permille: float) -> float:
    """A train whose brake force rises evenly from 0.3 s to full at the reaction time, on a slope it holds."""
    pull_ms2, full_ms2 = -GRAVITY_MS2 * gradient_permille / 1000, category.deceleration_ms2
    dead_s = min(_DEAD_TIME_S, category.reaction_time_s)
    speed_ms = speed_kmh / KMH_PER_MS + pull_ms2 * dead_s
    distance_m = (speed_ms - pull_ms2 * dead_s / 2) * dead_s
    if ramp_s := category.reaction_time_s - dead_s:
        jerk_ms3 = full_ms2 / ramp_s
        time_s = min(ramp_s, (pull_ms2 + math.sqrt(pull_ms2**2 + 2 * jerk_ms3 * speed_ms)) / jerk_ms3)
        distance_m += speed_ms * time_s + pull_ms2 * time_s**2 / 2 - jerk_ms3 * time_s**3 / 6
        speed_ms += pull_ms2 * time_s - jerk_ms3 * time_s**2 / 2
    return distance_m + speed_ms**2 / (2 * (full_ms2 - pull_ms2))


def delayed_stop_m(category: Category, speed_kmh: float, gradient_permille: float) -> float:
    """The train that `fit` saw: it rolls for its brake delay, and then brakes as the category does."""
    delay_s, pull_ms2 = category.brake_delay_s or 0, -GRAVITY_MS2 * gradient_permille / 1000
    braking_kmh = speed_kmh + pull_ms2 * delay_s * KMH_PER_MS
    rolled_m = (speed_kmh + braking_kmh) / (2 * KMH_PER_MS) * delay_s
    return rolled_m + stopping_distance_m(braking_kmh, 0, category.deceleration_ms2, gradient_permille)


def plain_limit_permille(category: Category) -> float:
    """The steepest fall on which the plain formula still covers both of those trains, at every speed."""
    if category.brake_delay_s is None:
        return _ramped_limit_permille(category)
    fitted_permille = _limit_permille(category, partial(delayed_stop_m, category))
    # Stops on a fall have proven that fall.
    return max(_ramped_limit_permille(category), min(fitted_permille, category.tested_gradient_permille or 0))


@lru_cache
def _ramped_limit_permille(category: Category) -> float:
    return _limit_permille(category, partial(ramped_stop_m, category))


def _limit_permille(category: Category, stop_m: Callable[[float, float], float]) -> float:
    def covered(permille: float) -> bool:
        if not holds(category, permille):
            return False
        model = category.reaction_time_s, category.deceleration_ms2
        plain_m = stopping_distance_m(_CREEPING_KMH, *model, permille)
        return stop_m(_CREEPING_KMH, permille) <= plain_m * (1 + 1e-12)

    return last_passing(covered, 0, balance_permille(category))


def too_steep(category: Category, gradient_permille: float) -> bool:
    """Whether the category uses the plain formula on a fall that is too steep for it."""
    return not category.gravity_in_reaction and gradient_permille < plain_limit_permille(category)


def slope_findings(category: Category, line: Line, reverse: bool) -> list[Finding]:
    """One for each run of neighbouring sections, in the order met, with its steepest gradient."""
    direction = -1 if reverse else 1
    limits_permille: dict[Kind, float] = {
        "cannot_hold": balance_permille(category),
        "too_steep_for_plain_formula": plain_limit_permille(category),
    }

    plain_permille = -math.inf if category.gravity_in_reaction else plain_limit_permille(category)
    gradients = [direction * section.gradient_permille for section in line.sections]

    @cache
    def kind_of(permille: float) -> Kind | None:
        if not holds(category, permille):
            return "cannot_hold"
        return "too_steep_for_plain_formula" if permille < plain_permille else None

    edges_m = [*(section.start_m for section in line.sections), line.end_m]
    findings, end = [], 0
    for kind, group in groupby(gradients, kind_of):
        met = list(group)
        start, end = end, end + len(met)
        if kind:
            from_m, to_m = (edges_m[start], edges_m[end])[::direction]
            values = {
                "from_m": from_m,
                "to_m": to_m,
                "gradient_permille": min(met),
                "limit_permille": up(limits_permille[kind], 1),
            }
            if kind == "too_steep_for_plain_formula" and category.brake_delay_s is not None:
                values["brake_delay_s"] = category.brake_delay_s
            findings.append(Finding(kind, category.name, {"direction": direction_name(reverse), **values}))
    return findings[::direction]


def reserve_findings(projection: Projection, category: Category, line: Line) -> list[Finding]:
    """Advice for the steepest fall that the category holds, unless an error asks for the same remedy.

    A category promises no brake force before its reaction time is over, so on any fall some train that
    meets it overruns the plain formula. gravity_in_reaction models that very train, and so covers them all.
    """
    held = (each for each in line.sections if holds(category, -abs(each.gradient_permille)))
    steepest = max(held, key=lambda section: abs(section.gradient_permille), default=None)
    permille = -abs(steepest.gradient_permille) if steepest else 0
    if not (steepest and permille) or category.gravity_in_reaction or too_steep(category, permille):
        return []
    reverse = steepest.gradient_permille > 0
    end_m = next((each.start_m for each in line.sections if each.start_m > steepest.start_m), line.end_m)
    from_m, to_m = (steepest.start_m, end_m)[:: -1 if reverse else 1]
    values = {
        "from_m": from_m,
        "to_m": to_m,
        "gradient_permille": permille,
        "speed_kmh": top_speed_kmh(projection, category),
        "shortfall_m": up(_shortfall_m(projection, category, permille), 1),
    }
    return [Finding("fall_needs_reserve", category.name, {"direction": direction_name(reverse), **values})]


def too_steep_on(journey: Journey) -> Finding | None:
    """The steepest stretch under the train, between start and stop, that the plain formula does not cover."""
    direction = -1 if journey.reverse else 1
    rear_m, stop_m = direction * journey.start_m - journey.length_m, direction * journey.stop_m
    first_m = journey.line.end_m if journey.reverse else journey.line.sections[0].start_m
    met = []
    for finding in slope_findings(journey.category, journey.line, journey.reverse):
        from_m, to_m = finding.number("from_m"), finding.number("to_m")
        reached = direction * from_m < stop_m or from_m == first_m  # the first row also holds before it
        if finding.kind == "too_steep_for_plain_formula" and reached and direction * to_m >= rear_m:
            met.append(finding)
    return min(met, key=lambda finding: finding.number("gradient_permille"), default=None)


def _shortfall_m(projection: Projection, category: Category, gradient_permille: float) -> float:
    """What gravity_in_reaction adds to the stop from the top speed."""
    true_kmh = top_speed_kmh(projection, category) - projection.odometry.speed_error_kmh  # the rule adds it
    both = (replace(category, gravity_in_reaction=each) for each in (True, False))
    pulled_m, plain_m = (due_distance_m(projection, each, true_kmh, gradient_permille) or 0 for each in both)
    return pulled_m - plain_m


def balance_permille(category: Category) -> float:
    return -1000 * category.deceleration_ms2 / GRAVITY_MS2
