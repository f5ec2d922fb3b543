"""Counts the edges of a two-channel wheel sensor. Channel A leads when the vehicle runs forward."""

from zbms.runtime.constant import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# By old and new state, each A + 2·B. Forward is 0, 1, 3, 2. Where both channels changed, the way is unknown.
_STEPS = (0, 1, -1, 0, -1, 0, 0, 1, 1, 0, 0, -1, 0, -1, 1, 0)
_MASK = const(0x1FFFFFFF)  # as in wrap.py; looking it up there would cost each edge 2 µs


class Wheel:
    def __init__(
        self, read_a: "Callable[[], int]", read_b: "Callable[[], int]", ticks_us: "Callable[[], int]"
    ) -> None:
        self._read_a = read_a
        self._read_b = read_b
        self._ticks_us = ticks_us
        self._state = read_a() | read_b() << 1
        self._step = 0
        self.count = 0  # four to a pulse
        # Edges that undo the one before, or skip one. A lost channel gives nothing else.
        self.unclear = 0
        # Edges are unevenly spaced, so speed is timed over whole pulses.
        self.pulse_count = 0
        self.pulse_us = ticks_us()

    def edge(self, _pin: object) -> None:
        """A hard interrupt: it must not allocate."""
        state = self._read_a() | self._read_b() << 1
        before = self._state
        if state == before:
            return
        step = _STEPS[before << 2 | state]
        self._state = state
        self.count = count = (self.count + step) & _MASK
        if step != self._step or not step:
            undone = step * self._step < 0
            self._step = step
            if undone or not step:
                self.unclear = (self.unclear + 1) & _MASK
                return
        if not state:
            self.pulse_count = count
            self.pulse_us = self._ticks_us()
