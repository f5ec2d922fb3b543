"""Opens a serial port, and says in words why it could not."""

import errno

import serial

from zbms.contract import messages
from zbms_depot.errors import Fault, InputError, UnitError

_READ_TIMEOUT_S = 0.05
_WRITE_TIMEOUT_S = 1.0


def open_port(name: str) -> serial.Serial:
    """Exclusively: two programs on one port would steal each other's bytes."""
    try:
        return serial.serial_for_url(
            name, messages.BAUD, timeout=_READ_TIMEOUT_S, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
        )
    except ValueError as error:
        raise InputError("--port", name, error) from None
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
