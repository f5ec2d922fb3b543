"""Watches a run from the lineside: where the train really was, and whether it overran."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from zbms.contract import wires
from zbms_depot.client.status import Status
from zbms_depot.model import Journey, Run
from zbms_depot.wayside.route import Authority
from zbms_hil.closed_loop.connections import Sample
from zbms_hil.closed_loop.overspeed import Overspeed
from zbms_hil.closed_loop.plan import Drive
from zbms_hil.constants import KMH_PER_MS
from zbms_hil.judge.outcome import KINDS, Event, Point
from zbms_hil.judge.track import Track

RUN_BACK_M = 200.0
_FAR_PAST_M = 1000.0
_ROWS = 4000
_BITS = wires.WARNING, wires.SYSTEM_BRAKE, wires.EMERGENCY_BRAKE


class Observer:
    def __init__(self, journey: Journey, obeys: bool = True, late_cycles: int = 0) -> None:
        """With late_cycles, it hears of the outputs late, and notes each change where the train then was."""
        self._recent: deque[Sample] = deque(maxlen=late_cycles + 1)
        track = Track(journey)
        self._direction = track.direction
        self._furthest_m = track.direction * journey.start_m
        self._overspeed = Overspeed(journey, obeys)
        self._slope_m = float(track.next_too_steep(track.section_at(np.array([self._furthest_m])))[1][0])
        self._rows: list[Sample] = []
        self._seen = 0
        self._stride = 1
        self._outputs = 0
        self._events: list[Event] = []
        self._overruns: list[str] = []
        self._rolled_back_m = 0.0

    def authorise(self, authority: Authority) -> None:
        """With a release, it is the danger point that the train must not pass."""
        last_m = authority.stop_m if authority.release == "none" else authority.danger_m
        self._stop_m = min(self._direction * authority.stop_m, self._slope_m)
        self._last_m = min(self._direction * (authority.stop_m if last_m is None else last_m), self._slope_m)

    def watch(self, batch: Sequence[Sample], outputs: int) -> None:
        """The outputs are those after the last sample."""
        for sample in batch:
            place_m = sample.place_m
            if place_m > self._furthest_m:
                if self._furthest_m <= self._last_m < place_m:
                    self._overran(sample, f"passed the stop at {self._direction * self._last_m:g} m")
                self._furthest_m = place_m
            else:
                self._rolled_back_m = max(self._rolled_back_m, self._furthest_m - place_m)
            if too_fast := self._overspeed.watch(sample.time_s, place_m, sample.speed_ms):
                self._overran(sample, too_fast)
        self._keep(batch)
        self.hear(outputs)

    def hear(self, outputs: int) -> None:
        self._recent.append(self._last)
        for kind, bit in zip(KINDS, _BITS, strict=True):
            if (outputs ^ self._outputs) & bit:
                self._events.append(
                    Event(kind if outputs & bit else f"{kind}_released", self._point(self._recent[0]))
                )
        self._outputs = outputs

    @property
    def has_run_away(self) -> bool:
        """Far past its stop, or far back down a slope: there is nothing more to learn."""
        return self._furthest_m > self._last_m + _FAR_PAST_M or self._rolled_back_m > RUN_BACK_M

    def result(self, status: Status) -> Drive:
        rows = self._rows if self._rows[-1] is self._last else [*self._rows, self._last]
        return Drive(
            run=Run([row.time_s for row in rows], [row.speed_ms * KMH_PER_MS for row in rows]),
            events=tuple(self._events),
            end=self._point(self._last),
            standing=not self._last.speed_ms,
            stop_m=self._direction * self._stop_m,
            left_m=self._stop_m - self._furthest_m,
            rolled_back_m=self._rolled_back_m,
            overruns=tuple(self._overruns),
            mode=status.mode,
            reason=status.reason,
        )

    def _keep(self, batch: Sequence[Sample]) -> None:
        """Every second row goes whenever there are too many, so memory is level on any line."""
        self._rows += batch[-self._seen % self._stride :: self._stride]
        self._seen += len(batch)
        self._last = batch[-1]
        if len(self._rows) > _ROWS:
            self._rows, self._stride = self._rows[::2], 2 * self._stride

    def _overran(self, sample: Sample, what: str) -> None:
        self._overruns.append(f"{what} doing {sample.speed_ms * KMH_PER_MS:.1f} km/h")

    def _point(self, sample: Sample) -> Point:
        return Point(sample.time_s, self._direction * sample.place_m, sample.speed_ms * KMH_PER_MS)
