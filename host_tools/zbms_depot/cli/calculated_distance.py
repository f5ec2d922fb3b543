"""`zbms distance-by-steps` and `zbms distance-by-stages`"""

from pathlib import Path

import click

from zbms_depot.brakes.ranges import MAX_STAGE_KMH
from zbms_depot.cli.brake_options import DURATION, INITIAL_SPEED, MASS, RHO, RHO_HELP
from zbms_depot.cli.option_rules import exclude
from zbms_depot.cli.options import DECELERATION, PATH, Number, gradient_option, json_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, say_json, say_table
from zbms_depot.errors import InputError

_speed_option = click.option(
    "--speed", type=INITIAL_SPEED, required=True, metavar="KMH", help="Speed at the brake command."
)


@command("zbms distance-by-steps forces.csv --speed 100 --mass 40 --rho 1.04")
@click.argument("path", metavar="FORCES", type=PATH)
@_speed_option
@click.option("--mass", type=MASS, required=True, metavar="T", help="With the load.")
@click.option("--rho", type=RHO, required=True, metavar="RHO", help=RHO_HELP)
@click.option("--delay", type=DURATION, default=0, metavar="S", help="Until the force starts. Default: 0.")
@click.option("--fill-time", type=DURATION, default=4, metavar="S", help="Then until full. Default: 4.")
@click.option("--step", type=Number(0.001, 1, "s"), default=0.01, metavar="S", help="Default: 0.01.")
@gradient_option
@json_option
def distance_by_steps(
    path: Path,
    speed: float,
    mass: float,
    rho: float,
    delay: float,
    fill_time: float,
    step: float,
    gradient_permille: float,
    as_json: bool,
) -> None:
    """Compute a stop from forces, step by step.

    By Annex S, S.4.1. FORCES has the columns speed_kmh, brake_force_kn and resistance_kn, from 0 km/h
    upward. Forces are linear between its rows.
    """
    from zbms_depot.brakes.calculation import distance_by_steps_m
    from zbms_depot.files.forces import read_forces

    forces = read_forces(path)
    try:
        distance_m = distance_by_steps_m(
            forces,
            speed,
            mass,
            rho,
            fill_time_s=fill_time,
            delay_s=delay,
            gradient_permille=gradient_permille,
            step_s=step,
        )
    except InputError as error:
        raise InputError(path, error) from None
    _answer(distance_m, speed, gradient_permille, as_json)


@command(
    "zbms distance-by-stages forces.csv --speed 100 --build-up-time 2 --mass 40 --rho 1.04",
    "zbms distance-by-stages --speed 120 --build-up-time 2 --stage 0 0.9 --stage 80 0.75",
)
@click.argument("path", metavar="[FORCES]", type=PATH, required=False)
@_speed_option
@click.option("--build-up-time", type=DURATION, required=True, metavar="S", help="Equivalent build-up time.")
@click.option("--mass", type=MASS, metavar="T", help="With the load. Needed with FORCES.")
@click.option("--rho", type=RHO, metavar="RHO", help=f"{RHO_HELP} Needed with FORCES or a gradient.")
@click.option(
    "--stage",
    type=(Number(0, MAX_STAGE_KMH, "km/h"), DECELERATION),
    multiple=True,
    metavar="KMH MS2",
    help="In place of FORCES: the deceleration on the level from this speed upward.",
)
@gradient_option
@json_option
def distance_by_stages(
    path: Path | None,
    speed: float,
    build_up_time: float,
    mass: float | None,
    rho: float | None,
    stage: tuple[tuple[float, float], ...],
    gradient_permille: float,
    as_json: bool,
) -> None:
    """Compute a stop by stages of deceleration.

    By Annex S, S.4.2. FORCES has the columns speed_kmh, brake_force_kn and resistance_kn, from 0 km/h
    upward. Each row holds from its speed up to the next row's.
    """
    from zbms_depot.brakes import calculation
    from zbms_depot.files.forces import read_forces

    exclude("--stage", "--mass")
    if path and mass and rho:
        stages = calculation.stages_of(read_forces(path), mass, rho)
    elif stage and not path:
        stages = [calculation.Stage(*each) for each in stage]
    else:
        raise InputError("give either FORCES with --mass and --rho, or --stage for each stage")
    if gradient_permille and not rho:
        raise InputError("--gradient", "also needs --rho")
    legs = calculation.distance_by_stages(stages, speed, build_up_time, gradient_permille, rho or 1)
    distance_m = sum(leg.distance_m for leg in legs)
    _answer(distance_m, speed, gradient_permille, as_json, stages=[vars(leg) for leg in legs])
    if not as_json:
        header = ("From km/h", "To km/h", "m/s2", "m")
        rows = [
            (f"{leg.from_kmh:g}", f"{leg.to_kmh:g}", f"{leg.deceleration_ms2:.3f}", f"{leg.distance_m:.1f}")
            for leg in legs
        ]
        say("")
        say_table(header, rows, header)


def _answer(distance_m: float, speed_kmh: float, gradient: float, as_json: bool, **more: object) -> None:
    """With the percentage that S.1.2.2 lets a designer expect, where table S1 has one."""
    from zbms_depot.brakes.rounding import down
    from zbms_depot.brakes.uic_percent import OTHER_SCALE, uic_percent

    try:
        percent = None if gradient else uic_percent(speed_kmh, distance_m)
    except InputError:
        percent = None  # too weak for the table; the distance stands
    if as_json:
        say_json({"distance_m": distance_m, "brake_percent": percent, **more})
        return
    say(f"{distance_m:.1f} m from the brake command to standstill (computed)")
    if percent is not None:
        say(f"{down(percent, 1)} % by table S1, to be proven by tests.", OTHER_SCALE)
