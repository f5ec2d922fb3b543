"""The room that each signal leaves each category: before its distant signal, and in its overlap."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal

from zbms_depot.brakes.approach import Approach
from zbms_depot.brakes.bisection import last_passing
from zbms_depot.brakes.findings import Finding, Value, direction_name
from zbms_depot.brakes.rounding import down, up
from zbms_depot.brakes.signals import LONGEST_OVERLAP_M, TOLERANCE, highest_kmh, needed_overlap_m
from zbms_depot.model import Category, Line, Projection, Signal

Source = Literal["balise", "given", "assumed"]
Outcome = Literal["enough", "too_short", "lower_limit_ahead", "cannot_hold"]

_LONGEST_CURVE_M = 30_000  # track further from a signal is left out, so that a long line costs no more


@dataclass(frozen=True)
class Margin:
    """margin_m is distance_m less needed_m. Both are None where the category cannot hold the track."""

    signal: str
    direction: str
    category: str
    of: Literal["distant_signal", "overlap"]
    distance_m: float
    speed_kmh: float
    needed_m: float | None
    margin_m: float | None
    max_speed_kmh: float | None
    since_fix_m: float
    since_fix_source: Source
    outcome: Outcome

    @property
    def rank(self) -> float:
        return -math.inf if self.margin_m is None else self.margin_m

    def finding(self) -> Finding | None:
        """None for track that the category cannot hold: it never gets there, which is found on its own."""
        if self.outcome != "too_short":
            return None
        keys = "signal", "direction", "distance_m", "speed_kmh", "needed_m", "max_speed_kmh"
        values: dict[str, Value] = {key: getattr(self, key) for key in keys}
        if self.of == "overlap":
            return Finding("overlap_too_short", self.category, values)
        return Finding("distant_signal_too_close", self.category, values)


class SignalCheck:
    """One category at one signal. Places count in the direction of travel, as in Approach."""

    def __init__(
        self,
        projection: Projection,
        category: Category,
        line: Line,
        signal: Signal,
        since_fix_m: float | None,
    ) -> None:
        self._projection, self._category, self._signal = projection, category, signal
        self._line, self._given_m = _around(line.toward(signal.reverse), signal), since_fix_m
        self._direction = -1 if signal.reverse else 1
        self._distant_m, self._main_m = self._direction * signal.distant_m, self._direction * signal.main_m
        self._balises_m = line.balises_m

    def margins(self) -> Iterator[Margin]:
        yield self._distant_signal()
        if self._signal.danger_m is not None and self._signal.release_kmh:
            yield self._overlap(self._direction * self._signal.danger_m, self._signal.release_kmh)

    def approach(self) -> Approach:
        """With the position error of a train at the distant signal."""
        return self._approach(self._since_fix(self._distant_m)[0])

    def _distant_signal(self) -> Margin:
        distant_m, main_m = self._distant_m, self._main_m
        since_fix_m, source = self._since_fix(distant_m)
        approach = self._approach(since_fix_m)
        speed_kmh = approach.limit_kmh(distant_m)
        if approach.held_from_m(main_m) > distant_m:
            return self._margin("distant_signal", distant_m, main_m, speed_kmh, None, None, "cannot_hold")
        allowed_kmh = highest_kmh(approach, distant_m, main_m, speed_kmh)
        outcome: Outcome = "enough" if allowed_kmh == speed_kmh else "too_short"
        # A train that must already slow for a limit after the distant signal does not pass it at line speed.
        if outcome == "too_short" and approach.braked_for_a_limit(distant_m, allowed_kmh, main_m):
            outcome = "lower_limit_ahead"
            speed_kmh = down(
                last_passing(
                    lambda kmh: not approach.braked_for_a_limit(distant_m, kmh, main_m), 0, allowed_kmh
                ),
                2,
            )
        due_m = approach.first_due_m(speed_kmh, main_m)
        if source == "balise" and due_m is not None and due_m > distant_m:
            # The error goes on growing past the distant signal, up to where the curve is met.
            due_m = self._approach(since_fix_m + due_m - distant_m).first_due_m(speed_kmh, main_m)
        needed_m = None if due_m is None else main_m - due_m
        return self._margin("distant_signal", distant_m, main_m, speed_kmh, needed_m, allowed_kmh, outcome)

    def _overlap(self, danger_m: float, speed_kmh: float) -> Margin:
        main_m = self._main_m
        approach = self._approach(self._since_fix(main_m)[0])
        if approach.held_from_m(danger_m) > main_m:
            return self._margin("overlap", main_m, danger_m, speed_kmh, None, None, "cannot_hold")
        allowed_kmh = highest_kmh(approach, main_m, danger_m, speed_kmh)
        if allowed_kmh < speed_kmh:
            needed_m = needed_overlap_m(approach, main_m, speed_kmh)
            return self._margin("overlap", main_m, danger_m, speed_kmh, needed_m, allowed_kmh, "too_short")
        least_m = last_passing(lambda stop_m: approach.reaches(main_m, speed_kmh, stop_m), danger_m, main_m)
        return self._margin("overlap", main_m, danger_m, speed_kmh, least_m - main_m, allowed_kmh, "enough")

    def _margin(
        self,
        of: Literal["distant_signal", "overlap"],
        from_m: float,
        to_m: float,
        speed_kmh: float,
        needed_m: float | None,
        allowed_kmh: float | None,
        outcome: Outcome,
    ) -> Margin:
        distance_m = round(to_m - from_m, 3)
        needed_m = None if needed_m is None else up(needed_m - TOLERANCE, 2)
        if needed_m is not None and outcome != "too_short":
            needed_m = min(needed_m, distance_m)  # rounding must not show a lack where there is none
        margin_m = None if needed_m is None else down(distance_m - needed_m, 2)
        signal, direction = self._signal.name, direction_name(self._signal.reverse)
        figures = distance_m, speed_kmh, needed_m, margin_m, allowed_kmh
        since_fix_m, source = self._since_fix(from_m)
        return Margin(signal, direction, self._category.name, of, *figures, since_fix_m, source, outcome)

    def _since_fix(self, place_m: float) -> tuple[float, Source]:
        """A balise at the place itself does not count: the train is braked just before it reads that one."""
        own_m = () if self._signal.balise_m is None else (self._signal.balise_m,)
        for known_m in (own_m, self._balises_m):
            runs_m = (place_m - self._direction * each for each in known_m)
            if run_m := min((each for each in runs_m if each > 0), default=None):
                return round(run_m, 3), "balise"
        return (0.0, "assumed") if self._given_m is None else (self._given_m, "given")

    def _approach(self, since_fix_m: float) -> Approach:
        return Approach(self._projection, self._category, self._line, self._signal.reverse, since_fix_m)


def _around(line: Line, signal: Signal) -> Line:
    before_m, after_m = (_LONGEST_CURVE_M, LONGEST_OVERLAP_M)[:: -1 if signal.reverse else 1]
    places_m = signal.distant_m, signal.main_m, signal.danger_m or signal.main_m
    first = bisect_left(line.sections, min(places_m) - before_m, key=attrgetter("start_m"))
    last = bisect_right(line.sections, max(places_m) + after_m, key=attrgetter("start_m"))
    return Line(line.sections[max(first - 1, 0) : last + 1], line.end_m)
