"""The numbered rows of a CSV file or a workbook, before any column has a meaning."""

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, BinaryIO

from zbms_depot.errors import InputError
from zbms_depot.files import text
from zbms_depot.files.layout import Layout, read_layout
from zbms_depot.files.numbers import convert

Cell = str | float
Rows = Iterator[tuple[int, list[Cell] | None]]  # None is a row whose quotes do not pair up

_EXCEL_ROWS = 1_048_576
_ZIP_START = b"PK\x03\x04"
_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_LITERALS_IN_FORMAT = re.compile(r'"[^"]*"|\\.')


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a text file as split at one separator. `rows` starts from the top at each call."""

    rows: Callable[[], Rows]
    name: str = ""
    separator: str = ""
    hidden: bool = False
    layout: Callable[[], Layout] = Layout
    share_read: Callable[[], float] = float


@contextmanager
def open_sheets(path: text.FilePath, max_rows: int) -> Iterator[list[Sheet]]:
    source = str(path)
    with text.open_file(path, text.MAX_TABLE_BYTES) as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it skips
        start = stream.read(4)
        stream.seek(0)
        if start == _OLD_EXCEL_START:
            raise InputError(source, "is an .xls workbook, or has a password; save it as plain .xlsx or CSV")
        size_bytes = os.fstat(stream.fileno()).st_size

        def share_read() -> float:
            return stream.tell() / size_bytes

        if start == _ZIP_START:
            yield [replace(each, share_read=share_read) for each in _worksheets(stream, source, max_rows)]
        else:
            with text.as_text(stream, source, max_rows) as lines:
                yield [
                    Sheet(partial(_text_rows, lines, each, source), separator=each, share_read=share_read)
                    for each in ",;\t"
                ]


def _text_rows(stream: io.TextIOWrapper, separator: str, source: str) -> Rows:
    def lines() -> Iterator[str]:
        while line := stream.readline(text.MAX_ROW_CHARACTERS + 1):
            if len(line) > text.MAX_ROW_CHARACTERS:
                cause = f"is longer than the limit of {text.MAX_ROW_CHARACTERS} characters"
                raise InputError(source, f"row {reader.line_num + 1}", cause)
            yield line.rstrip(" \n\x1a") + "\n"  # old programs end a file with Ctrl-Z

    stream.seek(0)
    # Strict, or an open quote would swallow the rows after it.
    reader: Any = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        row = reader.line_num + 1
        try:
            yield row, next(reader)
        except csv.Error:
            yield row, None
        except StopIteration:
            return


def _worksheets(stream: BinaryIO, source: str, max_rows: int) -> list[Sheet]:
    import openpyxl

    with _workbook_faults(source):
        unpacked_bytes = sum(part.file_size for part in zipfile.ZipFile(stream).infolist())
        text.check_size(unpacked_bytes, text.MAX_WORKBOOK_BYTES, source)
        results, formulas = (
            openpyxl.load_workbook(stream, read_only=True, data_only=data_only, keep_links=False).worksheets
            for data_only in (True, False)
        )
        return [
            Sheet(
                partial(_worksheet_rows, sheet, written, source, max_rows),
                sheet.title,
                hidden=sheet.sheet_state != "visible",
                layout=cache(partial(_layout, sheet, source)),
            )
            for sheet, written in zip(results, formulas, strict=True)
        ]


def _layout(sheet: Any, source: str) -> Layout:
    with _workbook_faults(source), sheet._get_source() as xml:
        return read_layout(xml)


def with_merges_filled(sheet: Sheet) -> Rows:
    """A cell that is merged downward holds for each of its rows, unless the row has nothing of its own."""
    waiting = sorted((m for m in sheet.layout().merges if m.last_row > m.row), key=lambda m: -m.row)
    if not waiting:
        yield from sheet.rows()
        return
    held: dict[int, tuple[int, Cell]] = {}
    for row, cells in sheet.rows():
        if cells and any(cell != "" for cell in cells):
            for column, (last_row, value) in held.items():
                if row <= last_row:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = value
        while waiting and waiting[-1].row <= row:
            if (merge := waiting.pop()).column < len(cells or ()) and cells:
                held[merge.column] = (merge.last_row, cells[merge.column])
        yield row, cells


def _worksheet_rows(sheet: Any, written: Any, source: str, max_rows: int) -> Rows:
    with _workbook_faults(source):
        for each in (sheet, written):
            each.reset_dimensions()  # some programs state too few rows, and the rest would be dropped
        for row, (cells, as_written) in enumerate(zip(sheet.rows, written.rows, strict=True), 1):
            values = list(map(_cell_value, cells[: text.MAX_COLUMNS], as_written))
            # Formatting alone can reach down to Excel's last row.
            limit = min(max_rows, _EXCEL_ROWS) if any(value != "" for value in values) else _EXCEL_ROWS
            if row > limit:
                raise InputError(source, f"has more rows than the limit of {limit}")
            yield row, values


def _cell_value(cell: Any, as_written: Any) -> Cell:
    if as_written.data_type == "f" and cell.value is None and cell.data_type == "n":
        return "(a formula that was never calculated)"  # as an empty cell, its row might be skipped
    if type(cell.value) not in (int, float):
        return "" if cell.value is None else str(cell.value)
    if "%" in _LITERALS_IN_FORMAT.sub("", cell.number_format):
        return f"{convert(cell.value, 100):.9f}%"  # the user sees 1.5 %, where the file holds 0.015
    return float(cell.value)


@contextmanager
def _workbook_faults(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever zipfile, zlib and the XML parser raise
        raise InputError(source, "is damaged, or is no .xlsx workbook; save it as .xlsx or CSV") from None
