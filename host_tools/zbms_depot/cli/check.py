"""`zbms check`"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from zbms.contract import limits
from zbms_depot.cli.options import PATH, POSITION, Number, json_option, track_option
from zbms_depot.cli.program import CHECK_FAILED, command
from zbms_depot.cli.terminal import say, say_json, say_table
from zbms_depot.errors import InputError

if TYPE_CHECKING:
    from zbms_depot.brakes.signals import PermittedSpeed


@command(
    "zbms check 611.toml --line line.csv --signals signals.csv --out check",
    "zbms check 611.toml --signal-distance 400",
)
@click.argument("path", metavar="PROJECTION", type=PATH)
@click.option("--line", type=PATH, metavar="FILE", help="Gradients and limits; checked in both directions.")
@track_option
@click.option("--signals", type=PATH, metavar="FILE", help="A table of name, distant_m and main_m.")
@click.option(
    "--release-speed",
    type=Number(0, limits.MAX_RELEASE_KMH, "km/h"),
    metavar="KMH",
    help="The approach or release speed of signals that have danger_m but no release_kmh.",
)
@click.option(
    "--since-fix",
    type=POSITION,
    metavar="M",
    help="The run since the last balise, at signals without balise_m. Default: 0, with a warning.",
)
@click.option(
    "--signal-distance",
    type=Number(1, 10_000, "m"),
    metavar="M",
    help="Also print the speeds that this distance allows, by category and gradient.",
)
@click.option("--out", type=PATH, metavar="DIR", help="Write DIR/report.html, a report to file.")
@json_option
def check(
    path: Path,
    line: Path | None,
    track: str | None,
    signals: Path | None,
    release_speed: float | None,
    since_fix: float | None,
    signal_distance: float | None,
    out: Path | None,
    as_json: bool,
) -> int:
    """Check a projection, and a line against it.

    Finds slopes that are too steep, distant signals that stand too close, overlaps that are too short, and
    implausible values, and gives the margin at every signal. An error gives
    exit status 1; advice and warnings do not.
    """
    from zbms_depot.brakes import check_report as report
    from zbms_depot.brakes.check import examine
    from zbms_depot.brakes.signals import speed_table
    from zbms_depot.brakes.wording import as_mapping, finding_line
    from zbms_depot.files.line import read_line
    from zbms_depot.files.output import write_file
    from zbms_depot.files.projection import read_projection
    from zbms_depot.files.signals import read_signals
    from zbms_depot.notices import collected

    if track is not None and not line:
        raise InputError("--track", "needs --line")
    with collected() as notices:
        projection = read_projection(path)
        way = read_line(line, track) if line else None
        listed = read_signals(signals, way, release_speed) if signals else ()
    if release_speed is not None and all(signal.danger_m is None for signal in listed):
        raise InputError("--release-speed", "needs --signals with a column danger_m")
    inputs = report.checksums({"projection": path, "line": line, "signals": signals})
    examined = examine(projection, way, listed, since_fix)
    findings = examined.findings
    errors = sum(finding.severity == "error" for finding in findings)
    warnings = sum(finding.is_warning for finding in findings)
    counts = f"Errors: {errors}. Advice: {len(findings) - errors - warnings}."
    counts += f" Warnings: {warnings}." * bool(warnings)
    table = speed_table(projection, signal_distance, since_fix or 0) if signal_distance else []
    assumed = report.assumptions(examined)
    if table:
        assumed.append(
            f"The speeds for {signal_distance:g} m take {since_fix or 0:g} m since the last balise."
        )
    if out:
        page = report.check_page(examined, counts, assumed, inputs, notices, (signal_distance, table))
        write_file(out / "report.html", page)
    if as_json:
        say_json(
            {
                "findings": [as_mapping(each) for each in findings if not each.is_warning],
                "warnings": [as_mapping(each) for each in findings if each.is_warning],
                "speeds": list(map(asdict, table)),
                "margins": list(map(asdict, examined.margins)),
                "assumptions": assumed,
                "inputs": inputs,
                "report": out and str(out / "report.html"),
            }
        )
        return CHECK_FAILED if errors else 0
    if examined.margins:
        say("Margins at the signals, the least first (computed)")
        say_table(report.HEADERS, map(report.margin_row, examined.margins), report.NUMERIC)
        say("")
    say(*map(finding_line, findings), counts)
    if table:
        say("", f"Speed in km/h that {signal_distance:g} m from distant to main signal allows (computed)")
        _say_speeds(table)
        if since_fix is None and projection.odometry.position_error_percent:
            say("These speeds assume 0 m since the last balise, which is the best case. Give --since-fix.")
    if out:
        say(f"Report: {out / 'report.html'}")
    return CHECK_FAILED if errors else 0


def _say_speeds(table: list["PermittedSpeed"]) -> None:
    rows: dict[int, list[str]] = {}
    for each in table:
        speed_kmh, mark = each.max_speed_kmh, "*" * each.too_steep_for_plain_formula
        cell = "cannot hold" if speed_kmh is None else f"{mark}{int(speed_kmh)}"
        rows.setdefault(each.gradient_permille, [str(each.gradient_permille)]).append(cell)
    headers = ["per mille", *dict.fromkeys(f"category {each.category}" for each in table)]
    say_table(headers, rows.values(), headers)
    if any(each.too_steep_for_plain_formula for each in table):
        say("* Too steep for the plain formula: set gravity_in_reaction = true, which lowers this speed.")
