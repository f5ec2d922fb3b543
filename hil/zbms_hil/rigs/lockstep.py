"""A board with simulated pins, clock, flash and watchdog, which the bench moves on one cycle at a time.

It runs inside the virtual unit's process, so it keeps to what MicroPython has.
"""

import gc
import struct
import sys

from zbms.boards import Board, Port
from zbms.contract import messages, wires
from zbms.loop import Loop
from zbms.odometry.wheel import Wheel
from zbms.runtime.wrap import MASK, difference

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

CYCLE_US = wires.CYCLE_MS * 1000
RUNNING, STALLED, POWER_OFF = range(3)
# Power, whether bounds are wanted, inputs, the microseconds of a flash write, the counts of route bytes and
# link bytes, and the two wheel counters as counter.py gives them. Then come the lines' bytes.
REQUEST = "<BBHIHH8H"
REQUEST_BYTES = struct.calcsize(REQUEST)
REPLY = "<BBBH"  # outputs, flash writes begun, whether bounds follow, and the count of link bytes after them
BOUNDS = "<BiiIBIBB"
_NO_RISE = 0xFFFF

_LOOK_US = 1000  # each look at the clock costs this, so long work takes many cycles, as on a board
# As on the Pico
_SLICE_BYTES = 64
_FIFO_BYTES = 32
_BUFFER_BYTES = 1024
_GUARDED_BYTES = 6144
_SENT_A_CYCLE = 230


