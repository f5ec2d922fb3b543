"""When the rule makes each intervention due.

This is the bench's second opinion. It shares no arithmetic with the firmware: it works in floats,
and follows the modelled stop forward from each state.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from zbms_depot.model import Journey
from zbms_hil.constants import KMH_PER_MS
from zbms_hil.judge.modelled_stop import ModelledStop, Reason, Trains
from zbms_hil.judge.outcome import KINDS, Kind
from zbms_hil.judge.track import Flags, Floats, Track

BARELY_HELD_MS2 = 0.05
NOTHING_DUE = "nothing is due"
_HALVINGS = 20  # finds a permitted speed to 0.0002 km/h


@dataclass(frozen=True)
class Allowance:
    """How early the unit may be: as for a train this much faster, and within this of the same place."""

    kmh: float = 0.3
    m: float = 1.0


STANDARD_ALLOWANCE = Allowance()


class Reference:
    """Positions are the line's own and those of the measured front. Arguments broadcast as in numpy."""

    def __init__(self, journey: Journey, fix_m: float | Floats | None = None) -> None:
        """`fix_m` is where the position was last fixed: one for all states, or one for each."""
        self._journey = journey
        self._track = Track(journey)
        self._fix_m = self._track.direction * (journey.start_m if fix_m is None else fix_m)
        margins = journey.projection.margins
        self._margin_and_lead: dict[Kind, tuple[float, float]] = {
            "warning": (margins.warning_kmh, margins.warning_lead_s),
            "emergency_brake": (margins.emergency_kmh, 0.0),
        }
        if margins.system_brake_kmh is not None:
            self._margin_and_lead["system_brake"] = margins.system_brake_kmh, margins.system_brake_lead_s or 0
        self.kinds: tuple[Kind, ...] = tuple(kind for kind in KINDS if kind in self._margin_and_lead)

    def due(self, kind: Kind, position_m: ArrayLike, speed_kmh: ArrayLike) -> Flags:
        return self._due(kind, position_m, speed_kmh, None)

    def may_be_due(
        self,
        kind: Kind,
        position_m: ArrayLike,
        speed_kmh: ArrayLike,
        allowance: Allowance = STANDARD_ALLOWANCE,
    ) -> Flags:
        """Whether a command here is no earlier than the allowance permits."""
        return self._due(kind, position_m, speed_kmh, allowance)

    def barely_held(
        self,
        kind: Kind,
        position_m: ArrayLike,
        speed_kmh: ArrayLike,
        allowance: Allowance = STANDARD_ALLOWANCE,
    ) -> Flags:
        """Whether the stop meets a net deceleration so low that "hardly early" is not promised."""
        track = self._track
        barely = np.zeros(np.broadcast(position_m, speed_kmh).shape, dtype=np.bool_)
        enough_slope_ms2 = BARELY_HELD_MS2 - self._journey.category.deceleration_ms2
        if track.slope_ms2.values.min() < enough_slope_ms2:
            for stop, trains in self._cascade(kind, position_m, speed_kmh, allowance):
                met = track.sections_under(trains.hindmost_rear_m, stop.follow(trains).end_m)
                barely |= (track.slope_ms2.lowest(*met) < enough_slope_ms2).reshape(barely.shape)
        return barely

    def may_have_passed_stop(self, position_m: ArrayLike, allowance: Allowance = STANDARD_ALLOWANCE) -> Flags:
        _, front_m = self._ends_m(self._places_m(position_m) + allowance.m)
        return front_m >= self._track.stop_m

    def causes(
        self, kind: Kind, position_m: ArrayLike, speed_kmh: ArrayLike, allowance: Allowance | None = None
    ) -> list[str]:
        """Why each state is due, or with an allowance why it may be, in words."""
        causes = [NOTHING_DUE] * np.broadcast(position_m, speed_kmh).size
        for stop, trains in self._cascade(kind, position_m, speed_kmh, allowance):
            stops = stop.follow(trains)
            for state in np.flatnonzero(stops.reason):
                if causes[state] == NOTHING_DUE:
                    causes[state] = self._in_words(Reason(stops.reason[state]), stops.section[state])
        return causes

    def permitted_kmh(self, kind: Kind, positions_m: ArrayLike) -> Floats:
        """The highest speed at which the kind is not due; 0 where it is due even at standstill."""
        permitted_kmh = np.zeros(np.shape(positions_m))
        step_kmh = float(self._track.limit_kmh.values.max()) + self._margin_and_lead[kind][0]
        for _ in range(_HALVINGS):
            step_kmh /= 2
            permitted_kmh += step_kmh * ~self.due(kind, positions_m, permitted_kmh + step_kmh)
        return permitted_kmh

    def limit_kmh(self, positions_m: ArrayLike) -> Floats:
        """The lowest limit under the train."""
        ends_m = self._ends_m(self._places_m(positions_m))
        return self._track.limit_kmh.lowest(*self._track.sections_under(*ends_m))

    def pull_ms2(self, positions_m: ArrayLike) -> Floats:
        """What the steepest fall under the train adds to its acceleration."""
        ends_m = self._ends_m(self._places_m(positions_m))
        return np.maximum(-self._track.slope_ms2.lowest(*self._track.sections_under(*ends_m)), 0)

    def _due(
        self, kind: Kind, position_m: ArrayLike, speed_kmh: ArrayLike, allowance: Allowance | None
    ) -> Flags:
        states = np.broadcast(position_m, speed_kmh)
        due = np.zeros(states.size, dtype=np.bool_)
        for stop, trains in self._cascade(kind, position_m, speed_kmh, allowance):
            due[~due] = stop.due(trains.only(~due))
        return due.reshape(states.shape)

    def _cascade(
        self, kind: Kind, position_m: ArrayLike, speed_kmh: ArrayLike, allowance: Allowance | None
    ) -> Iterator[tuple[ModelledStop, Trains]]:
        """The kind's own curve, then each stronger one, as those make it due too."""
        odometry = self._journey.projection.odometry
        place_m, speed = map(np.ravel, np.broadcast_arrays(self._places_m(position_m), speed_kmh))
        speed = speed.astype(np.float64) + odometry.speed_error_kmh
        slack = allowance or Allowance(0, 0)
        rear_m, front_m = self._ends_m(place_m + slack.m)
        hindmost_rear_m, hindmost_front_m = self._ends_m(place_m - slack.m)
        # The rule freezes the error during the stop. The unit may let it grow, which holds the rear back.
        growth = odometry.position_error_percent / 100 if allowance else 0.0
        rear_pace = (1 - growth) / (1 + growth)
        for curve in self.kinds[self.kinds.index(kind) :]:
            margin_kmh, lead_s = self._margin_and_lead[curve]
            after_lead_m = hindmost_rear_m + speed / KMH_PER_MS * lead_s * rear_pace
            trains = Trains(
                speed + slack.kmh, front_m, rear_m, hindmost_front_m, hindmost_rear_m, after_lead_m
            )
            yield ModelledStop(self._journey, self._track, margin_kmh, lead_s, rear_pace), trains

    def _places_m(self, positions_m: ArrayLike) -> Floats:
        return self._track.direction * np.asarray(positions_m, dtype=np.float64)

    def _ends_m(self, place_m: Floats) -> tuple[Floats, Floats]:
        """The rear and the front, with the odometry error against the train."""
        odometry = self._journey.projection.odometry
        run_m = np.maximum(place_m - self._fix_m, 0)
        error_m = odometry.position_error_m + odometry.position_error_percent / 100 * run_m
        return place_m - self._journey.length_m - error_m, place_m + error_m

    def _in_words(self, reason: Reason, section: int) -> str:
        track = self._track
        limit = f"{_figure(track.limit_kmh.values[section])} km/h"
        start = f"{_figure(track.direction * track.starts_m[section])} m"
        return {
            Reason.ABOVE_LIMIT: f"above the limit of {limit}",
            Reason.TARGET: f"{limit} at {start}",
            Reason.STOP: f"the stop at {_figure(track.direction * track.stop_m)} m",
            Reason.TOO_STEEP: f"a slope that cannot be held at {start}",
        }[reason]


def _figure(value: float) -> str:
    return f"{value:z.1f}".removesuffix(".0")
