"""The adapter in a process of its own. The process that started it simulates its clock, pins and cables."""

import struct

from .board import Board
from .player import Player

ORDER = "<BH"  # one of the kinds below, and the size of what follows
TO_LAPTOP, TO_UNIT, PREPARE, TRACK, PLAY, REST, SENSE, WAIT = range(8)
ANSWER = "<IHHB"  # to WAIT: the clock; the counts of the laptop's bytes, the unit's bytes and the changes
CHANGE = "<IBH"
_ANSWER_BYTES, _CHANGE_BYTES = struct.calcsize(ANSWER), struct.calcsize(CHANGE)


class Virtual(Board):
    player: Player

    def __init__(self) -> None:
        self._answers, self._pipe = open(0, "rb"), open(1, "wb", 0)  # noqa: SIM115
        self._orders = bytearray()
        self._now_us = self._taken = 0
        self._laptop = self._unit = b""
        self._changes: list[tuple[int, int, int]] = []

    def ticks_us(self) -> int:
        return self._now_us

    def await_laptop(self, most_us: int) -> bool:
        if self._taken == len(self._laptop):
            self._wait()
        return self._taken < len(self._laptop)

    def from_laptop(self, size: int) -> bytes:
        while len(self._laptop) < self._taken + size:
            self._wait()
            self.player.end_if_stranded()
        self._taken += size
        return self._laptop[self._taken - size : self._taken]

    def to_laptop(self, data: bytes) -> None:
        self._order(TO_LAPTOP, data)

    def from_unit(self) -> bytes:
        data, self._unit = self._unit, b""
        return data

    def to_unit(self, data: bytes) -> None:
        self._order(TO_UNIT, data)

    def prepare(self, driven: int) -> None:
        self._changes = []
        self._order(PREPARE, struct.pack("<I", driven))

    def queue(self, tracks: "list[memoryview]") -> None:
        for words in tracks:
            self._order(TRACK, words)

    def play(self) -> int:
        self._order(PLAY)
        return self._now_us

    def changes(self) -> "list[tuple[int, int, int]]":
        changes, self._changes = self._changes, []
        return changes

    def sense(self) -> "tuple[int, int]":
        after_high, after_low = struct.unpack("<II", self._ask(SENSE, 8))
        return after_high, after_low

    def rest(self) -> None:
        self._order(REST)

    def _order(self, kind: int, data: "bytes | memoryview" = b"") -> None:
        self._orders.extend(struct.pack(ORDER, kind, len(data)))
        self._orders.extend(data)

    def _ask(self, kind: int, size: int) -> bytes:
        self._order(kind)
        self._pipe.write(self._orders)
        self._orders = bytearray()
        answer = self._answers.read(size)
        if len(answer) < size:
            raise SystemExit  # whoever started this adapter has gone
        return answer

    def _wait(self) -> None:
        read = self._answers.read
        self._now_us, laptop, unit, changes = struct.unpack(ANSWER, self._ask(WAIT, _ANSWER_BYTES))
        if laptop:
            self._laptop, self._taken = self._laptop[self._taken :] + read(laptop), 0
        if unit:
            self._unit += read(unit)
        for _ in range(changes):
            self._changes.append(struct.unpack(CHANGE, read(_CHANGE_BYTES)))


def run() -> None:
    board = Virtual()
    while True:  # it has no console to leave for
        board.player = Player(board)
        board.player.run()
