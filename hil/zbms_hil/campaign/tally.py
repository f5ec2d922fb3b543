"""Runs a campaign on all cores, each with a virtual unit of its own, and counts."""

import os
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import get_context
from signal import SIG_IGN, SIGINT, signal
from typing import TypeVar

from zbms_depot.client.unit import connect
from zbms_hil.campaign.draw import draw
from zbms_hil.closed_loop.connections import over_link
from zbms_hil.closed_loop.drive import drive
from zbms_hil.closed_loop.observer import RUN_BACK_M
from zbms_hil.closed_loop.plan import Driven, Plan
from zbms_hil.judge.outcome import Point, Setup
from zbms_hil.judge.reference import STANDARD_ALLOWANCE, Reference
from zbms_hil.open_loop.over_link import setup_of
from zbms_hil.rigs.virtual_unit import VirtualUnit
from zbms_hil.scenario.model import Scenario

METHOD = "Simulated trains in closed loop with virtual units, their speeds injected over the link."
_RUNS_A_JOB = 25


@dataclass(frozen=True)
class Campaign:
    runs: int
    seed: int
    brake_factor: float = 1.0
    plain_formula: bool = False

    def plan(self, number: int) -> Plan:
        return draw(self.seed, number, self.brake_factor, self.plain_formula)

    def scenario(self, number: int) -> Scenario:
        return Scenario(f"Run {number} of seed {self.seed}", self.plan(number))

    @property
    def options(self) -> dict[str, object]:
        """Those of the command that runs it."""
        return {key: getattr(self, key) for key in ("runs", "seed", "brake_factor", "plain_formula")}


@dataclass(frozen=True)
class Failure:
    """Run `number` overran, drew an intervention against a correct driver, or ended badly otherwise."""

    number: int
    overruns: tuple[str, ...]
    needless: tuple[str, ...]
    other: tuple[str, ...] = ()


@dataclass
class Tally:
    setup: Setup
    simulated_s: float = 0.0
    drivers: Counter[str] = field(default_factory=Counter)
    emergency_brakes: int = 0
    ran_back: int = 0  # stopped on a rise that the brakes cannot hold, and ran away backward
    unfinished: int = 0  # other runs that ended before the train had come to rest
    failures: list[Failure] = field(default_factory=list)
    # The distance left to the stop point, in the runs where the emergency brake came for it.
    left_m: list[float] = field(default_factory=list)

    @property
    def overruns(self) -> int:
        return sum(bool(failure.overruns) for failure in self.failures)

    @property
    def needless_interventions(self) -> int:
        return sum(bool(failure.needless) for failure in self.failures)

    def add(self, other: "Tally") -> None:
        self.simulated_s += other.simulated_s
        self.drivers += other.drivers
        self.emergency_brakes += other.emergency_brakes
        self.ran_back += other.ran_back
        self.unfinished += other.unfinished
        self.failures += other.failures
        self.left_m += other.left_m


Counted = TypeVar("Counted", bound=Tally)


def run_campaign(
    campaign: Campaign, progress: Callable[[int], object] = int, jobs: int | None = None
) -> Tally:
    return in_shares(partial(run_share, campaign), campaign.runs, progress, jobs)


def in_shares(
    run: Callable[[range], Counted], runs: int, progress: Callable[[int], object], jobs: int | None
) -> Counted:
    """`progress` is told how many more runs are done. The result does not depend on the number of jobs."""
    jobs = jobs or min(os.cpu_count() or 1, 61)  # Windows allows no more
    size = min(_RUNS_A_JOB, -(-runs // jobs))
    shares = [range(first, min(first + size, runs)) for first in range(0, runs, size)]
    pool = ProcessPoolExecutor(min(jobs, len(shares)), get_context("spawn"), signal, (SIGINT, SIG_IGN))
    try:
        parts = []
        for part in pool.map(run, shares):
            parts.append(part)
            progress(part.drivers.total())
    finally:
        pool.shutdown(cancel_futures=True)
    for part in parts[1:]:
        parts[0].add(part)
    return parts[0]


def run_share(campaign: Campaign, numbers: range) -> Tally:
    with VirtualUnit() as virtual, connect(virtual.port) as unit:
        tally = Tally(setup_of(unit, METHOD))
        for number in numbers:
            plan = campaign.plan(number)
            with over_link(unit, plan.journey) as coupling:
                result = drive(plan, coupling)
            assert isinstance(plan.movement, Driven)
            kind = plan.movement.driver.kind
            commands = [event for event in result.events if not event.kind.endswith("_released")]
            needless = [
                f"{event.kind} at {event.at.position_m:.1f} m" for event in commands if kind == "correct"
            ]
            if result.overruns or needless:
                tally.failures.append(Failure(number, result.overruns, tuple(needless)))
            tally.simulated_s += result.end.time_s
            tally.drivers[kind] += 1
            tally.ran_back += result.rolled_back_m > RUN_BACK_M
            at_rest = result.standing and result.end.time_s < plan.longest_s
            tally.unfinished += not at_rest and result.rolled_back_m <= RUN_BACK_M
            if brake := next((event.at for event in commands if event.kind == "emergency_brake"), None):
                tally.emergency_brakes += 1
                if _was_for_the_stop(plan, brake):
                    tally.left_m.append(result.left_m)
    return tally


def _was_for_the_stop(plan: Plan, brake: Point) -> bool:
    reference = Reference(plan.journey)
    cause = reference.causes("emergency_brake", brake.position_m, brake.speed_kmh, STANDARD_ALLOWANCE)[0]
    return brake.speed_kmh >= 0 and cause.startswith(("the stop", "a slope"))
