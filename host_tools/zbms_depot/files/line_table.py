"""A line from a table: by starts or from–to, with gradients or heights, and with or without breaks."""

import math
from array import array
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from operator import sub

from zbms_depot.errors import InputError
from zbms_depot.files import line_columns, line_doubts, text
from zbms_depot.files.columns import Number
from zbms_depot.files.header import NoHeader
from zbms_depot.files.kilometrage import km_plus_m
from zbms_depot.files.line_columns import GRADIENT, HEIGHT, LIMIT, unitless
from zbms_depot.files.line_rows import HOW_TO_BREAK, course, held, line_along
from zbms_depot.files.line_signs import signed
from zbms_depot.files.numbers import range_fault
from zbms_depot.files.table import Table, read_table
from zbms_depot.files.text import FilePath, shown
from zbms_depot.model import Line
from zbms_depot.notices import caution, collected, note

_SAME_PLACE_M = 0.001


class _Positions:
    """The notation of a column of positions. It keeps the breaks that it meets, by row."""

    def __init__(self) -> None:
        self.leaving_m: dict[int, float] = {}

    def __call__(self, cell: str, row: int, plain: Callable[[str], float]) -> float | None:
        if cell.count("=") != 1:
            return km_plus_m(cell)
        parts = (part.strip().removeprefix("km") for part in cell.split("="))
        before_m, after_m = (plain(part) if (value := km_plus_m(part)) is None else value for part in parts)
        for each in (before_m, after_m):
            if fault := range_fault(each, 0, line_columns.POSITION.highest, "m"):
                raise InputError(f"{shown(cell)} needs a position on each side", fault)
        self.leaving_m[row] = after_m
        return before_m

    def by_index(self, table: Table) -> dict[int, float]:
        rows = enumerate(table.row_numbers if self.leaving_m else ())
        return {index: self.leaving_m[row] for index, row in rows if row in self.leaving_m}


def read_line_table(path: FilePath) -> Line:
    starts, ends = _Positions(), _Positions()
    table, has_heights = _read(path, starts, ends)
    with collected() as notices:
        line = _line(table, has_heights, starts, ends)
    line_doubts.name_the_rest(table, " ".join(each.text for each in notices))
    return line


def _line(table: Table, has_heights: bool, starts: _Positions, ends: _Positions) -> Line:
    starts_m, ends_m, slopes, limits_kmh = table.columns
    leaving_m, after_ends_m = starts.by_index(table), ends.by_index(table)
    if not has_heights:
        line_doubts.refuse_split_gradients(table, slopes)
        slopes = signed(table, slopes)
    if all(map(math.isnan, ends_m)):
        ends_m = line_doubts.ends_in_another_column(table, starts_m, leaving_m) or ends_m
    if _rises_within_falling_rows(starts_m, ends_m) and not (leaving_m or after_ends_m or has_heights):
        note(table.source, "is listed from its far end. Signs are taken toward higher positions")
        slopes, limits_kmh = held(table, GRADIENT.key, slopes)[::-1], held(table, LIMIT.key, limits_kmh)[::-1]
        unused = [(heading, cells[::-1]) for heading, cells in table.unused]
        table = replace(table, row_numbers=table.row_numbers[::-1], unused=unused)
        starts_m, ends_m = starts_m[::-1], ends_m[::-1]
    arriving_m = _joined(table, starts_m, ends_m, leaving_m, after_ends_m)
    way = course(table, arriving_m, leaving_m)
    if has_heights:
        gradients = _between_heights(table, way.positions_m, slopes)
    else:
        gradients = held(table, GRADIENT.key, slopes)
        line_doubts.compare_with_heights(table, way.positions_m, gradients)
    limits_kmh = held(table, LIMIT.key, limits_kmh)
    if len(arriving_m) == len(starts_m) and any(
        len(values) == len(starts_m) and values[-1] != values[-2] for values in (gradients, limits_kmh)
    ):
        advice = "if they begin a section, add a row for its end"
        cause = f"is the line's end, so its new gradient or limit is not used; {advice}"
        caution(table.source, f"row {table.row_numbers[-1]}", cause)
    line_doubts.name_doubts(table, leaving_m)
    return line_along(table.source, way, gradients, limits_kmh)


