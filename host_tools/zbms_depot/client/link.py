"""One request, one reply: with bounded retries, and one deadline whatever the line does."""

import re
import secrets
import time
from collections.abc import Callable
from typing import Protocol

import serial

from zbms.contract import frames, messages
from zbms_depot.client.crc import crc32
from zbms_depot.errors import Fault, UnitError

DEADLINE_S = 3.5
_RETRY_S = 0.7
_BITS_A_BYTE = 10

_ADVICE = {
    messages.NOT_IN_MAINTENANCE: "; stop the vehicle and turn the maintenance switch on",
    messages.WRONG_VERSION: "; use the tools that came with its firmware",
    messages.CHANGED: "; nothing was written, start again",
}
# A unit refuses a projection that these tools take. All such refusals have one code, so the words must tell.
_UNFIT: tuple[tuple[Fault, str, str], ...] = (
    (
        "old_firmware",
        r"^(format|pulses_per_turn) is out of range|must give 20 to 100 mm|a second at max_speed_kmh",
        "; firmware 0.1.0 takes no second sensor, no relay read-back and no sensor this fast, so "
        "update its firmware with `zbms flash`",
    ),
    (
        "sensor_too_fast",
        r"must give this board no more than",
        "; check the wheel diameter and the pulses of each sensor, and the vehicle's top speed",
    ),
)


class Stream(Protocol):
    """What the link needs of a serial port. A read returns within a short time, with bytes or without."""

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...


class Refusal(UnitError):
    """The unit answered, and said no. `code` is one of those in zbms.contract.messages."""

    def __init__(self, port: str, code: int, cause: str) -> None:
        unfit = ((fault, advice) for fault, words, advice in _UNFIT if re.search(words, cause))
        fault, advice = next(unfit, (None, _ADVICE.get(code, "")))
        super().__init__(f"{port}: the unit refuses: {cause}{advice}", fault)
        self.code = code


class Link:
    def __init__(self, stream: Stream, name: str, clock_s: Callable[[], float] = time.monotonic) -> None:
        self.name = name
        self.clock_s = clock_s
        self._stream = stream
        self._deframer = frames.Deframer(crc32)
        # A reply that was meant for an earlier program must not match.
        self._sequence = secrets.randbelow(0x10000)

    def ask(self, kind: int, payload: bytes = b"", deadline_s: float = DEADLINE_S) -> bytes:
        self._sequence = (self._sequence + 1) & 0xFFFF
        request = frames.encode(kind, self._sequence, payload, crc32)
        try:
            reply = self._exchange(kind, request, deadline_s)
        except OSError:
            raise UnitError(
                f"{self.name}: disconnected; check the cable, then try again", "disconnected"
            ) from None
        if reply.kind == messages.REFUSED:
            raise Refusal(self.name, reply.payload[0], reply.payload[1:].decode(errors="replace"))
        if reply.version != frames.VERSION:
            raise Refusal(self.name, messages.WRONG_VERSION, f"it speaks version {reply.version}")
        return reply.payload

    def _exchange(self, kind: int, request: bytes, deadline_s: float) -> frames.Frame:
        now_s = retry_s = self.clock_s()
        end_s = now_s + deadline_s
        heard = False
        while now_s < end_s:
            if now_s >= retry_s:
                try:
                    self._stream.write(request)
                except serial.SerialTimeoutException:
                    break
                retry_s = now_s + _RETRY_S + len(request) * _BITS_A_BYTE / messages.BAUD
            data = self._stream.read(max(self._stream.in_waiting, 1))
            heard = heard or bool(data)
            for frame in self._deframer.feed(data):
                refused = frame.kind == messages.REFUSED and frame.payload
                if frame.sequence == self._sequence and (refused or frame.kind == kind | messages.REPLY):
                    return frame
            now_s = self.clock_s()
        cause = "something sends, but no unit answers" if heard else "the unit does not answer"
        raise UnitError(
            f"{self.name}: {cause}; check its power, that the cable is in its maintenance socket, "
            "and the port's name (`zbms ports`)",
            "noise" if heard else "silent",
        )
