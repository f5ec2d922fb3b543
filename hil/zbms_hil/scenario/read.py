"""Reads and checks scenario files."""

import os
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal

from zbms.contract import limits, modes, reasons
from zbms_depot.client.status import reason_name
from zbms_depot.errors import InputError
from zbms_depot.files.keys import Keys, parse_toml
from zbms_depot.files.text import MAX_TOML_BYTES, FilePath, read_bytes, shown
from zbms_depot.journey import make_journey
from zbms_depot.model import Journey
from zbms_depot.wayside.route import Authority
from zbms_hil.closed_loop.drivers import Driver
from zbms_hil.closed_loop.plan import Driven, Plan, Press, Signal, When
from zbms_hil.judge.outcome import KINDS
from zbms_hil.scenario import itinerary
from zbms_hil.scenario.faults import FAULTS
from zbms_hil.scenario.model import FORMAT, Expect, Fault, Intervention, Scenario
from zbms_hil.scenario.parts import (
    POSITION_M,
    SPEED_KMH,
    TIME_S,
    line_of,
    movement_of,
    projection_of,
    train_of,
)
from zbms_hil.scenario.values import choice, flags, numbers, spans, tables
from zbms_hil.shipped import EXAMPLES

SHIPPED = EXAMPLES / "scenarios"

_PLAN = {"balise_spacing_m": (50, 100_000), "longest_s": (1, TIME_S[1])}
_KEYS = (
    *("format", "title", "covers", "projection", "line", "category", "length_m", "start_m", "stop_m"),
    *("reverse", *_PLAN, "train", "driver", "run", "authority", "signal", "press", "fault", "expect"),
)
_JOURNEY_KEYS = (
    *("format", "title", "covers", "projection", "line", "category", "length_m", "start_m", "reverse"),
    *("longest_s", "train", *itinerary.KEYS, "expect"),
)
_WHEN = {"at_s": TIME_S, "at_m": POSITION_M}
_AUTHORITY = ("stop_m", "danger_m", "release", "release_kmh")
_RELEASES: tuple[Literal["none", "approach", "manual"], ...] = ("none", "approach", "manual")
_BUTTONS: tuple[Literal["acknowledge", "release"], ...] = ("acknowledge", "release")
_COMMANDS = (*KINDS, *(f"{kind}_released" for kind in KINDS))
_REASONS = tuple(reason_name(code) for name, code in vars(reasons).items() if name.isupper())


def read_scenarios(paths: Iterable[FilePath]) -> list[Scenario]:
    """Of a folder, every .toml file in and below it, but for projections. A file named twice counts once."""
    found: dict[str, Scenario] = {}
    for path in map(Path, paths):
        files = _files_in(path) if os.path.isdir(path) else [path]
        for file in files:
            found.setdefault(os.path.realpath(file), read_scenario(file))
    return list(found.values())


def read_scenario(path: FilePath) -> Scenario:
    path = Path(path)
    document = _document(path)
    if _is_projection(document):
        raise InputError(path, "is a projection, not a scenario")
    keys = Keys(document, str(path))
    keys.check_format(FORMAT)
    is_journey = "railway" in keys or "step" in keys
    if is_journey and keys.integer("format") < FORMAT:
        raise keys.error("format", f"must be {FORMAT} for a journey with [railway] and [[step]]")
    keys.allow(_JOURNEY_KEYS if is_journey else _KEYS)
    keys.value("format")
    if not keys.text("title").strip():
        raise keys.error("title", "is empty")
    journey = _journey(keys, path)
    expect = _expect(keys.table("expect")) if "expect" in keys else Expect()
    if is_journey:
        movement = Driven(train_of(keys.table("train")), Driver("correct"))
        plan = Plan(journey, movement, **numbers(keys, _PLAN))
        steps = itinerary.itinerary_of(keys, journey, movement.train.length_m)
        return Scenario(keys.text("title"), plan, (), expect, _covers(keys), str(path), steps)
    plan = _plan(keys, path, journey)
    return Scenario(keys.text("title"), plan, _faults(keys, plan), expect, _covers(keys), str(path))


