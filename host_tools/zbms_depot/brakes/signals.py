"""Distant signals that stand too close (RhB 21186, 2.4), and overlaps that are too short."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from zbms.contract import limits
from zbms_depot.brakes.approach import Approach
from zbms_depot.brakes.bisection import last_passing
from zbms_depot.brakes.findings import Finding, Kind, Value, direction_name
from zbms_depot.brakes.rounding import down, up
from zbms_depot.brakes.slopes import holds, too_steep
from zbms_depot.model import Category, Line, Projection, Section, Signal

_LONGEST_OVERLAP_M = 10_000
_TOLERANCE = 1e-4  # of the searches, in m and km/h: a figure that is exactly enough must pass
_TABLE_PERMILLE = range(20, -limits.MAX_GRADIENT_PERMILLE - 1, -10)


@dataclass(frozen=True)
class PermittedSpeed:
    category: str
    gradient_permille: int
    max_speed_kmh: float | None  # None if the category cannot hold the gradient
    too_steep_for_plain_formula: bool


def endless_line(gradient_permille: float) -> Line:
    return Line((Section(0, gradient_permille, limits.MAX_SPEED_KMH),), limits.MAX_POSITION_M)


def speed_table(projection: Projection, distance_m: float, since_fix_m: float = 0.0) -> list[PermittedSpeed]:
    """What one distance from distant to main signal allows, by category and gradient (RhB 21186, 4.1)."""
    table = []
    for category, permille in product(projection.categories, _TABLE_PERMILLE):
        speed_kmh, steep = None, False
        if holds(category, permille):
            approach = Approach(projection, category, endless_line(permille), False, since_fix_m)
            speed_kmh = _highest_kmh(approach, 0, distance_m, approach.limit_kmh(0))
            steep = too_steep(category, permille)
        table.append(PermittedSpeed(category.name, permille, speed_kmh, steep))
    return table


def signal_findings(approach: Approach, category: Category, signal: Signal) -> Iterator[Finding]:
    """None for track that the category cannot hold: it never gets there, which is a finding of its own."""
    direction = -1 if signal.reverse else 1
    distant_m, main_m = direction * signal.distant_m, direction * signal.main_m

    def finding(kind: Kind, span_m: float, speed_kmh: float, needed_m: float | None, kmh: float) -> Finding:
        values: dict[str, Value] = {
            "signal": signal.name,
            "direction": direction_name(signal.reverse),
            "distance_m": round(span_m, 3),
            "speed_kmh": speed_kmh,
            "needed_m": None if needed_m is None else up(needed_m - _TOLERANCE, 2),
            "max_speed_kmh": kmh,
        }
        return Finding(kind, category.name, values)

    if approach.held_from_m(main_m) <= distant_m:
        line_kmh = approach.limit_kmh(distant_m)
        allowed_kmh = _highest_kmh(approach, distant_m, main_m, line_kmh)
        # A train that must already slow for a limit after the distant signal does not pass it at line speed.
        if allowed_kmh < line_kmh and not approach.braked_for_a_limit(distant_m, allowed_kmh, main_m):
            due_m = approach.first_due_m(line_kmh, main_m)
            needed_m = None if due_m is None else main_m - due_m
            yield finding("distant_signal_too_close", main_m - distant_m, line_kmh, needed_m, allowed_kmh)

    if signal.danger_m is not None and signal.release_kmh:
        danger_m, release_kmh = direction * signal.danger_m, signal.release_kmh
        if approach.held_from_m(danger_m) <= main_m:
            allowed_kmh = _highest_kmh(approach, main_m, danger_m, release_kmh)
            if allowed_kmh < release_kmh:
                needed_m = _overlap_m(approach, main_m, release_kmh)
                yield finding("overlap_too_short", danger_m - main_m, release_kmh, needed_m, allowed_kmh)


def _highest_kmh(approach: Approach, place_m: float, stop_m: float, top_kmh: float) -> float:
    def passes(speed_kmh: float) -> bool:
        return approach.reaches(place_m, speed_kmh, stop_m + _TOLERANCE)

    return top_kmh if passes(top_kmh) else down(last_passing(passes, 0, top_kmh), 2)


def _overlap_m(approach: Approach, main_m: float, speed_kmh: float) -> float | None:
    def unheld(overlap_m: float) -> bool:
        return approach.held_from_m(main_m + overlap_m) > main_m

    def ends(overlap_m: float) -> bool:
        return unheld(overlap_m) or approach.reaches(main_m, speed_kmh, main_m + overlap_m)

    overlap_m = last_passing(ends, _LONGEST_OVERLAP_M, 0)
    return overlap_m if ends(overlap_m) and not unheld(overlap_m) else None
