"""Reads a log's columns, many rows at a time."""

import math
import re
from array import array
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from zbms_depot.errors import InputError
from zbms_depot.files.clock import UNIX_TIMES_S, StampReader, is_stamp, parse_date, parse_stamp
from zbms_depot.files.columns import Number, squashed
from zbms_depot.files.header import Header
from zbms_depot.files.log import Floats
from zbms_depot.files.log_columns import STAMP, TIME, places_of
from zbms_depot.files.numbers import NumberReader, convert, parse_number
from zbms_depot.files.sheets import Cell
from zbms_depot.files.table import cell_reader
from zbms_depot.files.text import shown

Chunk = Sequence[tuple[int, list[Cell]]]

_ANGLE = re.compile(
    r"[NSEWO]? ?([+-]?[\d.]+) ?°? ?(?:([\d.]+) ?['′’] ?(?:([\d.]+) ?(?:\"|″|'')?)?)? ?[NSEWO]?", re.ASCII
)
_NO_POSITION = ("", "nan", "na", "n/a", "null", "none", "-")


class Values:
    """One column. `many` reads a chunk quickly, or gives None to have its cells read one by one."""

    def __init__(
        self,
        key: str,
        indices: tuple[int, ...],
        one: Callable[[Cell, int], object],
        many: Callable[[list[str]], Sequence[float] | None],
    ) -> None:
        self.key, self.indices, self._one, self._many = key, indices, one, many
        self._values = array("d")

    def add(self, chunk: Chunk, bad_as_empty: bool = False) -> None:
        index = self.indices[-1]
        cells = [each[index] for _, each in chunk]
        if len(self.indices) > 1:  # a date, which a workbook gives with a time of 00:00:00
            days = (str(each[self.indices[0]]).strip().partition(" ")[0] for _, each in chunk)
            cells = [
                f"{day} {str(cell).rpartition('1900-01-01 ')[2]}"
                for day, cell in zip(days, cells, strict=True)
            ]
        texts = [cell for cell in cells if isinstance(cell, str)]
        if len(texts) == len(cells) and (values := self._many(texts)):
            self._values.extend(values)
            return
        for (row, _), cell in zip(chunk, cells, strict=True):
            try:
                self._values.append(self._one(cell, row))  # type: ignore[arg-type]
            except InputError as error:
                if not bad_as_empty:
                    raise InputError(f"row {row}", self.key, error) from None
                self._values.append(math.nan)

    def all(self) -> Floats:
        return np.frombuffer(self._values)


def number_values(column: Number, index: int, factor: float, numbers: NumberReader) -> Values:
    def many(texts: list[str]) -> list[float] | None:
        values = numbers.read_plain(texts)
        return [convert(value, factor) for value in values] if values and factor != 1 else values

    return Values(column.key, (index,), cell_reader(column, factor, numbers), many)


def _angle(cell: Cell, _row: int) -> float:
    if not isinstance(cell, str):
        return cell
    if (text := cell.strip().replace(",", ".")).casefold() in _NO_POSITION:
        return math.nan
    with suppress(ValueError):
        if not (parts := _ANGLE.fullmatch(text)):
            return float(text)
        size = sum(abs(float(part or 0)) / 60**place for place, part in enumerate(parts.groups()))
        return -size if set(text) & set("-SW") else size
    raise InputError(f"{shown(cell)} is not in degrees")


def angle_values(key: str, index: int) -> Values:
    def many(texts: list[str]) -> list[float] | None:
        with suppress(ValueError):
            return [float(text.replace(",", ".")) for text in texts]
        return None

    return Values(key, (index,), _angle, many)


def time_values(header: Header, first: list[Cell], numbers: NumberReader) -> tuple[Values, StampReader]:
    """The first row decides: numbers in the heading's unit, stamps, a date beside a clock, or Unix time."""
    column, place = next(iter(header.places.items()))
    if isinstance(column, Number) and not is_stamp(str(first[place.index])):
        return number_values(column, place.index, place.factor, numbers), StampReader()
    texts = {index: str(first[index]) for index, _ in [(place.index, 1), *places_of(STAMP, header)]}
    dates = [index for index, text in texts.items() if _is_date(text)]
    stamps = [index for index, text in texts.items() if is_stamp(text)]
    if stamps:
        index = next((each for each in stamps if each not in dates), stamps[0])
        heading = squashed(header.headings[index])
        reader = StampReader(
            "hh:mm" if re.search("hhmm|hmin", heading) else "mm:ss" if re.search("m(m|in)s", heading) else ""
        )
        beside = [each for each in dates if each != index and not parse_stamp(texts[index], "hh:mm").days]
        values = Values(
            "time", (*beside[:1], index), lambda cell, _: reader.read(str(cell)), reader.read_many
        )
        return values, reader
    for index, text in texts.items():
        if re.search("utc|hhmmss", squashed(header.headings[index])) and is_stamp(_with_colons(text)):
            return _receivers_clock(index)
        with suppress(InputError):
            for factor in (1, 1e-3, 1e-6, 1e-9):
                if UNIX_TIMES_S[0] <= parse_number(text) * factor <= UNIX_TIMES_S[1]:
                    return number_values(TIME, index, factor, numbers), StampReader()
    cause = (
        f"the column {shown(place.heading)} states no known unit, and {shown(first[place.index])} is no "
        f"timestamp or clock time; head it {TIME.key} if it is in s"
    )
    raise InputError(f"row {header.row}", cause)


def _receivers_clock(index: int) -> tuple[Values, StampReader]:
    reader = StampReader()

    def many(texts: list[str]) -> list[float] | None:
        return reader.read_many(list(map(_with_colons, texts)))

    return Values("time", (index,), lambda cell, _: reader.read(_with_colons(str(cell))), many), reader


def _with_colons(text: str) -> str:
    """Receivers write 091400.00 for 09:14:00, and a spreadsheet drops the zeros in front."""
    whole, _, fraction = text.strip().replace(",", ".").partition(".")
    if not whole.isdecimal() or len(digits := whole.zfill(6)) > 6:
        return text
    return f"{digits[:2]}:{digits[2:4]}:{digits[4:]}.{fraction or 0}"


def _is_date(text: str) -> bool:
    with suppress(InputError):
        day, _, rest = text.strip().partition(" ")
        return rest in ("", "00:00:00") and "T" not in day and bool(parse_date(day))
    return False
