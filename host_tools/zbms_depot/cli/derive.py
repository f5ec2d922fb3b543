"""`zbms derive`"""

import click

from zbms_depot.brakes import derive as formulas
from zbms_depot.brakes.rounding import down, up
from zbms_depot.cli.category_block import block_options, category_block, wear_option
from zbms_depot.cli.options import REACTION_TIME, SPEED, Number, gradient_option, json_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, say_file, say_json
from zbms_depot.errors import InputError


@command(
    "zbms derive --speed 90 --distance 425.2 --reaction-time 2 --gradient -15",
    "zbms derive --federal --length 200 --propagation-speed 250 --build-up-time 1.7",
)
@click.option("--speed", type=SPEED, metavar="KMH", help="The category's top speed.")
@click.option("--distance", type=Number(0, 1e9, "m"), metavar="M", help="From brake command to standstill.")
@gradient_option
@click.option("--federal", is_flag=True, help="In place of those three: 100 % by the federal definition.")
@click.option("--reaction-time", type=REACTION_TIME, metavar="S", help="Time until the brakes act.")
@click.option(
    "--build-up-time",
    type=REACTION_TIME,
    metavar="S",
    help="In its place, with --length and the next: until the slowest cylinder has 80 %.",
)
@click.option(
    "--propagation-speed", type=Number(10, 10_000, "m/s"), metavar="M_PER_S", help="Along the train."
)
@wear_option
@block_options
@json_option
def derive(
    speed: float | None,
    distance: float | None,
    gradient_permille: float,
    federal: bool,
    reaction_time: float | None,
    build_up_time: float | None,
    propagation_speed: float | None,
    wear_factor: float,
    category: str | None,
    brake_percent: float | None,
    length: float | None,
    gravity_in_reaction: bool,
    as_json: bool,
) -> None:
    """Derive a category from a stopping distance.

    Gives the deceleration on the level (RhB 21186, section 4.2). Take the distance from the category's top
    speed, with its worst train.
    """
    if federal:
        if speed is not None or distance is not None or gradient_permille:
            raise InputError("--federal", "does not go with --speed, --distance or --gradient")
        speed, distance = formulas.FEDERAL_SPEED_KMH, formulas.FEDERAL_DISTANCE_M
    if speed is None or distance is None:
        raise InputError("give --speed and --distance, or --federal")
    if reaction_time is None:
        if length is None or propagation_speed is None or build_up_time is None:
            raise InputError(
                "give --reaction-time, or all of --length, --propagation-speed and --build-up-time"
            )
        reaction_time = formulas.derive_reaction_time_s(length, propagation_speed, build_up_time)
    elif build_up_time is not None or propagation_speed is not None:
        raise InputError("--reaction-time", "does not go with --build-up-time or --propagation-speed")
    level_ms2 = formulas.derive_deceleration_ms2(
        speed, distance, reaction_time, gradient_permille, wear_factor
    )
    block = category_block(
        category, brake_percent, length, gravity_in_reaction, speed, reaction_time, level_ms2
    )
    if as_json:
        say_json({"deceleration_ms2": level_ms2, "reaction_time_s": reaction_time, "category_block": block})
    elif block:
        say_file(block)
    else:
        say(
            f"Deceleration {down(level_ms2, 3):g} m/s2 on the level, after a reaction time of "
            f"{up(reaction_time, 2):g} s, for speeds up to {speed:g} km/h (computed)"
        )
