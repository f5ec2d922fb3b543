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


class Frame:
    def __init__(self, body: bytes) -> None:
        header: tuple[int, ...] = struct.unpack_from("<BBH", body)
        self.version, self.kind, self.sequence = header
        self.payload = body[4:-4]


def encode(kind: int, sequence: int, payload: bytes, crc32: "Callable[[bytes], int]") -> bytes:
    body = struct.pack("<BBH", VERSION, kind, sequence) + payload
    body += struct.pack("<I", crc32(body))
    return END + body.replace(_ESCAPE, b"\xdb\xdd").replace(END, b"\xdb\xdc") + END


class Deframer:
    """Unescapes as the bytes come, so that the end of a long frame does not hold up a cycle."""

    def __init__(self, crc32: "Callable[[bytes], int]") -> None:
        self._crc32 = crc32
        self._body = bytearray()
        self._half_escape = b""

    def feed(self, data: bytes) -> "list[Frame]":
        """The sound frames that these bytes complete. Anything else is dropped."""
        frames = []
        parts = data.split(END)
        for part in parts[:-1]:
            if len(self._body) + len(part) >= _OVERHEAD_BYTES:
                self._append(part)
                if _OVERHEAD_BYTES <= len(self._body) <= _MAX_BODY_BYTES and not self._half_escape:
                    body = bytes(self._body)
                    if struct.pack("<I", self._crc32(body[:-4])) == body[-4:]:
                        frames.append(Frame(body))
            if self._body:
                self._body = bytearray()
            self._half_escape = b""
        self._append(parts[-1])
        return frames

    def _append(self, part: bytes) -> None:
        part = self._half_escape + part
        self._half_escape = b""
        if part.endswith(_ESCAPE):
            part, self._half_escape = part[:-1], _ESCAPE
        if len(self._body) <= _MAX_BODY_BYTES:  # past that it is lost anyway
            self._body.extend(part.replace(b"\xdb\xdc", END).replace(b"\xdb\xdd", _ESCAPE))
