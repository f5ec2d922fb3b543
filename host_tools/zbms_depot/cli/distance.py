"""`zbms distance`"""

import click

from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.cli.options import DECELERATION, REACTION_TIME, SPEED, gradient_option, json_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, say_json


@command("zbms distance --speed 60 --reaction-time 2 --deceleration 0.98 --gradient -15")
@click.option("--speed", type=SPEED, required=True, metavar="KMH", help="Speed at the brake command.")
@click.option(
    "--reaction-time", type=REACTION_TIME, required=True, metavar="S", help="Time until the brakes act."
)
@click.option(
    "--deceleration", type=DECELERATION, required=True, metavar="MS2", help="Deceleration on the level."
)
@gradient_option
@json_option
def distance(
    speed: float, reaction_time: float, deceleration: float, gradient_permille: float, as_json: bool
) -> None:
    """Compute a stopping distance.

    The train keeps its speed for the reaction time, then slows at the deceleration, corrected for the
    gradient (RhB 21186, section 3.5). On a steep descent a real train gains speed first, and needs more.
    """
    distance_m = stopping_distance_m(speed, reaction_time, deceleration, gradient_permille)
    if as_json:
        say_json({"distance_m": distance_m})
    else:
        say(f"{distance_m:.1f} m from the brake command to standstill (computed)")
