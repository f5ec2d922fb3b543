"""Reads what a scenario runs on and with: projection, line, train, driver and recorded run."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, get_args

from zbms.contract import limits
from zbms_depot.errors import InputError
from zbms_depot.files.keys import Keys
from zbms_depot.files.line import read_line
from zbms_depot.files.projection import projection_from_mapping, read_projection
from zbms_depot.files.run import MAX_RUN_HOURS, MAX_TIME_S, read_run
from zbms_depot.model import Line, Projection, Run, Section
from zbms_hil.closed_loop.drivers import Driver, Kind
from zbms_hil.closed_loop.plan import Driven
from zbms_hil.closed_loop.stock import TRAINS, Car, Train
from zbms_hil.scenario.values import choice, flags, numbers, series, tables

POSITION_M = 0, limits.MAX_POSITION_M
SPEED_KMH = 0, limits.MAX_SPEED_KMH
TIME_S = 0, MAX_RUN_HOURS * 3600

_SECTION = {
    "start_m": POSITION_M,
    "gradient_permille": (-limits.MAX_GRADIENT_PERMILLE, limits.MAX_GRADIENT_PERMILLE),
    "speed_kmh": (0, math.inf),
}
_DRIVER = {"speed_kmh": SPEED_KMH, "late_m": (0, 5000)}
_TRAIN = {
    "traction_kn": (0, 5000),
    "power_kw": (0, 50_000),
    "electric_brake_kn": (0, 5000),
    "traction_cutoff_s": (0, 10),
    "dead_time_s": (0, 30),
    "propagation_m_s": (10, 100_000),
    "adhesion": (0.01, 1),
    "resistance_permille": (0, 50),
    "drag_permille": (0, 50),
}
_CAR = {
    "mass_t": (1, 500),
    "length_m": (1, 200),
    "brake_kn": (0, 2000),
    "fill_s": (0.05, 60),
    "release_s": (0.05, 120),
    "rotating_mass": (1, 2),
}
_MAX_CARS = 200

Part = TypeVar("Part")


def projection_of(document: Keys, path: Path) -> Projection:
    if isinstance(inline := document.value("projection"), dict):
        return projection_from_mapping(inline, f"{path}: projection")
    return _from_file(document, "projection", path, read_projection)


def line_of(document: Keys, path: Path) -> Line:
    if not isinstance(document.value("line"), dict):
        return _from_file(document, "line", path, read_line)
    keys = document.table("line")
    keys.allow(("section", "end_m"))
    sections: list[Section] = []
    for each in keys.tables("section"):
        each.allow(_SECTION)
        sections.append(Section(**numbers(each, _SECTION, Section)))
        if len(sections) > 1 and sections[-1].start_m <= sections[-2].start_m:
            raise each.error("start_m", "must be above that of the section before")
    if not sections:
        raise keys.error("section", "is empty")
    if (end_m := keys.number("end_m", *POSITION_M)) <= sections[-1].start_m:
        raise keys.error("end_m", "must be above the start of the last section")
    return Line(tuple(sections), end_m)


def movement_of(document: Keys, path: Path) -> Driven | Run:
    if "run" not in document:
        train, keys = train_of(document.table("train")), document.table("driver")
        keys.allow(("kind", "start_kmh", *_DRIVER))
        driver = Driver(choice(keys, "kind", get_args(Kind)), **numbers(keys, _DRIVER))
        return Driven(train, driver, **numbers(keys, {"start_kmh": SPEED_KMH}))
    if "train" in document or "driver" in document:
        raise document.error("run", "does not go with [train] or [driver]: a recording obeys neither")
    if isinstance(document.value("run"), dict):
        return _run(document.table("run"))
    return _from_file(document, "run", path, read_run)


def _from_file(document: Keys, key: str, path: Path, read: Callable[[Path], Part]) -> Part:
    named = path.parent / document.text(key).replace("\\", "/")  # as written on Windows, too
    try:
        return read(named)
    except InputError as error:
        raise document.error(key, str(error)) from None


def train_of(keys: Keys) -> Train:
    if "car" in keys:
        keys.allow(("name", "brake_factor", "car", *_TRAIN))
        cars = tuple(map(_car, tables(keys, "car", _MAX_CARS)))
        if not cars:
            raise keys.error("car", "is empty")
        train = Train(keys.text("name"), cars, **numbers(keys, _TRAIN, Train))
    else:
        keys.allow(("name", "brake_factor", "car"))
        train = TRAINS[choice(keys, "name", TRAINS)]
    return train.with_brakes(keys.number("brake_factor", 0, 2)) if "brake_factor" in keys else train


def _car(keys: Keys) -> Car:
    keys.allow((*_CAR, "cast_iron"))
    return Car(**numbers(keys, _CAR, Car), **flags(keys, "cast_iron"))


def _run(keys: Keys) -> Run:
    keys.allow(("time_s", "speed_kmh"))
    times_s = series(keys, "time_s", (-MAX_TIME_S, MAX_TIME_S))
    speeds_kmh = series(keys, "speed_kmh", SPEED_KMH)
    if not 2 <= len(times_s) == len(speeds_kmh):
        raise keys.error("speed_kmh", "needs one value for each time_s, and at least two")
    for index in range(1, len(times_s)):
        if times_s[index] <= times_s[index - 1]:
            raise keys.error(f"time_s[{index + 1}]", "must be above the one before")
    if times_s[-1] - times_s[0] > TIME_S[1]:
        raise keys.error("time_s", f"the run lasts longer than the limit of {MAX_RUN_HOURS} h")
    return Run(times_s, speeds_kmh)
