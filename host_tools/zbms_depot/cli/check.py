"""`zbms check`"""

from pathlib import Path

import click

from zbms import limits
from zbms_depot.cli.options import PATH, POSITION, Number, json_option
from zbms_depot.cli.program import CHECK_FAILED, command
from zbms_depot.cli.terminal import say, say_json, say_table
from zbms_depot.errors import InputError

_GRADIENTS_PERMILLE = (20, 10, *range(0, -limits.MAX_GRADIENT_PERMILLE - 1, -10))


@command(
    "zbms check 611.toml --line line.csv --signals signals.csv", "zbms check 611.toml --signal-distance 400"
)
@click.argument("path", metavar="PROJECTION", type=PATH)
@click.option("--line", type=PATH, metavar="FILE", help="Gradients and limits; checked in both directions.")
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
    default=0.0,
    metavar="M",
    help="How far a train has run at a signal since its last balise, for position_error_percent. Default: 0.",
)
@click.option(
    "--signal-distance",
    type=Number(1, 10_000, "m"),
    metavar="M",
    help="Also print the speeds that this distance allows, by category and gradient.",
)
@json_option
def check(
    path: Path,
    line: Path | None,
    signals: Path | None,
    release_speed: float | None,
    since_fix: float,
    signal_distance: float | None,
    as_json: bool,
) -> int:
    """Check a projection, and a line against it.

    Finds slopes that are too steep, distant signals that stand too close, overlaps that are too short, and
    implausible values. An error gives exit status 1; advice does not.
    """
    from zbms_depot.brakes import check as checks
    from zbms_depot.brakes.signals import permitted_speed_kmh
    from zbms_depot.brakes.wording import as_mapping, finding_line
    from zbms_depot.files.line import read_line
    from zbms_depot.files.projection import read_projection
    from zbms_depot.files.signals import read_signals

    projection = read_projection(path)
    track = read_line(line) if line else None
    listed = read_signals(signals, track, release_speed) if signals else ()
    if release_speed is not None and all(signal.danger_m is None for signal in listed):
        raise InputError("--release-speed", "needs --signals with a column danger_m")
    findings = checks.check(projection, track, listed, since_fix)
    errors = sum(finding.severity == "error" for finding in findings)
    speeds_kmh = {
        (each.name, permille): permitted_speed_kmh(projection, each, signal_distance, permille, since_fix)
        for each in projection.categories
        for permille in _GRADIENTS_PERMILLE
        if signal_distance
    }
    if as_json:
        table = [
            {"category": name, "gradient_permille": permille, "max_speed_kmh": speed_kmh}
            for (name, permille), speed_kmh in speeds_kmh.items()
        ]
        say_json({"findings": list(map(as_mapping, findings))} | ({"speeds": table} if table else {}))
    else:
        say(*map(finding_line, findings), f"Errors: {errors}. Advice: {len(findings) - errors}.")
        if speeds_kmh:
            say("", f"Speed in km/h that {signal_distance:g} m from distant to main signal allows (computed)")
            _say_speeds([each.name for each in projection.categories], speeds_kmh)
    return CHECK_FAILED if errors else 0


def _say_speeds(names: list[str], speeds_kmh: dict[tuple[str, int], float | None]) -> None:
    def cell(speed_kmh: float | None) -> str:
        return "cannot hold" if speed_kmh is None else str(int(speed_kmh))

    headers = ["per mille", *(f"category {name}" for name in names)]
    rows = ([str(each), *(cell(speeds_kmh[name, each]) for name in names)] for each in _GRADIENTS_PERMILLE)
    say_table(headers, rows, headers)
