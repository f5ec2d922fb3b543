"""Checks a projection, and a line and its signals against it."""

from collections.abc import Sequence

from zbms_depot.brakes.approach import Approach
from zbms_depot.brakes.findings import Finding
from zbms_depot.brakes.plausibility import plausibility_findings
from zbms_depot.brakes.signals import endless_line, signal_findings
from zbms_depot.brakes.slopes import reserve_findings, slope_findings
from zbms_depot.model import Line, Projection, Signal


def check(
    projection: Projection,
    line: Line | None = None,
    signals: Sequence[Signal] = (),
    since_fix_m: float = 0.0,
    warnings: bool = False,
) -> list[Finding]:
    """Errors first. since_fix_m is how far a train has run at a signal since its position was fixed.

    Warnings come only on request, since a program may take an empty list for a pass.
    """
    findings = list(plausibility_findings(projection))
    if signals and line is None:
        findings.append(Finding("no_line"))
    track = line or endless_line(0)
    for category in projection.categories:
        for reverse in (False, True):
            findings += slope_findings(category, track, reverse)
            if facing := [signal for signal in signals if signal.reverse == reverse]:
                approach = Approach(projection, category, track, reverse, since_fix_m)
                for signal in facing:
                    findings += signal_findings(approach, category, signal)
        findings += reserve_findings(projection, category, track)
    if names := tuple(
        each.name for each in signals if each.danger_m is not None and each.release_kmh is None
    ):
        findings.append(Finding("overlap_not_checked", None, {"signals": names}))
    wanted = (finding for finding in findings if warnings or not finding.is_warning)
    return sorted(wanted, key=lambda finding: finding.severity != "error")
