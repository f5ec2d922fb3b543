"""Reads what format 2 adds: a railway, and the steps of a journey on it."""

from dataclasses import fields
from typing import Any, get_args

from zbms.contract import limits
from zbms_depot.files.keys import Keys
from zbms_depot.files.text import shown
from zbms_depot.model import Journey
from zbms_hil.railway.model import (
    MAX_SECTIONS,
    Act,
    Aspect,
    Direction,
    Itinerary,
    Manner,
    Mishap,
    Railway,
    Release,
    Signal,
    Step,
)
from zbms_hil.scenario.model import Span
from zbms_hil.scenario.values import choice, numbers, series, tables
from zbms_hil.scenario.wheels import axles_of, poor_rail_of

KEYS = ("reader", "flash_write_s", "bounce_s", "rocking_mm", "axle", "railway", "step")

_PLACES = ("pass_m", "stop_m", "stop_before")
_NEEDS = {
    "back": 'mishap = "repeated"',
    "delay_s": 'mishap = "late"',
    "speed_kmh": "a driver",
    "late_m": 'driver = "late"',
}


def itinerary_of(document: Keys, journey: Journey, train_m: float) -> Itinerary:
    if (count := len(journey.line.sections)) > MAX_SECTIONS:
        raise document.error("line", f"has {count} sections; the limit for a journey is {MAX_SECTIONS}")
    on_line = journey.line.sections[0].start_m, journey.line.end_m
    railway = _railway(document.table("railway"), on_line)
    given = numbers(document, {"flash_write_s": (0, 2), "bounce_s": (0, 0.5), "rocking_mm": (0, 50)})
    if "reader" in document:
        given["reader"] = document.integer("reader", 40, 41)
    axles = axles_of(document, journey, railway)
    return Itinerary(railway, _steps(document, railway, journey, train_m, on_line), axles=axles, **given)


def _railway(keys: Keys, on_line: Span) -> Railway:
    keys.allow(("signal", "balises_m", "behind_m", "loop_repeat_s", "poor_rail"))
    signals: dict[str, Signal] = {}
    for each in tables(keys, "signal", 200):
        signal = _signal(each, on_line)
        if signals.setdefault(signal.name, signal) is not signal:
            raise each.error("name", f"{shown(signal.name)} is given twice")
    if not (balises_m := series(keys, "balises_m", on_line)):
        raise keys.error("balises_m", "is empty, so the unit would never know where it is")
    for number, at_m in enumerate(balises_m):
        if at_m in balises_m[:number]:
            raise keys.error(f"balises_m[{number + 1}]", f"{shown(at_m)} m is given twice")
    given = numbers(keys, {"behind_m": (0, 5000), "loop_repeat_s": (0, 60)})
    return Railway(tuple(signals.values()), balises_m, poor_rail=poor_rail_of(keys, on_line), **given)


def _signal(keys: Keys, on_line: Span) -> Signal:
    keys.allow([each.name for each in fields(Signal)])
    if not keys.text("name").strip():
        raise keys.error("name", "is empty")
    given = numbers(
        keys, {"at_m": on_line, "distant_m": on_line, "overlap_m": (0, 5000), "loop_m": (0, 5000)}, Signal
    )
    if "release" in keys and (release := choice(keys, "release", get_args(Release))) != "none":
        given |= {"release": release, "release_kmh": keys.number("release_kmh", 1, limits.MAX_RELEASE_KMH)}
    elif "release_kmh" in keys and keys.number("release_kmh"):
        raise keys.error("release_kmh", 'needs release = "approach" or "manual"')
    direction, aspect = (
        choice(keys, "direction", get_args(Direction)),
        choice(keys, "aspect", get_args(Aspect)),
    )
    signal = Signal(keys.text("name"), direction, aspect=aspect, **given)
    if signal.way * signal.distant_m >= signal.place_m:
        raise keys.error(
            "distant_m", f"must be {'below' if signal.way > 0 else 'above'} at_m for direction {direction}"
        )
    if not on_line[0] <= signal.at_m + signal.way * signal.overlap_m <= on_line[1]:
        raise keys.error("overlap_m", "reaches beyond the line's end")
    return signal


