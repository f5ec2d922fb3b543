"""Other formulas for the stopping distance. Every gradient here is positive uphill, whatever the source's."""

import math
from itertools import pairwise

from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.errors import InputError

# (km/h, φ) for cast-iron blocks. Up to 140 km/h the source gives bands; these are their ends.
_PEDELUCQ_PHI = (
    *((70, 0.061), (71, 0.061), (72, 0.062), (76, 0.062), (77, 0.063), (88, 0.063), (89, 0.064)),
    *((98, 0.064), (99, 0.065), (104, 0.065), (105, 0.066), (109, 0.066), (110, 0.067), (112, 0.067)),
    *((113, 0.068), (116, 0.068), (117, 0.069), (119, 0.069), (120, 0.070), (123, 0.070), (124, 0.071)),
    *((126, 0.071), (127, 0.072), (133, 0.072), (134, 0.073), (140, 0.073), (150, 0.0742), (160, 0.0755)),
    *((170, 0.0775), (180, 0.0790), (190, 0.0810), (200, 0.0830)),
)
_ROUNDING = 1e-9  # where brake and slope cancel exactly


class NoDistance(InputError):
    """The formula has no answer for this case."""


def federal_m(
    speed_kmh: float,
    swiss_percent: float,
    gradient_permille: float,
    *,
    fill_time_s: float,
    friction: float,
    total_force_kn: float,
    mass_t: float,
    rho: float,
    resistance_n_per_t: float,
) -> float:
    """AB-EBV 52.2, after RhB 21186, 2.1. The factor 2 is on all three forces, as energy balance demands."""
    speed_ms = speed_kmh / KMH_PER_MS
    brake_n_per_t = friction * 1000 * total_force_kn / mass_t * swiss_percent / 100
    retarding = brake_n_per_t + resistance_n_per_t + GRAVITY_MS2 * gradient_permille
    return speed_ms * 0.39 * fill_time_s + _quotient(1000 * speed_ms**2 * rho, 2 * retarding)


def pedelucq_phi(speed_kmh: float) -> float:
    """Linear where the table has a gap."""
    _within("km/h", speed_kmh, _PEDELUCQ_PHI[0][0], _PEDELUCQ_PHI[-1][0])
    (low_kmh, low), (high_kmh, high) = next(
        ends for ends in pairwise(_PEDELUCQ_PHI) if speed_kmh <= ends[1][0]
    )
    return low + (high - low) * (speed_kmh - low_kmh) / (high_kmh - low_kmh)


def pedelucq_m(speed_kmh: float, uic_percent: float, gradient_permille: float) -> float:
    """Pedelucq, for passenger trains with cast-iron blocks."""
    phi, fall = pedelucq_phi(speed_kmh), -gradient_permille
    return _quotient(phi * speed_kmh**2, 1.09375 * uic_percent / 100 + 0.127 - 0.235 * fall * phi)


def maison_m(speed_kmh: float, uic_percent: float, gradient_permille: float) -> float:
    """Maison (1910), for freight trains."""
    fall = -gradient_permille
    friction = 0.10 - 0.00133 * max(0, fall - 15)
    steady = 10 * uic_percent * friction + 3 - fall
    # Air resistance fades with the speed: without it, the rest must still hold the slope.
    _check_holds(steady)
    return 4.24 * speed_kmh**2 / (steady + 0.0006 * speed_kmh**2)


def sauthoff_m(
    speed_kmh: float,
    uic_percent: float,
    gradient_permille: float,
    psi: float,
    axle_factor: float,
    slope_factor: float,
) -> float:
    """Sauthoff (1961), for freight trains. The form is read from a damaged text, and is unconfirmed."""
    _within("km/h", speed_kmh, 40, 100)
    _within("%", uic_percent, 40, 90)
    brake = 5.1 * psi * math.sqrt(max(0, uic_percent * axle_factor - 5))
    return _quotient(4.24 * speed_kmh**2, brake + gradient_permille * slope_factor)


def _within(unit: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise NoDistance(f"holds only from {lowest} to {highest} {unit}")


def _check_holds(retarding: float) -> None:
    if retarding <= _ROUNDING:
        raise NoDistance("by this formula the train cannot hold the gradient")


def _quotient(energy: float, retarding: float) -> float:
    _check_holds(retarding)
    return energy / retarding
