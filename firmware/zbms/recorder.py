"""Keeps a sample of each second of the last minute, and makes a trace of them at an intervention.

It runs after the outputs are set, and allocates only at an intervention. No decision rests on it.
"""

from struct import pack, pack_into

from zbms.contract import modes, wires
from zbms.runtime.constant import const
from zbms.storage import traces
from zbms.storage.journal import Journal
from zbms.storage.traces import SAMPLE_BYTES, UNKNOWN
from zbms.supervision.display import Display
from zbms.supervision.protection import Protection

_SAMPLES = const(62)
_CYCLES_A_SAMPLE = const(50)
_STEP_MM_S = const(56)  # the permitted speed is found to 0.2 km/h
_BRAKES = wires.SYSTEM_BRAKE | wires.EMERGENCY_BRAKE


class Recorder:
    def __init__(self, protection: Protection, journal: Journal, kept: traces.Traces) -> None:
        self._protection, self._journal, self._traces = protection, journal, kept
        self._display = Display(protection, _STEP_MM_S)
        self._ring = bytearray(_SAMPLES * SAMPLE_BYTES)
        self._end = self._seen = self._cycles = 0  # _end is behind the latest sample
        self._is_full = self._is_reading = self._replaces = False
        self._head = b""  # of the trace that waits for its last sample to be complete

    def note_outputs(self, before: int, outputs: int) -> None:
        """Right after the journal has noted the change."""
        is_applied = outputs & ~before & _BRAKES and not before & wires.EMERGENCY_BRAKE
        if is_applied and self._protection.mode not in (modes.STARTUP, modes.MAINTENANCE):
            self._hand_over()
            journal = self._journal
            self._head = pack(
                traces.HEAD_LAYOUT, traces.FORMAT, journal.number, journal.start, journal.seconds
            )
            self._replaces = bool(before & wires.SYSTEM_BRAKE)  # the new trace shows that brake too
            self._cycles = 0

    def cycle(self, seen: int) -> bool:
        """True if a sample is due. Otherwise it does one slice of the work that completes the last."""
        self._seen |= seen
        self._cycles = cycles = self._cycles - 1
        if self._is_reading and cycles > 0:
            if not self._display.advance():
                self._complete(self._protection.mode == modes.FULL)
            elif cycles == 1:  # there are too many limits ahead to find the target within a second
                self._complete(False)
        return cycles <= 0

    def sample(self, speed_mm_s: int, outputs: int) -> None:
        protection, at = self._protection, self._end
        if at == len(self._ring):
            at, self._is_full = 0, True
        pack_into(
            traces.SAMPLE_LAYOUT,
            self._ring,
            at,
            self._journal.clock_cs(traces.CLOCK_CS),
            min(speed_mm_s, UNKNOWN),
            protection.position.front_cm,
            protection.mode | (traces.HAS_POSITION if protection.position.way else 0),
            outputs,
            self._seen,
            UNKNOWN,
            UNKNOWN,
            UNKNOWN,
        )
        self._end, self._seen, self._cycles = at + SAMPLE_BYTES, 0, _CYCLES_A_SAMPLE
        self._is_reading = self._display.begin()
        if not self._is_reading:
            self._hand_over()

    def _complete(self, has_target: bool) -> None:
        display = self._display
        target_m = max(0, min(display.target_cm // 100, UNKNOWN - 1)) if has_target else UNKNOWN
        pack_into(
            traces.SHOWN_LAYOUT,
            self._ring,
            self._end - traces.SHOWN_BYTES,
            display.permitted_mm_s,
            display.target_mm_s,
            target_m,
        )
        self._is_reading = False
        self._hand_over()

    def _hand_over(self) -> None:
        if self._head:
            older = self._ring[self._end :] if self._is_full else b""
            self._traces.add(self._head + older + self._ring[: self._end], self._replaces)
            self._head = b""
