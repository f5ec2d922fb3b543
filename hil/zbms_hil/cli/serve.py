"""`zbms-hil serve`"""

from contextlib import ExitStack, suppress
from pathlib import Path

import click

from zbms_depot.cli.options import PATH
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, warn
from zbms_depot.errors import InputError, UnitError
from zbms_hil.cli.rigs import image_option


@command(
    "zbms-hil serve --state my-unit",
    "zbms-hil serve --state my-unit --adapter",
    "zbms-hil serve --state my-pico --image RPI_PICO.uf2",
)
@click.option("--state", type=PATH, required=True, metavar="DIR", help="Folder that holds the unit's flash.")
@image_option
@click.option(
    "--adapter", is_flag=True, help="Wire a virtual adapter to the unit, and print its port instead."
)
@click.option(
    "--in-service",
    type=PATH,
    metavar="FILE",
    help="A projection. A new unit gets it, and makes a simulated run on which it has to brake.",
)
def serve(state: Path, image: Path | None, adapter: bool, in_service: Path | None) -> None:
    """Start a virtual unit, and print its port.

    The unit stands still, with its maintenance switch on. It runs until it is ended. With --image, a second
    line has the port of its USB console, for `zbms flash`.
    """
    if adapter and image:
        raise InputError("--adapter", "does not go with --image")
    if in_service and image:
        raise InputError("--in-service", "does not go with --image")
    with suppress(KeyboardInterrupt):
        if in_service:
            from zbms_hil.rigs.first_run import put_in_service

            put_in_service(state, in_service)
        if adapter:
            _serve_adapter(state)
        elif image:
            _serve_pico(image, state)
        else:
            _serve_virtual(state)


def _serve_adapter(state: Path) -> None:
    from zbms_hil.adapter.virtual import VirtualAdapter
    from zbms_hil.rigs.virtual_unit import claim_state, open_line

    with ExitStack() as stack:
        claim_state(state, stack)
        adapter = stack.enter_context(VirtualAdapter(state))
        line, port = open_line(stack)
        say(port)
        warn("The virtual adapter is running. Give the line above to --adapter; Ctrl-C ends it.")
        adapter.serve(line)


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
