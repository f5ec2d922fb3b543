"""Takes route messages from their own line, and puts them in force one after the other."""

from binascii import crc32

from zbms.boards import Port
from zbms.contract import frames, messages, modes, reasons
from zbms.contract.projection import Invalid
from zbms.contract.route import Route
from zbms.runtime.constant import const
from zbms.supervision.protection import Protection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

_QUEUE = const(4)
_NOTICE_MS = const(40)  # the most between a message's last byte and the cycle that it is tied to


class Balises:
    """Its two tasks yield after each slice: True if there is more to do."""

    def __init__(self, port: Port, protection: Protection, refused: "Callable[[], None]") -> None:
        self._port = port
        self._protection = protection
        self._refused = refused
        self._queue: list[tuple[frames.Frame, tuple[int, int]]] = []
        self._sequence = 0

    def listen(self) -> "Iterator[bool]":
        deframer = frames.Deframer(crc32)
        while True:
            while not (data := self._port.read()):
                yield False
            self._take_all(deframer.feed(data))
            yield True

    def load(self) -> "Iterator[bool]":
        protection = self._protection
        sound, in_force = True, 0
        while True:
            while not self._queue:
                protection.route_pending = False
                yield False
            protection.route_pending = True
            sequence = self._queue[0][0].sequence
            try:
                for _ in self._build_next():
                    yield True
                sound, in_force = True, sequence
            except Invalid:
                if sound:  # once for a series, or a faulty reader would flush the journal
                    self._refused()
                sound = False
            if not self._queue:  # the number of a refused message must not shut out later ones
                self._sequence = in_force
            yield True

    # In functions of their own, so that a message is garbage as soon as it has been used.
    def _build_next(self) -> "Iterator[None]":
        frame, mark = self._queue.pop(0)
        return self._protection.load_route(Route(frame.payload), mark)

    def _take_all(self, arrived: "list[frames.Frame]") -> None:
        for frame in arrived:
            if frame.version == frames.VERSION and frame.kind == messages.ROUTE:
                self._take(frame)

    def _take(self, frame: frames.Frame) -> None:
        protection = self._protection
        # A repeated or overtaken message is dropped. With no route in force, the count may start anew.
        ahead = (frame.sequence - self._sequence) & 0xFFFF
        if (protection.mode == modes.FULL or protection.route_pending) and not 0 < ahead < 0x8000:
            return
        self._sequence = frame.sequence
        if len(self._queue) == _QUEUE:
            self._queue.pop(0)
            protection.trip(reasons.ROUTE_OVERFLOW)
        slack_cm = protection.slack_cm + protection.speed_mm_s * _NOTICE_MS // 10_000
        self._queue.append((frame, protection.position.mark(slack_cm)))
        protection.route_pending = True
