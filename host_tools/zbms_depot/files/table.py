"""The one reader of tables. A kind of table is a list of columns; see forces.py and train.py."""

import math
import re
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from zbms_depot.errors import InputError
from zbms_depot.files.cells import CHUNK_ROWS, Cells, remembering, with_notation
from zbms_depot.files.columns import Column, Number, Switch, squashed
from zbms_depot.files.header import Header, find_header
from zbms_depot.files.numbers import NumberReader, convert, range_fault
from zbms_depot.files.passed_over import name_hidden, name_other_sheets
from zbms_depot.files.sheets import Cell, open_sheets, with_merges_filled
from zbms_depot.files.summary_rows import could_be_a_name, summary_label
from zbms_depot.files.text import MAX_TABLE_ROWS, FilePath, shown
from zbms_depot.notices import caution, note, progress

_ON: tuple[str, ...] = ("on", "ein", "an", "ja", "yes", "oui", "en service", "true", "wahr", "vrai", "1")
_ON += ("eingeschaltet", "sì", "si", "inserito", "in servizio")
_OFF: tuple[str, ...] = (
    "off",
    "aus",
    "nein",
    "no",
    "non",
    "hors service",
    "isolé",
    "false",
    "falsch",
    "faux",
    "0",
)
_OFF += ("ausgeschaltet", "isolato", "escluso", "fuori servizio", "isolated")
_VALUE_AND_UNIT = re.compile(r"(.*\d) ?([a-zA-Z/]+|%|‰)")


@dataclass(frozen=True)
class Table:
    """At least one row, with the columns in the order asked for. An allowed empty number is NaN."""

    source: str
    row_numbers: Sequence[int]
    columns: tuple[Sequence[Any], ...]
    headings: Mapping[Column, str] = field(default_factory=dict)  # of the columns that are there
    unused: Sequence[tuple[str, Sequence[Cell]]] = ()  # each other column's heading and cells
    hidden_rows: frozenset[int] = frozenset()  # row numbers; they are read, and the user has been told
    merged_rows: Mapping[Column, Sequence[int]] = field(default_factory=dict)  # filled in from above
    title: str = ""  # all that stands above the header

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return zip(*self.columns, strict=True)

    def error(self, index: int, *cause: str) -> InputError:
        return InputError(self.source, f"row {self.row_numbers[index]}", *cause)


def read_table(path: FilePath, columns: Sequence[Column], max_rows: int = MAX_TABLE_ROWS) -> Table:
    source = str(path)
    numbers = NumberReader()
    row_numbers = array("L")
    values: list[Any] = [array("d") if isinstance(column, Number) else [] for column in columns]
    with open_sheets(path, max_rows) as sheets, ExitStack() as at_end:
        at_end.callback(progress, None)
        header = find_header(sheets, columns, source)
        readers = [
            (place.index, column.key, cell_reader(column, place.factor, numbers), kept.append)
            for column, kept in zip(columns, values, strict=True)
            if (place := header.places.get(column))
        ]
        used = {place.index for place in header.places.values()}
        unused = {i: Cells() for i in range(len(header.headings)) if i not in used}
        keepers = [(index, others.open.append) for index, others in unused.items()]
        for row, cells in body_rows(header, source):
            if not row_numbers and repeats_the_units(header, cells):
                continue
            if (label := summary_label(cells)) and _is_summary(header, cells, label, source, row):
                continue
            for index, keep in keepers:
                keep(cells[index])
            row_numbers.append(row)
            if not len(row_numbers) % CHUNK_ROWS:
                progress(header.sheet.share_read())
                for others in unused.values() if header.sheet.separator else ():
                    others.pack()
            for index, key, read, keep in readers:
                try:
                    keep(read(cells[index], row))
                except InputError as error:
                    name_hidden(source, header, header.sheet.layout().hidden_rows & {row}, used)
                    raise InputError(source, f"row {row}", key, error) from None
        hidden_rows = frozenset(header.sheet.layout().hidden_rows.intersection(row_numbers))
        merged_rows = {c: _merged_rows(header, p.index, row_numbers) for c, p in header.places.items()}
        name_hidden(source, header, hidden_rows, used)
        name_other_sheets(source, header, sheets)
        above = takewhile(lambda each: each[0] < header.row, header.sheet.rows())
        title = " ".join(str(cell) for _, cells in above for cell in cells or ())
    if not row_numbers:
        raise InputError(source, f"has no rows below the header in row {header.row}")
    # Before the ranges: a `1,200` that was meant as 1200 is not a position that goes backwards.
    numbers.settle(source, comma_separated=header.sheet.separator == ",")
    table = Table(
        source,
        row_numbers,
        tuple(kept or array("d", [math.nan]) * len(row_numbers) for kept in values),
        {column: place.heading for column, place in header.places.items()},
        [(header.headings[index], cells) for index, cells in unused.items()],
        hidden_rows,
        merged_rows,
        title,
    )
    for column, kept in zip(columns, values, strict=True):
        if isinstance(column, Number) and (fault := first_fault(column, kept)):
            raise table.error(fault[0], column.key, fault[1])
    return table


