"""What a distance between two signals allows (RhB 21186, 2.4), and what an overlap needs."""

from dataclasses import dataclass
from itertools import product

from zbms.contract import limits
from zbms_depot.brakes.approach import Approach
from zbms_depot.brakes.bisection import last_passing
from zbms_depot.brakes.rounding import down
from zbms_depot.brakes.rule import holds
from zbms_depot.brakes.slopes import too_steep
from zbms_depot.model import Line, Projection, Section

LONGEST_OVERLAP_M = 10_000
TOLERANCE = 1e-4  # of the searches, in m and km/h: a figure that is exactly enough must pass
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
            speed_kmh = highest_kmh(approach, 0, distance_m, approach.limit_kmh(0))
            steep = too_steep(category, permille)
        table.append(PermittedSpeed(category.name, permille, speed_kmh, steep))
    return table


def highest_kmh(approach: Approach, place_m: float, stop_m: float, top_kmh: float) -> float:
    def passes(speed_kmh: float) -> bool:
        return approach.reaches(place_m, speed_kmh, stop_m + TOLERANCE)

    return top_kmh if passes(top_kmh) else down(last_passing(passes, 0, top_kmh), 2)


def needed_overlap_m(approach: Approach, main_m: float, speed_kmh: float) -> float | None:
    def unheld(overlap_m: float) -> bool:
        return approach.held_from_m(main_m + overlap_m) > main_m

    def ends(overlap_m: float) -> bool:
        return unheld(overlap_m) or approach.reaches(main_m, speed_kmh, main_m + overlap_m)

    overlap_m = last_passing(ends, LONGEST_OVERLAP_M, 0)
    return overlap_m if ends(overlap_m) and not unheld(overlap_m) else None
