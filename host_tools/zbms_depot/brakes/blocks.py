"""The braked mass of P10 cast-iron blocks by the factor k (Annex S, S.1.2.1)."""

from dataclasses import dataclass

from zbms_depot.brakes.bisection import last_passing
from zbms_depot.brakes.exact import exact
from zbms_depot.constants import GRAVITY_MS2
from zbms_depot.errors import InputError
from zbms_depot.files.text import shown

MIN_FORCE_KN = 5
MAX_SPEED_KMH = 120
MIN_WHEEL_MM = 920
MAX_WHEEL_MM = 1000


@dataclass(frozen=True)
class Block:
    name: str
    max_force_kn: float
    coefficients: tuple[float, float, float, float]

    def factor_k(self, force_kn: float) -> float:
        """Equation S2. The force is that of one block, on a moving vehicle."""
        if not MIN_FORCE_KN <= force_kn <= self.max_force_kn:
            raise InputError(
                f"a force of {force_kn:.10g} kN on one block is outside the {MIN_FORCE_KN} to "
                f"{self.max_force_kn:g} kN for which the factor k of {self.name} blocks holds (S.1.2.1)"
            )
        return sum(a * force_kn**power for power, a in enumerate(self.coefficients))

    def braked_mass_t(self, force_kn: float, blocks: int = 1) -> float:
        """Equation S1."""
        return self.factor_k(force_kn) * force_kn * blocks / GRAVITY_MS2

    def force_kn(self, mass_t: float) -> float:
        """The force that gives one block this braked mass (S.1.3.1, step b). S1 rises over its range."""
        low_kn, high_kn = float(MIN_FORCE_KN), self.max_force_kn
        least_t, most_t = self.braked_mass_t(low_kn), self.braked_mass_t(high_kn)
        if not least_t <= mass_t <= most_t:
            raise InputError(
                f"a braked mass of {mass_t:.3f} t for each block is outside the {least_t:.3f} to "
                f"{most_t:.3f} t that a {self.name} block gives (S.1.2.1); check mass and number of blocks"
            )
        return last_passing(lambda force_kn: self.braked_mass_t(force_kn) <= mass_t, low_kn, high_kn)


BLOCKS = {
    "Bg": Block("Bg", 40, (2.145, -5.38e-2, 7.8e-4, -5.36e-6)),
    "Bgu": Block("Bgu", 55, (2.137, -5.14e-2, 8.32e-4, -6.04e-6)),
}


def braked_mass_t(block: str, force_kn: float, blocks: int) -> float:
    """Of so many blocks of the kind Bg or Bgu, each with this force."""
    if block not in BLOCKS:
        raise InputError(f"there is no block {shown(block)}; the blocks are {', '.join(BLOCKS)}")
    return BLOCKS[block].braked_mass_t(force_kn, blocks)


def block_force_kn(
    cylinder_kn: float, ratio: float, outer_ratio: float, regulator_kn: float, efficiency: float, blocks: int
) -> float:
    """One block's share of (Ft·i − i*·FR)·η. `outer_ratio` is i*, the ratio after the central rigging."""
    rigging_kn = exact(cylinder_kn) * exact(ratio) - exact(outer_ratio) * exact(regulator_kn)
    if rigging_kn <= 0:
        raise InputError("the slack adjuster takes all of the cylinder's force: none is left for the blocks")
    return float(rigging_kn * exact(efficiency) / blocks)


def check_vehicle(max_speed_kmh: float | None, wheel_mm: float | None) -> None:
    """Refuse a vehicle that the factor k does not cover, as far as it is described."""
    if max_speed_kmh is not None and max_speed_kmh > MAX_SPEED_KMH:
        raise InputError(f"the factor k holds up to {MAX_SPEED_KMH} km/h, not {max_speed_kmh:g} (S.1.2.1)")
    if wheel_mm is not None and not MIN_WHEEL_MM <= wheel_mm <= MAX_WHEEL_MM:
        raise InputError(
            f"the factor k holds for wheels of {MIN_WHEEL_MM} to {MAX_WHEEL_MM} mm, not {wheel_mm:g} "
            "(S.1.2.1); find the braked mass by tests"
        )
