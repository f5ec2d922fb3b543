"""The spells of a run in which the rule makes an intervention due."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from zbms_hil.constants import CYCLE_S
from zbms_hil.judge.motion import CLOCK_ROUNDING_S, Motion
from zbms_hil.judge.outcome import Kind
from zbms_hil.judge.reference import Reference
from zbms_hil.judge.track import Flags, Floats, Indices

Question = Callable[[Floats, Floats], Flags]  # of positions and speeds

_CHUNK = 1 << 15  # keeps the reference's working arrays small, however long the run
_HALVINGS = 20  # finds a due point to 20 ns


class Episode(NamedTuple):
    """Due from due_s on. clear_s is the first moment found clear again: infinite if there is none."""

    due_s: float
    clear_s: float
    cause: str


class Timeline:
    """The moments at which a run is examined: every cycle of the unit, and every row between them."""

    def __init__(self, motion: Motion) -> None:
        self._motion = motion
        self.cycles_s = motion.cycle_times_s()
        rows_s = motion.row_times_s
        off_grid_s = np.abs((rows_s - rows_s[0] + CYCLE_S / 2) % CYCLE_S - CYCLE_S / 2)
        between_s = rows_s[off_grid_s > CLOCK_ROUNDING_S]
        self.times_s = np.insert(self.cycles_s, np.searchsorted(self.cycles_s, between_s), between_s)

    def ask(self, question: Question, times_s: Floats) -> Flags:
        answers = np.zeros(len(times_s), dtype=np.bool_)
        for start in range(0, len(times_s), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            answers[chunk] = question(*self.states(times_s[chunk]))
        return answers

    def states(self, times_s: Floats) -> tuple[Floats, Floats]:
        return self._motion.position_m(times_s), self._motion.speed_kmh(times_s)

    def episodes(self, reference: Reference, kind: Kind) -> list[Episode]:
        is_due = partial(reference.due, kind)
        firsts, ends = spans(self.ask(is_due, self.times_s))
        before_s, due_s = self.times_s[np.maximum(firsts - 1, 0)], self.times_s[firsts]
        for _ in range(_HALVINGS):
            middle_s = (before_s + due_s) / 2
            due = self.ask(is_due, middle_s)
            before_s, due_s = np.where(due, before_s, middle_s), np.where(due, middle_s, due_s)
        clear_s = np.append(self.times_s, np.inf)[ends]
        causes = reference.causes(kind, *self.states(due_s))
        return list(map(Episode, due_s.tolist(), clear_s.tolist(), causes))


def spans(flags: Flags) -> tuple[Indices, Indices]:
    """Where each unbroken stretch of true flags begins, and the index just past its end."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]
