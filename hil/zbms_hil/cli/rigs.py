"""The options that choose the unit under test, and a replay on the unit that they choose."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from zbms_depot.cli.options import PATH, key_option, stacked
from zbms_depot.cli.terminal import warn

if TYPE_CHECKING:
    from zbms_depot.model import Journey, Projection, Run
    from zbms_hil.judge.outcome import Replay, Setup
    from zbms_hil.rigs.rig import Rig

pins_option = click.option(
    "--pins", is_flag=True, help="Drive a virtual unit by wheel pulses, and judge it by its relay pins."
)
image_option = click.option(
    "--image",
    type=PATH,
    metavar="FILE.uf2",
    help="Run the unit on this MicroPython image, on an emulated Raspberry Pi Pico. Slow.",
)

adapter_option = click.option(
    "--adapter", metavar="PORT", help="Drive the unit that is wired to the bench adapter on this port."
)

unit_options = stacked(
    click.option(
        "--port", metavar="PORT", help="COM3, /dev/ttyUSB0 or a pyserial URL. Default: a virtual unit."
    ),
    key_option,
    pins_option,
    image_option,
    adapter_option,
)


@contextmanager
def replayer(
    projection: "Projection",
    pins: bool,
    image: Path | None,
    port: str | None = None,
    key_file: Path | None = None,
    adapter: str | None = None,
    out: Path | None = None,
) -> Iterator[tuple["Setup", Callable[["Journey", "Run", str], "Replay"]]]:
    """A virtual unit stores the projection, as one in service would. Any other only borrows it."""
    from zbms_depot.cli.connection import writing
    from zbms_depot.client.unit import connect
    from zbms_hil.adapter.rig import AdapterRig
    from zbms_hil.open_loop import at_pins
    from zbms_hil.open_loop.over_link import replay, setup_of
    from zbms_hil.rigs.virtual_unit import VirtualUnit

    if pins or image or adapter is not None:
        with _choose_rig(image) if adapter is None else AdapterRig(adapter, key_file, out) as rig:
            setup = at_pins.setup_at_pins(rig)
            forget_traces(out)
            yield setup, partial(at_pins.replay, rig)
    elif port is None:
        with VirtualUnit() as virtual, connect(virtual.port) as unit:
            unit.write_projection(projection)
            forget_traces(out)
            yield setup_of(unit), partial(replay, unit)
    else:
        with writing(port, key_file) as unit:
            forget_traces(out)
            yield setup_of(unit), partial(replay, unit)


def forget_traces(out: Path | None) -> None:
    """Once the unit has answered, the traces of the call before go, as its other records will."""
    from zbms_hil.adapter.trace import remove_traces

    if out:
        remove_traces(out)


def _choose_rig(image: Path | None) -> "Rig":
    from zbms_hil.rigs.pico import PicoRig
    from zbms_hil.rigs.virtual_pins import VirtualRig

    if image is None:
        return VirtualRig()
    rig = PicoRig(image)
    warn("Flashing an emulated Pico. It runs about as fast as a real one.")
    return rig
