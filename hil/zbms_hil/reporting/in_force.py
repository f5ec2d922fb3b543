"""The curves that held at each moment: the reference's, for what the train had been told by then."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from zbms.contract import modes
from zbms_depot.model import Journey, top_speed_kmh
from zbms_hil.judge.outcome import Kind
from zbms_hil.judge.recording import Recording, Told
from zbms_hil.judge.reference import Reference
from zbms_hil.judge.track import Floats
from zbms_hil.railway.aim import as_told, weakest

FULL, REDUCED, SHUNTING = (modes.NAMES[mode] for mode in (modes.FULL, modes.REDUCED, modes.SHUNTING))
_RELEASE_S = 300.0
_OVERRIDE_KMH = 30.0
_JUST_ABOVE_KMH = 0.01
_NO_BOUND_KMH = 200.0

Value = TypeVar("Value")


class State(NamedTuple):
    told: Told
    mode: str
    released: bool

    @property
    def supervises(self) -> bool:
        """In the other modes the brake is on, and no curve holds."""
        return self.mode in (FULL, REDUCED, SHUNTING)

    @property
    def without_fix(self) -> "State":
        """States that differ only in their fix are worked out together, as a long line has hundreds."""
        return self._replace(told=self.told._replace(fix_m=0))


def value_at(changes: Sequence[tuple[float, Value]], time_s: float) -> Value:
    """The first value also holds before its time."""
    return changes[max(bisect_right(changes, time_s, key=lambda change: change[0]) - 1, 0)][1]


def states_of(recording: Recording) -> list[tuple[float, State]]:
    """A manual release ends with its time, with its stop point, and with each change to a lesser mode."""
    ends_s = [time_s + _RELEASE_S for time_s in recording.releases_s]
    changes_s = [time_s for time_s, _ in (*recording.told, *recording.modes)]
    states: list[tuple[float, State]] = []
    until_s = -math.inf
    for time_s in sorted({*changes_s, *recording.releases_s, *ends_s}):
        told, mode = value_at(recording.told, time_s), value_at(recording.modes or [(0, FULL)], time_s)
        if time_s in recording.releases_s:
            until_s = time_s + _RELEASE_S
        before = states[-1][1] if states else State(told, mode, False)
        if told.release != "manual" or told.stop_m != before.told.stop_m or mode not in (before.mode, FULL):
            until_s = -math.inf
        state = State(told, mode, told.release == "approach" or time_s < until_s)
        if not states or state != before:
            states.append((time_s, state))
    return states


class Curves:
    """Of one state, at the given positions of the true front. Each position has its own last fix."""

    def __init__(self, journey: Journey, state: State, positions_m: Floats, fixes_m: Floats) -> None:
        told, projection = state.told, journey.projection
        journey = replace(journey, reverse=told.way < 0)
        if state.mode == SHUNTING:
            category = weakest(projection.categories)
            journey = replace(journey, category=category, length_m=category.max_length_m)
        if told.known_from_m is not None:
            journey = replace(journey, line=as_told(journey, told.way * told.known_from_m))
        self._journey, self._state, self._positions_m, self._fixes_m = journey, state, positions_m, fixes_m
        self._ceiling_kmh = _OVERRIDE_KMH if told.override else math.inf
        if projection.service and (state.mode != FULL or told.stop_m is None):
            service = projection.service
            mode_kmh = service.shunting_speed_kmh if state.mode == SHUNTING else service.reduced_speed_kmh
            self._ceiling_kmh = min(self._ceiling_kmh, mode_kmh)
        self._ceiling_kmh = min(self._ceiling_kmh, top_speed_kmh(projection, journey.category))

    def limit_kmh(self) -> Floats:
        if self._state.told.stop_m is None:
            return np.full(len(self._positions_m), self._ceiling_kmh)
        return np.minimum(self._to(self._state.told.stop_m).limit_kmh(self._positions_m), self._ceiling_kmh)

    def permitted_kmh(self, kind: Kind) -> Floats:
        return np.asarray(np.min([speeds_kmh for speeds_kmh, _ in self._bounds(kind)], axis=0))

    def causes(self, kind: Kind) -> list[str]:
        """What sets the curve at each position."""
        bounds = self._bounds(kind)
        words = [
            [cause] * len(speeds_kmh)
            if isinstance(cause, str)
            else cause.causes(kind, self._positions_m, speeds_kmh + _JUST_ABOVE_KMH)
            for speeds_kmh, cause in bounds
        ]
        lowest = np.argmin([speeds_kmh.round(2) for speeds_kmh, _ in bounds], axis=0)
        return [words[bound][index].removeprefix("above ") for index, bound in enumerate(lowest)]

    def _bounds(self, kind: Kind) -> list[tuple[Floats, Reference | str]]:
        """The lowest counts. A release lifts the curve to the stop point, never that to the danger point."""
        told, positions_m, projection = self._state.told, self._positions_m, self._journey.projection
        margin_kmh = getattr(
            projection.margins, "emergency_kmh" if kind == "emergency_brake" else f"{kind}_kmh"
        )
        spare_kmh = margin_kmh - projection.odometry.speed_error_kmh
        ceiling_kmh = np.full(len(positions_m), max(self._ceiling_kmh + spare_kmh, 0))
        ceiling = ceiling_kmh, f"the ceiling of {self._ceiling_kmh:g} km/h"
        if told.stop_m is None:
            return [ceiling]
        to_stop = self._to(told.stop_m)
        speeds_kmh = to_stop.permitted_kmh(kind, positions_m)
        if not self._state.released:
            return [(speeds_kmh, to_stop), ceiling]
        to_danger = self._to(told.stop_m if told.danger_m is None else told.danger_m)
        release_kmh = told.release_kmh + spare_kmh
        is_lifted = speeds_kmh < release_kmh
        return [
            (np.where(is_lifted, _NO_BOUND_KMH, speeds_kmh), to_stop),
            (
                np.where(is_lifted, release_kmh, _NO_BOUND_KMH),
                f"the release speed of {told.release_kmh:g} km/h",
            ),
            (to_danger.permitted_kmh(kind, positions_m), to_danger),
            ceiling,
        ]

    def _to(self, stop_m: float) -> Reference:
        return Reference(replace(self._journey, stop_m=stop_m), self._fixes_m)
