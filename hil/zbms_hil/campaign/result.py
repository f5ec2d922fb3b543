"""A campaign's verdict and figures, and its failures as scenario files."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import ClassVar

import numpy as np

from zbms_depot.client import projection_bytes
from zbms_depot.errors import InputError
from zbms_depot.files.output import write_file
from zbms_depot.files.text import printable
from zbms_hil.campaign.at_pins import PinCampaign, PinTally
from zbms_hil.campaign.prices import price_notes, prices
from zbms_hil.campaign.tally import Campaign, Failure, Tally
from zbms_hil.railway.bounds import UNITS
from zbms_hil.reporting.summary import Checked, Finding
from zbms_hil.scenario.write import format_scenario

_ALWAYS_COUNTED = ("balise", "signal_change", "release", "wheelspin", "slide", "lock", "bounce", "rocking")
_PERCENTILES = {"min": 0, "p1": 1, "p5": 5, "median": 50, "p95": 95, "max": 100}


@dataclass(frozen=True)
class Saved:
    failure: Failure
    file: Path
    projection_checksum: str


@dataclass(frozen=True, kw_only=True)
class Result(Checked):
    template: ClassVar[str] = "campaign.html"
    campaign: Campaign
    tally: Tally
    saved: tuple[Saved, ...]

    @property
    def command(self) -> str:
        return _command(self.campaign)

    def mapping(self) -> dict[str, object]:
        counts = (
            "overruns",
            "needless_interventions",
            "emergency_brakes",
            "ran_back",
            "unfinished",
            "simulated_s",
        )
        return {
            **super().mapping(),
            **self.campaign.options,
            **{key: getattr(self.tally, key) for key in counts},
            "drivers": dict(sorted(self.tally.drivers.items())),
            "left_m": {"runs": len(self.tally.left_m), **_spread_m(self.tally)},
            "failures": [
                asdict(each.failure)
                | {"file": str(each.file), "projection_checksum": each.projection_checksum}
                for each in self.saved
            ],
            **(_pin_counts(self.tally) if isinstance(self.tally, PinTally) else {}),
        }


def title_of(campaign: Campaign) -> str:
    weaker = f", brake factor {campaign.brake_factor:g}" if campaign.brake_factor != 1 else ""
    runs = "journeys at the pins" if isinstance(campaign, PinCampaign) else "runs"
    plain = ", plain formula" * campaign.plain_formula
    return f"{campaign.runs} {runs} from seed {campaign.seed}{weaker}{plain}"


def conclude(campaign: Campaign, tally: Tally, out: Path) -> Result:
    """Saves the failures in a new folder below `out`, where they cannot mix with another campaign's."""
    earlier = any(out.glob("failures-*"))
    saved = tuple(_save(campaign, tally.failures, _new_folder(out, campaign.seed))) if tally.failures else ()
    correct = tally.drivers["correct"]
    findings: tuple[Finding, ...] = (
        Finding("No overrun", not tally.overruns, f"in {tally.overruns} of {campaign.runs} runs"),
        Finding(
            "No intervention against a correct driver",
            not tally.needless_interventions,
            f"in {tally.needless_interventions} of {correct} such runs",
        ),
    )
    drivers = ", ".join(f"{runs} {kind.replace('_', ' ')}" for kind, runs in tally.drivers.most_common())
    notes = [f"Drivers: {drivers}. {tally.simulated_s / 3600:.1f} h simulated."]
    if isinstance(tally, PinTally):
        findings = findings[0], *_pin_findings(tally, campaign.runs)
        notes += _pin_notes(tally)
    if spread_m := _spread_m(tally):
        figures = ", ".join(f"{name} {left_m:z.1f} m" for name, left_m in spread_m.items())
        notes.append(
            f"Distance left after {len(tally.left_m)} emergency brakes for the stop point: {figures}."
        )
    if tally.ran_back:
        notes.append(
            f"Runs that ended running back down a rise which the brakes cannot hold: {tally.ran_back}."
        )
    if tally.unfinished:
        notes.append(f"Runs that did not come to their end: {tally.unfinished}.")
    if saved:
        notes.append(
            f"Each failure is a scenario file. Repeat them with: zbms-hil run {saved[0].file.parent}"
        )
    if earlier:
        notes.append(f"{out} also holds failures of earlier campaigns; they are not this one's.")
    return Result(
        title=title_of(campaign),
        findings=findings,
        notes=tuple(notes),
        campaign=campaign,
        tally=tally,
        saved=saved,
    )


