"""The journal: noted in memory at any time, written to flash when the unit can spare the time.

Two files take turns, so it is bounded. littlefs adds to a file whole or not at all.
"""

import os
import struct
from binascii import crc32

from zbms.runtime.constant import const

FORMAT = const(1)
# format, kind, mode, reason, outputs, number, start number, seconds and milliseconds since that start,
# Unix time of that start or 0, position in cm, speed in mm/s, detail; then the CRC-32 of all that
LAYOUT = "<BBBBBIHIHIiHI"
RECORD_BYTES = const(35)
RECORDS_A_FILE = const(1024)
_WAITING = const(100)

# The numbers are stored: add, never renumber.
START = const(1)  # detail: the projection's checksum
MODE = const(2)
OUTPUTS = const(3)
FAULT = const(4)
PROJECTION = const(5)  # detail: the new checksum
KEY = const(6)  # detail: 1 set, 0 removed
TRAIN_DATA = const(7)  # detail: the length in cm, plus the category's place in the projection times 2²⁰
INJECTION = const(8)
ROUTE_REFUSED = const(9)  # detail: the cause, plus the refusals since the start times 256; 0 up to 0.1.0
RELEASE = const(10)
OVERRIDE = const(11)  # detail: 1 begun, 0 ended
SENSOR = const(12)  # detail: why the first of two has failed, plus why the second has times 256
LOAN = const(13)  # detail: the checksum of the projection that a bench lends, or 0 as the loan ends


def unpack(record: bytes) -> "tuple[int, ...] | None":
    """None if the record is damaged."""
    sound = len(record) == RECORD_BYTES and struct.pack("<I", crc32(record[:-4])) == record[-4:]
    return struct.unpack(LAYOUT, record[:-4]) if sound and record[0] == FORMAT else None


def _size(path: str) -> int:
    try:
        return os.stat(path)[6]
    except OSError:
        return 0


def _last_numbers(path: str) -> "tuple[int, int]":
    """The record number and start number of the file's last sound record."""
    count = _size(path) // RECORD_BYTES
    if count:
        with open(path, "rb") as file:
            for index in range(count - 1, -1, -1):
                file.seek(index * RECORD_BYTES)
                fields = unpack(file.read(RECORD_BYTES))
                if fields:
                    return fields[5], fields[6]
    return 0, 0


class Journal:
    def __init__(self, folder: str) -> None:
        found = sorted((_last_numbers(folder + name), folder + name) for name in ("/journal-a", "/journal-b"))
        self._older, self._newer = found[0][1], found[1][1]
        self.number = found[1][0][0]
        self.start = (found[1][0][1] + 1) & 0xFFFF
        self.seconds = 0
        self._microseconds = 0
        self._started_unix_s = 0
        self.waiting = bytearray()  # not a list: see garbage.py

    def advance(self, elapsed_us: int) -> None:
        self._microseconds = microseconds = self._microseconds + elapsed_us
        if microseconds >= 1_000_000:
            self.seconds += microseconds // 1_000_000
            self._microseconds %= 1_000_000

    def clock_cs(self, modulo_cs: int) -> int:
        return self.seconds % (modulo_cs // 100) * 100 + self._microseconds // 10_000

    def set_clock(self, unix_s: int) -> None:
        """The board has no calendar: the cab or the laptop brings it, or sends 0."""
        if unix_s > self.seconds:
            self._started_unix_s = unix_s - self.seconds

    def note(self, kind: int, state: "tuple[int, int, int, int, int]", detail: int) -> None:
        """The state is mode, reason, outputs, position and speed. A gap in the numbers shows an overflow."""
        mode, reason, outputs, position_cm, speed_mm_s = state
        self.number += 1
        when = self.number, self.start, self.seconds, self._microseconds // 1000, self._started_unix_s
        body = struct.pack(
            LAYOUT, *((FORMAT, kind, mode, reason, outputs) + when + (position_cm, speed_mm_s, detail))
        )
        if len(self.waiting) == _WAITING * RECORD_BYTES:
            self.waiting[:RECORD_BYTES] = b""
        self.waiting.extend(body + struct.pack("<I", crc32(body)))

    def flush(self) -> None:
        """Records that cannot be written are dropped: trying again and again would stall the cycle."""
        records, self.waiting = self.waiting, bytearray()
        size = _size(self._newer)
        mode = "ab"
        if size + len(records) > RECORDS_A_FILE * RECORD_BYTES:
            self._older, self._newer = self._newer, self._older
            size, mode = 0, "wb"
        with open(self._newer, mode) as file:
            file.write(bytes(-size % RECORD_BYTES) + records)  # a torn record keeps its room

    def read(self, first: int, count: int) -> "tuple[int, bytes]":
        """How many records there are, and up to count of them. The oldest is 0."""
        total, data = 0, b""
        for path in (self._older, self._newer):
            held = _size(path) // RECORD_BYTES
            if not data and first < total + held:
                with open(path, "rb") as file:
                    file.seek((first - total) * RECORD_BYTES)
                    data = file.read(min(count, total + held - first) * RECORD_BYTES)
            total += held
        return total, data
