"""`zbms-hil replay`"""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

import click

from zbms_depot.cli.options import LENGTH, PATH, POSITION, json_option, key_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import warn
from zbms_depot.errors import InputError
from zbms_hil.cli.results import attempt, check_folder, hand_over, out_option
from zbms_hil.cli.rigs import choose_rig, image_option, pins_option
from zbms_hil.summary import Trial


@command("zbms-hil replay run.csv --projection projection.toml --category 100 --length 185 --line line.csv")
@click.argument("run_file", metavar="RUN", type=PATH)
@click.option("--projection", type=PATH, required=True, metavar="FILE", help="The projection, as TOML.")
@click.option("--category", required=True, metavar="NAME", help="One of the projection's categories.")
@click.option("--length", type=LENGTH, required=True, metavar="M", help="The train's length.")
@click.option("--line", type=PATH, required=True, metavar="FILE", help="Gradients and limits.")
@click.option("--start-at", type=POSITION, metavar="M", help="The front's start. Default: the near end.")
@click.option("--stop-at", type=POSITION, metavar="M", help="The stop point. Default: the far end.")
@click.option("--reverse", is_flag=True, help="Run toward lower positions.")
@click.option("--port", metavar="PORT", help="A unit's port or pyserial URL. Default: a virtual unit.")
@key_option
@pins_option
@image_option
@out_option
@json_option
def replay(
    run_file: Path,
    projection: Path,
    category: str,
    length: float,
    line: Path,
    start_at: float | None,
    stop_at: float | None,
    reverse: bool,
    port: str | None,
    key_file: Path | None,
    pins: bool,
    image: Path | None,
    out: Path | None,
    as_json: bool,
) -> int:
    """Feed a run to a unit, and check each intervention.

    RUN is a CSV file with time_s and speed_kmh. It goes on whatever the unit commands, and a brake at the
    right place passes. A unit on --port borrows the projection for the run, and keeps its own.
    """
    from zbms_depot.brakes.slopes import too_steep_on
    from zbms_depot.brakes.wording import message
    from zbms_depot.cli.connection import writing
    from zbms_depot.files.line import read_line
    from zbms_depot.files.projection import read_projection
    from zbms_depot.files.run import read_run
    from zbms_depot.journey import make_journey
    from zbms_depot.unit import connect
    from zbms_hil import replay as bench
    from zbms_hil.pins import replay as at_pins
    from zbms_hil.record import Record
    from zbms_hil.virtual import VirtualUnit

    if port is not None and (pins or image):
        raise InputError("--port", "does not go with --pins or --image: the bench has no wires to that unit")
    journey = make_journey(
        read_projection(projection),
        category,
        length,
        read_line(line),
        start_at,
        stop_at,
        reverse,
        source=str(projection),
    )
    run = read_run(run_file)
    check_folder(out)
    if steep := too_steep_on(journey):
        warn(f"Warning: {message(steep)}")
    with ExitStack() as stack:
        if pins or image:
            rig = stack.enter_context(choose_rig(image))
            setup, play = at_pins.setup_at_pins(rig), partial(at_pins.replay, rig)
        else:
            unit = stack.enter_context(
                connect(stack.enter_context(VirtualUnit()).port) if port is None else writing(port, key_file)
            )
            if port is None:
                unit.write_projection(journey.projection)
            setup, play = bench.setup_of(unit), partial(bench.replay, unit)
        title = f"{run_file.name} on {line.name}"
        case = attempt(title, lambda: Trial(play(title, journey, run)), on_port=port is not None)
    return hand_over(Record("replay", "ZBMS bench: replay", [case], [setup]), out, as_json)
