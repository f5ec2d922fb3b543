"""Judges what a unit commanded in a replay against what the rule makes due."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from zbms_depot.model import Journey, Run
from zbms_hil.constants import CYCLE_S
from zbms_hil.judge.episodes import Episode, Timeline, spans
from zbms_hil.judge.motion import CLOCK_ROUNDING_S, Motion
from zbms_hil.judge.outcome import KINDS, Check, Event, Judgement, Kind, Outputs, Result
from zbms_hil.judge.reference import BARELY_HELD_MS2, NOTHING_DUE, STANDARD_ALLOWANCE, Allowance, Reference

# Against chatter, warning and system brake stay on until a train this much faster has been clear this long.
RELEASE_KMH = 1.0
RELEASE_S = 1.0
_LONGEST_HOLD_S = RELEASE_S + 2 * CYCLE_S  # the unit sees the start and the end of that time a cycle apart
_ROUNDING_MS2 = 1e-4  # a run at exactly the projected acceleration gets no grace


class _Command(NamedTuple):
    """One output, from on to off. off_s is infinite if it stays on."""

    on_s: float
    off_s: float


def judge(
    journey: Journey,
    run: Run,
    outputs: Sequence[Outputs],
    allowance: Allowance = STANDARD_ALLOWANCE,
    fix_m: float | None = None,
) -> Judgement:
    """outputs lists each change in time order; before the first, all are off.

    fix_m is where the position was last fixed, by default the journey's start.
    """
    motion = Motion(journey, run)
    examiner = _Examiner(journey, motion, allowance, fix_m)
    events: list[Event] = []
    checks: list[Check] = []
    for kind in KINDS:
        commands = _commands((change.time_s, getattr(change, kind)) for change in outputs)
        checks += examiner.checks(kind, commands)
        for on_s, off_s in commands:
            events.append(Event(kind, motion.point(on_s)))
            if off_s < math.inf:
                events.append(Event(f"{kind}_released", motion.point(off_s)))
    checks += _traction_faults(motion, outputs)
    events.sort(key=attrgetter("at.time_s"))
    checks.sort(key=lambda check: min(at.time_s for at in (check.due, check.commanded) if at))
    return Judgement(tuple(events), tuple(checks), examiner.notes())


def _commands(states: Iterable[tuple[float, bool]]) -> list[_Command]:
    commands: list[_Command] = []
    for on, same in groupby(states, key=lambda state: state[1]):
        time_s, _ = next(same)
        if on:
            commands.append(_Command(time_s, math.inf))
        elif commands:
            commands[-1] = commands[-1]._replace(off_s=time_s)
    return commands


def _traction_faults(motion: Motion, outputs: Sequence[Outputs]) -> Iterator[Check]:
    states = [(each.time_s, each.system_brake or each.emergency_brake, each.traction_cut) for each in outputs]
    for fault in _commands((time_s, braking and not cut) for time_s, braking, cut in states):
        yield Check("traction_cut", "missing", motion.point(fault.on_s), None, None, "a brake is on")
    for fault in _commands((time_s, cut and not braking) for time_s, braking, cut in states):
        yield Check("traction_cut", "extra", None, motion.point(fault.on_s), None, "no brake is on")


class _Examiner:
    def __init__(self, journey: Journey, motion: Motion, allowance: Allowance, fix_m: float | None) -> None:
        self._max_acceleration_ms2 = journey.projection.vehicle.max_acceleration_ms2
        self._motion = motion
        self._allowance = allowance
        self._reference = Reference(journey, fix_m)
        self._timeline = Timeline(motion)
        self._graced_s: list[float] = []
        self._barely_held_s: list[float] = []

    def checks(self, kind: Kind, commands: list[_Command]) -> Iterator[Check]:
        if kind not in self._reference.kinds:
            yield from self._not_projected(kind, commands)
            return
        offs_s = [command.off_s for command in commands]
        answered: dict[int, Episode] = {}  # a command that spans several episodes is timed by the first
        for episode in self._timeline.episodes(self._reference, kind):
            index = bisect_right(offs_s, episode.due_s)
            if index < len(commands) and commands[index].on_s <= episode.clear_s + CLOCK_ROUNDING_S:
                answered.setdefault(index, episode)
            elif not self._grace(episode, episode.clear_s):
                yield self._check(kind, "missing", episode.due_s, None, episode.cause)
        yield from self._timings(kind, commands, answered)
        yield from self._let_go_too_soon(kind, commands)
        if kind != "emergency_brake":
            yield from self._held_too_long(kind, commands)

    def notes(self) -> tuple[str, ...]:
        remarks = {
            "The run accelerates faster than projected, so the unit had one cycle of grace": self._graced_s,
            f"The net deceleration is below {BARELY_HELD_MS2} m/s², so an early command was not failed": (
                self._barely_held_s
            ),
        }
        return tuple(f"{remark} ({_when(times_s)})." for remark, times_s in remarks.items() if times_s)

    def _timings(self, kind: Kind, commands: list[_Command], answered: dict[int, Episode]) -> Iterator[Check]:
        states = self._timeline.states(np.array([command.on_s for command in commands]))
        causes = self._reference.causes(kind, *states, self._allowance)
        barely_held = self._reference.barely_held(kind, *states, self._allowance)
        for index, (on_s, _) in enumerate(commands):
            episode = answered.get(index)
            result: Result = "ok"
            if episode and on_s >= episode.due_s:
                if on_s > episode.due_s + CLOCK_ROUNDING_S and not self._grace(episode, on_s):
                    result = "late"
            elif causes[index] == NOTHING_DUE:
                if barely_held[index]:
                    self._barely_held_s.append(on_s)
                else:
                    result = "early" if episode else "extra"
            due_s, cause = (episode.due_s, episode.cause) if episode else (None, causes[index])
            yield self._check(kind, result, due_s, on_s, cause)

    def _grace(self, episode: Episode, until_s: float) -> bool:
        """Whether the unit may stay silent until then, as it could not foresee the episode. Is noted."""
        cycles_s = self._timeline.cycles_s
        following = int(np.searchsorted(cycles_s, episode.due_s))
        if following == 0:
            return False
        if following < len(cycles_s) and until_s > cycles_s[following] + CLOCK_ROUNDING_S:
            return False
        pull_ms2 = float(self._reference.pull_ms2(self._motion.position_m(episode.due_s)))
        acceleration_ms2 = self._motion.greatest_acceleration_ms2(cycles_s[following - 1], episode.due_s)
        if acceleration_ms2 <= self._max_acceleration_ms2 + pull_ms2 + _ROUNDING_MS2:
            return False
        self._graced_s.append(episode.due_s)
        return True

    def _let_go_too_soon(self, kind: Kind, commands: list[_Command]) -> Iterator[Check]:
        offs_s = np.array([command.off_s for command in commands if command.off_s < math.inf])
        causes = self._reference.causes(kind, *self._timeline.states(offs_s))
        for off_s, cause in zip(offs_s, causes, strict=True):
            if cause != NOTHING_DUE:
                yield self._check(kind, "missing", off_s, None, f"let go while due: {cause}")
            elif kind == "emergency_brake":
                yield self._check(kind, "missing", off_s, None, "let go without an acknowledgement")

    def _held_too_long(self, kind: Kind, commands: list[_Command]) -> Iterator[Check]:
        times_s = self._timeline.times_s
        bounds = np.searchsorted(times_s, np.reshape(commands, (-1, 2)) - CLOCK_ROUNDING_S)
        needless = np.zeros(len(times_s), dtype=np.bool_)
        for first, end in bounds:
            needless[first:end] = True
        faster = Allowance(self._allowance.kmh + RELEASE_KMH, self._allowance.m)
        for excuse in (self._reference.may_be_due, self._reference.barely_held):
            excused = self._timeline.ask(partial(excuse, kind, allowance=faster), times_s[needless])
            needless[needless.copy()] = ~excused
        firsts, ends = spans(needless)
        too_long = times_s[ends - 1] - times_s[firsts] > _LONGEST_HOLD_S
        # A command that was needless from its first moment has already failed as early or extra.
        for clear_s in times_s[firsts[too_long & ~np.isin(firsts, bounds[:, 0])]]:
            yield self._check(kind, "extra", None, clear_s + RELEASE_S, "held on after the curve was clear")

    def _not_projected(self, kind: Kind, commands: list[_Command]) -> Iterator[Check]:
        """Only a trip, which sets every output, may command it."""
        for on_s, _ in commands:
            if not self._reference.may_have_passed_stop(self._motion.position_m(on_s), self._allowance):
                yield self._check(kind, "extra", None, on_s, "not in the projection")

    def _check(
        self, kind: Kind, result: Result, due_s: float | None, on_s: float | None, cause: str
    ) -> Check:
        due, commanded = (None if time_s is None else self._motion.point(time_s) for time_s in (due_s, on_s))
        early_m = None
        if due and commanded:
            early_m = float(self._motion.travel_m(due.time_s) - self._motion.travel_m(commanded.time_s))
        return Check(kind, result, due, commanded, early_m, cause)


def _when(times_s: list[float]) -> str:
    first = f"at {min(times_s):.2f} s"
    return first if len(times_s) == 1 else f"{len(times_s)} times, first {first}"
