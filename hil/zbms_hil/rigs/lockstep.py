"""A board with simulated pins, clock and watchdog, which the bench moves on one cycle at a time.

It runs inside the virtual unit's process, so it keeps to what MicroPython has.
"""

import gc
import struct
import sys

from zbms.boards import Board, Port
from zbms.contract import wires
from zbms.loop import Loop
from zbms.odometry.wheel import Wheel
from zbms.runtime.wrap import MASK, difference

CYCLE_US = wires.CYCLE_MS * 1000
RUNNING, STALLED, POWER_OFF = range(3)
# power, inputs, then the counts of edges, route bytes and link bytes that follow
REQUEST = "<BBHHH"
EDGE = "<HB"  # microseconds into the cycle, channels
REPLY = "<BH"  # outputs, and the count of link bytes that follow

_LOOK_US = 1000  # each look at the clock costs this, so long work takes many cycles, as on a board
_SLICE_BYTES = 64
_BUFFER_BYTES = 1024
_SENT_A_CYCLE = 230


class _Line(Port):
    def __init__(self) -> None:
        self.received = b""
        self.sent = b""

    def read(self) -> bytes:
        data, self.received = self.received[:_SLICE_BYTES], self.received[_SLICE_BYTES:]
        return data

    def write(self, data: memoryview) -> int:
        taken = bytes(data[: _SENT_A_CYCLE - len(self.sent)])
        self.sent += taken
        return len(taken)


class Simulated(Board):
    link: _Line
    route_line: _Line

    def __init__(self, folder: str, now_us: int, channels: int) -> None:
        self.name = "virtual-pins"
        self.folder = folder
        self.link, self.route_line = _Line(), _Line()
        self.now_us = self.fed_us = now_us
        self.channels = channels
        self.levels = 0
        self.outputs = wires.SAFE
        self.watchdog_us = 0
        self.wheel = Wheel(lambda: self.channels & 1, lambda: self.channels >> 1, lambda: self.now_us)

    def ticks_us(self) -> int:
        now_us, self.now_us = self.now_us, (self.now_us + _LOOK_US) & MASK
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
        self.watchdog_us = timeout_ms * 1000

    def feed_watchdog(self) -> None:
        self.fed_us = self.now_us


class Lockstep:
    def __init__(self, folder: str, start_us: int = 0) -> None:
        self._folder = folder
        self._now_us = start_us
        self.board = Simulated(folder, start_us, 0)
        self.loop: Loop | None = None

    def step(
        self, power: int, inputs: int, edges: "list[tuple[int, int]]", route: bytes, link: bytes
    ) -> "tuple[int, bytes]":
        """Lets 20 ms pass, with these edges and bytes; then the unit has its turn."""
        board = self.board
        for offset_us, channels in edges:
            board.channels = channels
            board.now_us = (self._now_us + offset_us) & MASK
            board.wheel.edge(None)
        board.now_us = self._now_us = (self._now_us + CYCLE_US) & MASK
        fired = 0 < board.watchdog_us < difference(self._now_us, board.fed_us)
        if power == POWER_OFF or fired:
            self.loop = None
            self.board = Simulated(self._folder, self._now_us, board.channels)
            self.board.watchdog_fired = fired
            return wires.SAFE, b""
        board.levels = inputs
        for line, data in ((board.route_line, route), (board.link, link)):
            line.received = (line.received + data)[:_BUFFER_BYTES]
        if power == RUNNING and self.loop:
            self.loop.turn()
        elif power == RUNNING:
            self.loop = Loop(board)
        sent, board.link.sent = board.link.sent, b""
        return board.outputs, sent


def serve() -> None:
    lockstep = Lockstep(".")
    with open(0, "rb") as requests, open(1, "wb") as replies:
        while header := requests.read(struct.calcsize(REQUEST)):
            power, inputs, edge_count, route_bytes, link_bytes = struct.unpack(REQUEST, header)
            raw = requests.read(3 * edge_count)
            edges = [struct.unpack_from(EDGE, raw, 3 * index) for index in range(edge_count)]
            route, link = requests.read(route_bytes), requests.read(link_bytes)
            outputs, sent = lockstep.step(power, inputs, edges, route, link)
            replies.write(struct.pack(REPLY, outputs, len(sent)) + sent)
            if sys.implementation.name != "micropython":  # which does not buffer, and cannot flush a pipe
                replies.flush()


if __name__ == "__main__":
    serve()
