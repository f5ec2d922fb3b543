"""What a check found, as a table of margins, a list of assumptions, and a page to file."""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

from zbms_depot.brakes.check import Examination, signals_with
from zbms_depot.brakes.margins import Margin, Outcome
from zbms_depot.brakes.rounding import down, up
from zbms_depot.brakes.signals import PermittedSpeed
from zbms_depot.brakes.slopes import balance_permille, plain_limit_permille
from zbms_depot.brakes.wording import finding_line
from zbms_depot.client.projection_bytes import checksum_of
from zbms_depot.files import text
from zbms_depot.model import Category
from zbms_depot.notices import Notice

HEADERS = ("signal", "category", "distance to", "km/h", "has m", "needs m", "margin m", "since balise m", "")
NUMERIC = HEADERS[3:-1]
MOST_DIAGRAMS = 24  # each takes a quarter of a second, and 20 kB
MOST_FINDINGS = 500

_REMARKS: dict[Outcome, str] = {
    "enough": "",
    "too_short": "TOO SHORT",
    "lower_limit_ahead": "slowed by a limit ahead",
    "cannot_hold": "CANNOT HOLD THE FALL",
}


def margin_row(margin: Margin) -> list[str]:
    return [
        f"{margin.signal} ({margin.direction})",
        margin.category,
        "danger point" if margin.of == "overlap" else "main signal",
        f"{margin.speed_kmh:g}",
        f"{margin.distance_m:.1f}",
        "-" if margin.needed_m is None else f"{up(margin.needed_m, 1):.1f}",
        "-" if margin.margin_m is None else f"{down(margin.margin_m, 1):+z.1f}",
        f"{margin.since_fix_m:.0f}" + " (assumed)" * (margin.since_fix_source == "assumed"),
        _REMARKS[margin.outcome],
    ]


def assumptions(examined: Examination) -> list[str]:
    odometry = examined.projection.odometry
    said = ["Every figure is computed, for each category's longest train, with the projected brakes."]
    if examined.line is None:
        said.append("No line is given, so the track is taken as level, and without a speed limit.")
    else:
        said.append("The line is checked in both directions. Before its start, its first values hold.")
    if examined.signals:
        said += [
            "A train passes a distant signal at the limit under it, and a main signal at its release speed.",
            "The first curve that brakes counts, without the unit's rounding and look-ahead.",
            f"The speed error is {odometry.speed_error_kmh:g} km/h. The position error is "
            f"{odometry.position_error_m:g} m, and {odometry.position_error_percent:g} % of the run since "
            "the last balise.",
        ]
    for source, how in (
        ("balise", "is taken from the balise's position, and no balise is missed"),
        ("given", f"is {examined.since_fix_m or 0:g} m, as --since-fix gives it"),
        ("assumed", "is not known. It is taken as 0 m, which is the best case"),
    ):
        if names := signals_with(examined.margins, source):
            said.append(f"At {', '.join(names)}, the run since the last balise {how}.")
    for each in examined.projection.categories:
        if examined.line and not each.gravity_in_reaction:
            said.append(f"On a fall, category {each.name} {_build_up(each)}.")
    return said


def checksums(paths: Mapping[str, Path | None]) -> list[dict[str, str]]:
    listed = []
    for role, path in paths.items():
        if path:
            with text.open_file(path, text.MAX_TABLE_BYTES) as stream:
                digest = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]
            listed.append({"role": role, "file": str(path), "sha256": digest})
    return listed


def check_page(
    examined: Examination,
    counts: str,
    assumed: Sequence[str],
    inputs: Sequence[Mapping[str, str]],
    notices: Sequence[Notice],
    speeds: tuple[float | None, Sequence[PermittedSpeed]],
) -> str:
    """notices are what the readers said of the files. speeds is --signal-distance with its table."""
    from zbms_depot.brakes.check_diagrams import profile_diagram, signal_diagram
    from zbms_depot.html import render

    tightest_first = dict.fromkeys((each.signal, each.direction == "reverse") for each in examined.margins)
    rank = {key: place for place, key in enumerate(tightest_first)}
    drawn = sorted(examined.signals, key=lambda each: rank[each.name, each.reverse])[:MOST_DIAGRAMS]
    return render(
        "zbms_depot",
        "check.html",
        examined=examined,
        made=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %z}",
        passed=all(each.severity != "error" for each in examined.findings),
        counts=counts,
        findings=[(each.severity, finding_line(each)) for each in examined.findings[:MOST_FINDINGS]],
        headers=HEADERS,
        numeric=NUMERIC,
        margins=[
            (each.outcome in ("too_short", "cannot_hold"), margin_row(each)) for each in examined.margins
        ],
        profile=examined.line and profile_diagram(examined, examined.line),
        diagrams=[(each, signal_diagram(examined, each)) for each in drawn],
        falls=[
            (each, up(balance_permille(each), 1), up(plain_limit_permille(each), 1))
            for each in examined.projection.categories
        ],
        signal_distance_m=speeds[0],
        speeds=speeds[1],
        assumptions=assumed,
        notices=list(dict.fromkeys(notices)),
        inputs=inputs,
        checksum=checksum_of(examined.projection),
    )


def _build_up(category: Category) -> str:
    if category.brake_delay_s is None:
        return "is taken to build up its brake force evenly, from 0.3 s to its reaction time"
    return f"is taken to roll for the {category.brake_delay_s:g} s that its test stops showed"
