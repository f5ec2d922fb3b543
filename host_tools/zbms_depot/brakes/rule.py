"""The depot's one statement of the modelled stop (docs/rule.md). approach.py takes it along a line."""

from zbms_depot.brakes.distance import ROUNDING_MS2, stopping_distance_m
from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.model import Category, Projection


def holds(category: Category, gradient_permille: float) -> bool:
    return category.deceleration_ms2 + GRAVITY_MS2 * gradient_permille / 1000 > ROUNDING_MS2


def with_error_ms(projection: Projection, speed_kmh: float) -> float:
    return (speed_kmh + projection.odometry.speed_error_kmh) / KMH_PER_MS


def counted_pull_ms2(category: Category, gradient_permille: float) -> float:
    """What a fall adds to the speed until the brake acts. The plain formula leaves it out."""
    return max(-GRAVITY_MS2 * gradient_permille / 1000, 0.0) if category.gravity_in_reaction else 0.0


def run_on(
    projection: Projection, category: Category, front_m: float, speed_ms: float, pull_ms2: float
) -> tuple[float, float]:
    """Place and speed after traction cut-off and reaction time (RhB 21186, 3.2 and 3.3)."""
    vehicle, reaction_s = projection.vehicle, category.reaction_time_s
    cut_ms = speed_ms + (vehicle.max_acceleration_ms2 + pull_ms2) * vehicle.traction_cutoff_s
    braking_ms = cut_ms + pull_ms2 * reaction_s
    run_m = (speed_ms + cut_ms) / 2 * vehicle.traction_cutoff_s + (cut_ms + braking_ms) / 2 * reaction_s
    return front_m + run_m, braking_ms


def due_distance_m(
    projection: Projection, category: Category, speed_kmh: float, gradient_permille: float
) -> float | None:
    """On one gradient, with the odometry's errors just after a position fix. None if the stop never ends."""
    if not holds(category, gradient_permille):
        return None
    front_m, speed_ms = projection.odometry.position_error_m, with_error_ms(projection, speed_kmh)
    pull_ms2 = counted_pull_ms2(category, gradient_permille)
    braking_m, braking_ms = run_on(projection, category, front_m, speed_ms, pull_ms2)
    return braking_m + stopping_distance_m(
        braking_ms * KMH_PER_MS, 0, category.deceleration_ms2, gradient_permille
    )
