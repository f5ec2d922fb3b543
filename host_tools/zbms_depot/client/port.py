"""Opens a serial port, and says in words why it could not."""

import errno
import os
import re

import serial
from serial.tools import list_ports

from zbms.contract import messages
from zbms_depot.errors import Fault, InputError, UnitError

_READ_TIMEOUT_S = 0.05
_WRITE_TIMEOUT_S = 1.0
# MicroPython's USB console on a Pico. A frame holds bytes that it takes for Ctrl-C, which stops the firmware.
_CONSOLE_USB_ID = (0x2E8A, 0x0005)


def console_ports() -> list[str]:
    return sorted(each.device for each in list_ports.comports() if (each.vid, each.pid) == _CONSOLE_USB_ID)


def device_of(name: str) -> str:
    """One device can have several names, and only the system's tells that it is a console."""
    return os.path.realpath(name) if os.path.lexists(name) else name.upper().removeprefix("\\\\.\\")


def is_console(name: str) -> bool:
    return "://" not in name and device_of(name) in map(device_of, console_ports())


def open_link(name: str) -> serial.Serial:
    """For frames, which must never reach a console."""
    if is_console(name):
        raise UnitError(
            f"{name}: this is a Pico's USB console, which is for `zbms flash` only; plug the cable into the "
            "maintenance socket, and see `zbms ports`",
            "not_opened",
        )
    return open_port(name)


def open_port(name: str) -> serial.Serial:
    """Exclusively: two programs on one port would steal each other's bytes."""
    if re.fullmatch(r"(?i)COM0*(\D.*)?", name) and not os.path.lexists(name):
        raise UnitError(
            f"{name}: there is no such port; on Windows they are COM1, COM2 and so on, and `zbms ports` "
            "shows which one holds the unit",
            "no_port",
        )
    try:
        return serial.serial_for_url(
            name, messages.BAUD, timeout=_READ_TIMEOUT_S, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
        )
    except ValueError as error:
        raise InputError("--port", name, f"{error}; see `zbms ports`") from None
    except OSError as error:
        fault, cause = _cause(error)
        raise UnitError(f"{name}: {cause}", fault) from None


def _cause(error: OSError) -> tuple[Fault, str]:
    # On Windows, pyserial passes the system's error on as text, and a busy port denies access.
    if error.errno in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return "busy", "the port is busy; close the other program that uses it"
    if error.errno == errno.EACCES:
        return "forbidden", "you may not use this port; on Linux, join the group dialout"
    if error.errno == errno.ENOENT or "FileNotFoundError" in str(error):
        return "no_port", "there is no such port; plug the cable in, and see `zbms ports`"
    return "not_opened", f"the port does not open ({error}); see `zbms ports`"
