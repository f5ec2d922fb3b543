"""What the unit needs of a board. Only the files in this folder know pins, clocks and ports."""

from zbms.odometry.wheel import Wheel
from zbms.runtime import garbage


class Port:
    """A serial line that never blocks. This one has nothing attached."""

    def read(self) -> "bytes | None":
        """No more bytes than one slice of work can take apart."""
        return None

    def write(self, data: memoryview) -> int:
        """Returns how many bytes it took."""
        return len(data)

    def guard(self, on: bool) -> None:
        """While on, bytes are kept even with interrupts off, as in a flash write. Reading waits for off."""

    def lost(self) -> bool:
        """Whether bytes have been lost since this was last asked. Allocates nothing."""
        return False


class Board:
    name: str  # tells this unit from all others
    folder: str  # for the projection, the key and the journal
    wheels: "tuple[Wheel, ...]" = Wheel(), Wheel()
    link = Port()
    route_line = Port()
    work_until_us = 13_000  # into each cycle; what is left must hold the longest slice
    wakes_for_bytes = False
    stood_at_start = False  # only a board without wheels can know that
    watchdog_fired = False

    def ticks_us(self) -> int:
        """A clock that wraps at 2²⁹ or at a multiple of it."""
        raise NotImplementedError

    def inputs(self) -> int:
        raise NotImplementedError

    def set_outputs(self, outputs: int) -> None:
        raise NotImplementedError

    def wait(self, until_us: int) -> None:
        """May return early."""
        raise NotImplementedError

    def collect_garbage(self) -> None:
        garbage.collect()

    def arm_watchdog(self, timeout_ms: int) -> None:
        """0 turns it off."""

    def feed_watchdog(self) -> None:
        pass
