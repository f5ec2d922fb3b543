"""A board's MicroPython console, through mpremote's transport."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from zbms_depot.errors import UnitError

READ_TIMEOUT_S = 3
_CHATTER_S = 3  # how long a port may send something other than a prompt
_RESET_S = 30  # an emulated board is that slow


class Console:
    def __init__(self, port: object) -> None:
        """`port` is open, acts like pyserial's, and waits READ_TIMEOUT_S for bytes."""
        # mpremote would open the port itself, but does not say why that fails.
        self._transport = SerialTransport("loop://")
        self._transport.serial = port
        self._transport.is_pty = True  # makes it wait in read() rather than poll every 10 ms

    def enter(self) -> None:
        """Sends Ctrl-C, and starts a fresh interpreter that does not run main.py."""
        with _as_unit_error(
            "no console answers; use the board's USB port, stop the vehicle and turn the maintenance switch "
            "on (a unit that was in service now brakes)"
        ):
            try:
                self._transport.enter_raw_repl(timeout_overall=_CHATTER_S)
            except (TransportError, TimeoutError):
                # A unit that has just started needs a second to be sure that it stands.
                self._transport.enter_raw_repl(timeout_overall=_CHATTER_S)

    def run(self, code: str) -> str:
        """Returns what the code prints."""
        with _as_unit_error("the console stopped answering; check the cable"):
            output: bytes = self._transport.exec(code)
        return output.decode(errors="replace").replace("\r\n", "\n")

    def reset(self) -> None:
        with _as_unit_error("the board did not restart; switch it off and on"):
            # The pause lets the console answer before USB goes.
            self._transport.exec_raw_no_follow("import machine, time; time.sleep_ms(100); machine.reset()")
            with suppress(OSError):  # the port goes when the board restarts
                self._transport.read_until(1, b"\x04", timeout_overall=_RESET_S, timeout=None)
                raise TransportError


@contextmanager
def _as_unit_error(cause: str) -> Iterator[None]:
    try:
        with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
            yield
    except TransportExecError as error:
        raise UnitError(f"the board reports {error.error_output.strip().splitlines()[-1]}") from error
    except (TransportError, OSError, struct.error):
        raise UnitError(cause) from None
