"""A run in samples, with the curves and bounds at each. A leg ends where the train changes ends."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from zbms_depot.model import Journey
from zbms_hil.judge.outcome import Kind
from zbms_hil.judge.recording import Recording, Row
from zbms_hil.judge.reference import Reference
from zbms_hil.judge.track import Floats, Indices
from zbms_hil.reporting.in_force import Curves, State, value_at

States = Sequence[tuple[float, State]]
Course = Callable[[Floats], tuple[Floats, Floats]]  # the positions and speeds at these times

_STEP_S, _MOST_STEPS = 0.1, 10_000
_BESIDE_S, _BESIDE_M = 0.001, 0.02
_NEAR_STOP_M = 1000.0
_STEPS_AHEAD = 500


@dataclass(frozen=True)
class Leg:
    """What is not known is NaN. Samples without a time lie on the way that was left to a near stop point."""

    way: int
    time_s: Floats
    position_m: Floats
    speed_kmh: Floats
    top_kmh: Floats
    wheel_kmh: Floats
    behind_m: Floats
    ahead_m: Floats
    limit_kmh: Floats
    curves_kmh: dict[Kind, Floats]

    @property
    def span_s(self) -> tuple[float, float]:
        return float(self.time_s[0]), float(np.nanmax(self.time_s))

    def holds(self, time_s: float) -> bool:
        return self.span_s[0] - _BESIDE_S <= time_s <= self.span_s[1] + _BESIDE_S

    def index(self, time_s: float) -> int:
        """Of the first sample from this time on, or else of the last that has a time."""
        return int(np.searchsorted(self.time_s, min(time_s - _BESIDE_S / 10, self.span_s[1])))


def recorded_legs(
    journey: Journey, recording: Recording, states: States, marks_s: list[float]
) -> Iterator[Leg]:
    for _, each in groupby(recording.rows, lambda row: value_at(recording.told, row.time_s).way):
        rows = list(each)
        yield leg_of(journey, _through(rows), (rows[0].time_s, rows[-1].time_s), rows, states, marks_s)


def _through(rows: Sequence[Row]) -> Course:
    rows_s, positions_m, speeds_kmh = np.array(rows).T[:3]
    return lambda times_s: (np.interp(times_s, rows_s, positions_m), np.interp(times_s, rows_s, speeds_kmh))


def leg_of(
    journey: Journey,
    course: Course,
    span_s: tuple[float, float],
    rows: Sequence[Row],
    states: States,
    marks_s: list[float],
) -> Leg:
    """It samples each time in `marks_s`, and both sides of each change and of each step in the limit."""
    (first_s, last_s), last = span_s, value_at(states, span_s[1]).told
    way = last.way
    times_s = np.linspace(first_s, last_s, min(round((last_s - first_s) / _STEP_S), _MOST_STEPS) + 2)
    furthest_m = np.maximum.accumulate(way * course(times_s)[0])
    sections = journey.line.sections
    steps_m = way * np.array([b.start_m for a, b in pairwise(sections) if a.speed_kmh != b.speed_kmh])
    edges_m = [steps_m + each + side for each in (0, journey.length_m) for side in (-_BESIDE_M, _BESIDE_M)]
    changes_s = np.array([time_s for time_s, _ in states])
    at_edges_s = np.interp(np.concatenate(edges_m), furthest_m, times_s)
    times_s = np.concatenate((times_s, at_edges_s, changes_s, changes_s - _BESIDE_S, marks_s))
    times_s = np.unique(times_s.clip(first_s, last_s))
    positions_m, speeds_kmh = course(times_s)
    held = np.maximum(np.searchsorted(changes_s, times_s, side="right") - 1, 0)

    left_m = -1.0 if last.stop_m is None else way * (last.stop_m - positions_m[-1])
    more = _STEPS_AHEAD if 0 < left_m < _NEAR_STOP_M else 0
    positions_m = np.append(positions_m, positions_m[-1] + way * np.linspace(0, left_m, more))
    held = np.append(held, np.full(more, held[-1]))
    seen = (times_s, np.abs(speeds_kmh), *_bounds(rows, times_s))
    times_s, speeds_kmh, top, wheel, behind, ahead = (np.append(each, np.full(more, np.nan)) for each in seen)
    limit_kmh, curves_kmh = _curves(journey, states, held, positions_m)
    return Leg(way, times_s, positions_m, speeds_kmh, top, wheel, behind, ahead, limit_kmh, curves_kmh)


def _bounds(rows: Sequence[Row], times_s: Floats) -> list[Floats]:
    """The widest since the sample before, so that no peak is lost."""
    if not rows:
        return [np.full(len(times_s), np.nan)] * 4
    rows_s, _, _, top, wheel, behind, ahead = np.array(rows).T
    last = np.minimum(np.searchsorted(rows_s, times_s - _BESIDE_S), len(rows) - 1)
    first = np.minimum(np.append(0, last[:-1] + 1), last)

    def most(values: Floats) -> Floats:
        return np.asarray(np.fmax(np.fmax.reduceat(values[: last[-1] + 1], first), values[last]))

    return [most(top), wheel[last], -most(-behind), most(ahead)]


def _curves(
    journey: Journey, states: States, held: Indices, positions_m: Floats
) -> tuple[Floats, dict[Kind, Floats]]:
    fixes_m = np.array([state.told.fix_m for _, state in states])[held]
    alike: dict[State, list[int]] = {}
    for number in np.unique(held):
        if (state := states[number][1]).supervises:
            alike.setdefault(state.without_fix, []).append(number)
    limit_kmh = np.full(len(held), np.nan)
    curves_kmh = {kind: limit_kmh.copy() for kind in Reference(journey).kinds}
    for state, numbers in alike.items():
        chosen = np.isin(held, numbers)
        curves = Curves(journey, state, positions_m[chosen], fixes_m[chosen])
        limit_kmh[chosen] = curves.limit_kmh()
        for kind, speeds_kmh in curves_kmh.items():
            speeds_kmh[chosen] = curves.permitted_kmh(kind)
    return limit_kmh, curves_kmh
