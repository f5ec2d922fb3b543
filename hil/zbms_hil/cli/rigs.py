"""The options that put a command at the unit's pins, and the rig that they choose."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from zbms_depot.cli.options import PATH
from zbms_depot.cli.terminal import warn

if TYPE_CHECKING:
    from zbms_hil.pins.rig import Rig

pins_option = click.option(
    "--pins", is_flag=True, help="Drive a virtual unit by wheel pulses, and judge it by its relay pins."
)
image_option = click.option(
    "--image",
    type=PATH,
    metavar="FILE.uf2",
    help="Run the unit on this MicroPython image, on an emulated Raspberry Pi Pico. Slow.",
)


def choose_rig(image: Path | None) -> "Rig":
    from zbms_hil.pins.pico import PicoRig
    from zbms_hil.pins.virtual import VirtualRig

    if image is None:
        return VirtualRig()
    rig = PicoRig(image)
    warn("Flashing an emulated Pico. It runs about as fast as a real one.")
    return rig
