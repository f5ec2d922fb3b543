"""What the report tells of one run, whichever kind it is: its legs, its commands and what held when."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from zbms_depot.model import Journey
from zbms_hil.judge.motion import Motion
from zbms_hil.judge.outcome import KINDS, Check, Event, Kind, Point, Replay
from zbms_hil.judge.recording import Recording, Told
from zbms_hil.railway.model import Railway
from zbms_hil.reporting.in_force import Curves, State, states_of, value_at
from zbms_hil.reporting.legs import Leg, States, leg_of, recorded_legs

if TYPE_CHECKING:
    from zbms_hil.scenario.bench import ScenarioResult

_BEYOND_SHARE, _MOST_BEYOND_M = 0.03, 500.0
# A message needs time to reach the unit and its curves, and a drawn curve has corners.
_LATE_KMH, _LATE_S = 0.5, 1.0
_WELL_BELOW_KMH = 3.0
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Command:
    number: int
    kind: Kind
    at: Point
    released: Point | None


@dataclass(frozen=True)
class Account:
    """`danger_s` has each signal's changes, by turns to danger and to clear."""

    title: str
    journey: Journey
    recording: Recording
    states: States
    legs: Sequence[Leg]
    events: Sequence[Event]
    failed: Sequence[Point] = ()
    railway: Railway | None = None
    danger_s: dict[str, list[float]] = field(default_factory=dict)

    @cached_property
    def commands(self) -> list[Command]:
        commands: list[Command] = []
        latest: dict[str, int] = {}
        for event in self.events:
            if event.kind in KINDS:
                latest[f"{event.kind}_released"] = len(commands)
                commands.append(Command(len(commands) + 1, event.kind, event.at, None))
            elif (index := latest.get(event.kind)) is not None:
                commands[index] = replace(commands[index], released=event.at)
        return commands

    @property
    def has_bounds(self) -> bool:
        return any(np.isfinite(leg.top_kmh).any() for leg in self.legs)

    def number(self, check: Check) -> int | str:
        """Of the mark that the check is about."""
        return self._numbers.get((check.kind, check.commanded), "-")

    @cached_property
    def _numbers(self) -> dict[tuple[str, Point | None], int]:
        return {(each.kind, each.at): each.number for each in self.commands}

    def leg_number(self, time_s: float) -> int:
        return max(sum(leg.span_s[0] <= time_s for leg in self.legs), 1)

    def point(self, time_s: float) -> Point:
        leg = self.legs[self.leg_number(time_s) - 1]
        index = leg.index(time_s)
        return Point(time_s, float(leg.position_m[index]), float(leg.speed_kmh[index]))

    def grounds(self) -> Iterator[tuple[Command, float, float, str]]:
        """For each command: the unit's highest speed and the curve there, or NaN, and the reason in words."""
        causes = self._causes()
        for command in self.commands:
            time_s, recording = command.at.time_s, self.recording
            leg = self.legs[self.leg_number(time_s) - 1]
            index = leg.index(time_s)
            top_kmh = float(leg.top_kmh[index])
            if command not in causes:
                yield command, top_kmh, math.nan, value_at(self.states, time_s + _ROUNDING_S).mode
                continue
            curve_kmh, cause = float(leg.curves_kmh[command.kind][index]), causes[command]
            if np.fmax(top_kmh, abs(command.at.speed_kmh)) < curve_kmh - _WELL_BELOW_KMH:
                besides = [what for from_s, until_s, what in recording.faults if from_s <= time_s <= until_s]
                besides.append(value_at(recording.wheel or [(0, "")], time_s))
                besides.append("the train runs backward" * (command.at.speed_kmh < 0))
                cause = "; ".join(filter(None, ("well below its curve", *besides)))
            yield command, top_kmh, curve_kmh, cause

    def _causes(self) -> dict[Command, str]:
        """Of the commands at which a curve held."""
        alike: dict[tuple[State, Kind], list[tuple[Command, float]]] = {}
        for command in self.commands:
            state = value_at(self.states, command.at.time_s + _ROUNDING_S)
            if state.supervises and command.kind in self.legs[0].curves_kmh:
                alike.setdefault((state.without_fix, command.kind), []).append((command, state.told.fix_m))
        causes: dict[Command, str] = {}
        for (state, kind), found in alike.items():
            positions_m, fixes_m = np.array([(each.at.position_m, fix_m) for each, fix_m in found]).T
            words = Curves(self.journey, state, positions_m, fixes_m).causes(kind)
            causes |= zip((command for command, _ in found), words, strict=True)
        return causes

    def uncommanded(self) -> Iterator[tuple[Kind, Point]]:
        """Holds the drawing against the events: where the train stays above a curve without its command."""
        for leg in self.legs:
            for kind, curve_kmh in leg.curves_kmh.items():
                above = leg.speed_kmh > curve_kmh + _LATE_KMH
                for command in self.commands:
                    if command.kind in (kind, "emergency_brake"):
                        until_s = command.released.time_s if command.released else math.inf
                        above &= (leg.time_s < command.at.time_s) | (leg.time_s > until_s)
                edges = np.flatnonzero(np.diff(above, prepend=False, append=False))
                for first, end in edges.reshape(-1, 2):
                    if leg.time_s[end - 1] - leg.time_s[first] > _LATE_S:
                        yield kind, self.point(float(leg.time_s[first]))


