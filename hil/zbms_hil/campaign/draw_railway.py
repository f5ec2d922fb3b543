"""Draws a railway for a train, by a planner's rules: each distance allows the stop that it is there for."""

import math
from dataclasses import dataclass
from random import Random

from zbms_depot.model import Line, Projection, Section
from zbms_hil.closed_loop.driving_curve import BRAKE_SHARE, UNDER_WARNING_KMH
from zbms_hil.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_hil.railway.model import Direction, Release, Signal

_BRAKE_TO_SLOPE = 0.45  # the most of its deceleration that a train admitted to the line loses on a fall
_LINE_KMH = range(90, 44, -5)
_RELEASES: tuple[Release, ...] = ("none", "approach", "manual")


@dataclass(frozen=True)
class Planner:
    """It reckons with the steepest fall everywhere, and with the plain distances of the rule."""

    projection: Projection
    steepest_permille: float
    foresight_s: float  # that a driver needs to apply the brake

    def warned_m(self, speed_kmh: float, since_fix_m: float) -> float:
        """How far before a stop point a driver at this speed must have the brake on."""
        vehicle, odometry, category = (
            self.projection.vehicle,
            self.projection.odometry,
            self.projection.categories[0],
        )
        pull_ms2 = GRAVITY_MS2 * self.steepest_permille / 1000
        speed_ms = (speed_kmh + odometry.speed_error_kmh + UNDER_WARNING_KMH) / KMH_PER_MS
        delay_s = vehicle.traction_cutoff_s + category.reaction_time_s
        braked_ms = speed_ms + vehicle.max_acceleration_ms2 * vehicle.traction_cutoff_s + pull_ms2 * delay_s
        run_m = speed_ms * self.projection.margins.warning_lead_s + (speed_ms + braked_ms) / 2 * delay_s
        run_m += braked_ms**2 / (2 * BRAKE_SHARE * (category.deceleration_ms2 - pull_ms2))
        return run_m + odometry.position_error_m + odometry.position_error_percent / 100 * since_fix_m

    def distant_m(self, speed_kmh: float) -> int:
        run_m = self.warned_m(speed_kmh, 0) + speed_kmh / KMH_PER_MS * self.foresight_s
        return math.ceil(run_m * (1 + self.projection.odometry.position_error_percent / 100))

    def line_kmh(self, longest_distant_m: float) -> int:
        top_kmh = self.projection.vehicle.max_speed_kmh
        fitting = (kmh for kmh in _LINE_KMH if kmh <= top_kmh and self.distant_m(kmh) <= longest_distant_m)
        return next(fitting, _LINE_KMH[-1])


def draw_steepest_permille(chance: Random, deceleration_ms2: float) -> int:
    most = math.floor(_BRAKE_TO_SLOPE * deceleration_ms2 / GRAVITY_MS2 * 1000)
    return min(chance.choice([0, 10, 15, 25, 35, 60]), most)


def draw_signals(
    chance: Random, planner: Planner, line_kmh: float, way: int, from_m: float, number: int, no_loop_m: float
) -> tuple[list[Signal], list[float]]:
    """So many for one way, all clear, and their balise groups. No loop lies near no_loop_m."""
    signals, balises_m = [], []
    distance_m = planner.distant_m(line_kmh)
    for name in (f"{'AB'[way < 0]}{each}" for each in range(1, number + 1)):
        distant_m = from_m + way * chance.randint(70, 200)
        at_m = distant_m + way * distance_m
        loop_m = math.ceil(planner.warned_m(0, distance_m)) + chance.randint(100, 200)
        may_loop = not -50 < way * (at_m - no_loop_m) < loop_m + 50 and loop_m < distance_m
        release = chance.choice(_RELEASES[not may_loop :])
        release_kmh, overlap_m = 0, chance.choice([0, 20, 50])
        if release != "none":
            release_kmh = chance.choice([15, 20, 25])
            overlap_m = round(planner.warned_m(release_kmh, distance_m) * chance.uniform(0.85, 1.15))
            loop_m *= may_loop and chance.random() < 0.2
        direction: Direction = "up" if way > 0 else "down"
        signals.append(
            Signal(name, direction, at_m, distant_m, "clear", overlap_m, release, release_kmh, loop_m)
        )
        balises_m += [distant_m, at_m - way * chance.randint(4, 10)]
        if chance.random() < 0.3:
            balises_m.append(at_m - way * round(distance_m * chance.uniform(0.3, 0.6)))
        from_m = at_m + way * max(overlap_m - 60, 0)
    return signals, balises_m


def draw_line(chance: Random, planner: Planner, line_kmh: int, from_m: float, to_m: float) -> Line:
    """No limit is below the reduced speed, as that is all that a unit without a route can keep to."""
    assert planner.projection.service
    lowest_kmh, steepest = round(planner.projection.service.reduced_speed_kmh), planner.steepest_permille
    sections: list[Section] = []
    while from_m < to_m:
        gradient = chance.choice([0, steepest, -steepest, *[chance.uniform(-steepest, steepest)] * 3])
        limit_kmh = chance.randrange(lowest_kmh, line_kmh, 5) if chance.random() < 0.2 else line_kmh
        sections.append(Section(from_m, round(gradient, 1), limit_kmh))
        from_m += round(10 ** chance.uniform(1.7, 2.8))
    return Line(tuple(sections), to_m)
