"""Values that a projection allows, but that are probably a mistake."""

from collections.abc import Iterator
from dataclasses import asdict

from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.brakes.findings import Finding, Value
from zbms_depot.brakes.rounding import down, up
from zbms_depot.constants import GRAVITY_MS2
from zbms_depot.model import Category, Odometry, Projection, Service

ADHESION = 0.15  # what brakes that act through the wheels are commonly designed for
# The least errors that cover a slide which the unit cannot see.
ONE_SENSOR_NEEDS = Odometry(speed_error_kmh=2.0, position_error_m=5.0, position_error_percent=5.0)
TWO_SENSORS_NEED = Odometry(speed_error_kmh=2.0, position_error_m=5.0, position_error_percent=5.0)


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
    if projection.service:
        yield from _errors_too_small(projection.odometry, projection.service)


def _errors_too_small(odometry: Odometry, service: Service) -> Iterator[Finding]:
    needed = asdict(TWO_SENSORS_NEED if service.second_wheel_diameter_m else ONE_SENSOR_NEEDS)
    if keys := tuple(key for key, value in asdict(odometry).items() if value < needed[key]):
        yield Finding("odometry_error_too_small", None, {"keys": keys, **needed})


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
