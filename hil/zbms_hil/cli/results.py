"""How a bench command hands over its results: records, terminal table or JSON, and exit status."""

import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from zbms_depot.cli.options import PATH
from zbms_depot.cli.program import BROKE, CHECK_FAILED, breakdown
from zbms_depot.cli.terminal import say, say_json, say_table, warn
from zbms_depot.errors import InputError, UnitError, ZbmsError
from zbms_depot.files.output import write_file
from zbms_hil.reporting import summary
from zbms_hil.reporting.summary import Case, Checked, Trial, Unrun

if TYPE_CHECKING:
    from zbms_hil.reporting.record import Record

BENCH_BROKE = "the bench itself broke"
_REPORT, _JSON, _JUNIT = "report.html", "record.json", "junit.xml"

DEFAULT_OUT = Path("zbms-report")
OUT_HELP = f"Write {_REPORT}, {_JSON} and {_JUNIT} there."

out_option = click.option("--out", type=PATH, metavar="DIR", help=OUT_HELP)


def check_folder(out: Path | None) -> None:
    """Refuses a hopeless folder before the run, which may be long, rather than after it."""
    if out is None:
        return
    path = out / _REPORT
    nearest = next(folder for folder in path.absolute().parents if os.path.exists(folder))
    if not nearest.is_dir():
        raise InputError(path, "cannot be written", "a file stands where its folder should be")
    if not os.access(nearest, os.W_OK):
        raise InputError(path, "cannot be written", "its folder is read-only")
    for name in (_REPORT, _JSON, _JUNIT):
        if os.path.isdir(out / name):
            raise InputError(out / name, "cannot be written", "it is a folder")


def attempt(title: str, run: Callable[[], Case], covers: tuple[str, ...] = (), on_port: bool = False) -> Case:
    """Whatever breaks is a result of its own, so that the others are kept. A virtual unit is the bench's."""
    try:
        return run()
    except InputError:
        raise
    except Exception as error:
        if on_port and isinstance(error, UnitError):
            return Unrun(title, "error", str(error), error.exit_status, covers)
        if isinstance(error, ZbmsError) and error.exit_status == BROKE:
            return Unrun(title, "error", str(error), BROKE, covers)
        cause = breakdown(error, BENCH_BROKE)
        if isinstance(error, UnitError) and error.fault in ("silent", "disconnected"):
            cause = f"{BENCH_BROKE}: its own unit has stopped answering"  # there is no cable to check
        return Unrun(title, "error", cause, BROKE, covers)


def hand_over(record: "Record", out: Path | None, as_json: bool) -> int:
    report = out / _REPORT if out else None
    mapping = record.mapping(report)
    if out:
        from zbms_hil.reporting.report import report_html

        # The page comes last, so that a diagram that cannot be drawn loses no result.
        write_file(out / _JSON, json.dumps(mapping, indent=2, allow_nan=False) + "\n")
        write_file(out / _JUNIT, record.junit_xml())
        write_file(out / _REPORT, report_html(record))
    errors = [case for case in record.cases if isinstance(case, Unrun) and case.verdict == "error"]
    for case in record.cases:
        for warning in case.warnings:
            warn(f"zbms-hil: {case.title}: {summary.TESTS_NOTHING}: {warning}")
    if as_json:
        say_json(mapping)
    elif len(errors) < len(record.cases):
        _say_record(record, report)
    for error in errors:
        warn(
            f"zbms-hil: {error.title}: {error.cause}" if len(record.cases) > 1 else f"zbms-hil: {error.cause}"
        )
    if errors:
        return max(error.exit_status for error in errors)
    return 0 if summary.verdict(record.cases) == "pass" else CHECK_FAILED


def _say_record(record: "Record", report: Path | None) -> None:
    cases = record.cases
    if record.allowance:
        _say_replays([case for case in cases if not isinstance(case, Checked)])
        if checked := [case for case in cases if isinstance(case, Checked)]:
            say("")
            _say_findings(checked)
    else:
        _say_findings(cases)
    for case in cases:
        say(*(f"Note on {case.title}: {note}" if len(cases) > 1 else note for note in case.notes))
    say("", *(f"Unit {each.unit}, firmware {each.firmware}, on {each.runtime}" for each in record.setups))
    if (allowance := record.allowance) and record.setups[0].at_pins:
        say(summary.earliness(cases))
        say(f"Allowed: as early as for a train {allowance.kmh:g} km/h faster, within {allowance.m:g} m.")
    say(f"Report: {report}" if report else "Add --out DIR for a report with diagrams.")
    say(summary.conclusion(cases))


def _say_replays(cases: Sequence[Case]) -> None:
    rows = []
    for case in cases:
        checks, expected = [], ""
        if isinstance(case, Trial):
            checks = [summary.cells(check) for check in case.replay.judgement.checks]
            expected = f"must draw {case.expectation.value}" if case.expectation else ""
        if len(cases) > 1:
            rows.append((case.title, *[""] * len(summary.NUMERIC_HEADERS), case.verdict, expected))
            checks = [(f"- {kind}", *others) for kind, *others in checks]
        rows += checks
    if rows:
        say_table(summary.HEADERS, rows, summary.NUMERIC_HEADERS)


def _say_findings(cases: Sequence[Case]) -> None:
    """Of several scenarios, only the checks that failed."""
    for case in cases:
        say(f"{case.verdict.upper():8}{case.title}")
        if isinstance(case, Checked):
            shown = [each.cells for each in case.findings if len(cases) == 1 or not each.met]
            say(*(f"{'':8}{result}: {demand}. Seen: {seen}" for demand, result, seen in shown))
        elif isinstance(case, Unrun) and case.verdict == "skipped":
            say(f"{'':8}{case.cause}")
