"""The firmware update as one job: find the USB cable, install, and check that the projection is unchanged."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from zbms import __version__
from zbms_depot.client.port import console_ports, open_port
from zbms_depot.client.status import Identity, Status
from zbms_depot.client.unit import connect
from zbms_depot.errors import UnitError
from zbms_depot.flash.build import Build, Target, UnfitBoard, compile_firmware
from zbms_depot.flash.console import READ_TIMEOUT_S, Console
from zbms_depot.flash.install import Progress, install

Cause = Literal[
    "no_usb_cable",  # nothing was changed, as with the next two
    "several_boards",
    "not_in_maintenance",
    "other_board",  # the USB cable leads to another board than the maintenance cable; it must be restarted
    "unfit_board",  # another board or MicroPython; it must be restarted
    "interrupted",  # the update must be run again
    "not_restarted",
    "projection_differs",
]

_RESTART_S = 30
_BOARD_ID = "import machine; print(binascii.hexlify(machine.unique_id()).decode())"


class UpdateError(UnitError):
    """`cause` is for a front end that has its own words."""

    def __init__(self, cause: Cause, message: str) -> None:
        super().__init__(message)
        self.cause = cause


@dataclass(frozen=True)
class Update:
    firmware: str
    firmware_hash: str
    projection_checksum: str | None  # as the restarted unit reports it; None without a link or a projection


def find_console() -> str:
    """The port of the one Pico that is plugged in by its own USB socket. Nothing is sent."""
    names = console_ports()
    if not names:
        raise UpdateError("no_usb_cable", "no Pico is plugged in; connect the board's own USB socket")
    if len(names) > 1:
        raise UpdateError("several_boards", f"there are Picos on {', '.join(names)}; unplug all but one")
    return names[0]


def update_firmware(
    console_port: str | None = None,
    link_port: str | None = None,
    progress: Progress = lambda *_: None,
    forget_key: bool = False,
    say: Callable[[str], None] = lambda _: None,
) -> Update:
    """Installs over the board's own USB socket, which is found if `console_port` is None.

    The stored projection is always compared before and after. With the maintenance link too, a unit in
    service is left alone, and the restarted unit must report the new firmware and the same projection.
    `progress` gets the stage and the share of the whole job; `say` gets English sentences.
    """
    console_port = console_port or find_console()
    identity, checksum = _prepare(link_port) if link_port else (None, None)
    cause: Cause = "interrupted"

    def build(target: Target) -> Build:
        nonlocal cause
        if identity and not identity.unit.endswith(console.run(_BOARD_ID).strip()):
            cause = "other_board"
            raise UnitError(f"{console_port} is not the USB port of unit {identity.unit}")
        try:
            return compile_firmware(target)
        except UnfitBoard:
            cause = "unfit_board"
            raise

    with open_port(console_port) as line:
        line.timeout = READ_TIMEOUT_S
        console = Console(line)
        try:
            digest = install(console, say, forget_key, build_for=build, advance=progress)
        except UnitError as error:
            raise UpdateError(cause, str(error)) from None
    if link_port and (now := _restarted(link_port, digest).projection_checksum) != checksum:
        raise UpdateError(
            "projection_differs",
            f"the firmware is installed, but the unit runs on projection {now or 'none'} and had "
            f"{checksum or 'none'}; keep it out of service, and see `zbms verify`",
        )
    progress("done", 1.0)
    return Update(__version__, digest, checksum)


def _prepare(link_port: str) -> tuple[Identity, str | None]:
    with connect(link_port) as unit:
        identity, status = unit.identity(), unit.status()
        if status.mode != "maintenance":
            raise UpdateError(
                "not_in_maintenance",
                f"{link_port}: stop the vehicle and turn the maintenance switch on; nothing was changed",
            )
        if status.projection_lent:
            unit.read_projection()  # ends the loan, as the restart would
        return identity, unit.status().projection_checksum


def _restarted(link_port: str, digest: str) -> Status:
    end_s = time.monotonic() + _RESTART_S
    while time.monotonic() < end_s:
        try:
            with connect(link_port) as unit:
                if unit.identity().firmware_hash == digest:
                    return unit.status()
            break
        except UnitError:
            time.sleep(0.5)
    raise UpdateError(
        "not_restarted",
        f"{link_port}: the unit does not report the new firmware; switch it off and on; see `zbms status`",
    )
