"""A line, from a table, a TTOBench track or a railtoolkit running path."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from zbms.contract import limits
from zbms_depot.errors import InputError
from zbms_depot.files import columns, text
from zbms_depot.files.columns import Number, squashed
from zbms_depot.files.keys import Keys, as_number, parse_json
from zbms_depot.files.numbers import convert
from zbms_depot.files.table import first_fault, read_table
from zbms_depot.files.text import FilePath, read_bytes, shown
from zbms_depot.model import Line, Section

POSITION = Number(
    "position_m",
    (
        *("pos", "s", "km", "distance", "chainage", "Ort", "Weg", "Strecke", "Distanz", "Standort"),
        *("Kilometer", "Kilometrierung", "Bahn", "PK", "point kilométrique", "kilométrage", "posizione"),
    ),
    columns.METRES,
    0,
    limits.MAX_POSITION_M,
    rising=True,
    bare_units=("km", "kilometer", "kilometre"),
)
GRADIENT = replace(columns.GRADIENT, empty_in_last_row=True)
LIMIT = replace(
    columns.SPEED,
    names=(
        *columns.SPEED.names,
        *("limit", "speed limit", "max speed", "v max", "v zul", "Höchstgeschwindigkeit"),
        *("Hoechstgeschwindigkeit", "Streckengeschwindigkeit", "zulässige Geschwindigkeit"),
        *("vitesse max", "vitesse maximale", "vitesse limite", "limite de vitesse"),
    ),
    highest=math.inf,  # the vehicle's highest speed caps the line's
    empty_in_last_row=True,
)
_NEEDS_AN_END = "a line needs at least two rows, since the last is its end"


def read_line(path: FilePath) -> Line:
    # Notepad adds .txt to a name.
    suffix = Path(Path(path).name.lower().removesuffix(".txt")).suffix
    if suffix == ".json":
        return _ttobench(read_bytes(path, text.MAX_JSON_BYTES), str(path))
    if suffix in (".yaml", ".yml"):
        return _railtoolkit(read_bytes(path, text.MAX_YAML_BYTES), str(path))
    table = read_table(path, (POSITION, GRADIENT, LIMIT))
    if len(table.row_numbers) < 2:
        raise table.error(0, _NEEDS_AN_END)
    return _line(*table.columns)


def _line(positions_m: Sequence[float], gradients: Sequence[float], limits_kmh: Sequence[float]) -> Line:
    return Line(tuple(map(Section, positions_m[:-1], gradients, limits_kmh)), positions_m[-1])


def _ttobench(data: bytes, source: str) -> Line:
    track = Keys(parse_json(data, source), source)
    stops = track.table("stops")
    stops_m = _ttobench_values(stops, stops.array("values"), POSITION, _factor(stops, "unit", POSITION))
    if len(stops_m) < 2:
        raise stops.error("values", "needs at least two stops, since the last is the line's end")
    profiles = {
        key: _ttobench_profile(track.table(key), unit_key, column)
        for key, unit_key, column in (("gradients", "slope", GRADIENT), ("speed limits", "velocity", LIMIT))
    }
    changes_m = {stops_m[0]}.union(*(starts_m for starts_m, _ in profiles.values()))
    positions_m = sorted(position_m for position_m in changes_m if position_m < stops_m[-1])
    merged = []
    for key, (starts_m, values) in profiles.items():
        if not starts_m or starts_m[0] > positions_m[0]:
            raise track.error(key, f"has no value for the line's start at {shown(positions_m[0])} m")
        merged.append([values[bisect_right(starts_m, position_m) - 1] for position_m in positions_m])
    return _line([*positions_m, stops_m[-1]], *merged)


def _ttobench_profile(keys: Keys, unit_key: str, column: Number) -> tuple[list[float], list[float]]:
    units = keys.table("units")
    positions, values = [], []
    for place, pair in enumerate(keys.array("values"), 1):
        if not isinstance(pair, list) or len(pair) != 2:
            raise keys.error(f"values[{place}]", f"must be a pair of position and {unit_key}")
        positions.append(pair[0])
        values.append(pair[1])
    return (
        _ttobench_values(keys, positions, POSITION, _factor(units, "position", POSITION)),
        _ttobench_values(keys, values, column, _factor(units, unit_key, column)),
    )


def _ttobench_values(keys: Keys, entries: list[object], column: Number, factor: float) -> list[float]:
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


def _railtoolkit(data: bytes, source: str) -> Line:
    from zbms_depot.files.running_path import read_sections

    table = read_sections(data, source)
    if len(table.row_numbers) < 2:
        raise InputError(source, "characteristic_sections", _NEEDS_AN_END)
    for column, values in zip((POSITION, LIMIT, GRADIENT), table.columns, strict=True):
        if fault := first_fault(column, values):
            raise table.error(fault[0], column.key, fault[1])
    positions_m, limits_kmh, gradients = table.columns
    return _line(positions_m, gradients, limits_kmh)
