"""A log from a table. It has the header, rows and numbers of any table, but is read in chunks, for speed."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from zbms_depot.errors import InputError
from zbms_depot.files.clock import Clock
from zbms_depot.files.columns import SPEED, Number, squashed
from zbms_depot.files.header import Header
from zbms_depot.files.log import Floats, Log
from zbms_depot.files.log_cells import Chunk, Values, angle_values, number_values, time_values
from zbms_depot.files.log_columns import DISTANCE, LATITUDE, LONGITUDE, find_log_header, places_of
from zbms_depot.files.numbers import NumberReader
from zbms_depot.files.passed_over import listed, name_hidden, name_other_sheets
from zbms_depot.files.sheets import Cell, open_sheets
from zbms_depot.files.summary_rows import summary_label
from zbms_depot.files.table import body_rows, repeats_the_units
from zbms_depot.files.text import MAX_RUN_ROWS, FilePath, shown
from zbms_depot.files.witnesses import Witnesses
from zbms_depot.notices import caution, note, progress

_ROWS_AT_ONCE = 500
_LONG_WORKBOOK_ROWS = 100_000
_GRADIENT = "the gradient; `fit` takes it from --gradient, and a replay from the line"
# What an unused column seems to give, by its squashed heading.
_COULD_MATTER = {
    "gradient|slope|neigung|steigung|gefa|pente|decliv|rampe|penden": _GRADIENT,
    "speed|geschw|vitesse|veloci|kmh$": "a speed",
    "direction|richtung|^sens$|^sensde|direzione|^senso|revers|ruckw|^sign$|vorzeichen": "a direction",
    "brak|brems|frein|fren|event|ereignis|evenement": "the brake command, which `fit` takes from --from",
    "valid|gultig|status|qualit|^fix|error|fehler|erreur|slip|slide|gleit|enray": "whether a row is valid",
}


def read_log_table(path: FilePath, with_witnesses: bool) -> tuple[Log, dict[str, tuple[str, Floats]]]:
    """The log as written, and the heading and values of its positions and distance, by their keys."""
    source, numbers, rows = str(path), NumberReader(), array("q")
    with open_sheets(path, MAX_RUN_ROWS) as sheets:
        header = find_log_header(sheets, source)
        chunks = _chunks(header, source)
        if not (first := next(chunks, None)):
            raise InputError(source, f"has no rows below the header in row {header.row}")
        try:
            time, stamps = time_values(header, first[0][1], numbers)
        except InputError as error:
            raise InputError(source, error) from None
        columns = {values.key: values for values in _motion(header, first, numbers)}
        unused = _Unused(header, [time, *columns.values()], first[0][1])
        speeds = columns.get(SPEED.key)
        witnesses = Witnesses(header, speeds.indices[0]) if speeds and with_witnesses else None
        for chunk in chain([first], chunks):
            if witnesses:
                witnesses.add(chunk)
            rows.extend([row for row, _ in chunk])
            unused.watch(chunk)
            for values in (time, *columns.values()):
                try:
                    values.add(chunk)
                except InputError as error:
                    if values.key != DISTANCE.key or len(columns) == 1:
                        hidden = header.sheet.layout().hidden_rows & {row for row, _ in chunk}
                        name_hidden(source, header, hidden, values.indices)
                        raise InputError(source, error) from None
                    caution(source, f"{error}, so that column is not used")
                    del columns[values.key]
            if header.sheet.name and len(rows) - len(chunk) < _LONG_WORKBOOK_ROWS <= len(rows):
                note(source, "a long log is read far quicker from CSV than from a workbook")
            progress(header.sheet.share_read())
        used = {index for values in (time, *columns.values()) for index in values.indices}
        name_hidden(source, header, header.sheet.layout().hidden_rows.intersection(rows), used)
        name_other_sheets(source, header, sheets)
    numbers.settle(source, comma_separated=header.sheet.separator == ",")
    unused.name(source)
    speed_kmh = columns.pop(SPEED.key).all() if SPEED.key in columns else np.empty(0)
    clock = Clock(stamps.first, frozenset(stamps.zones_s))
    log = Log(source, np.asarray(rows, np.intp), time.all(), speed_kmh, clock)
    if witnesses:
        log = replace(log, witnesses=witnesses.of(log))
    kept: slice | NDArray[np.bool_] = slice(None)
    if len(speed_kmh) and places_of(LATITUDE, header):
        kept = np.isfinite(speed_kmh)
        log = log.without(~kept, "left out, since the receiver had no speed")
    return log, {key: (shown(header.headings[v.indices[0]]), v.all()[kept]) for key, v in columns.items()}


def _motion(header: Header, first: Chunk, numbers: NumberReader) -> Iterator[Values]:
    column, place = list(header.places.items())[1]
    angles = [(each.key, found[0][0]) for each in (LATITUDE, LONGITUDE) if (found := places_of(each, header))]
    if isinstance(column, Number) and (
        len(angles) < 2 or any(cells[place.index] != "" for _, cells in first)
    ):
        yield number_values(column, place.index, place.factor, numbers)
        if column is not DISTANCE and (found := places_of(DISTANCE, header)):
            # Its own reader, since the speeds will show whether `1.200` was read rightly.
            yield number_values(DISTANCE, *found[0], NumberReader())
    else:
        yield from (angle_values(*angle) for angle in angles)


def _chunks(header: Header, source: str) -> Iterator[Chunk]:
    rows, time = body_rows(header, source), next(iter(header.places.values())).index
    top = list(islice(rows, 1))
    if top and (repeats_the_units(header, top[0][1]) or _gives_formats(top[0][1], time)):
        top = []
    rows = chain(top, rows)
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        # Looking at every cell of every row would take longer than all the rest.
        odd = [pair for pair in chunk[:-5] if not str(pair[1][time])[:1].isdigit()] + chunk[-5:]
        summaries = {row: label for row, cells in odd if (label := summary_label(cells, only_first=True))}
        for row, label in summaries.items():
            note(source, f"row {row}", f"{shown(label)} is a summary row, and is left out")
        if chunk := [pair for pair in chunk if pair[0] not in summaries] if summaries else chunk:
            yield chunk


def _gives_formats(cells: list[Cell], time: int) -> bool:
    """Or has only dashes in their place."""
    words = [squashed(str(cell)) for cell in cells]
    return not any(words) or bool(re.search("mmss|^utc$", words[time]))


class _Unused:
    """Names the other columns, and warns of those that could matter."""

    def __init__(self, header: Header, used: list[Values], first: list[Cell]) -> None:
        taken = {index for values in used for index in values.indices}
        self._headings = {i: each for i, each in enumerate(header.headings) if each and i not in taken}
        self._first = first
        self._watched = {
            index: meaning
            for index, heading in self._headings.items()
            for pattern, meaning in reversed(_COULD_MATTER.items())
            if re.search(pattern, squashed(heading))
        }
        self._changes = {
            index: (meaning, "")
            for index, meaning in self._watched.items()
            if meaning == _GRADIENT and re.search("[1-9]", str(first[index]))
        }

    def watch(self, chunk: Chunk) -> None:
        for index in self._watched.keys() - self._changes.keys():
            before = self._first[index]
            if row := next((row for row, cells in chunk if cells[index] != before), 0):
                self._changes[index] = self._watched[index], f" (it first changes in row {row})"

    def name(self, source: str) -> None:
        for index, (meaning, change) in sorted(self._changes.items()):
            heading = shown(self._headings[index])
            caution(source, f"the column {heading} is not used{change}, but seems to give {meaning}")
        if others := [shown(each) for index, each in self._headings.items() if index not in self._changes]:
            note(source, f"columns not used: {listed(others)}")
