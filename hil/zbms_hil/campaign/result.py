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
from zbms_hil.campaign.tally import Campaign, Failure, Tally
from zbms_hil.reporting.summary import Checked, Finding
from zbms_hil.scenario.model import Scenario
from zbms_hil.scenario.write import format_scenario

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
            **asdict(self.campaign),
            **{key: getattr(self.tally, key) for key in counts},
            "drivers": dict(sorted(self.tally.drivers.items())),
            "left_m": {"runs": len(self.tally.left_m), **_spread_m(self.tally)},
            "failures": [
                asdict(each.failure)
                | {"file": str(each.file), "projection_checksum": each.projection_checksum}
                for each in self.saved
            ],
        }


def title_of(campaign: Campaign) -> str:
    weaker = f", brake factor {campaign.brake_factor:g}" if campaign.brake_factor != 1 else ""
    return (
        f"{campaign.runs} runs from seed {campaign.seed}{weaker}{', plain formula' * campaign.plain_formula}"
    )


def conclude(campaign: Campaign, tally: Tally, out: Path) -> Result:
    """Saves the failures in a new folder below `out`, where they cannot mix with another campaign's."""
    earlier = any(out.glob("failures-*"))
    saved = tuple(_save(campaign, tally.failures, _new_folder(out, campaign.seed))) if tally.failures else ()
    correct = tally.drivers["correct"]
    findings = (
        Finding("No overrun", not tally.overruns, f"in {tally.overruns} of {campaign.runs} runs"),
        Finding(
            "No intervention against a correct driver",
            not tally.needless_interventions,
            f"in {tally.needless_interventions} of {correct} such runs",
        ),
    )
    drivers = ", ".join(f"{runs} {kind.replace('_', ' ')}" for kind, runs in tally.drivers.most_common())
    notes = [f"Drivers: {drivers}. {tally.simulated_s / 3600:.1f} h simulated."]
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
        notes.append(f"Runs that ended before the train had come to rest: {tally.unfinished}.")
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


def _spread_m(tally: Tally) -> dict[str, float]:
    percentiles = _PERCENTILES if tally.left_m else {}
    return {name: round(float(np.percentile(tally.left_m, rank)), 2) for name, rank in percentiles.items()}


def _command(campaign: Campaign) -> str:
    weaker = f" --brake-factor {campaign.brake_factor}" if campaign.brake_factor != 1 else ""
    plain = " --plain-formula" * campaign.plain_formula
    return f"zbms-hil campaign --runs {campaign.runs} --seed {campaign.seed}{weaker}{plain}"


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
        plan = campaign.plan(failure.number)
        file = folder / f"run-{failure.number:0{len(str(campaign.runs - 1))}}.toml"
        seen = "; ".join(failure.overruns + failure.needless)
        text = format_scenario(Scenario(f"Run {failure.number} of seed {campaign.seed}", plan))
        write_file(file, f"# From: {_command(campaign)}\n# Seen: {seen}\n{text}")
        yield Saved(failure, file, projection_bytes.checksum_of(plan.journey.projection))
