"""From the tested vehicle to the vehicle in service (Annex S, S.1.3.1 and S.3.2.2)."""

from dataclasses import dataclass

from zbms_depot.brakes.blocks import Block
from zbms_depot.brakes.ranges import MAX_EFFICIENCY, MIN_STATIC_EFFICIENCY
from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.errors import InputError

SERVICE_EFFICIENCY = 0.83


@dataclass(frozen=True)
class Step:
    """One line of a calculation, for the report."""

    clause: str
    name: str
    working: str
    value: float
    unit: str


def dynamic_efficiency(static_efficiency: float) -> float:
    """S.1.3.1, step a: the rigging's efficiency in motion, where it was measured only at rest."""
    if not MIN_STATIC_EFFICIENCY <= static_efficiency <= 1:
        raise InputError(f"a static efficiency must be from {MIN_STATIC_EFFICIENCY} to 1 (S.1.3.1)")
    return min((1 + static_efficiency) / 2, MAX_EFFICIENCY)


@dataclass(frozen=True)
class ForceCorrection:
    """S.3.2.2 a: the rigging's efficiency and, for disc brakes, the wheel diameter."""

    force_kn: float
    resistance_kn: float
    build_up_s: float
    efficiencies: tuple[float, float] | None = None  # in the test, in service
    wheels_mm: tuple[float, float] | None = None  # in the test, half worn

    def steps(self, distance_m: float, nominal_kmh: float) -> list[Step]:
        """The last step is the corrected distance."""
        speed_ms = nominal_kmh / KMH_PER_MS
        build_up_m = speed_ms * self.build_up_s
        if distance_m <= build_up_m:
            raise InputError(
                f"the mean distance of {distance_m:.1f} m is no longer than the {build_up_m:.1f} m "
                f"run in a build-up time of {self.build_up_s:g} s"
            )
        force_kn, scaling = self.force_kn, f"{self.force_kn:g}"
        if self.efficiencies:
            force_kn *= self.efficiencies[1] / self.efficiencies[0]
            scaling += f" × {self.efficiencies[1]:g} / {self.efficiencies[0]:g}"
        if self.wheels_mm:
            force_kn *= self.wheels_mm[0] / self.wheels_mm[1]
            scaling += f" × {self.wheels_mm[0]:g} / {self.wheels_mm[1]:g}"
        ratio = (self.force_kn + self.resistance_kn) / (force_kn + self.resistance_kn)
        corrected_m = build_up_m + ratio * (distance_m - build_up_m)
        run = f"{self.build_up_s:g} × {speed_ms:.3f}"
        working = (
            f"{run} + ({self.force_kn:g} + {self.resistance_kn:g}) / "
            f"({force_kn:.2f} + {self.resistance_kn:g}) × ({distance_m:.2f} − {run})"
        )
        return [
            Step("S.3.2.2 a", "Brake force in service", scaling, force_kn, "kN"),
            Step("S.3.2.2 a", "Distance with that force", working, corrected_m, "m"),
        ]


def fill_time_step(distance_m: float, nominal_kmh: float, fill_time_s: float) -> Step:
    """S.3.2.2 b: to the nominal filling time of 4 s. Only for a vehicle tested on its own."""
    speed_ms = nominal_kmh / KMH_PER_MS
    if distance_m <= speed_ms * fill_time_s / 2:
        raise InputError(
            f"the mean distance of {distance_m:.1f} m is no longer than the "
            f"{speed_ms * fill_time_s / 2:.1f} m run in half the filling time of {fill_time_s:g} s"
        )
    working = f"(2 − {fill_time_s:g} / 2) × {speed_ms:.3f} + {distance_m:.2f}"
    corrected_m = (2 - fill_time_s / 2) * speed_ms + distance_m
    return Step("S.3.2.2 b", "Distance with 4 s of filling", working, corrected_m, "m")


@dataclass(frozen=True)
class BlockCorrection:
    """S.1.3.1, steps b to d: P10 blocks are corrected through their force, not through the distance."""

    block: Block
    blocks: int
    test_efficiency: float = MAX_EFFICIENCY

    def steps(self, percent: float, mass_t: float) -> list[Step]:
        """The last step is the corrected percentage."""
        tested_t = percent / 100 * mass_t / self.blocks
        tested_kn = self.block.force_kn(tested_t)
        force_kn = tested_kn * SERVICE_EFFICIENCY / self.test_efficiency
        block_t = self.block.braked_mass_t(force_kn)
        share = f"{percent:.2f} % × {mass_t:g} / {self.blocks}"
        scaling = f"{tested_kn:.2f} × {SERVICE_EFFICIENCY} / {self.test_efficiency:g}"
        by_k = f"{self.block.factor_k(force_kn):.4f} × {force_kn:.2f} / {GRAVITY_MS2}"
        whole = f"100 × {block_t:.4f} × {self.blocks} / {mass_t:g}"
        return [
            Step("S.1.3.1 b", "Braked mass of a block in the test", share, tested_t, "t"),
            Step("S.1.3.1 b", "Its force", f"S1 and S2 for {self.block.name}, inverted", tested_kn, "kN"),
            Step("S.1.3.1 c", "Its force in service", scaling, force_kn, "kN"),
            Step("S.1.3.1 d", "Its braked mass in service", by_k, block_t, "t"),
            Step("S.1.3.1 d", "Percentage in service", whole, 100 * block_t * self.blocks / mass_t, "%"),
        ]
