"""A unit on a desk, in a process of its own: it stands still, with its maintenance switch on."""

import select
import time

from zbms.boards import Board, Port
from zbms.contract import wires
from zbms.runtime.wrap import MASK, difference

_clock_us = getattr(time, "ticks_us", None) or (lambda: getattr(time, "monotonic_ns")() // 1000)  # noqa: B009


class WaitingPort(Port):
    def wait(self, timeout_ms: int) -> None:
        """Until bytes come."""
        raise NotImplementedError


class Terminal(WaitingPort):
    """The master side of a pseudo-terminal, inherited and non-blocking."""

    def __init__(self, descriptor: int) -> None:
        self._file = open(descriptor, "r+b", 0)  # noqa: SIM115
        self._poll = select.poll()
        self._poll.register(self._file, select.POLLIN)

    def read(self) -> "bytes | None":
        try:
            return self._file.read(4096)
        except OSError:
            raise SystemExit  # whoever started this unit has gone

    def write(self, data: memoryview) -> int:
        return self._file.write(data) or 0

    def wait(self, timeout_ms: int) -> None:
        self._poll.poll(timeout_ms)


class Virtual(Board):
    work_until_us = 20_000
    wakes_for_bytes = stood_at_start = True

    def __init__(self, name: str, folder: str, link: WaitingPort) -> None:
        self.name = name
        self.folder = folder
        self.link = self._waiting_link = link

    def ticks_us(self) -> int:
        return _clock_us() & MASK

    def inputs(self) -> int:
        return wires.MAINTENANCE_SWITCH | wires.SENSOR_OK | wires.SECOND_SENSOR_OK | wires.RELAY_DROPPED

    def set_outputs(self, outputs: int) -> None:
        """It has no pins."""

    def wait(self, until_us: int) -> None:
        self._waiting_link.wait(max(difference(until_us, self.ticks_us()) + 999, 0) // 1000)
