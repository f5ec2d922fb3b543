"""A record as one HTML file that needs nothing else."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from markupsafe import Markup

from zbms_depot.html import render
from zbms_depot.plot import histogram, speed_diagram
from zbms_hil.judge.outcome import KINDS, Judgement, Point, Replay
from zbms_hil.reporting import summary
from zbms_hil.reporting.diagrams import Diagrams
from zbms_hil.reporting.journey_diagram import journey_figures
from zbms_hil.reporting.record import Record

if TYPE_CHECKING:
    from zbms_hil.scenario.bench import ScenarioResult


def report_html(record: Record) -> str:
    return render(
        "zbms_hil",
        "report.html",
        **vars(record),
        checksums=dict.fromkeys(filter(None, (case.projection_checksum for case in record.cases))),
        allowance=record.allowance,
        summary=summary,
        figures=_figures,
        drive_figures=_drive_figures,
        journey_figures=journey_figures,
        histogram=histogram,
    )


def _figures(replay: Replay, points: Sequence[Point] = ()) -> Iterator[tuple[str, Markup]]:
    """Each diagram after its caption, which is empty for the whole run."""
    diagrams = Diagrams(replay, points)
    yield "", speed_diagram(diagrams.whole(), f"Speed over distance: {replay.title}")
    for diagram in diagrams.close_ups():
        caption = f"Close-up from {diagram.from_m:z.0f} m to {diagram.to_m:z.0f} m"
        yield caption, speed_diagram(diagram, caption)


def _drive_figures(result: "ScenarioResult") -> Iterator[tuple[str, Markup]]:
    drive = result.drive
    journey = replace(result.scenario.plan.journey, stop_m=drive.stop_m)
    commands = [event.at for kind in reversed(KINDS) for event in drive.events if event.kind == kind]
    replay = Replay(result.title, journey, drive.run, Judgement(drive.events, (), ()), "")
    return _figures(replay, [drive.end, *commands])
