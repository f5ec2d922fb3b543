"""From rows in which a value holds until the next, listed in either direction, to a line."""

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress
from operator import lt, sub

from zbms.contract import limits
from zbms_depot.errors import InputError
from zbms_depot.files.table import Table
from zbms_depot.files.text import shown
from zbms_depot.model import Break, Line, Section
from zbms_depot.notices import caution

NEEDS_AN_END = "a line needs at least two rows, since the last is its end"
HOW_TO_BREAK = "if the kilometrage has a break here, write both values in the position's cell: 2.4 = 2.7"


@dataclass(frozen=True)
class Course:
    """Each row's true position and the line's end, as listed, which may be falling."""

    positions_m: Sequence[float]
    breaks: tuple[Break, ...] = ()

    @property
    def falls(self) -> bool:
        return self.positions_m[-1] < self.positions_m[0]


def course(table: Table, arriving_m: Sequence[float], leaving_m: Mapping[int, float]) -> Course:
    """arriving_m is each row's kilometrage. Where a row states a break, leaving_m has the value after it."""
    if len(arriving_m) < 2:
        raise table.error(0, NEEDS_AN_END)
    last = len(arriving_m) - 1
    if not leaving_m and all(map(lt, arriving_m, arriving_m[1:])):
        return Course(arriving_m)
    steps_m = array("d", map(sub, arriving_m[1:], arriving_m))
    for index in leaving_m.keys() - {last}:
        steps_m[index] = arriving_m[index + 1] - leaving_m[index]
    way = -1 if 2 * sum(step_m < 0 for step_m in steps_m) > last else 1
    for index, step_m in enumerate(steps_m):
        # A break may have a row of its own, before or after the row of the section that begins there.
        if way * step_m < 0 or not (step_m or index in leaving_m or index + 1 in leaving_m):
            value, before = (shown(each) for each in (arriving_m[index + 1], arriving_m[index + 1] - step_m))
            fault = f"goes backwards from {before} m" if step_m else "is given twice"
            cause = f"{value} m {fault}; the values must all rise, or all fall"
            row = min(index + 1, len(table.row_numbers) - 1)
            raise table.error(row, "position_m", cause + f"; {HOW_TO_BREAK}" * bool(step_m))
    if not any(steps_m):
        raise table.error(0, NEEDS_AN_END)
    if not leaving_m:
        return Course(arriving_m)
    # True positions equal the kilometrage at the line's low end.
    positions_m, shift_m, breaks = array("d"), 0.0, []
    for index in range(last + 1)[::way]:
        low_m, high_m = (arriving_m[index], leaving_m.get(index, arriving_m[index]))[::way]
        positions_m.append(round(low_m + shift_m, 9))
        if low_m != high_m:
            shift_m += low_m - high_m
            breaks.append(Break(low_m, high_m))
    if positions_m[-1] > limits.MAX_POSITION_M:
        raise InputError(table.source, f"the line ends beyond the limit of {limits.MAX_POSITION_M} m")
    return Course(positions_m[::way], tuple(breaks))


def held(table: Table, key: str, values: Sequence[float]) -> Sequence[float]:
    """Each empty cell gets the value above it."""
    if math.isnan(values[0]):
        raise table.error(0, key, "is empty; the first row needs a value, which then holds until the next")
    filled = array("d", values)
    for index in compress(range(len(values)), map(math.isnan, values)):
        filled[index] = filled[index - 1]
    return filled


def line_along(source: str, way: Course, gradients: Sequence[float], limits_kmh: Sequence[float]) -> Line:
    """Gradients are positive uphill in the order listed. Values past the last section are not used."""
    positions_m, count = way.positions_m, len(way.positions_m) - 1
    gradients, limits_kmh = gradients[:count], limits_kmh[:count]
    if way.falls:
        caution(
            source,
            "is listed from its far end. Each row is taken to hold down to the next, and its sign as a train "
            f"meets it from {shown(positions_m[0])} toward {shown(positions_m[-1])} m: negative is downhill. "
            "A run in that direction needs --reverse",
        )
        positions_m, limits_kmh = positions_m[::-1], limits_kmh[::-1]
        gradients = array("d", (0.0 - each for each in reversed(gradients)))
    shared = lru_cache(maxsize=4096)(float)  # equal values as one object save a third of the memory
    rows = map(Section, positions_m, map(shared, gradients), map(shared, limits_kmh))
    sections = compress(rows, map(lt, positions_m, positions_m[1:]))
    return Line(tuple(sections), positions_m[-1], way.breaks)
