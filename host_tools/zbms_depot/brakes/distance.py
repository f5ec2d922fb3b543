"""The stopping distance on one gradient (RhB 21186, section 3.5)."""

from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.errors import InputError

# Where brake and slope cancel exactly, rounding may leave this much; it is no deceleration.
ROUNDING_MS2 = 1e-12


def stopping_distance_m(
    speed_kmh: float, reaction_time_s: float, deceleration_ms2: float, gradient_permille: float = 0.0
) -> float:
    """From the brake command to standstill. The deceleration is that on the level; uphill is positive."""
    slope_ms2 = GRAVITY_MS2 * gradient_permille / 1000
    net_ms2 = deceleration_ms2 + slope_ms2
    if net_ms2 <= ROUNDING_MS2:
        raise InputError(
            f"a deceleration of {deceleration_ms2:g} m/s2 cannot hold a gradient of "
            f"{gradient_permille:g} per mille, which pulls with {-slope_ms2:.4g} m/s2: the train never stops"
        )
    speed_ms = speed_kmh / KMH_PER_MS
    return speed_ms * reaction_time_s + speed_ms**2 / (2 * net_ms2)
