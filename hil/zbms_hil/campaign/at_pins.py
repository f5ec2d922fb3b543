"""The campaign at the pins: journeys on drawn railways, each judged from the true train and aspects."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from zbms_depot.flash.build import FIRMWARE
from zbms_hil.campaign.draw_journey import draw_journey
from zbms_hil.campaign.tally import Campaign, Failure, Tally, in_shares
from zbms_hil.open_loop.at_pins import setup_at_pins
from zbms_hil.railway.model import Itinerary
from zbms_hil.railway.run import Travelled, travel
from zbms_hil.rigs.pico import PicoRig
from zbms_hil.rigs.virtual_pins import VirtualRig
from zbms_hil.scenario.model import Scenario


@dataclass(frozen=True)
class PinCampaign(Campaign):
    """Without `reader`, each run draws its own. `firmware` is the package folder that the unit runs."""

    reader: int | None = None
    image: Path | None = None
    firmware: Path = FIRMWARE

    def scenario(self, number: int) -> Scenario:
        plan, itinerary = draw_journey(self.seed, number, self.brake_factor, self.plain_formula)
        itinerary = replace(itinerary, reader=self.reader or itinerary.reader)
        return Scenario(f"Journey {number} of seed {self.seed}", plan, itinerary=itinerary)

    @property
    def options(self) -> dict[str, object]:
        return {
            "pins": True,
            **super().options,
            "reader": self.reader,
            "image": self.image and str(self.image),
        }


@dataclass
class PinTally(Tally):
    drawn: Counter[str] = field(default_factory=Counter)
    signals: int = 0
    unit_failures: int = 0
    outside_bounds: int = 0  # runs
    early_releases: int = 0  # runs
    unseen_slip: dict[str, list[int]] = field(default_factory=dict)  # for each effect, the runs
    unseen_by: dict[str, float] = field(default_factory=dict)  # the most, of all runs
    bounds_cycles: int = 0
    early_m: dict[tuple[bool, int], list[float]] = field(default_factory=dict)  # by poor rail and sensors
    failures_by_kind: Counter[str] = field(default_factory=Counter)  # of runs
    demanded: dict[str, list[int]] = field(default_factory=dict)  # for each cause, the run of each brake
    unprotected: list[int] = field(default_factory=list)  # runs on poor rail in which every sensor can lock

    def add(self, other: Tally) -> None:
        assert isinstance(other, PinTally)
        super().add(other)
        self.drawn += other.drawn
        self.signals += other.signals
        self.unit_failures += other.unit_failures
        self.outside_bounds += other.outside_bounds
        self.early_releases += other.early_releases
        for effect, numbers in other.unseen_slip.items():
            self.unseen_slip.setdefault(effect, []).extend(numbers)
        self._keep_worst(other.unseen_by)
        self.bounds_cycles += other.bounds_cycles
        for group, prices_m in other.early_m.items():
            self.early_m.setdefault(group, []).extend(prices_m)
        self.failures_by_kind += other.failures_by_kind
        for cause, numbers in other.demanded.items():
            self.demanded.setdefault(cause, []).extend(numbers)
        self.unprotected += other.unprotected

    def count(self, number: int, itinerary: Itinerary, travelled: Travelled) -> None:
        log, failure, ending = travelled.log, travelled.unit_failure, travelled.ending
        self.simulated_s += travelled.drive.end.time_s
        self.drivers[log.first_lapse or "correct"] += 1
        self.emergency_brakes += any(event.kind == "emergency_brake" for event in log.events)
        self.left_m += log.left_m
        self.drawn += travelled.drawn
        self.signals += len(log.signals)
        self.unit_failures += failure is not None
        self.outside_bounds += bool(log.outside_bounds)
        self.early_releases += bool(log.early_releases)
        for effect in {each.kind for each in log.unseen_slip}:
            self.unseen_slip.setdefault(effect, []).append(number)
        self._keep_worst(log.unseen_by)
        self.bounds_cycles += travelled.bounds_cycles
        self.early_m.setdefault((itinerary.poor_rail, len(itinerary.axles)), []).extend(log.early_m)
        for each in log.demanded:
            self.demanded.setdefault(each.kind, []).append(number)
        if itinerary.poor_rail and all(axle.can_lock for axle in itinerary.axles):
            self.unprotected.append(number)
        unsafe = *log.outside_bounds, *log.early_releases
        kinds = {each.kind for each in (*log.overruns, *log.needless, *unsafe)}
        other = tuple(each.seen for each in unsafe)
        if failure:
            kinds.add(failure.seen)
            other += (failure.seen,)
        elif ending not in ("arrived", "overran"):
            self.ran_back += ending == "ran away"
            self.unfinished += ending != "ran away"
            kinds.add(ending)
            other += (travelled.end_in_words,)
        if kinds:
            self.failures_by_kind.update(kinds)
            needless = tuple(each.seen for each in log.needless)
            self.failures.append(Failure(number, travelled.drive.overruns, needless, other))

    def _keep_worst(self, sizes: dict[str, float]) -> None:
        for effect, size in sizes.items():
            self.unseen_by[effect] = max(size, self.unseen_by.get(effect, 0))


def run_at_pins(
    campaign: PinCampaign, progress: Callable[[int], object] = int, jobs: int | None = None
) -> PinTally:
    return in_shares(partial(run_share, campaign), campaign.runs, progress, jobs)


def run_share(campaign: PinCampaign, numbers: range) -> PinTally:
    """In this process, on one unit."""
    with (
        PicoRig(campaign.image, campaign.firmware) if campaign.image else VirtualRig(campaign.firmware) as rig
    ):
        tally = PinTally(setup_at_pins(rig))
        for number in numbers:
            scenario = campaign.scenario(number)
            assert scenario.itinerary
            tally.count(number, scenario.itinerary, travel(rig, scenario.plan, scenario.itinerary))
    return tally
