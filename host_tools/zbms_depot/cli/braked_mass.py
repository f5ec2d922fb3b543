"""`zbms braked-mass`"""

import click

from zbms_depot.cli.brake_options import BLOCK, BLOCK_COUNT, EFFICIENCY, FORCE, MASS, RESISTANCE, WHEEL
from zbms_depot.cli.option_rules import exclude, need
from zbms_depot.cli.options import SPEED, Number, json_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, say_json
from zbms_depot.errors import InputError

RATIO = Number(0.1, 100)
_RIGGING = ("--cylinder-force", "--ratio", "--outer-ratio")


@command(
    "zbms braked-mass --block Bg --block-force 20 --blocks 8",
    "zbms braked-mass --block Bgu --blocks 16 --cylinder-force 50 --ratio 11 --outer-ratio 8",
)
@click.option("--block", type=BLOCK, required=True, metavar="Bg|Bgu", help="Single or tandem P10 blocks.")
@click.option("--blocks", type=BLOCK_COUNT, required=True, metavar="N", help="A tandem block counts once.")
@click.option("--block-force", type=FORCE, metavar="KN", help="Of one block, on the moving vehicle.")
@click.option("--cylinder-force", type=FORCE, metavar="KN", help="Or: of the cylinder, less its springs.")
@click.option("--ratio", type=RATIO, metavar="I", help="The rigging's total ratio.")
@click.option(
    "--outer-ratio", type=RATIO, metavar="I", help="After the central rigging: 4 on two axles, 8 on bogies."
)
@click.option("--efficiency", type=EFFICIENCY, metavar="ETA", help="Of the rigging. Default: 0.83.")
@click.option("--regulator-force", type=RESISTANCE, default=2, metavar="KN", help="Default: 2.")
@click.option("--max-speed", type=SPEED, metavar="KMH", help="The vehicle's, checked against 120 km/h.")
@click.option("--wheel", type=WHEEL, metavar="MM", help="Nominal diameter, checked against 920 to 1000 mm.")
@click.option("--mass", type=MASS, metavar="T", help="Also give the percentage at this mass.")
@json_option
def braked_mass(
    block: str,
    blocks: int,
    block_force: float | None,
    cylinder_force: float | None,
    ratio: float,
    outer_ratio: float,
    efficiency: float | None,
    regulator_force: float,
    max_speed: float | None,
    wheel: float | None,
    mass: float | None,
    as_json: bool,
) -> None:
    """Compute a braked mass from block forces.

    By the factor k of Annex S, S.1.2.1. It holds for P10 cast-iron blocks on both sides of wheels of 920 to
    1000 mm, up to 120 km/h, with 5 to 40 kN on a Bg block or 5 to 55 kN on a Bgu block.
    """
    from zbms_depot.brakes.blocks import BLOCKS, block_force_kn, check_vehicle
    from zbms_depot.brakes.corrections import SERVICE_EFFICIENCY
    from zbms_depot.brakes.rounding import down
    from zbms_depot.brakes.uic_percent import OTHER_SCALE

    exclude("--block-force", *_RIGGING, "--efficiency", "--regulator-force")
    need(_RIGGING, *_RIGGING)
    check_vehicle(max_speed, wheel)
    if cylinder_force is not None:
        efficiency = efficiency or SERVICE_EFFICIENCY
        block_force = block_force_kn(cylinder_force, ratio, outer_ratio, regulator_force, efficiency, blocks)
    if block_force is None:
        raise InputError("give --block-force, or --cylinder-force with --ratio and --outer-ratio")
    k, braked_mass_t = BLOCKS[block].factor_k(block_force), BLOCKS[block].braked_mass_t(block_force, blocks)
    percent = 100 * braked_mass_t / mass if mass else None
    if as_json:
        say_json(
            {"braked_mass_t": braked_mass_t, "k": k, "block_force_kn": block_force, "brake_percent": percent}
        )
        return
    say(
        f"{down(braked_mass_t, 1)} t braked mass (computed): "
        f"{blocks} {block} blocks at {block_force:.2f} kN, k = {k:.4f}",
        "It holds for P10 blocks on both sides of wheels of 920 to 1000 mm, up to 120 km/h.",
    )
    if percent is not None:
        say(f"{down(percent, 1)} % of {mass:g} t. {OTHER_SCALE}")
