"""How a bench command hands over its results: report, terminal table or JSON, and exit status."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from zbms_depot.cli.program import CHECK_FAILED
from zbms_depot.cli.terminal import say, say_json, say_table
from zbms_depot.errors import InputError
from zbms_depot.files.output import write_file
from zbms_hil import summary
from zbms_hil.outcome import Setup
from zbms_hil.summary import Trial


def report_path(out: Path) -> Path:
    """Refuses a hopeless folder before the run, which may be long, rather than after it."""
    path = out / "report.html"
    nearest = next(folder for folder in path.absolute().parents if os.path.exists(folder))
    if not nearest.is_dir():
        raise InputError(path, "cannot be written", "a file stands where its folder should be")
    if not os.access(nearest, os.W_OK):
        raise InputError(path, "cannot be written", "its folder is read-only")
    return path


def hand_over(
    title: str, trials: Sequence[Trial], setup: Setup, report: Path | None, json: Mapping[str, object] | None
) -> int:
    """`json` holds the command's own keys; without it the output is for people."""
    from zbms_hil.pins.replay import PIN_ALLOWANCE
    from zbms_hil.reference import STANDARD_ALLOWANCE

    if report:
        from zbms_hil.report import report_html

        write_file(report, report_html(title, trials, setup))
    verdict = summary.verdict(trials)
    allowance = PIN_ALLOWANCE if setup.at_pins else STANDARD_ALLOWANCE
    if json is None:
        _say_checks(trials)
        say("", f"Unit {setup.unit}, firmware {setup.firmware}, on {setup.runtime}")
        if setup.at_pins:
            say(summary.earliness(trials))
            say(f"Allowed: as early as for a train {allowance.kmh:g} km/h faster, within {allowance.m:g} m.")
        say(f"Report: {report}" if report else "Add --out DIR for a report with diagrams.")
        say(summary.conclusion(trials))
    else:
        about = {**asdict(setup), "allowance": asdict(allowance), "report": report and str(report)}
        say_json({"verdict": verdict, **about, **json})
    return 0 if verdict == "pass" else CHECK_FAILED


def _say_checks(trials: Sequence[Trial]) -> None:
    rows = []
    for trial in trials:
        checks = [summary.cells(check) for check in trial.replay.judgement.checks]
        if len(trials) > 1:
            expected = f"must draw {trial.expectation.value}" if trial.expectation else ""
            rows.append((trial.replay.title, *[""] * len(summary.NUMERIC_HEADERS), trial.verdict, expected))
            checks = [(f"- {kind}", *others) for kind, *others in checks]
        rows += checks
    if rows:
        say_table(summary.HEADERS, rows, summary.NUMERIC_HEADERS)
    for trial in trials:
        say(*(f"Note on {trial.replay.title}: {note}" for note in trial.notes))
