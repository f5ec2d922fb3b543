"""One stop of a brake test: whether it is valid, and its distance at nominal conditions (S.3.2.1)."""

from dataclasses import dataclass
from fractions import Fraction

from zbms_depot.brakes.exact import exact
from zbms_depot.brakes.ranges import MAX_DISTANCE_M
from zbms_depot.constants import KMH_PER_MS
from zbms_depot.errors import InputError

MAX_SPEED_OFFSET_KMH = 4
MAX_GRADIENT_PERMILLE = 3
EXCEPTIONAL_GRADIENT_PERMILLE = 5
# Twice what a projection allows. A stop beyond it has a wrong number or unit.
IMPOSSIBLE_MS2 = 5
_SLOPE_FACTOR = Fraction("3.933")  # 1000 / (2·3.6²·g), as the annex rounds it


@dataclass(frozen=True)
class MeasuredStop:
    speed_kmh: float
    distance_m: float
    gradient_permille: float
    source: str = ""  # file and row, for messages

    def __post_init__(self) -> None:
        if self.speed_kmh <= 0 or self.distance_m <= 0:
            raise InputError(self.source, "a stop needs a speed and a distance above zero")
        if (self.speed_kmh / KMH_PER_MS) ** 2 > 2 * IMPOSSIBLE_MS2 * self.distance_m:
            raise InputError(
                self.source,
                f"no train stops from {self.speed_kmh:g} km/h in {self.distance_m:g} m: "
                f"that is more than {IMPOSSIBLE_MS2} m/s2",
            )

    def is_near(self, nominal_kmh: float) -> bool:
        """Criterion b, which the annex prints without the bars of the absolute value."""
        return abs(exact(self.speed_kmh) - exact(nominal_kmh)) <= MAX_SPEED_OFFSET_KMH

    def corrected_m(self, nominal_kmh: float, rho: float) -> Fraction:
        """The distance from the nominal speed on the level. `rho` is 1 + rotating mass / mass."""
        inertia, distance_m = _SLOPE_FACTOR * exact(rho), exact(self.distance_m)
        braking = inertia * exact(self.speed_kmh) ** 2 - exact(self.gradient_permille) * distance_m
        if braking <= 0:
            raise InputError(
                self.source,
                f"a rise of {self.gradient_permille:g} per mille alone stops a train from "
                f"{self.speed_kmh:g} km/h within {self.distance_m:g} m, so the stop shows no braking",
            )
        corrected_m = inertia * exact(nominal_kmh) ** 2 / braking * distance_m
        if corrected_m > MAX_DISTANCE_M:
            raise InputError(self.source, f"the corrected distance is above the limit of {MAX_DISTANCE_M} m")
        return corrected_m
