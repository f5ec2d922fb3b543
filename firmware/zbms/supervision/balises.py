"""Reads the route line, and hands its messages on in their order. No loss goes unnoticed."""

import struct
from binascii import crc32

from zbms.boards import Port
from zbms.contract import frames, messages, reasons, refusals, route
from zbms.contract.projection import Invalid
from zbms.runtime.constant import const
from zbms.supervision.freshness import NO_START
from zbms.supervision.protection import Protection
from zbms.supervision.reception import receive
from zbms.supervision.train import HARDEST_BRAKING_MM_S2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

_QUEUE = const(16)  # four balises that speak for both ways, each heard twice
_NOTICE_MS = const(40)  # the most between a message's last byte and the cycle that it is tied to
_OLDEST_MS = const(2000)
_NO_STAMP = 0, 0, NO_START, 0


class Balises:
    """Its two tasks yield after each slice: True if there is more to do."""

    def __init__(self, port: Port, protection: Protection, refused: "Callable[[int], None]") -> None:
        self._port = port
        self._protection = protection
        self._refused = refused
        self._queue: list[tuple[frames.Frame, tuple[int, ...], tuple[int, int]] | None] = []  # None: a loss

    def listen(self) -> "Iterator[bool]":
        deframer = frames.Deframer(crc32)
        port = self._port
        while True:
            while not (data := port.read()):
                if port.lost():
                    self._lose(reasons.MESSAGE_LOST)
                yield False
            self._queue_all(deframer, data)
            yield True

    def load(self) -> "Iterator[bool]":
        protection = self._protection
        queue, builder = self._queue, protection.builder
        while True:
            while not (queue or builder.is_wanted):
                yield False
            yield from self._take_all()
            for _ in protection.build():
                yield True
                if queue:  # a message reaches the authority at once, also during a long build
                    yield from self._take_all()
            yield True

    def _take_all(self) -> "Iterator[bool]":
        for _ in range(len(self._queue)):
            for _ in self._take_next():
                yield True
        self._protection.route_pending = bool(self._queue)

    # In functions of their own, so that a message is garbage as soon as it has been used.
    def _queue_all(self, deframer: frames.Deframer, data: bytes) -> None:
        damaged = deframer.damaged
        for frame in deframer.feed(data):
            self._queue_one(frame)
        if deframer.damaged != damaged:
            self._refused(refusals.DAMAGED)

    def _queue_one(self, frame: frames.Frame) -> None:
        stamped = frame.kind == messages.BALISE and len(frame.payload) >= route.STAMP_BYTES
        if frame.version != frames.VERSION or not (stamped or frame.kind == messages.ROUTE):
            self._refused(refusals.UNREADABLE)
            return
        latest = self._queue[-1] if self._queue else None
        if latest and latest[0].crc == frame.crc:  # a reader may repeat faster than the unit can follow
            self._refused(refusals.REPEATED)
            return
        if len(self._queue) >= _QUEUE:
            self._lose(reasons.ROUTE_OVERFLOW)
            return
        protection = self._protection
        stamp, run_cm = _NO_STAMP, 0
        if stamped:
            stamp = struct.unpack_from(route.STAMP, frame.payload)
            age_ms = min(stamp[3], _OLDEST_MS) + frame.most_bytes() * 10_000 // messages.BAUD + 1
            run_cm = (protection.speed_mm_s + HARDEST_BRAKING_MM_S2 * age_ms // 2000) * age_ms // 10_000 + 1
            frame.payload = frame.payload[route.STAMP_BYTES :]
        slack_cm = protection.position.slack_cm + protection.speed_mm_s * _NOTICE_MS // 10_000
        self._queue.append((frame, stamp, protection.position.mark(slack_cm, run_cm)))
        protection.route_pending = True

    def _lose(self, reason: int) -> None:
        """The brake comes at once. The loss also takes its turn, so no earlier message makes up for it."""
        self._protection.lose_message(reason)
        self._refused(refusals.LOST)
        if not self._queue or self._queue[-1]:
            self._queue.append(None)

    def _take_next(self) -> "Iterator[None]":
        entry = self._queue.pop(0)
        if not entry:
            self._protection.lose_message(reasons.MESSAGE_LOST)
        elif refusal := (yield from self._take(*entry)):
            self._refused(refusal)
        yield

    def _take(
        self, frame: frames.Frame, stamp: "tuple[int, ...]", mark: "tuple[int, int]"
    ) -> "Generator[None, None, int]":
        way, passed, start, age_ms = stamp
        try:
            if stamp is not _NO_STAMP and not (route.UP <= way <= route.DOWN and passed <= route.DOWN):
                way = passed = 0
                raise Invalid("stamp", "has an unknown direction")
            message = route.Route(frame.payload)
            yield
            yield from message.check()
            protection = self._protection
            stale = protection.freshness.judge(frame.sequence, start, frame.crc, not protection.is_granted)
        except Invalid:
            self._protection.freshness.pass_over(frame.sequence)
            stale = refusals.OUT_OF_RANGE
            try:
                message = route.stop_only(frame.payload)
            except Invalid:
                return refusals.UNREADABLE
        if age_ms > _OLDEST_MS:
            stale = stale or refusals.LATE
        yield
        return (yield from receive(self._protection, message, mark, stale, way, passed))
