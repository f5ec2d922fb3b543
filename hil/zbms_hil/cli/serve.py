"""`zbms-hil serve`"""

from contextlib import suppress
from pathlib import Path

import click

from zbms_depot.cli.options import PATH
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, warn
from zbms_depot.errors import UnitError
from zbms_hil.cli.rigs import image_option


@command("zbms-hil serve --state my-unit", "zbms-hil serve --state my-pico --image RPI_PICO.uf2")
@click.option("--state", type=PATH, required=True, metavar="DIR", help="Folder that holds the unit's flash.")
@image_option
def serve(state: Path, image: Path | None) -> None:
    """Start a virtual unit, and print its port.

    The unit stands still, with its maintenance switch on. It runs until it is ended. With --image, a second
    line has the port of its USB console, for `zbms flash`.
    """
    with suppress(KeyboardInterrupt):
        if image:
            _serve_pico(image, state)
        else:
            _serve_virtual(state)


def _serve_pico(image: Path, state: Path) -> None:
    from zbms_hil.rigs.served import ServedPico

    with ServedPico(image, state) as pico:
        say(pico.link.url, pico.console.url)
        warn("The emulated Pico is running. Above are its link, then its console; Ctrl-C ends it.")
        pico.run()


def _serve_virtual(state: Path) -> None:
    from zbms_hil.rigs.virtual_unit import VirtualUnit

    with VirtualUnit(state) as unit:
        say(unit.port)
        warn("The virtual unit is running. Give the line above to --port; Ctrl-C ends it.")
        unit.wait()
        raise UnitError("the virtual unit has stopped")
