"""Frames on a serial line: SLIP (RFC 1055) around version, kind, sequence number, payload and CRC-32.

The end mark never occurs inside a frame, so the first one after any noise puts the reader back in step.
The caller brings the CRC: the unit and the laptop use different implementations.
"""

import struct

from zbms.runtime.constant import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

VERSION = const(1)
MAX_PAYLOAD_BYTES = const(2600)
END = b"\xc0"
_ESCAPE = b"\xdb"
_OVERHEAD_BYTES = const(8)
_MAX_BODY_BYTES = const(MAX_PAYLOAD_BYTES + _OVERHEAD_BYTES)
_CRC_OF_SOUND_BODY = const(0x2144DF1C)  # of any bytes that end in their own CRC-32, and of no others


class Frame:
    def __init__(self, body: bytearray, escapes: int) -> None:
        self._escapes = escapes
        header: tuple[int, ...] = struct.unpack_from("<BBH", body)
        self.version, self.kind, self.sequence = header
        view = memoryview(body)
        self.payload = bytes(view[4:-4])
        self.crc = bytes(view[-4:])

    def most_bytes(self) -> int:
        """On the line, with its two end marks and every escape."""
        return len(self.payload) + self._escapes + 2 * _OVERHEAD_BYTES + 2


def encode(kind: int, sequence: int, payload: bytes, crc32: "Callable[[bytes], int]") -> bytes:
    body = struct.pack("<BBH", VERSION, kind, sequence) + payload
    body += struct.pack("<I", crc32(body))
    return END + body.replace(_ESCAPE, b"\xdb\xdd").replace(END, b"\xdb\xdc") + END


class Deframer:
    """Unescapes and checks as the bytes come, so that the end of a long frame does not hold up a cycle."""

    def __init__(self, crc32: "Callable[[bytes, int], int]") -> None:
        self._crc32 = crc32
        self._body = bytearray()
        self._crc = self._escapes = 0
        self._half_escape = b""
        self.damaged = 0  # counts what was dropped, modulo 256

    def feed(self, data: bytes) -> "list[Frame]":
        """The sound frames that these bytes complete. Anything else is dropped, and counted."""
        frames = []
        parts = data.split(END)
        rest = parts.pop()
        for part in parts:
            if part or self._body or self._half_escape:
                frame = self._end(part) if len(self._body) + len(part) >= _OVERHEAD_BYTES else None
                if frame:
                    frames.append(frame)
                else:
                    self.damaged = (self.damaged + 1) & 0xFF
                if self._body:
                    self._body = bytearray()
                    self._crc = self._escapes = 0
                self._half_escape = b""
        if rest:
            self._append(rest)
        return frames

    def _end(self, part: bytes) -> "Frame | None":
        self._append(part)
        if self._half_escape or not _OVERHEAD_BYTES <= len(self._body) <= _MAX_BODY_BYTES:
            return None
        return Frame(self._body, self._escapes) if self._crc == _CRC_OF_SOUND_BODY else None

    def _append(self, part: bytes) -> None:
        part = self._half_escape + part
        self._half_escape = b""
        if part.endswith(_ESCAPE):
            part, self._half_escape = part[:-1], _ESCAPE
        if len(self._body) <= _MAX_BODY_BYTES:  # past that it is lost anyway
            plain = part.replace(b"\xdb\xdc", END).replace(b"\xdb\xdd", _ESCAPE)
            self._body.extend(plain)
            self._crc = self._crc32(plain, self._crc)
            self._escapes += len(part) - len(plain)