def first_fault(column: Number, values: Sequence[float]) -> tuple[int, str] | None:
    """The index of the first value that the column does not allow, and the cause."""
    before, lowest, highest, symbol = -math.inf, column.lowest, column.highest, column.symbol
    is_plain = values and not column.rising and math.isfinite(sum(values))
    if is_plain and lowest <= min(values) and max(values) <= highest:
        return None
    for index, value in enumerate(values):
        if not lowest <= value <= highest or value == math.inf:
            if not math.isnan(value):
                return index, range_fault(value, lowest, highest, symbol)
            is_last = index == len(values) - 1
            if not (column.optional or column.may_be_empty or (column.empty_in_last_row and is_last)):
                return index, "is empty" + "; only the last row may leave it out" * column.empty_in_last_row
        if column.rising and value <= before:
            fault = "is given twice" if value == before else f"goes backwards from {shown(before)} {symbol}"
            return index, f"{shown(value)} {symbol} {fault}; the values must rise"
        before = value
    return None


def body_rows(header: Header, source: str) -> Iterator[tuple[int, list[Cell]]]:
    """The rows below the header that hold anything, none shorter than the header."""
    width, separator = len(header.headings), header.sheet.separator
    usual_width = 0
    for row, cells in with_merges_filled(header.sheet):
        if row <= header.row:
            continue
        if cells is None:
            raise InputError(source, f"row {row}", 'a quote (") is not closed at the end of its cell')
        if not (cells and str(cells[0]).strip()) and not _filled(cells):
            continue
        # Some programs end every row but the header with a separator.
        usual_width = usual_width or (len(cells) if width == len(header.places) else width)
        if len(cells) > width and separator:
            # A comma inside a number shifts the cells after it, even if only an empty one drops off the end.
            shifted = separator == "," and len(cells) != usual_width and _filled(cells) > 1
            if shifted or _filled(cells[width:]):
                hint = "; a comma in a number is ambiguous here: write 1200 or 1.2" * (separator == ",")
                raise InputError(source, f"row {row}", f"has {len(cells)} cells, the header {width}{hint}")
        elif len(cells) < width:
            cells += [""] * (width - len(cells))
        yield row, cells


def _merged_rows(header: Header, index: int, rows: Sequence[int]) -> list[int]:
    merges = (merge for merge in header.sheet.layout().merges if merge.column == index)
    return [row for m in merges for row in rows[bisect_right(rows, m.row) : bisect_right(rows, m.last_row)]]


def _is_summary(header: Header, cells: list[Cell], label: str, source: str, row: int) -> bool:
    own = {column: str(cells[place.index]).strip() for column, place in header.places.items()}
    is_whole = all(cell or getattr(column, "optional", False) for column, cell in own.items())
    if is_whole and any(type(column) is Column and cell == label for column, cell in own.items()):
        if any(isinstance(c, Switch) and cell.casefold() in _ON + _OFF for c, cell in own.items()):
            return False  # a vehicle with a brake; only the train's reader can tell, by the sums
        if could_be_a_name(label):
            caution(source, f"row {row}", f"{shown(label)} is taken as a name; remove it if it is a summary")
            return False
    note(source, f"row {row}", f"{shown(label)} is a summary row, and is left out")
    return True


def repeats_the_units(header: Header, cells: list[Cell]) -> bool:
    agree = [
        column.units.get(unit) == place.factor
        or unit == squashed(place.heading)  # or is merged with it
        or column.factor(squashed(place.heading) + unit) == place.factor  # or goes on: `km` above `von`
        for column, place in header.places.items()
        if isinstance(column, Number) and (unit := squashed(str(cells[place.index])))
    ]
    return bool(agree) and all(agree)


def _filled(cells: list[Cell]) -> int:
    return sum(1 for cell in cells if str(cell).strip())


def cell_reader(column: Column, factor: float, numbers: NumberReader) -> Callable[[Cell, int], object]:
    if not isinstance(column, Number):
        return _switch if isinstance(column, Switch) else _text

    highest_km = column.highest / factor if column.units.get("km") == factor else math.inf

    def number(cell: Cell, row: int) -> float:
        if not isinstance(cell, str):
            return convert(cell, factor)
        if not (cell := cell.strip()):
            return math.nan
        if not cell[-1].isdigit() and (parts := _VALUE_AND_UNIT.fullmatch(" ".join(cell.split()))):
            if column.units.get(squashed(parts[2])) != factor:
                raise InputError(f"{shown(cell)} is not a number in the unit of its heading")
            cell = parts[1]
        return convert(numbers.read(cell, row, column.key, highest_km), factor)

    read = with_notation(number, column.notation) if column.notation else number
    return remembering(read) if column.may_be_empty else read


def _text(cell: Cell, _row: int) -> str:
    if text := " ".join(cell.split()) if isinstance(cell, str) else shown(cell):
        return text
    raise InputError("is empty")


def _switch(cell: Cell, row: int) -> bool:
    word = _text(cell, row)
    if word.casefold() not in _ON + _OFF:
        raise InputError(f"{shown(word)} is neither on nor off")
    return word.casefold() in _ON
