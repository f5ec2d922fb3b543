"""`zbms distance`"""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from zbms_depot.brakes import cross_checks
from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.cli.brake_options import DURATION, FORCE, MASS, PERCENT, RHO, RHO_HELP
from zbms_depot.cli.option_rules import need, together
from zbms_depot.cli.options import DECELERATION, REACTION_TIME, SPEED, Number, gradient_option, json_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, say_json

_FACTOR = Number(0.1, 2)
_FEDERAL = (
    "--swiss-percent",
    "--fill-time",
    "--friction",
    "--total-force",
    "--mass",
    "--rho",
    "--resistance",
)
_NOTES = {
    "federal": "AB-EBV 52.2",
    "pedelucq": "passenger trains with cast-iron blocks",
    "maison": "freight trains; a rough formula",
    "sauthoff": "freight trains; the formula's form is unconfirmed",
}


@command(
    "zbms distance --speed 60 --reaction-time 2 --deceleration 0.98 --gradient -15",
    "zbms distance --speed 90 --reaction-time 3 --deceleration 0.74 --uic-percent 80",
)
@click.option("--speed", type=SPEED, required=True, metavar="KMH", help="Speed at the brake command.")
@click.option(
    "--reaction-time", type=REACTION_TIME, required=True, metavar="S", help="Time until the brakes act."
)
@click.option(
    "--deceleration", type=DECELERATION, required=True, metavar="MS2", help="Deceleration on the level."
)
@gradient_option
@click.option("--uic-percent", type=PERCENT, metavar="PERCENT", help="Compare with Pedelucq and Maison.")
@click.option(
    "--sauthoff",
    type=(_FACTOR, _FACTOR, _FACTOR),
    metavar="PSI CE CI",
    help="Also with Sauthoff: the factors for speed, axles and gradient.",
)
@click.option(
    "--swiss-percent",
    type=PERCENT,
    metavar="PERCENT",
    help="Compare with the federal formula, which needs the next six options.",
)
@click.option("--fill-time", type=DURATION, metavar="S", help="Until the cylinder has 95 % of its pressure.")
@click.option("--friction", type=Number(0.01, 1), metavar="MU", help="Mean between block and wheel.")
@click.option("--total-force", type=FORCE, metavar="KN", help="The sum of all block forces.")
@click.option("--mass", type=MASS, metavar="T", help="With the load.")
@click.option("--rho", type=RHO, metavar="RHO", help=RHO_HELP)
@click.option("--resistance", type=Number(0, 1000, "N/t"), metavar="N_PER_T", help="Mean rolling resistance.")
@json_option
def distance(
    speed: float,
    reaction_time: float,
    deceleration: float,
    gradient_permille: float,
    as_json: bool,
    **options: Any,
) -> None:
    """Compute a stopping distance.

    The train keeps its speed for the reaction time, then slows at the deceleration, corrected for the
    gradient (RhB 21186, section 3.5). On a steep descent a real train gains speed first, and needs more.

    Other formulas can be set beside it. UIC and Swiss metre-gauge percentages are different scales, so each
    has its own option.
    """
    formulas = _formulas(speed, gradient_permille, options)
    distance_m = stopping_distance_m(speed, reaction_time, deceleration, gradient_permille)
    others = {name: _compare(name, formula) for name, formula in formulas.items()}
    if as_json:
        checks = {name: {"distance_m": other_m, "note": note} for name, (other_m, note) in others.items()}
        say_json({"distance_m": distance_m} | ({"cross_checks": checks} if checks else {}))
        return
    say(f"{distance_m:.1f} m from the brake command to standstill (computed)")
    for name, (other_m, note) in others.items():
        result = "no distance" if other_m is None else f"{other_m:.1f} m, {other_m - distance_m:+.1f} m"
        say(f"  {name.capitalize()}: {result} ({note})")


def _formulas(speed_kmh: float, gradient: float, options: dict[str, Any]) -> dict[str, Callable[[], float]]:
    formulas: dict[str, Callable[[], float]] = {}
    if together(*_FEDERAL):
        formulas["federal"] = partial(
            cross_checks.federal_m,
            speed_kmh,
            options["swiss_percent"],
            gradient,
            fill_time_s=options["fill_time"],
            friction=options["friction"],
            total_force_kn=options["total_force"],
            mass_t=options["mass"],
            rho=options["rho"],
            resistance_n_per_t=options["resistance"],
        )
    case = (speed_kmh, options["uic_percent"], gradient)
    if options["uic_percent"]:
        formulas["pedelucq"] = partial(cross_checks.pedelucq_m, *case)
        formulas["maison"] = partial(cross_checks.maison_m, *case)
    if need(("--sauthoff",), "--uic-percent"):
        formulas["sauthoff"] = partial(cross_checks.sauthoff_m, *case, *options["sauthoff"])
    return formulas


def _compare(name: str, formula: Callable[[], float]) -> tuple[float | None, str]:
    try:
        return formula(), _NOTES[name]
    except cross_checks.NoDistance as reason:
        return None, str(reason)
