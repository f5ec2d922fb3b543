"""How far before a stop point the emergency brake is due, on one gradient, and what a change does to that."""

from dataclasses import dataclass

from zbms_depot.brakes.rule import due_distance_m
from zbms_depot.model import Projection, top_speed_kmh

__all__ = ["GRADIENTS_PERMILLE", "Shortening", "Stop", "compare_stops", "due_distance_m", "shortenings"]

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