def _read(path: FilePath, starts: _Positions, ends: _Positions) -> tuple[Table, bool]:
    """Headings with units come first. If no other reading holds either, theirs is the error to give."""
    position = replace(line_columns.POSITION, notation=starts)
    end = replace(line_columns.END, notation=ends)

    def read(*columns: Number) -> Table:
        starts.leaving_m.clear()
        ends.leaving_m.clear()
        return read_table(path, (*columns, LIMIT), text.MAX_LINE_ROWS)

    try:
        return read(position, end, GRADIENT), False
    except NoHeader as error:
        first_error = error
    try:
        return read(position, end, HEIGHT), True
    except NoHeader:
        pass
    for columns in (
        (position, end, unitless(GRADIENT)),
        (unitless(position), end, unitless(GRADIENT)),
        (unitless(position), unitless(end), unitless(GRADIENT)),
        (unitless(position), end, HEIGHT),
    ):
        try:
            return read(*columns), columns[-1] is HEIGHT
        except InputError:
            continue
    raise first_error


def _rises_within_falling_rows(starts_m: Sequence[float], ends_m: Sequence[float]) -> bool:
    return len(starts_m) > 1 and starts_m[1] < starts_m[0] < ends_m[0] and ends_m[1] == starts_m[0]


def _joined(
    table: Table,
    starts_m: Sequence[float],
    ends_m: Sequence[float],
    leaving_m: dict[int, float],
    after_ends_m: dict[int, float],
) -> Sequence[float]:
    """Where each section begins, and the last ends. A break in an end's cell goes into leaving_m."""
    arriving_m = array("d", starts_m)
    differing = (i for i, step_m in enumerate(map(sub, ends_m, starts_m[1:])) if abs(step_m) > 0)
    with_breaks = (
        i for i in (*after_ends_m, *(each - 1 for each in leaving_m)) if 0 <= i < len(starts_m) - 1
    )
    for index in sorted({*differing, *with_breaks}):
        end_m, next_m = ends_m[index], starts_m[index + 1]
        if math.isnan(end_m):
            continue
        after_m = after_ends_m.get(index, end_m)
        if index + 1 in leaving_m:  # the next row states the break, and this one may state it too
            missed_m = next_m - end_m or (leaving_m[index + 1] - after_m) * (index in after_ends_m)
        else:
            missed_m = next_m - after_m
        if abs(missed_m) > _SAME_PLACE_M:
            is_gap = (missed_m > 0) == (end_m > starts_m[index])
            fault = f"{'a gap' if is_gap else 'an overlap'} of {shown(round(abs(missed_m), 3))} m"
            cause = (
                f"begins at {shown(next_m)} m, but the row before ends at {shown(end_m)} m, which is {fault}"
            )
            raise table.error(index + 1, f"{cause}; {HOW_TO_BREAK}")
        if index in after_ends_m:
            arriving_m[index + 1], leaving_m[index + 1] = end_m, after_m
    if not math.isnan(ends_m[-1]) and ends_m[-1] != starts_m[-1]:
        arriving_m.append(ends_m[-1])
    return arriving_m


def _between_heights(
    table: Table, positions_m: Sequence[float], heights_m: Sequence[float]
) -> Sequence[float]:
    """The gradient is even from each height to the next that is given."""
    if len(positions_m) > len(heights_m):
        raise table.error(-1, HEIGHT.key, "the line's end has no height; add a row for it")
    for index in (0, -1):
        if math.isnan(heights_m[index]):
            raise table.error(index, HEIGHT.key, "is empty; the first row and the last need a height")
    gradients = array("d")
    for first, last in pairwise(i for i, height_m in enumerate(heights_m) if not math.isnan(height_m)):
        rise_m, run_m = heights_m[last] - heights_m[first], abs(positions_m[last] - positions_m[first])
        if rise_m and not run_m:
            raise table.error(
                last, HEIGHT.key, "differs from the height that this place has in the row before"
            )
        permille = round(1000 * rise_m / (run_m or 1), 9)
        if fault := range_fault(permille, GRADIENT.lowest, GRADIENT.highest, GRADIENT.symbol):
            raise table.error(last, HEIGHT.key, f"the gradient from row {table.row_numbers[first]}", fault)
        gradients.extend([permille] * (last - first))
    note(table.source, "the gradients are means between its heights; the track may be steeper in between")
    return gradients
