"""`zbms-hil replay`"""

from pathlib import Path

import click

from zbms_depot.cli.options import LENGTH, PATH, json_option, on_line, way_options
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import tell_notices, warn
from zbms_depot.errors import InputError
from zbms_hil.cli.results import attempt, check_folder, hand_over, out_option
from zbms_hil.cli.rigs import replayer, unit_options
from zbms_hil.reporting.summary import Trial


@command("zbms-hil replay run.csv --projection projection.toml --category 100 --length 185 --line line.csv")
@click.argument("run_file", metavar="RUN", type=PATH)
@click.option("--projection", type=PATH, required=True, metavar="FILE", help="The projection, as TOML.")
@click.option("--category", required=True, metavar="NAME", help="One of the projection's categories.")
@click.option("--length", type=LENGTH, required=True, metavar="M", help="The train's length.")
@click.option("--line", type=PATH, required=True, metavar="FILE", help="Gradients and limits.")
@way_options
@unit_options
@out_option
@json_option
def replay(
    run_file: Path,
    projection: Path,
    category: str,
    length: float,
    line: Path,
    track: str | None,
    start_at: float | None,
    stop_at: float | None,
    reverse: bool,
    port: str | None,
    key_file: Path | None,
    pins: bool,
    image: Path | None,
    adapter: str | None,
    out: Path | None,
    as_json: bool,
) -> int:
    """Feed a run to a unit, and check each intervention.

    RUN is a table with time and speed, or a GNSS log. It goes on whatever the unit commands, and a brake at
    the right place passes. A unit on --port or behind --adapter borrows the projection, and keeps its own.
    """
    from zbms_depot.brakes.slopes import too_steep_on
    from zbms_depot.brakes.wording import message
    from zbms_depot.files.line import read_line
    from zbms_depot.files.projection import read_projection
    from zbms_depot.files.run import read_run
    from zbms_depot.journey import make_journey
    from zbms_hil.reporting.record import Record
    from zbms_hil.rigs.rig import check_wires
    from zbms_hil.rigs.run_up import NEEDS_SERVICE

    check_wires(port, pins, image, adapter)
    projected, way = read_projection(projection), read_line(line, track)
    journey = make_journey(
        projected,
        category,
        length,
        way,
        on_line(way, "--start-at", start_at),
        on_line(way, "--stop-at", stop_at),
        reverse,
        source=str(projection),
    )
    if (pins or image or adapter is not None) and not journey.projection.service:
        raise InputError(projection, NEEDS_SERVICE)
    run = read_run(run_file)
    check_folder(out)
    tell_notices()
    if steep := too_steep_on(journey):
        warn(f"Warning: {message(steep)}")
    with replayer(journey.projection, pins, image, port, key_file, adapter, out) as (setup, play):
        title = f"{run_file.name} on {line.name}"
        case = attempt(title, lambda: Trial(play(journey, run, title)), on_port=bool(port or adapter))
    return hand_over(Record("replay", "ZBMS bench: replay", [case], [setup]), out, as_json)