def _steps(
    document: Keys, railway: Railway, journey: Journey, length_m: float, on_line: Span
) -> tuple[Step, ...]:
    signals = {signal.name: signal for signal in railway.signals}
    steps, way, stands, shunts = [], -1 if journey.reverse else 1, True, False
    # The front is at least at reached_m, and at most at furthest_m.
    reached_m = furthest_m = way * journey.start_m
    reached = "the start"
    for keys in tables(document, "step"):
        steps.append(step := _step(keys, signals, on_line))
        key = next((key for key in _PLACES if key in keys), None)
        if step.stop_before and signals[step.stop_before].way != way:
            raise keys.error("stop_before", f"{shown(step.stop_before)} is for trains that run the other way")
        if key:
            stands = step.stops
            place_m = signals[step.stop_before].place_m if step.stop_before else way * keys.number(key)
            if place_m < reached_m:
                raise keys.error(key, f"is behind {reached} at {shown(float(way * reached_m))} m")
            furthest_m = place_m
            if step.stop_before:  # the train may stand anywhere after the distant signal
                if (distant_m := way * signals[step.stop_before].distant_m) > reached_m:
                    reached_m, reached = distant_m, f"the distant signal of step {len(steps)}"
            else:
                reached_m, reached = place_m, f"the place of step {len(steps)}"
        if not stands and (step.do or step.wait_s):
            raise keys.error(
                "do" if step.do else "wait_s", "needs a train that stands: give stop_m or stop_before"
            )
        for act in step.do:
            if act == "change_ends":
                way, reached = -way, f"the front after step {len(steps)} has changed ends,"
                reached_m, furthest_m = length_m - furthest_m, length_m - reached_m
            elif act.startswith("shunting"):
                if shunts == (act == "shunting_on"):
                    raise keys.error("do", f"the shunting switch is {'on' if shunts else 'off'} already")
                shunts = not shunts
    if not stands or not any(step.stops for step in steps):
        raise document.error("step", "a journey ends at a stop: give the last place as stop_m or stop_before")
    return tuple(steps)


def _step(keys: Keys, signals: dict[str, Signal], on_line: Span) -> Step:
    keys.allow([each.name for each in fields(Step)])
    if len(places := [key for key in _PLACES if key in keys]) > 1:
        raise keys.error(places[1], f"does not go with {places[0]}: a step has one place")
    given: dict[str, Any] = numbers(keys, {"pass_m": on_line, "stop_m": on_line, "wait_s": (0, 3600)})
    given |= {key: choice(keys, key, signals) for key in ("stop_before", "danger", "clear") if key in keys}
    if "clear" in keys and given["clear"] == given.get("danger"):
        raise keys.error("clear", f"{shown(given['clear'])} also goes to danger in this step; use two steps")
    if "do" in keys:
        given["do"] = tuple(keys.array("do"))
        if unknown := [act for act in given["do"] if act not in get_args(Act)]:
            raise keys.error(
                "do", f"{shown(str(unknown[0]))} is not one of {', '.join(map(repr, get_args(Act)))}"
            )
    if "mishap" in keys:
        mishap = given["mishap"] = choice(keys, "mishap", get_args(Mishap))
        if mishap == "late":
            given["delay_s"] = keys.number("delay_s", 0.02, 60)
        if mishap == "repeated" and "back" in keys:
            given["back"] = keys.integer("back", 1, 1000)
    if "driver" in keys:
        given["driver"] = choice(keys, "driver", get_args(Manner))
        given |= numbers(keys, {"speed_kmh": (1, limits.MAX_SPEED_KMH)})
        given |= numbers(keys, {"late_m": (1, 5000)} if given["driver"] == "late" else {})
    for key, needed in _NEEDS.items():
        if key in keys and key not in given:
            raise keys.error(key, f"needs {needed}")
    return Step(**given)