def _files_in(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(error.filename, "cannot be read", error.strerror)

    files = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        files += [Path(parent, name) for name in names if name.lower().endswith(".toml") and name[0] != "."]
    files = [file for file in sorted(files) if not _is_projection(_document(file))]
    if not files:
        raise InputError(folder, "holds no scenario; their names end in .toml")
    return files


def _document(path: Path) -> dict[str, Any]:
    return parse_toml(read_bytes(path, MAX_TOML_BYTES), str(path))


def _is_projection(document: dict[str, Any]) -> bool:
    return "vehicle" in document and "title" not in document and "line" not in document


def _covers(keys: Keys) -> tuple[str, ...]:
    entries = keys.array("covers") if "covers" in keys else []
    if not all(isinstance(entry, str) and entry.strip() for entry in entries):
        raise keys.error("covers", 'must be a list of requirement ids in quotes, as in ["CURVE-1"]')
    return tuple(map(str, entries))


def _journey(keys: Keys, path: Path) -> Journey:
    projection, line = projection_of(keys, path), line_of(keys, path)
    category, length_m = (
        keys.text("category"),
        keys.number("length_m", limits.MIN_LENGTH_M, limits.MAX_LENGTH_M),
    )
    ends = numbers(keys, {"start_m": POSITION_M, "stop_m": POSITION_M}) | flags(keys, "reverse")
    try:
        return make_journey(projection, category, length_m, line, **ends)
    except InputError as error:
        raise InputError(path, error) from None


def _plan(keys: Keys, path: Path, journey: Journey) -> Plan:
    authority = None
    if "authority" in keys:
        keys.table("authority").allow(_AUTHORITY)
        authority = _authority(keys.table("authority"), journey)
    signals = [
        Signal(_when(each, journey, *_AUTHORITY), _authority(each, journey))
        for each in tables(keys, "signal")
    ]
    presses = [
        Press(_when(each, journey, "button"), choice(each, "button", _BUTTONS))
        for each in tables(keys, "press")
    ]
    movement = movement_of(keys, path)
    return Plan(journey, movement, authority, tuple(signals), tuple(presses), **numbers(keys, _PLAN))


def _when(keys: Keys, journey: Journey, *other_keys: str) -> When:
    keys.allow((*_WHEN, *other_keys))
    if ("at_s" in keys) == ("at_m" in keys):
        raise keys.error("at_s", "give either at_s or at_m")
    if "at_m" in keys:
        return When(at_m=_ahead(keys, "at_m", journey, "start", journey.start_m))
    return When(at_s=keys.number("at_s", *TIME_S))


def _ahead(keys: Keys, key: str, journey: Journey, name: str, of_m: float) -> float:
    position_m = keys.number(key, *POSITION_M)
    if position_m > of_m if journey.reverse else position_m < of_m:
        raise keys.error(key, f"{shown(position_m)} m is behind the {name} at {shown(float(of_m))} m")
    return position_m


def _authority(keys: Keys, journey: Journey) -> Authority:
    stop_m = _ahead(keys, "stop_m", journey, "start", journey.start_m) if "stop_m" in keys else journey.stop_m
    danger_m = _ahead(keys, "danger_m", journey, "stop point", stop_m) if "danger_m" in keys else None
    key, last_m = ("stop_m", stop_m) if danger_m is None else ("danger_m", danger_m)
    if last_m < journey.line.sections[0].start_m if journey.reverse else last_m > journey.line.end_m:
        raise keys.error(key, f"{shown(float(last_m))} m is on unknown track, beyond the line's end")
    release = choice(keys, "release", _RELEASES) if "release" in keys else "none"
    if release == "none":
        if "release_kmh" in keys and keys.number("release_kmh"):
            raise keys.error("release_kmh", 'needs release = "approach" or "manual"')
        return Authority(stop_m, danger_m)
    return Authority(stop_m, danger_m, release, keys.number("release_kmh", 0, limits.MAX_RELEASE_KMH))


def _faults(document: Keys, plan: Plan) -> tuple[Fault, ...]:
    faults: list[Fault] = []
    for keys in tables(document, "fault"):
        kind = choice(keys, "kind", FAULTS)
        entry = FAULTS[kind]
        when = _when(keys, plan.journey, "kind", *entry.numbers)
        if entry.needs_balises and not plan.balise_spacing_m:
            raise keys.error("kind", f"{kind} needs balise_spacing_m")
        if entry.ends and any(FAULTS[fault.kind].ends for fault in faults):
            raise keys.error("kind", "a second fault that ends in a brake would be hidden by the first")
        faults.append(
            Fault(kind, when, **{key: keys.number(key, *span) for key, span in entry.numbers.items()})
        )
    return tuple(faults)


def _expect(keys: Keys) -> Expect:
    keys.allow([each.name for each in fields(Expect)])
    far_m = limits.MAX_POSITION_M
    return Expect(
        **flags(keys, "overrun", "no_intervention", "standing"),
        **spans(keys, {"left_m": (-far_m, far_m), "rolled_back_m": (0, far_m)}),
        mode=choice(keys, "mode", modes.NAMES) if "mode" in keys else None,
        reason=choice(keys, "reason", _REASONS) if "reason" in keys else None,
        intervention=tuple(map(_intervention, tables(keys, "intervention"))),
    )


def _intervention(keys: Keys) -> Intervention:
    keys.allow([each.name for each in fields(Intervention)])
    within = spans(keys, {"position_m": POSITION_M, "time_s": TIME_S, "speed_kmh": SPEED_KMH})
    return Intervention(choice(keys, "kind", _COMMANDS), **flags(keys, "comes"), **within)
