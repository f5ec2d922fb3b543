"""A category's two numbers from a stopping distance and the brake's timing (RhB 21186, 3.3 and 4.2)."""

from zbms_depot.brakes import ranges
from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.errors import InputError

# Section 3.4: 100 % is a mean of 1 m/s2 over the whole stop, from 50 km/h on the level.
FEDERAL_SPEED_KMH = 50.0
FEDERAL_DISTANCE_M = (FEDERAL_SPEED_KMH / KMH_PER_MS) ** 2 / 2

LOWEST_MS2, HIGHEST_MS2 = ranges.CATEGORY["deceleration_ms2"]
LONGEST_REACTION_S = ranges.CATEGORY["reaction_time_s"][1]


def derive_reaction_time_s(length_m: float, propagation_m_s: float, build_up_s: float) -> float:
    """Propagation to the last vehicle (3.3.1), plus the slowest vehicle's build-up to 80 % (3.3.2)."""
    time_s = length_m / propagation_m_s + build_up_s
    if time_s > LONGEST_REACTION_S:
        raise InputError(f"a reaction time of {time_s:.4g} s is above the limit of {LONGEST_REACTION_S:g} s")
    return time_s


def derive_deceleration_ms2(
    speed_kmh: float,
    distance_m: float,
    reaction_time_s: float,
    gradient_permille: float = 0.0,
    wear_factor: float = 1.0,
) -> float:
    """On the level: section 3.5 inverted, since 3.4 prints the gradient with the wrong sign.

    wear_factor is the share of the tested brake force that is left in service (2.2).
    """
    speed_ms = speed_kmh / KMH_PER_MS
    if speed_ms <= 0:
        raise InputError("a stop from 0 km/h shows no deceleration")
    if distance_m <= speed_ms * reaction_time_s:
        raise InputError(
            f"a distance of {distance_m:g} m leaves nothing for braking: from {speed_kmh:g} km/h the train "
            f"runs {speed_ms * reaction_time_s:.1f} m in its reaction time of {reaction_time_s:g} s"
        )
    net_ms2 = speed_ms**2 / (2 * (distance_m - speed_ms * reaction_time_s))
    level_ms2 = (net_ms2 - GRAVITY_MS2 * gradient_permille / 1000) * wear_factor
    if level_ms2 <= 0 and gradient_permille > 0:
        raise InputError(
            f"a rise of {gradient_permille:g} per mille stops the train sooner with no brake at all"
        )
    if not LOWEST_MS2 <= round(level_ms2, 9) <= HIGHEST_MS2:
        raise InputError(
            f"this gives a deceleration of {level_ms2:.4g} m/s2 on the level, "
            f"outside the limit of {LOWEST_MS2:g} to {HIGHEST_MS2:g} m/s2"
        )
    return min(max(level_ms2, LOWEST_MS2), HIGHEST_MS2)
