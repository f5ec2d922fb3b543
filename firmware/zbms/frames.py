"""Frames on a serial line: SLIP (RFC 1055) around version, kind, sequence number, payload and CRC-32.

The end mark never occurs inside a frame, so the first one after any noise puts the reader back in step.
The caller brings the CRC: the unit and the laptop use different implementations.
"""

import struct

from zbms.constant import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

VERSION = const(1)
MAX_PAYLOAD_BYTES = const(2600)
END = b"\xc0"
_ESCAPE = b"\xdb"
_OVERHEAD_BYTES = const(8)
_MAX_RAW_BYTES = const(2 * (MAX_PAYLOAD_BYTES + _OVERHEAD_BYTES))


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
    def __init__(self, crc32: "Callable[[bytes], int]") -> None:
        self._crc32 = crc32
        self._raw = memoryview(bytearray(_MAX_RAW_BYTES))
        self._size = 0

    def feed(self, data: bytes) -> "list[Frame]":
        """The sound frames that these bytes complete. Anything else is dropped."""
        frames = []
        parts = data.split(END)
        for part in parts[:-1]:
            if part or self._size:
                self._append(part)
                frame = self._finish()
                if frame:
                    frames.append(frame)
        self._append(parts[-1])
        return frames

    def _append(self, part: bytes) -> None:
        size = self._size + len(part)
        if size <= _MAX_RAW_BYTES:
            self._raw[self._size : size] = part
        self._size = min(size, _MAX_RAW_BYTES + 1)

    def _finish(self) -> "Frame | None":
        size, self._size = self._size, 0
        if not _OVERHEAD_BYTES <= size <= _MAX_RAW_BYTES:
            return None
        body = bytes(self._raw[:size]).replace(b"\xdb\xdc", END).replace(b"\xdb\xdd", _ESCAPE)
        if not _OVERHEAD_BYTES <= len(body) <= MAX_PAYLOAD_BYTES + _OVERHEAD_BYTES:
            return None
        return Frame(body) if struct.pack("<I", self._crc32(body[:-4])) == body[-4:] else None
