"""How far before a stop point the emergency brake is due, on one gradient, and what a change does to that."""

from dataclasses import dataclass

from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.errors import InputError
from zbms_depot.model import Category, Projection, top_speed_kmh

GRADIENTS_PERMILLE = (0, -35, -70)  # level, Albula, Bernina
_SPEEDS_KMH = (30, 60)
_ROUNDING_M = 1e-6


@dataclass(frozen=True)
class Stop:
    """A distance for each of GRADIENTS_PERMILLE: None where the category cannot hold the slope.

    A category that one projection lacks has no distances there.
    """

    category: str
    speed_kmh: float
    old_m: tuple[float | None, ...]
    new_m: tuple[float | None, ...]


@dataclass(frozen=True)
class Shortening:
    """The lowest and highest whole speed at which the brake is now due later. Curves may cross."""

    category: str
    gradient_permille: float
    from_kmh: int
    to_kmh: int


def due_distance_m(
    projection: Projection, category: Category, speed_kmh: float, gradient_permille: float
) -> float | None:
    """The modelled stop with the odometry's errors, just after a position fix. None if it never ends."""
    vehicle, odometry = projection.vehicle, projection.odometry
    pull_ms2 = max(-GRAVITY_MS2 * gradient_permille / 1000, 0) if category.gravity_in_reaction else 0
    speed_ms = (speed_kmh + odometry.speed_error_kmh) / KMH_PER_MS
    distance_m = odometry.position_error_m
    for duration_s, gain_ms2 in (
        (vehicle.traction_cutoff_s, vehicle.max_acceleration_ms2 + pull_ms2),
        (category.reaction_time_s, pull_ms2),
    ):
        distance_m += (speed_ms + gain_ms2 * duration_s / 2) * duration_s
        speed_ms += gain_ms2 * duration_s
    try:
        braking_m = stopping_distance_m(
            speed_ms * KMH_PER_MS, 0, category.deceleration_ms2, gradient_permille
        )
    except InputError:
        return None
    return distance_m + braking_m


def compare_stops(old: Projection | None, new: Projection) -> list[Stop]:
    stops = []
    for category in new.categories:
        top_kmh = top_speed_kmh(new, category)
        for speed_kmh in (*(each for each in _SPEEDS_KMH if each < top_kmh), top_kmh):
            old_m, new_m = (_distances_m(each, category.name, speed_kmh) for each in (old, new))
            stops.append(Stop(category.name, speed_kmh, old_m, new_m))
    return stops


def shortenings(old: Projection | None, new: Projection) -> list[Shortening]:
    found = []
    for category in new.categories:
        later_kmh: dict[float, list[int]] = {gradient: [] for gradient in GRADIENTS_PERMILLE}
        for speed_kmh in range(1, int(top_speed_kmh(new, category)) + 1):
            before, after = (_distances_m(each, category.name, speed_kmh) for each in (old, new))
            for gradient, old_m, new_m in zip(GRADIENTS_PERMILLE, before, after, strict=False):
                if new_m is not None and (old_m is None or new_m < old_m - _ROUNDING_M):
                    later_kmh[gradient].append(speed_kmh)
        found += [
            Shortening(category.name, gradient, speeds[0], speeds[-1])
            for gradient, speeds in later_kmh.items()
            if speeds
        ]
    return found


def _distances_m(projection: Projection | None, name: str, speed_kmh: float) -> tuple[float | None, ...]:
    if projection is None:
        return ()
    return tuple(
        due_distance_m(projection, category, speed_kmh, gradient_permille)
        for category in projection.categories
        if category.name == name
        for gradient_permille in GRADIENTS_PERMILLE
    )
