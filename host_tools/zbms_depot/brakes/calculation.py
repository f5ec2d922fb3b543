"""The stopping distance from forces: step by step (Annex S, S.4.1) and by stages (S.4.2)."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.errors import InputError

# Slower than this, a train needs hours to stop; at zero it never does.
_LEAST_MS2 = 0.001
MAX_STOP_S = 1000


@dataclass(frozen=True)
class Forces:
    """At one speed: the sum of all brakes, fully applied, and the resistance to motion on the level."""

    speed_kmh: float
    brake_kn: float
    resistance_kn: float


@dataclass(frozen=True)
class Stage:
    """A deceleration on the level that holds from this speed up to the next stage's."""

    speed_kmh: float
    deceleration_ms2: float


@dataclass(frozen=True)
class Leg:
    from_kmh: float
    to_kmh: float
    deceleration_ms2: float
    distance_m: float


def distance_by_steps_m(
    forces: Sequence[Forces],
    speed_kmh: float,
    mass_t: float,
    rho: float,
    *,
    fill_time_s: float,
    delay_s: float = 0.0,
    gradient_permille: float = 0.0,
    step_s: float = 0.01,
) -> float:
    """S.4.1. Forces are linear between rising speeds. After the delay the brake rises evenly to full."""
    if forces[0].speed_kmh > 0 or forces[-1].speed_kmh < speed_kmh:
        given = f"{forces[0].speed_kmh:g} to {forces[-1].speed_kmh:g} km/h"
        raise InputError(f"the forces cover {given}, and the stop needs 0 to {speed_kmh:g} km/h")
    speed_ms, distance_m = speed_kmh / KMH_PER_MS, 0.0
    for step in range(round(MAX_STOP_S / step_s)):
        braking_s = step * step_s - delay_s
        applied = 1.0 if braking_s >= fill_time_s else braking_s / fill_time_s if braking_s > 0 else 0.0
        brake_kn, resistance_kn = _between(forces, speed_ms * KMH_PER_MS)
        net_ms2 = (applied * brake_kn + resistance_kn) / (rho * mass_t) + _slope_ms2(gradient_permille, rho)
        if applied == 1:
            _check_slows(net_ms2, speed_ms * KMH_PER_MS)
        next_ms = speed_ms - net_ms2 * step_s
        if next_ms <= 0 < net_ms2:
            return distance_m + speed_ms**2 / (2 * net_ms2)  # step 5 ter: the last interval is cut short
        distance_m += (speed_ms + next_ms) / 2 * step_s
        speed_ms = next_ms
    raise InputError(f"the train does not stop within {MAX_STOP_S} s")


def stages_of(forces: Sequence[Forces], mass_t: float, rho: float) -> list[Stage]:
    """S.4.2, step 1."""
    return [Stage(row.speed_kmh, (row.brake_kn + row.resistance_kn) / (rho * mass_t)) for row in forces]


def distance_by_stages(
    stages: Sequence[Stage],
    speed_kmh: float,
    build_up_s: float,
    gradient_permille: float = 0.0,
    rho: float = 1.0,
) -> list[Leg]:
    """S.4.2, steps 2 and 3: the build-up, then each stage in turn. The distance is the sum of the legs."""
    speeds_kmh = {stage.speed_kmh for stage in stages}
    if 0 not in speeds_kmh or len(speeds_kmh) < len(stages):
        raise InputError("each stage needs a speed of its own, from which it holds upward; the lowest is 0")
    legs = [Leg(speed_kmh, speed_kmh, 0.0, build_up_s * speed_kmh / KMH_PER_MS)]
    for stage in sorted(stages, key=lambda each: -each.speed_kmh):
        if stage.speed_kmh < (from_kmh := legs[-1].to_kmh):
            net_ms2 = stage.deceleration_ms2 + _slope_ms2(gradient_permille, rho)
            _check_slows(net_ms2, from_kmh)
            distance_m = (from_kmh**2 - stage.speed_kmh**2) / KMH_PER_MS**2 / (2 * net_ms2)
            legs.append(Leg(from_kmh, stage.speed_kmh, net_ms2, distance_m))
    return legs


def _slope_ms2(gradient_permille: float, rho: float) -> float:
    """As in S.3.2.1: gravity pulls on the mass, and the rotating parts add to its inertia."""
    return GRAVITY_MS2 * gradient_permille / 1000 / rho


def _check_slows(net_ms2: float, speed_kmh: float) -> None:
    if net_ms2 < _LEAST_MS2:
        raise InputError(f"at {speed_kmh:.1f} km/h the full brake does not slow the train: it never stops")


def _between(forces: Sequence[Forces], speed_kmh: float) -> tuple[float, float]:
    """A descent can carry the train past the last row while the brake builds up; that row then holds."""
    index = bisect_right(forces, speed_kmh, key=lambda row: row.speed_kmh)
    low = forces[index - 1]
    if index == len(forces):
        return low.brake_kn, low.resistance_kn
    high = forces[index]
    share = (speed_kmh - low.speed_kmh) / (high.speed_kmh - low.speed_kmh)
    return (
        low.brake_kn + share * (high.brake_kn - low.brake_kn),
        low.resistance_kn + share * (high.resistance_kn - low.resistance_kn),
    )
