"""The `zbms` command. Each subcommand imports what it needs when it runs, so that help comes at once."""

from collections.abc import Sequence

from zbms_depot.cli.configure import configure
from zbms_depot.cli.distance import distance
from zbms_depot.cli.flash import flash
from zbms_depot.cli.program import program, run
from zbms_depot.cli.read import read


@program("zbms distance --speed 60 --reaction-time 2 --deceleration 0.98")
def zbms() -> None:
    """Depot and brake-engineering tools for ZBMS braking curves. Not certified."""


for command in (configure, read, distance, flash):
    zbms.add_command(command)


def main(arguments: Sequence[str] | None = None) -> int:
    return run(zbms, arguments, broke="the tool itself broke")