def of_replay(replay: Replay) -> Account:
    """The rule is drawn whatever the unit's mode, as the replay is judged by it alone."""
    journey, judgement, motion = replay.journey, replay.judgement, Motion(replay.journey, replay.run)
    way, rows_s = -1 if journey.reverse else 1, motion.row_times_s
    told = replay.recording.told or [(float(rows_s[0]), Told(way, journey.start_m, journey.stop_m))]
    states = states_of(Recording(told=told))
    checked = [at for check in judgement.checks for at in (check.due, check.commanded) if at]

    # Little is shown of a run that goes on far beyond its stop point.
    end_m = max([way * journey.stop_m, *(way * at.position_m for at in checked)])
    end_m += min(_BEYOND_SHARE * (end_m - way * journey.start_m) + 1, _MOST_BEYOND_M)
    times_s = np.union1d(rows_s, np.linspace(rows_s[0], rows_s[-1], 1000))
    end_s = times_s[min(int(np.searchsorted(way * motion.position_m(times_s), end_m)), len(times_s) - 1)]

    leg = leg_of(
        journey,
        lambda at_s: (motion.position_m(at_s), motion.speed_kmh(at_s)),
        (rows_s[0], end_s),
        replay.recording.rows,
        states,
        [*(at.time_s for at in checked), *_peaks_s(replay, end_s)],
    )
    failed = [at for each in judgement.checks if each.result != "ok" and (at := each.commanded or each.due)]
    return Account(replay.title, journey, replay.recording, states, [leg], judgement.events, failed)


def of_scenario(result: "ScenarioResult") -> Account:
    journey, recording, events = result.scenario.plan.journey, result.recording, result.drive.events
    states = states_of(recording)
    marks_s = [event.at.time_s for event in events] + [time_s for time_s, _ in recording.story]
    marks_s += [time_s for time_s, _ in recording.modes]
    marks_s += [time_s for fault in recording.faults for time_s in fault[:2]]
    legs = list(recorded_legs(journey, recording, states, marks_s))
    railway = result.scenario.itinerary.railway if result.scenario.itinerary else None
    return Account(result.title, journey, recording, states, legs, events, (), railway, result.danger_s)


def _peaks_s(replay: Replay, end_s: float, parts: int = 2000) -> list[float]:
    """The fastest and the slowest row of each part, which evenly spaced samples of a long run would miss."""
    times_s, speeds_kmh = np.asarray(replay.run.time_s), np.asarray(replay.run.speed_kmh)
    rows = np.flatnonzero(times_s <= end_s)
    split = np.array_split(rows, min(parts, len(rows)))
    return [float(times_s[each[pick(speeds_kmh[each])]]) for each in split for pick in (np.argmax, np.argmin)]
