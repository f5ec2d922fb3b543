"""Messages to and from the adapter. Whatever goes wrong with them is an error of the bench."""

import secrets
import struct
from contextlib import suppress
from typing import Protocol

import serial

from zbms_depot.client.port import open_port
from zbms_depot.errors import InputError, UnitError, ZbmsError
from zbms_hil.adapter.firmware import protocol

# Time is counted in reads that bring nothing, 50 ms each, so that the laptop's own pause is no silence.
_HELLO_READS, _HELLO_TRIES, _SILENT_READS = 20, 5, 200
# pyserial also counts a pause of the laptop within a write, so a short limit would blame the cable.
WRITE_TIMEOUT_S = 10.0
_CAUSES = {
    protocol.RAN_DRY: "the stream of motion ran dry, because the laptop fell behind; close other programs",
    protocol.DAMAGED: "the stream of motion reached it damaged; check the USB cable",
    protocol.FLOODED: "the unit's outputs change faster than it can note; see `zbms-hil wiring`",
}


class AdapterError(ZbmsError):
    """The run says nothing about the unit."""

    exit_status = 4

    def __init__(self, port: str, cause: str) -> None:
        super().__init__(f"error of the bench, not of the unit: the adapter on {port}: {cause}")


class Port(Protocol):
    """A read returns when it has all bytes, or after a short time."""

    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...


def open_adapter(name: str) -> serial.Serial:
    try:
        return open_port(name)
    except InputError:
        raise InputError("--adapter", name, "is neither a port's name nor a pyserial URL") from None


class Cable:
    def __init__(self, port: Port, name: str) -> None:
        self._port, self.name = port, name

    def greet(self) -> str:
        """Ends whatever an earlier program left running. Returns what the adapter runs on."""
        with suppress(AdapterError):  # a port that takes no bytes has no adapter either
            for _ in range(_HELLO_TRIES):
                if reply := self._hello():
                    if reply[0] != protocol.VERSION:
                        raise UnitError(f"{self.name}: the adapter has other firmware; use `zbms-hil flash`")
                    return reply[1:].decode(errors="replace")
                self._write(bytes(protocol.MOST_BODY_BYTES + 8))  # it may wait for the rest of a message
        raise UnitError(
            f"{self.name}: no adapter answers; give the adapter's own USB port, and see `zbms-hil flash`"
        )

    def _hello(self) -> bytes:
        """What the reply adds to the request: nothing if there is none, or only an echo."""
        token, heard, quiet = secrets.token_bytes(8), b"", 0
        self.send(protocol.HELLO, token)
        while quiet < _HELLO_READS and len(heard) < 1 << 16:
            heard += (byte := self._read_some(1))
            quiet += not byte
            if heard.endswith(token) and heard[-12:-10] == bytes([protocol.MARK, protocol.HELLO]):
                return self._read(int.from_bytes(heard[-10:-8], "little") - len(token) + 4)[:-4]
        return b""

    def send(self, kind: int, body: bytes = b"") -> None:
        self._write(protocol.message(kind, body))

    def receive(self, wanted: int) -> bytes:
        """Passes over the reports that come before any other kind."""
        while True:
            header = self._read(4)
            mark, kind, size = struct.unpack(protocol.HEADER, header)
            rest = self._read(size + 4) if mark == protocol.MARK else b""
            if not protocol.is_sound(header, rest):
                raise AdapterError(self.name, "its report arrived damaged; check the USB cable")
            if kind == protocol.FAILED:
                raise AdapterError(self.name, _CAUSES[rest[0]])
            if kind == wanted:
                return rest[:-4]

    def begin(self, driven: int) -> None:
        """Before its reply come the reports that an earlier run left, and what the unit has sent since."""
        self.send(protocol.START, struct.pack("<I", driven))
        self._skip_to(protocol.message(protocol.START))

    def _skip_to(self, reply: bytes) -> None:
        heard = self._read(len(reply))
        while heard != reply:
            heard = heard[1:] + self._read(1)

    def _read(self, size: int) -> bytes:
        data = b""
        for _ in range(_SILENT_READS):
            data += self._read_some(size - len(data))
            if len(data) == size:
                return data
        raise AdapterError(self.name, "it has stopped answering; check the USB cable")

    def _read_some(self, size: int) -> bytes:
        try:
            return self._port.read(size)
        except OSError:
            raise AdapterError(self.name, "its cable was pulled") from None

    def _write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except serial.SerialTimeoutException:
            raise AdapterError(self.name, "it takes no more bytes, or the laptop has paused") from None
        except OSError:
            raise AdapterError(self.name, "its cable was pulled") from None
