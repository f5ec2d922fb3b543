"""What the unit keeps in flash: its projection, the one before, the depot key, and where it is barred.

A file is written under another name and then renamed, which littlefs does whole or not at all. Both
projections share a file, so they change together; each has its own CRC, so damage to one spares the other.
"""

import errno
import os
import struct
from binascii import crc32

from zbms.runtime.constant import const

FORMAT = const(1)
EMPTY = const(0)
SOUND = const(1)
DAMAGED = const(2)

CURRENT = const(0)
PREVIOUS = const(1)

_BOTH_HEADINGS = const(3)
_DATA_BYTES = const(1024)
_SLOT_BYTES = const(3 + _DATA_BYTES + 4)

# On Windows, CPython's rename refuses to overwrite.
replace_file = getattr(os, "replace", os.rename)


def _pack(data: bytes) -> bytes:
    body = struct.pack("<BH", FORMAT, len(data)) + data + bytes(_DATA_BYTES - len(data))
    return body + struct.pack("<I", crc32(body))


def _barred(headings: int) -> bytes:
    """So small that littlefs seldom has to erase for it."""
    return bytes((FORMAT, headings, headings ^ 0xFF))


class Store:
    def __init__(self, folder: str) -> None:
        self._folder = folder

    def projection(self, slot: int) -> "tuple[int, bytes]":
        """The slot's state, and its bytes if it is sound."""
        return self._read("projection", slot)

    def save_projection(self, data: bytes) -> None:
        current = self.projection(CURRENT)[1]
        if data != current:
            self._write("projection", _pack(data) + _pack(current or self.projection(PREVIOUS)[1]))

    def key(self) -> "tuple[int, bytes]":
        return self._read("key", 0)

    def save_key(self, key: bytes) -> None:
        self._write("key", _pack(key))

    def barred_headings(self) -> int:
        """A file that is there but cannot be understood bars both."""
        try:
            with open(self._folder + "/barred", "rb") as file:
                data = file.read(4)
        except OSError as error:
            return 0 if error.errno == errno.ENOENT else _BOTH_HEADINGS
        return data[1] if len(data) == 3 and data == _barred(data[1] & _BOTH_HEADINGS) else _BOTH_HEADINGS

    def save_barred_headings(self, headings: int) -> None:
        self._write("barred", _barred(headings))

    def _read(self, name: str, slot: int) -> "tuple[int, bytes]":
        try:
            with open(self._folder + "/" + name, "rb") as file:
                file.seek(slot * _SLOT_BYTES)
                raw = file.read(_SLOT_BYTES)
        except OSError as error:
            return EMPTY if error.errno == errno.ENOENT else DAMAGED, b""
        if len(raw) != _SLOT_BYTES or raw[0] != FORMAT or struct.pack("<I", crc32(raw[:-4])) != raw[-4:]:
            return DAMAGED, b""
        size = struct.unpack_from("<H", raw, 1)[0]
        return SOUND if size else EMPTY, raw[3 : 3 + size]

    def _write(self, name: str, content: bytes) -> None:
        path = self._folder + "/" + name
        with open(path + ".new", "wb") as file:
            file.write(content)
        # The old file goes only once the new one is known to be good.
        with open(path + ".new", "rb") as written:
            if written.read() != content:
                raise OSError(errno.EIO)
        replace_file(path + ".new", path)
