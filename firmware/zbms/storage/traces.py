"""The traces of the latest interventions: a file for each, which littlefs replaces whole or not at all."""

import struct
from binascii import crc32

from zbms.runtime.constant import const

FORMAT = const(1)
# format; the number, the start number and the seconds of the journal's record.
# Then come the samples, the oldest first, and the CRC-32 of all that.
HEAD_LAYOUT = "<BIHI"
HEAD_BYTES = const(11)
# hundredths of a second modulo CLOCK_CS, speed in mm/s, position in cm, mode, outputs, what was seen since
# the sample before; then permitted speed and target speed in mm/s and distance to the target in m, or UNKNOWN
SAMPLE_LAYOUT = "<HHiBBBHHH"
SAMPLE_BYTES = const(17)
SHOWN_LAYOUT = "<HHH"  # the last three
SHOWN_BYTES = const(6)
CLOCK_CS = const(60_000)
UNKNOWN = const(0xFFFF)
HAS_POSITION = const(128)  # added to the mode
SEEN_INPUTS = const(63)
SEEN_WHEEL_SHIFT = const(6)  # the two bits above the inputs say that the wheel spun, and that it slid
SLOTS = const(8)
_MOST_BYTES = const(2048)


class Traces:
    def __init__(self, folder: str) -> None:
        self._path = folder + "/trace-"
        self.waiting: list[bytes] = []
        self._oldest = min((self._number(slot), slot) for slot in range(SLOTS))[1]

    def add(self, trace: bytes, replaces: bool) -> None:
        """Two can wait for the next standstill: the latest, and the one before."""
        self.waiting = (self.waiting[:-1] if replaces else self.waiting[-1:]) + [trace]

    def flush_one(self) -> None:
        """A trace that cannot be written is dropped. It is no reason to brake."""
        trace, slot = self.waiting.pop(0), self._oldest
        self._oldest = (slot + 1) % SLOTS
        try:
            with open(self._path + str(slot), "wb") as file:
                file.write(trace + struct.pack("<I", crc32(trace)))
        except OSError:
            pass

    def read(self, slot: int, size: int = _MOST_BYTES) -> bytes:
        try:
            with open(self._path + str(slot), "rb") as file:
                return file.read(size)
        except OSError:
            return b""

    def _number(self, slot: int) -> int:
        return int.from_bytes(self.read(slot, HEAD_BYTES)[1:5], "little")
