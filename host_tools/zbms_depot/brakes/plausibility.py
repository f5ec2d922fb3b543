"""Values that a projection allows, but that are probably a mistake."""

from collections.abc import Iterator
from dataclasses import asdict

from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.brakes.findings import Finding, Value
from zbms_depot.brakes.rounding import down, up
from zbms_depot.constants import GRAVITY_MS2
from zbms_depot.model import Category, Projection

ADHESION = 0.15  # what brakes that act through the wheels are commonly designed for


def plausibility_findings(projection: Projection) -> Iterator[Finding]:
    for category in projection.categories:
        for other in projection.categories:
            if category.brake_percent < other.brake_percent:
                yield from _brakes_better(category, other, projection.vehicle.max_speed_kmh)
        if category.deceleration_ms2 > ADHESION * GRAVITY_MS2:
            values = {
                "deceleration_ms2": category.deceleration_ms2,
                "adhesion": up(category.deceleration_ms2 / GRAVITY_MS2, 3),
                "limit_ms2": down(ADHESION * GRAVITY_MS2, 2),
            }
            yield Finding("deceleration_beyond_adhesion", category.name, values)
    if keys := tuple(key for key, value in asdict(projection.odometry).items() if not value):
        yield Finding("zero_odometry_error", None, {"keys": keys})


def _brakes_better(weaker: Category, other: Category, vehicle_kmh: float) -> Iterator[Finding]:
    speed_kmh = min(vehicle_kmh, weaker.max_speed_kmh, other.max_speed_kmh)
    distance_m, other_m = (
        stopping_distance_m(speed_kmh, each.reaction_time_s, each.deceleration_ms2)
        for each in (weaker, other)
    )
    if distance_m < other_m or weaker.deceleration_ms2 > other.deceleration_ms2:
        values: dict[str, Value] = {
            "other": other.name,
            "deceleration_ms2": weaker.deceleration_ms2,
            "other_deceleration_ms2": other.deceleration_ms2,
            "speed_kmh": speed_kmh,
            "distance_m": up(distance_m, 1),
            "other_distance_m": up(other_m, 1),
        }
        yield Finding("weaker_category_brakes_better", weaker.name, values)
