"""The first curve that brakes, along a line, for a category's longest train (docs/rule.md).

It is the rule itself, without the unit's rounding and look-ahead. A place is the measured position of the
front in the direction of travel: the line's own, or its negative in reverse.
"""

import math
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, pairwise

from zbms_depot.brakes.bisection import last_passing
from zbms_depot.brakes.rule import counted_pull_ms2, holds, run_on, with_error_ms
from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.model import Category, Line, Projection, top_speed_kmh

_JUST_M = 1e-6
_FURTHEST_M = 1e7


class Approach:
    """since_fix_m is how far the train has run since its position was fixed."""

    def __init__(
        self, projection: Projection, category: Category, line: Line, reverse: bool, since_fix_m: float = 0.0
    ) -> None:
        self._projection, self._category = projection, category
        self._run_on = partial(run_on, projection, category)
        odometry, margins = projection.odometry, projection.margins
        self._error_m = odometry.position_error_m + odometry.position_error_percent / 100 * since_fix_m
        self._length_m = category.max_length_m + 2 * self._error_m
        self._curves = [(0.0, margins.emergency_kmh)]  # lead time and margin
        if margins.system_brake_kmh is not None:
            self._curves.append((margins.system_brake_lead_s or 0.0, margins.system_brake_kmh))

        direction = -1 if reverse else 1
        sections = line.sections[::direction]
        top_kmh = top_speed_kmh(projection, category)
        self._changes_m = sorted(direction * section.start_m for section in line.sections[1:])
        self._limits_kmh = [min(section.speed_kmh, top_kmh) for section in sections]
        self._permille = [direction * section.gradient_permille for section in sections]
        self._most_pull_ms2 = self._pull_ms2(-math.inf, math.inf)

        # Between two edges, the lowest gradient under the train is constant.
        self._edges_m = sorted({0.0, *self._changes_m, *(each + self._length_m for each in self._changes_m)})
        inside_m = [(a + b) / 2 for a, b in pairwise([-_FURTHEST_M, *self._edges_m, _FURTHEST_M])]
        lowest = list(self._lowest_under_train(inside_m))
        self._net_ms2 = [category.deceleration_ms2 + GRAVITY_MS2 * each / 1000 for each in lowest]
        lengths_m = (b - a for a, b in pairwise(self._edges_m))
        work = (2 * net * length_m for net, length_m in zip(self._net_ms2[1:], lengths_m, strict=False))
        self._shed_at_edges = list(accumulate(work, initial=0.0))
        self._unheld = [piece for piece, permille in enumerate(lowest) if not holds(category, permille)]

    def limit_kmh(self, place_m: float) -> float:
        front_m = place_m + self._error_m
        return min(self._limits_kmh[self._span(front_m - self._length_m, front_m)])

    def held_from_m(self, stop_m: float) -> float:
        """From this place up to the stop point, the train is on no slope that it cannot hold."""
        before = bisect_right(self._unheld, bisect_left(self._edges_m, stop_m))
        if not before:
            return -_FURTHEST_M
        piece = self._unheld[before - 1]
        return self._edges_m[piece] - self._error_m + _JUST_M if piece < len(self._edges_m) else math.inf

    def first_due_m(self, speed_kmh: float, stop_m: float) -> float | None:
        """Where a train at this speed is first braked. None if that is on a slope that it cannot hold."""
        clear_m, *places_m = self._places_to_try_m(speed_kmh, stop_m, stop_m)
        if self.due(clear_m, speed_kmh, stop_m):
            return None
        due_m = next((each for each in places_m if self.due(each, speed_kmh, stop_m)), stop_m)
        return last_passing(lambda place_m: not self.due(place_m, speed_kmh, stop_m), clear_m, due_m)

    def reaches(self, place_m: float, speed_kmh: float, stop_m: float) -> bool:
        """Whether a train at this speed gets as far as the place without being braked."""
        places_m = self._places_to_try_m(speed_kmh, stop_m, place_m)
        return not any(self.due(each, speed_kmh, stop_m) for each in reversed(places_m))

    def braked_for_a_limit(self, place_m: float, speed_kmh: float, until_m: float) -> bool:
        """Whether a lower limit between the two places brakes a train at this speed."""
        ahead = range(bisect_right(self._changes_m, place_m), bisect_left(self._changes_m, until_m))
        return any(
            self.due(place_m, speed_kmh, self._changes_m[index], self._limits_kmh[index + 1])
            for index in ahead
            if self._limits_kmh[index + 1] < self._limits_kmh[index]
        )

    def due(self, place_m: float, speed_kmh: float, target_m: float, limit_kmh: float | None = None) -> bool:
        """Whether a brake is due for one target: a limit, or without one a stop point."""
        speed_ms = with_error_ms(self._projection, speed_kmh)
        for lead_s, margin_kmh in self._curves:
            front_m = place_m + self._error_m + speed_ms * lead_s
            pull_ms2 = 0.0
            braking_m, braking_ms = self._run_on(front_m, speed_ms, pull_ms2)
            # A stronger pull carries the train further, where it may meet a steeper fall still.
            while (steepest_ms2 := self._pull_ms2(front_m - self._length_m, braking_m)) > pull_ms2:
                pull_ms2 = steepest_ms2
                braking_m, braking_ms = self._run_on(front_m, speed_ms, pull_ms2)
            shed = self._shed(target_m) - self._shed(braking_m) if braking_m < target_m else 0.0
            allowed_ms = 0.0 if limit_kmh is None else (limit_kmh + margin_kmh) / KMH_PER_MS
            if braking_ms**2 - shed > allowed_ms**2 or (limit_kmh is None and braking_m > target_m):
                return True
        return False

    def _lowest_under_train(self, fronts_m: list[float]) -> Iterator[float]:
        """For rising places, in one pass: a finely surveyed line has hundreds of sections under a train."""
        candidates: deque[int] = deque()  # sections, of rising gradient
        entered = 0
        for front_m in fronts_m:
            span = self._span(front_m - self._length_m, front_m)
            for index in range(entered, span.stop):
                while candidates and self._permille[candidates[-1]] >= self._permille[index]:
                    candidates.pop()
                candidates.append(index)
            entered = span.stop
            while candidates[0] < span.start:
                candidates.popleft()
            yield self._permille[candidates[0]]

    def _places_to_try_m(self, speed_kmh: float, stop_m: float, until_m: float) -> list[float]:
        """From a place that is surely clear. A curve steps up where the rear leaves a fall that pulled."""
        speed_ms, held_m = with_error_ms(self._projection, speed_kmh), self.held_from_m(stop_m)
        lead_m = speed_ms * self._curves[-1][0]
        run_on_m, braking_ms = self._run_on(self._error_m + lead_m, speed_ms, self._most_pull_ms2)
        back_m = 1.0
        while stop_m - back_m > held_m and self._shed(stop_m) - self._shed(stop_m - back_m) <= braking_ms**2:
            back_m *= 2
        from_m = min(max(stop_m - back_m - run_on_m, held_m), until_m)
        places_m = [from_m, until_m]
        if self._category.gravity_in_reaction:
            for lead_s, _ in self._curves:
                behind_m = self._length_m - self._error_m - speed_ms * lead_s
                left = range(*(bisect_right(self._changes_m, each - behind_m) for each in (from_m, until_m)))
                places_m += [
                    self._changes_m[index] + behind_m - _JUST_M
                    for index in left
                    if self._permille[index] < min(self._permille[index + 1], 0)
                ]
        return sorted(places_m)

    def _shed(self, front_m: float) -> float:
        """The speed squared that braking takes off, from the first edge to here (RhB 21186, 3.5)."""
        piece = bisect_right(self._edges_m, front_m)
        edge = max(piece - 1, 0)
        return self._shed_at_edges[edge] + 2 * self._net_ms2[piece] * (front_m - self._edges_m[edge])

    def _pull_ms2(self, rear_m: float, front_m: float) -> float:
        if not self._category.gravity_in_reaction:
            return 0.0  # and spare the search
        return counted_pull_ms2(self._category, min(self._permille[self._span(rear_m, front_m)]))

    def _span(self, rear_m: float, front_m: float) -> slice:
        return slice(bisect_left(self._changes_m, rear_m), bisect_right(self._changes_m, front_m) + 1)
