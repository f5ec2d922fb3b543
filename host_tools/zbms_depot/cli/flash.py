"""`zbms flash`"""

import click

from zbms import __version__
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, warn


@command("zbms flash --port COM4")
@click.option(
    "--port", required=True, metavar="PORT", help="The board's own USB port, not its maintenance link."
)
@click.option("--forget-key", is_flag=True, help="Also remove the depot key from the unit.")
def flash(port: str, forget_key: bool) -> None:
    """Install the firmware on a board that runs MicroPython.

    The vehicle must stand still, with the unit's maintenance switch on: a unit in service brakes instead.
    Projection, depot key and journal are kept. If it is interrupted, run it again.
    """
    from zbms_depot.client.port import open_port
    from zbms_depot.flash.console import READ_TIMEOUT_S, Console
    from zbms_depot.flash.install import install

    with open_port(port) as line:
        line.timeout = READ_TIMEOUT_S
        digest = install(Console(line), warn, forget_key)
    kept = "The depot key is removed; projection and journal" if forget_key else "Projection, key and journal"
    say(f"Firmware {__version__} ({digest[:12]}) is installed and verified. {kept} are kept.")
