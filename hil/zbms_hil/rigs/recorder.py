"""Notes the true train, and what its rig shows of the unit, for the report."""

import math
from typing import TypeVar

from zbms.contract import modes
from zbms_depot.client.status import mode_name, reason_name
from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.judge.recording import Recording, Row, Told
from zbms_hil.rigs.injection import Answer
from zbms_hil.rigs.rig import Rig

NO_POWER = "no power"
_ROW_S = 5 * CYCLE_S - 1e-6
_WHEEL = "", "wheel spins", "wheel slides"
_EXPLAINED = modes.STARTUP, modes.TRIPPED, modes.FAILED  # in the other modes, the reason is that of a brake

Value = TypeVar("Value")


class Recorder:
    """Call `move` after every cycle, and `look` before it if there is a rig."""

    def __init__(self) -> None:
        self.recording = Recording()
        self._due_s = -math.inf
        self._is_open = False
        self._unseen: tuple[float, int] | None = None  # since when, and with which outputs
        self._mode: tuple[int, int] | None = None
        self._top_ms = self._wheel_ms = self._behind_m = self._ahead_m = math.nan

    def tell(self, time_s: float, told: Told) -> None:
        _change(self.recording.told, time_s, told)

    def note(self, time_s: float, what: str) -> None:
        self.recording.story.append((time_s, what))

    def see_mode(self, time_s: float, mode: int, reason: int) -> None:
        if (seen := (mode, reason * (mode in _EXPLAINED))) != self._mode:
            self._mode = seen
            because = f" ({reason_name(reason)})" if seen[1] else ""
            _change(self.recording.modes, time_s, mode_name(mode) + because)

    def see_batch(self, first_s: float, last_s: float, answer: Answer) -> None:
        """The link gives the mode after a batch. A trip ends its batch, and a route comes before one."""
        self.see_mode(float(last_s if answer.mode in _EXPLAINED else first_s), answer.mode, answer.reason)

    def look(self, time_s: float, way: int, place_m: float, rig: Rig) -> None:
        if (bounds := rig.bounds) is None:
            if self.recording.modes and (not rig.powered or self._mode is None):
                self._mode = self._unseen = None
                _change(self.recording.modes, time_s, mode_name(modes.STARTUP) if rig.powered else NO_POWER)
            elif not self._unseen or self._unseen[1] != rig.outputs:
                self._unseen = time_s, rig.outputs
            return
        # A unit shows nothing while it stalls or writes its flash. Its outputs tell when its mode changed.
        is_older = self._unseen and self._unseen[1] == rig.outputs
        self.see_mode(self._unseen[0] if self._unseen and is_older else time_s, bounds.mode, bounds.reason)
        self._unseen = None
        _change(self.recording.wheel, time_s, _WHEEL[bounds.wheel])
        # With NaN second, max and min give the first.
        self._top_ms, self._wheel_ms = max(bounds.top_ms, self._top_ms), bounds.wheel_ms
        if bounds.way == way:
            self._behind_m = min(bounds.least_m - place_m, self._behind_m)
            self._ahead_m = max(bounds.most_m - place_m, self._ahead_m)

    def move(self, time_s: float, position_m: float, speed_ms: float) -> None:
        """The last row is always the present. One in each tenth of a second stays."""
        rows = self.recording.rows
        speeds_kmh = speed_ms * KMH_PER_MS, self._top_ms * KMH_PER_MS, self._wheel_ms * KMH_PER_MS
        if self._is_open:
            rows.pop()
        rows.append(Row(time_s, position_m, *speeds_kmh, self._behind_m, self._ahead_m))
        self._is_open = time_s < self._due_s
        if not self._is_open:
            self._due_s = time_s + _ROW_S
            self._top_ms = self._wheel_ms = self._behind_m = self._ahead_m = math.nan


def _change(changes: list[tuple[float, Value]], time_s: float, value: Value) -> None:
    if not changes or changes[-1][1] != value:
        changes.append((time_s, value))
