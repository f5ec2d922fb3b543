"""`zbms curve`"""

from pathlib import Path

import click

from zbms_depot.cli.option_rules import exclude
from zbms_depot.cli.options import GRADIENT, LENGTH, PATH, on_line, way_options
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, warn
from zbms_depot.errors import InputError


@command(
    "zbms curve 611.toml --gradient -35 --old copy.toml",
    "zbms curve 611.toml --line line.csv --category 75 --length 319 --out curves.png",
)
@click.argument("path", metavar="PROJECTION", type=PATH)
@click.option("--gradient", type=GRADIENT, metavar="PERMILLE", help="Positive uphill. Default: level.")
@click.option("--line", type=PATH, metavar="FILE", help="Gradients and limits, in place of --gradient.")
@click.option("--category", metavar="NAME", help="Default: a diagram for each.")
@click.option("--length", type=LENGTH, metavar="M", help="The train's length. Default: the category's most.")
@way_options
@click.option("--old", type=PATH, metavar="FILE", help="Another projection, drawn faintly for comparison.")
@click.option(
    "--out", type=PATH, default="curves.svg", metavar="FILE", help=".svg or .png. Default: curves.svg."
)
def curve(
    path: Path,
    gradient: float | None,
    line: Path | None,
    category: str | None,
    length: float | None,
    track: str | None,
    start_at: float | None,
    stop_at: float | None,
    reverse: bool,
    old: Path | None,
    out: Path,
) -> None:
    """Plot a projection's curves, as SVG or PNG.

    Each curve is the speed at which the unit warns or brakes, as the firmware computes it. It needs no unit.
    """
    from zbms_depot.brakes.slopes import too_steep_on
    from zbms_depot.brakes.wording import message
    from zbms_depot.files.line import read_line
    from zbms_depot.files.output import write_file
    from zbms_depot.files.projection import read_projection
    from zbms_depot.journey import find_category, longest_train_m, make_journey
    from zbms_depot.maintenance.curves import CannotHold, curve_diagram, even_line
    from zbms_depot.plot import SpeedDiagram, picture

    kind = out.suffix.lower().removeprefix(".")
    if kind not in ("svg", "png"):
        raise InputError("--out", out, "the name must end in .svg or .png")
    exclude("--line", "--gradient")
    if not line and (track or reverse or start_at is not None or stop_at is not None):
        raise InputError("--track, --start-at, --stop-at and --reverse need --line")
    projection = read_projection(path)
    others = [read_projection(old)] if old else []
    given = read_line(line, track) if line else None
    if given:
        start_at, stop_at = on_line(given, "--start-at", start_at), on_line(given, "--stop-at", stop_at)
    chosen = projection.categories if category is None else [find_category(projection, category, str(path))]
    diagrams: dict[str, SpeedDiagram] = {}
    for each in chosen:
        try:
            way = given or even_line(gradient or 0, each.name, projection, *others)
        except CannotHold as error:
            # One weak category must not keep the others from being drawn.
            if not diagrams and each is chosen[-1]:
                raise
            warn(f"Warning: {error}.")
            continue
        length_m = length or longest_train_m(each)
        journey = make_journey(
            projection, each.name, length_m, way, start_at, stop_at, reverse, source=str(path)
        )
        if steep := too_steep_on(journey):
            warn(f"Warning: {message(steep)}")
        title = f"{projection.vehicle.name}, category {each.name}, {length_m:g} m (computed)"
        diagram = diagrams[title] = curve_diagram(journey, *others)
        if old and not diagram.old_curves:
            warn(f"Warning: {old} has no category {each.name}.")
    write_file(out, picture(diagrams, kind))
    say(f"Wrote {out}.")
