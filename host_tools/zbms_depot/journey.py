"""Puts a train on a line, and refuses what the unit could not supervise."""

import math
from dataclasses import replace
from decimal import Decimal

from zbms.contract import limits
from zbms_depot.errors import InputError
from zbms_depot.files.numbers import range_fault
from zbms_depot.files.text import shown
from zbms_depot.model import Category, Journey, Line, Projection


def find_category(projection: Projection, name: str, source: str = "") -> Category:
    for category in projection.categories:
        if category.name == name:
            return category
    names = ", ".join(shown(category.name) for category in projection.categories)
    raise InputError(source, f"there is no category {shown(name)}; the categories are {names}")


def longest_train_m(category: Category) -> float:
    """The unit holds max_length_m in whole centimetres, rounded down."""
    return math.floor(Decimal(str(category.max_length_m)) * 100) / 100


def make_journey(
    projection: Projection,
    category_name: str,
    length_m: float,
    line: Line,
    start_m: float | None = None,
    stop_m: float | None = None,
    reverse: bool = False,
    *,
    source: str = "",
) -> Journey:
    """By default from one end of the line to the other. `source` names the projection's file in messages."""
    category = find_category(projection, category_name, source)
    _check_length(length_m, category, source)
    line = line.toward(reverse)
    first_m = line.sections[0].start_m
    near_m, far_m = (line.end_m, first_m) if reverse else (first_m, line.end_m)
    start_m = near_m if start_m is None else start_m
    stop_m = far_m if stop_m is None else stop_m
    for name, position_m in (("start", start_m), ("stop point", stop_m)):
        if fault := range_fault(position_m, 0, limits.MAX_POSITION_M, "m"):
            raise InputError(name, fault)
    direction = -1 if reverse else 1
    if start_m > line.end_m:
        raise _unknown_track("start", start_m, line.end_m)
    if direction * (stop_m - far_m) > 0:
        raise _unknown_track("stop point", stop_m, far_m)
    if direction * (stop_m - start_m) < 0:
        way = f"the train runs toward {'lower' if reverse else 'higher'} positions"
        raise InputError("stop point", f"{_metres(stop_m)} is behind the start at {_metres(start_m)}; {way}")
    # The unit rounds this rate up. Unlike any other rounding, that adds up as the train runs on.
    percent = math.ceil(round(projection.odometry.position_error_percent * 100, 9)) / 100
    projection = replace(projection, odometry=replace(projection.odometry, position_error_percent=percent))
    return Journey(projection, category, length_m, line, start_m, stop_m, reverse)


def _check_length(length_m: float, category: Category, source: str) -> None:
    if fault := range_fault(length_m, limits.MIN_LENGTH_M, limits.MAX_LENGTH_M, "m"):
        raise InputError("train length", fault)
    if length_m > (longest_m := longest_train_m(category)):
        cause = f"a train of {_metres(length_m)} is too long; max_length_m allows {_metres(longest_m)}"
        raise InputError(source, f"category {shown(category.name)}", cause)


def _unknown_track(name: str, position_m: float, end_m: float) -> InputError:
    return InputError(
        name, f"{_metres(position_m)} is on unknown track, beyond the line's end at {_metres(end_m)}"
    )


def _metres(value_m: float) -> str:
    return f"{shown(float(value_m))} m"
