"""Checks a projection, and a line and its signals against it."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from zbms_depot.brakes.findings import Finding, Value
from zbms_depot.brakes.margins import Margin, SignalCheck
from zbms_depot.brakes.plausibility import plausibility_findings
from zbms_depot.brakes.signals import endless_line
from zbms_depot.brakes.slopes import reserve_findings, slope_findings
from zbms_depot.model import Line, Projection, Signal


@dataclass(frozen=True)
class Examination:
    """What was checked; the findings and warnings, errors first; and the margins, the least first."""

    projection: Projection
    line: Line | None
    signals: Sequence[Signal]
    since_fix_m: float | None
    findings: list[Finding]
    margins: list[Margin]


def check(
    projection: Projection,
    line: Line | None = None,
    signals: Sequence[Signal] = (),
    since_fix_m: float = 0.0,
    warnings: bool = False,
) -> list[Finding]:
    """Errors first. since_fix_m is how far a train has run at a signal that has no known balise before it.

    Warnings come only on request, since a program may take an empty list for a pass.
    """
    findings = examine(projection, line, signals, since_fix_m or None).findings
    return [finding for finding in findings if warnings or not finding.is_warning]


def examine(
    projection: Projection, line: Line | None, signals: Sequence[Signal], since_fix_m: float | None
) -> Examination:
    findings = list(plausibility_findings(projection))
    if signals and line is None:
        findings.append(Finding("no_line"))
    track, margins = line or endless_line(0), []
    for category in projection.categories:
        for reverse in (False, True):
            findings += slope_findings(category, track, reverse)
            for signal in (each for each in signals if each.reverse == reverse):
                own = list(SignalCheck(projection, category, track, signal, since_fix_m).margins())
                findings += filter(None, map(Margin.finding, own))
                margins += own
        findings += reserve_findings(projection, category, track)
    if names := tuple(
        each.name for each in signals if each.danger_m is not None and each.release_kmh is None
    ):
        findings.append(Finding("overlap_not_checked", None, {"signals": names}))
    percent = projection.odometry.position_error_percent
    if percent and (names := signals_with(margins, "assumed")):
        values: dict[str, Value] = {"signals": names, "since_fix_m": 0.0, "position_error_percent": percent}
        findings.append(Finding("balise_distance_assumed", None, values))
    findings.sort(key=lambda finding: finding.severity != "error")
    margins.sort(key=attrgetter("rank"))
    return Examination(projection, line, signals, since_fix_m, findings, margins)


def signals_with(margins: Sequence[Margin], since_fix_source: str) -> tuple[str, ...]:
    return tuple(sorted({each.signal for each in margins if each.since_fix_source == since_fix_source}))
