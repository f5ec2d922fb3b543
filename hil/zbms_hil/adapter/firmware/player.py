"""Takes steps from the laptop, has the board play them on time, and reports what the unit did in each."""

import struct
import sys
from io import BytesIO

from . import protocol
from .board import Board
from .protocol import CLOCK_MASK, STEP_US, message, since

_STEP_BYTES = struct.calcsize(protocol.STEP_LAYOUT)
_FRAME_END = b"\xc0"  # a depot tool's frame begins and ends with it
_CONSOLE = b"\r\x03"  # how a flashing tool asks for the console
_FRAME_GAP_US = 300_000
_RESTING_US = 5000
_MOST_CHANGES = 100  # in one step


class Player:
    _started: bool
    _playing: bool
    _number: int  # of the step that is playing
    _ring_bytes: int

    def __init__(self, board: Board) -> None:
        self._board = board
        self._last = b""
        self._passing = False  # a depot tool's frame is on its way to the unit
        self._in_message = False
        self._passed_us = self._began_us = 0
        self._rest()

    def run(self) -> None:
        """Until the laptop asks for the console."""
        board = self._board
        while True:
            left_us = STEP_US - since(board.ticks_us(), self._began_us) if self._playing else _RESTING_US
            if board.await_laptop(left_us):
                byte = board.from_laptop(1)
                if self._passing or byte[0] != protocol.MARK:
                    if not self._pass_on(byte):
                        return
                else:
                    self._receive(byte + self._await_rest(3))
            if self._playing:
                self._follow()
            elif not self._started:
                self._passing = self._passing and since(board.ticks_us(), self._passed_us) < _FRAME_GAP_US
                if heard := board.from_unit():
                    board.to_laptop(heard)

    def end_if_stranded(self) -> None:
        """The board calls this now and then, since a laptop that dies within a message holds up `run`."""
        if self._in_message and self._playing:
            played_us = since(self._board.ticks_us(), self._began_us)
            if played_us > STEP_US * len(self._steps):
                self._fail(protocol.RAN_DRY)

    def _await_rest(self, size: int) -> bytes:
        self._in_message = True
        data = self._board.from_laptop(size)
        self._in_message = False
        return data

    def _pass_on(self, byte: bytes) -> bool:
        """Between runs, the depot tools reach the unit through the adapter. False for the console."""
        if self._started:
            self._fail(protocol.DAMAGED)
        last, self._last = self._last, byte
        if self._passing or byte == _FRAME_END:
            self._board.to_unit(byte)
            self._passed_us = self._board.ticks_us()
            self._passing ^= byte == _FRAME_END
            return True
        return last + byte != _CONSOLE

    def _receive(self, header: bytes) -> None:
        board = self._board
        _, kind, size = struct.unpack(protocol.HEADER, header)
        rest = self._await_rest(size + 4) if size <= protocol.MOST_BODY_BYTES else b""
        if not protocol.is_sound(header, rest):
            self._fail(protocol.DAMAGED)
        elif kind in (protocol.STEP, protocol.PACKED_STEP):
            if self._started:
                self._queue(memoryview(rest)[:size] if kind == protocol.STEP else memoryview(_inflate(rest)))
        elif kind == protocol.START:
            self._clear()
            board.prepare(struct.unpack_from("<I", rest)[0])
            self._started = True
            board.to_laptop(message(kind))
        else:
            reply = struct.pack("<II", *board.sense()) if kind == protocol.SENSE else b""
            if kind == protocol.HELLO:
                reply = rest[:size] + bytes([protocol.VERSION]) + _runtime().encode()
            self._rest()
            board.to_laptop(message(kind, reply))

    def _queue(self, body: memoryview) -> None:
        fields = struct.unpack_from(protocol.STEP_LAYOUT, body)
        steps, most_bytes = self._steps, max(fields[1:])
        self._ring_bytes += most_bytes
        if fields[0] != (self._number + len(steps)) & 0xFFFF or self._ring_bytes > protocol.RING_BYTES:
            self._fail(protocol.DAMAGED)
            return
        tracks, start = [], _STEP_BYTES
        for size in fields[1:]:
            tracks.append(body[start : start + size])
            start += size
        self._board.queue(tracks)
        if self._playing:
            self._follow()  # before this step counts, since it may have come too late
        steps.append((most_bytes, bytes(body[start:])))
        if self._started and not self._playing and len(steps) > protocol.DELAY_STEPS:
            self._board.from_unit()
            self._began_us, self._playing = self._board.play(), True
            self._board.to_unit(steps[0][1])

    def _follow(self) -> None:
        board, steps = self._board, self._steps
        while since(board.ticks_us(), self._began_us) >= STEP_US:
            self._changes += board.changes()
            if len(self._changes) > _MOST_CHANGES:
                self._fail(protocol.FLOODED)
                return
            self._report()
            self._ring_bytes -= steps.pop(0)[0]
            self._number = (self._number + 1) & 0xFFFF
            self._began_us = (self._began_us + STEP_US) & CLOCK_MASK
            if len(steps) < 2:  # DMA has begun to read the step after the one that is playing
                self._fail(protocol.RAN_DRY)
                return
            if steps[0][1]:
                board.to_unit(steps[0][1])

    def _report(self) -> None:
        changes, count, packed = self._changes, 0, b""
        while changes and (offset_us := since(changes[0][0], self._began_us)) <= STEP_US:
            _, levels, pulses = changes.pop(0)
            packed += struct.pack(protocol.CHANGE_LAYOUT, offset_us, levels, pulses)
            count += 1
        body = struct.pack(protocol.REPORT_LAYOUT, self._number, count) + packed + self._board.from_unit()
        self._board.to_laptop(message(protocol.REPORT, body))

    def _fail(self, cause: int) -> None:
        if self._started:
            self._rest()
            self._board.to_laptop(message(protocol.FAILED, bytes([cause])))

    def _rest(self) -> None:
        self._clear()
        self._board.rest()

    def _clear(self) -> None:
        self._started = self._playing = False
        # From the step that is playing: its room in the fullest track, and its bytes for the link
        self._steps: list[tuple[int, bytes]] = []
        self._changes: list[tuple[int, int, int]] = []
        self._number = self._ring_bytes = 0


def _inflate(packed: bytes) -> bytes:
    """Whatever follows the deflated bytes is left out."""
    if sys.implementation.name != "micropython":
        return bytes(__import__("zlib").decompressobj(-protocol.WINDOW_BITS).decompress(packed))
    deflate = __import__("deflate")
    stream = deflate.DeflateIO(BytesIO(packed), deflate.RAW, protocol.WINDOW_BITS)
    body: bytes = stream.read(protocol.MOST_BODY_BYTES)
    return body


def _runtime() -> str:
    version = ".".join(str(part) for part in sys.implementation.version[:3])
    return " ".join((sys.implementation.name, version, sys.platform))
