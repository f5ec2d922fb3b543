"""`zbms-hil serve`"""

from contextlib import suppress
from pathlib import Path

import click

from zbms_depot.cli.options import PATH
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, warn
from zbms_depot.errors import UnitError


@command("zbms-hil serve --state my-unit")
@click.option("--state", type=PATH, required=True, metavar="DIR", help="Folder that holds the unit's flash.")
def serve(state: Path) -> None:
    """Start a virtual unit, and print its port.

    The unit stands still, with its maintenance switch on. It runs until it is ended.
    """
    from zbms_hil.virtual import VirtualUnit

    with suppress(KeyboardInterrupt), VirtualUnit(state) as unit:
        say(unit.port)
        warn("The virtual unit is running. Give the line above to --port; Ctrl-C ends it.")
        unit.wait()
        raise UnitError("the virtual unit has stopped")