def _pin_counts(tally: PinTally) -> dict[str, object]:
    return {
        "unit_failures": tally.unit_failures,
        "outside_bounds": tally.outside_bounds,
        "bounds_checked_cycles": tally.bounds_cycles,
        "unseen_slip": dict(sorted(tally.unseen_slip.items())),
        "early_releases": tally.early_releases,
        "price": prices(tally),
        "signals": tally.signals,
        "drawn": dict.fromkeys(_ALWAYS_COUNTED, 0) | dict(sorted(tally.drawn.items())),
        "failures_by_kind": dict(sorted(tally.failures_by_kind.items())),
        "demanded_brakes": dict(sorted(tally.demanded.items())),
        "without_slide_protection": tally.unprotected,
    }


def _pin_findings(tally: PinTally, runs: int) -> Iterator[Finding]:
    for demand, failed in (
        ("No needless intervention against a correct driver", tally.needless_interventions),
        ("No failure of the unit", tally.unit_failures),
        ("No emergency brake released in motion", tally.early_releases),
        ("No runaway, and no train that cannot get on", tally.ran_back + tally.unfinished),
    ):
        yield Finding(demand, not failed, f"in {failed} of {runs} runs")
    if tally.bounds_cycles:
        seen = f"in {tally.outside_bounds} of {runs} runs"
        yield Finding(
            "No moment outside the unit's bounds that a sensor could show", not tally.outside_bounds, seen
        )


def _pin_notes(tally: PinTally) -> Iterator[str]:
    happened = ", ".join(f"{kind.replace('_', ' ')} {times}" for kind, times in sorted(tally.drawn.items()))
    yield f"{tally.signals} signals were passed or stopped at. What happened, and how often: {happened}."
    if not tally.bounds_cycles:
        yield "The bounds were not checked, as only the virtual unit shows them."
    for effect, numbers in sorted(tally.unseen_slip.items()):
        most = f", by at most {tally.unseen_by[effect]:.1f} {UNITS[effect]}" if effect in UNITS else ""
        yield f"Runs with slip that no sensor could show, and with it the {effect}: {len(numbers)}{most}."
    yield from price_notes(tally)
    for cause, numbers in sorted(tally.demanded.items()):
        yield f"Brakes against a correct driver that were demanded because {cause}: {len(numbers)}."
    if tally.failures_by_kind:
        kinds = "; ".join(f"{runs} × {kind}" for kind, runs in tally.failures_by_kind.most_common())
        yield f"Runs that did not end well, by kind: {kinds}."
    if tally.unprotected:
        failed = sum(failure.number in tally.unprotected for failure in tally.failures)
        yield (
            f"Runs on poor rail in which no sensor's axle had slide protection: {len(tally.unprotected)}."
            f" The conditions of use forbid that. Of those runs, {failed} did not end well."
        )


def _spread_m(tally: Tally) -> dict[str, float]:
    percentiles = _PERCENTILES if tally.left_m else {}
    return {name: round(float(np.percentile(tally.left_m, rank)), 2) for name, rank in percentiles.items()}


def _command(campaign: Campaign) -> str:
    words = ["zbms-hil campaign"]
    for key, value in campaign.options.items():
        if value is not None and value is not False and (key, value) != ("brake_factor", 1):
            words.append(
                f"--{key.replace('_', '-')}" + ("" if value is True else f" {printable(str(value))}")
            )
    return " ".join(words)


def _new_folder(out: Path, seed: int) -> Path:
    name = f"failures-{datetime.now():%Y%m%d-%H%M%S}-seed-{seed}"
    folders = (out / (name + f"-{number}" * (number > 1)) for number in count(1))
    folder = next(folder for folder in folders if not folder.exists())
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        raise InputError(folder, "cannot be written", error.strerror) from None
    return folder


def _save(campaign: Campaign, failures: list[Failure], folder: Path) -> Iterator[Saved]:
    for failure in failures:
        scenario = campaign.scenario(failure.number)
        file = folder / f"run-{failure.number:0{len(str(campaign.runs - 1))}}.toml"
        seen = "; ".join(failure.overruns + failure.needless + failure.other)
        text = format_scenario(scenario)
        write_file(file, f"# From: {_command(campaign)}\n# Seen: {seen}\n{text}")
        yield Saved(failure, file, projection_bytes.checksum_of(scenario.plan.journey.projection))
