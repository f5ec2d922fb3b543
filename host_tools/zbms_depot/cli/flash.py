"""`zbms flash`"""

import click

from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import progress_bar, say, warn


@command("zbms flash", "zbms flash --port COM4 --link COM3")
@click.option(
    "--port",
    metavar="PORT",
    help="The board's own USB port, not its maintenance link. Default: the only Pico that is plugged in.",
)
@click.option("--link", metavar="PORT", help="The maintenance link, to check the unit before and after.")
@click.option("--forget-key", is_flag=True, help="Also remove the depot key from the unit.")
def flash(port: str | None, link: str | None, forget_key: bool) -> None:
    """Install the firmware on a board that runs MicroPython.

    The vehicle must stand still, with the unit's maintenance switch on: a unit in service brakes instead.
    Projection, depot key and journal are kept. If it is interrupted, run it again.
    """
    from zbms_depot.flash.update import update_firmware

    with progress_bar(total=1, bar_format="{percentage:3.0f}% |{bar}|") as bar:

        def tell(line: str) -> None:
            bar.clear()
            warn(line)

        done = update_firmware(port, link, lambda _, share: bar.update(share - bar.n), forget_key, tell)
    kept = "The depot key is removed; projection and journal" if forget_key else "Projection, key and journal"
    say(f"Firmware {done.firmware} ({done.firmware_hash[:12]}) is installed and verified. {kept} are kept.")
    if done.projection_checksum:
        say(f"The unit has restarted with the same projection, checksum {done.projection_checksum}.")
