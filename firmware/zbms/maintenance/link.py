"""Carries requests and replies on the maintenance link, a slice at a time."""

from binascii import crc32

from zbms.boards import Board
from zbms.contract import frames, messages
from zbms.contract.messages import Refused
from zbms.contract.projection import Invalid
from zbms.runtime.constant import const
from zbms.runtime.wrap import difference

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

    Answer = Callable[[int, bytes], Generator[None, None, bytes]]

_STALLED_US = const(1_000_000)  # then the laptop is not reading, and the reply is dropped


def serve(board: Board, answer: "Answer") -> "Iterator[bool]":
    """Yields after each slice: True if there is more to do."""
    deframer = frames.Deframer(crc32)
    last_request, reply = None, b""
    port = board.link
    while True:
        while not (data := port.read()):
            yield False
        for frame in deframer.feed(data):
            yield True
            if frame.kind & messages.REPLY:
                continue  # an echo on the line
            request = frame.version, frame.kind, frame.sequence, frame.payload
            # A retry gets the same reply, and is not carried out twice.
            if request != last_request:
                try:
                    if frame.version != frames.VERSION:
                        raise Refused(messages.WRONG_VERSION, f"the unit speaks version {frames.VERSION}")
                    kind, payload = frame.kind | messages.REPLY, (yield from _working(answer, frame))
                except Refused as refusal:
                    kind, payload = messages.REFUSED, bytes([refusal.args[0]]) + refusal.args[1].encode()
                yield True
                last_request, reply = request, frames.encode(kind, frame.sequence, payload, crc32)
            yield from _send(board, memoryview(reply))
        yield True


def _working(answer: "Answer", frame: frames.Frame) -> "Generator[bool, None, bytes]":
    work = answer(frame.kind, frame.payload)
    try:
        while True:
            next(work)
            yield True
    except StopIteration as done:
        payload: bytes = done.value
        return payload
    except Invalid as error:
        raise Refused(messages.BAD_REQUEST, " ".join(error.args))
    except OSError as error:
        raise Refused(messages.STORAGE, f"the flash failed with error {error.errno}")


def _send(board: Board, rest: memoryview) -> "Iterator[bool]":
    progress_us = board.ticks_us()
    while len(rest) and difference(board.ticks_us(), progress_us) < _STALLED_US:
        taken = board.link.write(rest)
        if taken:
            rest, progress_us = rest[taken:], board.ticks_us()
        yield bool(taken)
