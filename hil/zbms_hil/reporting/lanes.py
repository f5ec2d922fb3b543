"""The strips under a diagram, and the signs above it: what held from when until when, in words."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from zbms_hil.judge.outcome import KINDS, Point
from zbms_hil.reporting.account import Account
from zbms_hil.reporting.in_force import FULL, REDUCED, SHUNTING, State, value_at
from zbms_hil.reporting.legs import Leg


class Band(NamedTuple):
    """Its ends are times, or for the track positions. `look` is a class of the page's style."""

    start: float
    end: float
    text: str
    look: str = "plain"


class Sign(NamedTuple):
    position_m: float
    text: str
    look: str


def lanes_in_time(account: Account, leg: Leg) -> Iterator[tuple[str, list[Band]]]:
    recording, states = account.recording, account.states
    commands = [
        Band(
            each.at.time_s, each.released.time_s if each.released else math.inf, kind.replace("_", " "), kind
        )
        for kind in KINDS
        for each in account.commands
        if each.kind == kind
    ]
    yield "Command", _uppermost(commands)
    mode_looks = {FULL: "good", REDUCED: "caution", SHUNTING: "caution"}
    yield "Mode", _bands(recording.modes, lambda mode: mode_looks.get(mode, "bad"))
    if len({state.told.stop_m for _, state in states}) > 1:
        yield "Authority", _bands((time_s, _authority(state)) for time_s, state in states)
    yield "Release", _bands(((time_s, _release(state)) for time_s, state in states), lambda _: "caution")
    yield (
        "Next signal",
        _bands(_next_signals(account, leg), lambda text: "bad" if text.endswith("danger") else "good"),
    )
    yield "Wheel", _bands(recording.wheel, lambda _: "caution")
    for fault in recording.faults:
        yield "Fault", [Band(*fault, "bad")]
    yield (
        "Event",
        [
            Band(time_s, time_s, "; ".join(what for _, what in alike), "event")
            for time_s, alike in groupby(recording.story, lambda each: each[0])
        ],
    )


def lanes_on_track(account: Account, leg: Leg) -> Iterator[tuple[str, list[Band]]]:
    if railway := account.railway:
        facing, way = [signal for signal in railway.signals if signal.way == leg.way], leg.way
        loops = [Band(each.at_m - way * each.loop_m, each.at_m, f"loop of {each.name}") for each in facing]
        yield "Loop", [loop for loop in loops if loop.start != loop.end]
        yield (
            "Rail",
            [
                Band(each.from_m, each.to_m, f"poor rail, adhesion {each.adhesion:g}", "caution")
                for each in railway.poor_rail
            ],
        )


def signs(account: Account, leg: Leg) -> Iterator[Sign]:
    """A signal has the aspect with which the train passed it, or else that at the leg's end."""
    railway, way = account.railway, leg.way
    for at_m in railway.balises_m if railway else account.recording.balises_m:
        yield Sign(at_m, f"balise at {at_m:z.0f} m", "balise")
    signals = [signal for signal in railway.signals if signal.way == way] if railway else []
    shown = {text for _, text in _next_signals(account, leg)}
    for signal in signals:
        aspect = _aspect(account, signal.name, _passed_s(leg, signal.at_m))
        look = f"signal {aspect.split()[-1]}"
        if aspect == "clear" and f"{signal.name} at danger" in shown:
            aspect, look = "at danger, then clear", "signal cleared"
        yield Sign(signal.at_m, f"{signal.name} {aspect}", look)
        yield Sign(signal.distant_m, f"distant {signal.name}", "distant")
    first_s, last_s = leg.span_s
    during = [first_s, *(time_s for time_s, _ in account.states if first_s < time_s <= last_s)]
    held = [value_at(account.states, time_s).told for time_s in during]
    for stop_m in {told.stop_m for told in held if told.stop_m is not None}:
        lifted = stop_m != held[-1].stop_m
        name = "former stop point" if lifted else "stop point"
        named = any(signal.at_m == stop_m for signal in signals)
        yield Sign(stop_m, "" if named else f"{name} at {stop_m:z.0f} m", "stop former" if lifted else "stop")
    for danger_m in {told.danger_m for told in held if told.danger_m not in (None, told.stop_m)}:
        names = [each.name for each in signals if each.authority.danger_m == danger_m]
        yield Sign(danger_m or 0, " ".join(["danger point", *names]), "overlap")


def happenings(account: Account) -> list[tuple[Point, str]]:
    """All but the unit's commands, in the order of time. It also names each signal that was passed."""
    recording = account.recording
    told = [*recording.story, *((time_s, f"fault: {what}") for time_s, _, what in recording.faults)]
    told += [(time_s, f"mode: {mode}") for time_s, mode in recording.modes]
    for leg in account.legs:
        for signal in account.railway.signals if account.railway else ():
            time_s = _passed_s(leg, signal.at_m)
            if signal.way == leg.way and leg.span_s[0] < time_s < leg.span_s[1]:
                told.append((time_s, f"passes {signal.name}, {_aspect(account, signal.name, time_s)}"))
    return [(account.point(time_s), what) for time_s, what in sorted(told, key=lambda each: each[0])]


def _bands(
    changes: Iterable[tuple[float, str]], look: Callable[[str], str] = lambda _: "plain"
) -> list[Band]:
    firsts = [next(alike) for _, alike in groupby(changes, lambda change: change[1])]
    spans = pairwise([*firsts, (math.inf, "")])
    return [Band(from_s, to_s, text, look(text)) for (from_s, text), (to_s, _) in spans if text]


def _uppermost(bands: Sequence[Band]) -> list[Band]:
    """Of bands that overlap, the later in the list shows."""
    times_s = np.unique([time_s for band in bands for time_s in band[:2]])
    texts = np.full(len(times_s), "", object)
    for band in bands:
        texts[np.searchsorted(times_s, band.start) : np.searchsorted(times_s, band.end)] = band.text
    return _bands(zip(times_s, texts, strict=True), lambda text: text.replace(" ", "_"))


def _authority(state: State) -> str:
    return "none" if state.told.stop_m is None else f"to {state.told.stop_m:z.0f} m"


def _release(state: State) -> str:
    if state.told.override and state.supervises:
        return "override"
    name = "approach speed" if state.told.release == "approach" else "manual release"
    return f"{name}, {state.told.release_kmh:g} km/h" if state.released and state.supervises else ""


def _next_signals(account: Account, leg: Leg) -> Iterator[tuple[float, str]]:
    signals = account.railway.signals if account.railway else ()
    from_s = leg.span_s[0]
    for signal in sorted((each for each in signals if each.way == leg.way), key=lambda each: each.place_m):
        if signal.place_m < leg.way * leg.position_m[0]:
            continue
        to_s = _passed_s(leg, signal.at_m)
        for time_s in (from_s, *(each for each in account.danger_s[signal.name] if from_s < each < to_s)):
            yield time_s, f"{signal.name} {_aspect(account, signal.name, time_s)}"
        if (from_s := to_s) >= leg.span_s[1]:
            return
    yield from_s, ""


def _passed_s(leg: Leg, position_m: float) -> float:
    passed = np.flatnonzero((leg.way * leg.position_m > leg.way * position_m) & np.isfinite(leg.time_s))
    return float(leg.time_s[passed[0]]) if len(passed) else leg.span_s[1]


def _aspect(account: Account, name: str, time_s: float) -> str:
    return "at danger" if bisect_right(account.danger_s[name], time_s) % 2 else "clear"