class _Line(Port):
    def __init__(self) -> None:
        self.received = b""
        self.sent = b""
        self._guarded = self._lost = False
        self._deaf_room = 0  # for bytes that come while interrupts are off
        self._held = 0  # how many of the received bytes lie outside the driver's buffer

    def read(self) -> bytes:
        data = self.received
        if data:
            data, self.received = data[:_SLICE_BYTES], data[_SLICE_BYTES:]
            self._held = max(self._held - len(data), 0)
        return data

    def write(self, data: memoryview) -> int:
        taken = bytes(data[: _SENT_A_CYCLE - len(self.sent)])
        self.sent += taken
        return len(taken)

    def guard(self, on: bool) -> None:
        self._guarded = on

    def lost(self) -> bool:
        lost, self._lost = self._lost, False
        return lost

    def begin_flash_write(self) -> None:
        self._deaf_room = _FIFO_BYTES
        if self._guarded:
            self._held = min(len(self.received), _GUARDED_BYTES)
            self._deaf_room += _GUARDED_BYTES - self._held

    def arrive(self, data: bytes, deaf_us: int) -> None:
        """One step's bytes. Interrupts are off for the step's first deaf_us."""
        unserved = min(len(data), deaf_us * (messages.BAUD // 10) // 1_000_000)
        held = min(unserved, self._deaf_room)
        self._deaf_room -= held
        self._held += held
        kept = (data[:held] + data[unserved:])[: self._held + _BUFFER_BYTES - len(self.received)]
        self.received += kept
        self._lost |= len(kept) < len(data)


class Simulated(Board):
    """A flash write moves its clock ahead of the bench's. It gets no turn until the bench has caught up."""

    link: _Line
    route_line: _Line

    def __init__(self, folder: str, now_us: int) -> None:
        self.name = "virtual-pins"
        self.folder = folder
        self.link, self.route_line = _Line(), _Line()
        self.wheels = Wheel(), Wheel()
        self.now_us = self.fed_us = now_us
        self.levels = 0
        self.outputs = self.held_outputs = wires.SAFE
        self.watchdog_us = 0
        self.write_us = self.writes = 0
        self.written_us: int | None = None  # when the write that is going on ends
        self._starved = False

    def ticks_us(self) -> int:
        now_us = self.now_us
        self.now_us = (now_us + _LOOK_US) & MASK
        return now_us

    def inputs(self) -> int:
        return self.levels

    def set_outputs(self, outputs: int) -> None:
        self.outputs = outputs

    def wait(self, until_us: int) -> None:
        self.now_us = until_us

    def collect_garbage(self) -> None:
        if sys.implementation.name == "micropython":
            gc.collect()

    def arm_watchdog(self, timeout_ms: int) -> None:
        if not self._starved:
            self.watchdog_us = timeout_ms * 1000

    def feed_watchdog(self) -> None:
        if not self._starved:
            self.fed_us = self.now_us

    def write_flash(self) -> None:
        self.writes += 1
        if not self.write_us:
            return
        if self.written_us is None:
            self.held_outputs = self.outputs
            self.link.begin_flash_write()
            self.route_line.begin_flash_write()
        self.now_us = self.written_us = (self.now_us + self.write_us) & MASK
        self._starved = 0 < self.watchdog_us < difference(self.now_us, self.fed_us)


class Lockstep:
    board: Simulated
    loop: "Loop | None"

    def __init__(self, folder: str, start_us: int = 0) -> None:
        self._folder = folder
        self._now_us = start_us
        self._start_board()

    def step(self, header: bytes, read: "Callable[[int], bytes]") -> bytes:
        """Lets 20 ms pass, with the request's counts and bytes; then the unit has its turn."""
        board, began_us = self.board, self._now_us
        fields = struct.unpack(REQUEST, header)
        power, wants_bounds, board.levels, board.write_us, route_bytes, link_bytes = fields[:6]
        deaf_us = 0 if board.written_us is None else difference(board.written_us, began_us)
        for wheel, counts in (board.wheels[0], fields[6:10]), (board.wheels[1], fields[10:]):
            wheel.forward, wheel.backward, rise_us, wheel.b_pulses = counts
            if rise_us != _NO_RISE:
                wheel.rise_us = (began_us + rise_us) & MASK
        if route_bytes:
            board.route_line.arrive(read(route_bytes), deaf_us)
        if link_bytes:
            board.link.arrive(read(link_bytes), deaf_us)

        self._now_us = now_us = (began_us + CYCLE_US) & MASK
        fired = 0 < board.watchdog_us < difference(now_us, board.fed_us)
        if power == POWER_OFF or fired:
            self._start_board()
            board = self.board
            board.watchdog_fired = fired
        elif deaf_us <= CYCLE_US:
            board.now_us, board.written_us = now_us, None
            if power == RUNNING and self.loop:
                self.loop.turn()
            elif power == RUNNING:
                self.loop = Loop(board)
        writes, board.writes = board.writes, 0
        if board.written_us is not None:
            return struct.pack(REPLY, board.held_outputs, writes, 0, 0)
        sent, board.link.sent = board.link.sent, b""
        bounds = self._bounds() if wants_bounds and power == RUNNING else b""
        return struct.pack(REPLY, board.outputs, writes, len(bounds) > 0, len(sent)) + bounds + sent

    def _bounds(self) -> bytes:
        """Only to check them against the true train: no verdict on a brake rests on them."""
        unit = self.loop.unit if self.loop else None
        if not (unit and unit.protection.projection):
            return b""
        position, train, odometry = unit.protection.position, unit.protection.train, unit.odometry
        most_cm = position.front_cm + position.slack_cm + position.error_cm(train)
        top_mm_s = odometry.speed_mm_s + train.speed_error_mm_s
        shown = odometry.lead.state, odometry.lead.wheel.mm_s, unit.protection.mode, unit.protection.reason
        return struct.pack(BOUNDS, position.way, position.passed_cm(train), most_cm, top_mm_s, *shown)

    def _start_board(self) -> None:
        self.loop = None
        self.board = board = Simulated(self._folder, self._now_us)
        _boards[self._folder] = board


# The firmware's storage opens files without asking the board, so its writes are noticed there.
_boards: "dict[str, Simulated]" = {}


def _open(path: str, mode: str = "r") -> object:
    board = _boards.get(path.rsplit("/", 1)[0])
    if board and mode[0] != "r":
        board.write_flash()
    return open(path, mode)


for _name in list(sys.modules):
    if _name.startswith("zbms.storage."):
        sys.modules[_name].open = _open  # type: ignore[attr-defined]


def serve() -> None:
    step = Lockstep(".").step
    with open(0, "rb") as requests, open(1, "wb", 0) as replies:
        read, write = requests.read, replies.write
        while header := read(REQUEST_BYTES):
            write(step(header, read))


if __name__ == "__main__":
    serve()
