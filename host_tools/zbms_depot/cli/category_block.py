"""What `derive` and `fit` share: the wear factor and the [[category]] block."""

import click

from zbms_depot.brakes.rounding import down, up
from zbms_depot.cli.options import BRAKE_PERCENT, LENGTH, Number, stacked
from zbms_depot.errors import InputError

wear_option = click.option(
    "--wear-factor",
    type=Number(0.1, 1),
    default=1.0,
    metavar="F",
    help="The share of the deceleration that is left in service, such as 0.95. Default: 1.",
)


block_options = stacked(
    click.option("--category", metavar="NAME", help="With the next two: print only the [[category]] block."),
    click.option("--brake-percent", type=BRAKE_PERCENT, metavar="PERCENT", help="The category's percentage."),
    click.option("--length", type=LENGTH, metavar="M", help="The category's longest train."),
    click.option("--gravity-in-reaction", is_flag=True, help="Set this key in the block, for steep lines."),
)


def category_block(
    name: str | None,
    brake_percent: float | None,
    length_m: float | None,
    gravity_in_reaction: bool,
    speed_kmh: float,
    reaction_time_s: float,
    deceleration_ms2: float,
    **fitted: float,
) -> str | None:
    """Rounded toward braking. None if no block is asked for."""
    from zbms_depot.files.projection import format_category
    from zbms_depot.model import Category

    if name is None and brake_percent is None and not gravity_in_reaction:
        return None
    if name is None or brake_percent is None or length_m is None:
        raise InputError("the [[category]] block needs all of --category, --brake-percent and --length")
    numbers = down(length_m, 2), down(speed_kmh, 2), up(reaction_time_s, 2), down(deceleration_ms2, 3)
    # gravity_in_reaction covers every build-up, so that `check` then needs to know nothing of it.
    noted = {} if gravity_in_reaction else fitted
    category = Category(name, up(brake_percent, 2), *numbers, gravity_in_reaction, **noted)
    return format_category(category, "--category")
