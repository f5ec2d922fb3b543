"""`zbms configure`"""

import sys
from pathlib import Path

import click

from zbms_depot.cli.options import PATH, port_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, warn
from zbms_depot.errors import InputError
from zbms_depot.model import Projection


@command("zbms configure projection.toml --port COM3")
@click.argument("path", metavar="PROJECTION", type=PATH)
@port_option
@click.option("--yes", is_flag=True, help="Write without asking.")
def configure(path: Path, port: str, yes: bool) -> None:
    """Write a projection to a unit, read it back and compare.

    The vehicle must stand still, with the unit's maintenance switch on.
    """
    from zbms_depot.files.projection import read_projection
    from zbms_depot.unit import connect

    projection = read_projection(path)
    with connect(port) as unit:
        name = unit.identity().unit
        if not yes:
            warn(f"Unit {name} holds: {_described(unit.read_projection())}")
            warn(f"{path} holds: {_described(projection)}")
            _confirm("Write it to the unit? [y/N]")
        checksum = unit.write_projection(projection)
    say(f"Written to unit {name}, read back and found equal: {_described(projection)}. Checksum {checksum}.")


def _described(projection: Projection | None) -> str:
    if projection is None:
        return "no projection"
    names = ", ".join(category.name for category in projection.categories)
    return f"{projection.vehicle.name}, categories {names}"


def _confirm(question: str) -> None:
    warn(question)
    answer = sys.stdin.readline() if sys.stdin else ""
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError("nothing was written", "answer y, or add --yes")
