"""A line from a TTOBench track."""

from bisect import bisect_right
from dataclasses import replace

from zbms_depot.errors import InputError
from zbms_depot.files.columns import Number, squashed
from zbms_depot.files.keys import Keys, as_number
from zbms_depot.files.line_columns import GRADIENT, LIMIT, POSITION
from zbms_depot.files.numbers import convert
from zbms_depot.files.table import first_fault
from zbms_depot.files.text import shown
from zbms_depot.model import Line, Section

_POSITION = replace(POSITION, rising=True)


def read_ttobench(track: Keys) -> Line:
    stops = track.table("stops")
    stops_m = _values(stops, stops.array("values"), _POSITION, _factor(stops, "unit", _POSITION))
    if len(stops_m) < 2:
        raise stops.error("values", "needs at least two stops, since the last is the line's end")
    profiles = {
        key: _profile(track.table(key), unit_key, column)
        for key, unit_key, column in (("gradients", "slope", GRADIENT), ("speed limits", "velocity", LIMIT))
    }
    changes_m = {stops_m[0]}.union(*(starts_m for starts_m, _ in profiles.values()))
    positions_m = sorted(position_m for position_m in changes_m if position_m < stops_m[-1])
    merged = []
    for key, (starts_m, values) in profiles.items():
        if not starts_m or starts_m[0] > positions_m[0]:
            raise track.error(key, f"has no value for the line's start at {shown(positions_m[0])} m")
        merged.append([values[bisect_right(starts_m, position_m) - 1] for position_m in positions_m])
    return Line(tuple(map(Section, positions_m, *merged)), stops_m[-1])


def _profile(keys: Keys, unit_key: str, column: Number) -> tuple[list[float], list[float]]:
    units = keys.table("units")
    positions, values = [], []
    for place, pair in enumerate(keys.array("values"), 1):
        if not isinstance(pair, list) or len(pair) != 2:
            raise keys.error(f"values[{place}]", f"must be a pair of position and {unit_key}")
        positions.append(pair[0])
        values.append(pair[1])
    return (
        _values(keys, positions, _POSITION, _factor(units, "position", _POSITION)),
        _values(keys, values, column, _factor(units, unit_key, column)),
    )


def _values(keys: Keys, entries: list[object], column: Number, factor: float) -> list[float]:
    values = []
    for place, entry in enumerate(entries, 1):
        try:
            values.append(convert(as_number(entry), factor))
        except InputError as error:
            raise keys.error(f"values[{place}]", str(error)) from None
    if fault := first_fault(column, values):
        raise keys.error(f"values[{fault[0] + 1}]", fault[1])
    return values


def _factor(keys: Keys, key: str, column: Number) -> float:
    unit = keys.text(key)
    if squashed(unit) not in column.units:
        raise keys.error(key, f"{shown(unit)} is not a known unit; use {column.symbol}")
    return column.units[squashed(unit)]
