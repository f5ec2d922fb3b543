"""One run's stream: steps go to the adapter ahead of time, and its reports come back in their order."""

import struct
import zlib
from collections import deque
from typing import NamedTuple

from zbms_hil.adapter import tracks
from zbms_hil.adapter.cable import AdapterError, Cable
from zbms_hil.adapter.firmware import protocol
from zbms_hil.adapter.firmware.protocol import STEP_US
from zbms_hil.adapter.tracks import Tracks

_REPORT = struct.Struct(protocol.REPORT_LAYOUT)
_PLAIN_BYTES = 500
_MOST_TRACK_BYTES = protocol.RING_BYTES // (protocol.DELAY_STEPS + 3)


class Report(NamedTuple):
    changes: list[tuple[int, int]]  # microseconds since the stream began, and the unit's output pins
    heard: bytes


class Stream:
    def __init__(self, cable: Cable, driven: int) -> None:
        cable.begin(driven)
        self._cable = cable
        self.sent: list[Tracks] = []
        self.changes: list[tuple[int, int]] = []
        self._reports: deque[Report] = deque()  # read only to make room, and not yet handed over
        self._reported = self._ring_bytes = 0
        self._pulses = [0]  # rises of the first channel A before each step
        self._a = 0

    @property
    def pending(self) -> int:
        """Steps whose report has not been handed over."""
        return len(self.sent) - self._reported + len(self._reports)

    @property
    def played(self) -> list[Tracks]:
        return self.sent[: self._reported]

    def send(self, step: Tracks, link: bytes) -> None:
        sizes = list(map(len, step))
        if max(sizes) > _MOST_TRACK_BYTES:
            raise AdapterError(self._cable.name, "the wheel turns faster than it can make pulses")
        self._ring_bytes += max(sizes)
        while self._ring_bytes > protocol.RING_BYTES:
            self._reports.append(self._read_report())
        header = struct.pack(protocol.STEP_LAYOUT, len(self.sent) & 0xFFFF, *sizes)
        body = b"".join((header, *step, link))
        if len(body) > _PLAIN_BYTES:
            self._cable.send(protocol.PACKED_STEP, zlib.compress(body, wbits=-protocol.WINDOW_BITS))
        else:
            self._cable.send(protocol.STEP, body)
        self.sent.append(step)
        # A's level is the lowest bit of each word.
        levels = bytes([self._a]) + step.first[::2].translate(_LOWEST_BIT)
        self._pulses.append(self._pulses[-1] + levels.count(b"\0\1"))
        self._a = levels[-1]

    def report(self) -> Report:
        return self._reports.popleft() if self._reports else self._read_report()

    def _read_report(self) -> Report:
        body = self._cable.receive(protocol.REPORT)
        number, count = _REPORT.unpack_from(body)
        if number != self._reported & 0xFFFF:
            raise AdapterError(self._cable.name, "one of its reports was lost; check the USB cable")
        end = _REPORT.size + count * struct.calcsize(protocol.CHANGE_LAYOUT)
        changes = []
        for offset_us, levels, pulses in struct.iter_unpack(protocol.CHANGE_LAYOUT, body[_REPORT.size : end]):
            self._check_pulses(offset_us, pulses)
            changes.append((max(self._reported * STEP_US + offset_us, 0), levels))
        self.changes += changes
        self._ring_bytes -= max(map(len, self.sent[self._reported]))
        self._reported += 1
        return Report(changes, body[end:])

    def _check_pulses(self, offset_us: int, counted: int) -> None:
        """The judge places a change by its time. The count at the adapter's pin must agree with that."""
        edges = tracks.wheel_edges(self.sent[self._reported].first)
        later = bytes(levels & 1 for at_us, levels in edges).count(b"\0\1")
        later -= bytes(levels & 1 for at_us, levels in edges if at_us <= offset_us).count(b"\0\1")
        streamed = self._pulses[self._reported + 1] - later
        if abs((counted - streamed + 0x8000) % 0x10000 - 0x8000) > 1:
            raise AdapterError(self._cable.name, "it has not made the pulses that it was sent")


_LOWEST_BIT = bytes(byte & 1 for byte in range(256))
