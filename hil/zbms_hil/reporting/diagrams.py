"""What the report draws of a replay: the whole run, and close-ups where that is too coarse to read."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from zbms_depot.model import Line
from zbms_depot.plot import SpeedDiagram, Trace, thin
from zbms_hil.judge.motion import Motion
from zbms_hil.judge.outcome import Point, Replay
from zbms_hil.judge.reference import Reference
from zbms_hil.judge.track import Floats

_SAMPLES = 500
_SHORTEST_VIEW_M = 50
_READABLE_M = 5000
_CLOSE_UP_BEFORE_M, _CLOSE_UP_AFTER_M = 1000, 500
_MAX_CLOSE_UPS = 3
_BESIDE_M = 0.01


class Diagrams:
    """A place is the line's position times the direction, so places rise as the train runs."""

    def __init__(self, replay: Replay, points: Sequence[Point] = ()) -> None:
        """`points` are in view too, and get close-ups."""
        self._points = points
        self._journey = journey = replay.journey
        self._judgement = replay.judgement
        self._direction = -1 if journey.reverse else 1
        self._reference = Reference(journey)
        self._motion = Motion(journey, replay.run)

        self._start = self._direction * journey.start_m
        stop = self._direction * journey.stop_m
        run_end = self._start + float(self._motion.travel_m(self._motion.row_times_s[-1]))
        # Show the stop point if the run comes near it, but little of a run that goes on far beyond it.
        end = stop if stop - run_end < max(run_end - self._start, _CLOSE_UP_BEFORE_M) else run_end
        end = max([end, self._start + _SHORTEST_VIEW_M, *map(self._place, self._checked_points())])
        rearmost = float(np.min(self._direction * self._motion.position_m(self._motion.row_times_s)))
        if rearmost < self._start:  # the train rolled back
            self._start = rearmost - 1
        self._end = end + min(0.03 * (end - self._start), _CLOSE_UP_AFTER_M)

    def whole(self) -> SpeedDiagram:
        return self._between(self._start, self._end)

    def close_ups(self) -> Iterator[SpeedDiagram]:
        """Of the first failed checks, then of the strongest interventions."""
        if self._end - self._start <= _READABLE_M:
            return
        checks = sorted(self._judgement.checks, key=lambda c: (c.result == "ok", c.kind != "emergency_brake"))
        views: list[tuple[float, float]] = []
        for point in filter(None, (*(check.commanded or check.due for check in checks), *self._points)):
            place = self._place(point)
            if len(views) < _MAX_CLOSE_UPS and not any(start <= place <= end for start, end in views):
                start, end = place - _CLOSE_UP_BEFORE_M, place + _CLOSE_UP_AFTER_M
                views.append((max(start, self._start), min(end, self._end)))
        for view in sorted(views):
            yield self._between(*view)

    def _between(self, start: float, end: float) -> SpeedDiagram:
        journey, reference = self._journey, self._reference

        def marks(points: Iterable[Point | None]) -> Trace:
            seen = [point for point in points if point and start <= self._place(point) <= end]
            return Trace([point.position_m for point in seen], [abs(point.speed_kmh) for point in seen])

        positions_m = self._sample_positions_m(start, end)
        positions_m, limits_kmh = thin(positions_m, reference.limit_kmh(positions_m))  # curves cost more
        events, checks = self._judgement.events, self._judgement.checks
        return SpeedDiagram(
            journey.line,
            self._direction * start,
            self._direction * end,
            journey.stop_m,
            Trace(positions_m, limits_kmh),
            {
                kind: Trace(positions_m, reference.permitted_kmh(kind, positions_m))
                for kind in reference.kinds
            },
            self._run(start, end),
            {kind: marks(event.at for event in events if event.kind == kind) for kind in reference.kinds},
            marks(check.commanded or check.due for check in checks if check.result != "ok"),
        )

    def _sample_positions_m(self, start: float, end: float) -> Floats:
        """Evenly spaced, and on both sides of each step in the limit, so that no short limit is missed."""
        journey = self._journey
        steps = self._direction * _limit_steps_m(journey.line)
        stop = self._direction * journey.stop_m
        edges = np.concatenate((steps, steps + journey.length_m, [stop]))
        places = np.concatenate((np.linspace(start, end, _SAMPLES), edges - _BESIDE_M, edges + _BESIDE_M))
        shown_end = min(end, max(stop, start) + 2 * _BESIDE_M)
        return self._direction * np.unique(places[(start <= places) & (places <= shown_end)])

    def _run(self, start: float, end: float) -> Trace:
        """Over distance the run is curved between its rows, so it is sampled between them too."""
        motion = self._motion
        rows_s = motion.row_times_s
        first, last = self._rows_at(motion.position_m(rows_s), start, end)
        rows_s = rows_s[max(first - 1, 0) : last + 1]
        times_s = np.union1d(rows_s, np.linspace(rows_s[0], rows_s[-1], _SAMPLES))
        positions_m = motion.position_m(times_s)
        first, last = self._rows_at(positions_m, start, end)
        seen = slice(max(first - 1, 0), last + 1)
        return Trace(positions_m[seen], np.abs(motion.speed_kmh(times_s[seen])))

    def _rows_at(self, positions_m: Floats, start: float, end: float) -> list[int]:
        furthest = np.maximum.accumulate(self._direction * positions_m)
        return [int(row) for row in np.searchsorted(furthest, (start, end))]

    def _checked_points(self) -> Iterator[Point]:
        checked = (at for check in self._judgement.checks for at in (check.due, check.commanded))
        return filter(None, (*checked, *self._points))

    def _place(self, point: Point) -> float:
        return self._direction * point.position_m


def _limit_steps_m(line: Line) -> Floats:
    starts_m, limits_kmh = np.array([(section.start_m, section.speed_kmh) for section in line.sections]).T
    return np.asarray(starts_m[1:][np.diff(limits_kmh) != 0])
