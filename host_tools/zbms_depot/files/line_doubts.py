"""The other columns of a line's table. What could change the line is used, or named."""

import math
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from zbms_depot.errors import InputError
from zbms_depot.files.cells import worded
from zbms_depot.files.columns import squashed
from zbms_depot.files.kilometrage import km_plus_m
from zbms_depot.files.line_columns import END, END_WORDS, GRADIENT, HEIGHT, LENGTH, LIMIT
from zbms_depot.files.line_rows import HOW_TO_BREAK
from zbms_depot.files.numbers import NumberReader, convert
from zbms_depot.files.passed_over import listed, rows_named
from zbms_depot.files.sheets import Cell
from zbms_depot.files.table import Table
from zbms_depot.files.text import shown
from zbms_depot.notices import caution, note

_BREAK = re.compile(
    r"fehl(?:er)?(?:profil|stelle|l(?:ä|ae)nge)|(?:ü|ue)berl(?:ä|ae)nge|\bsprung|"
    r"(?:km|kilomet\w+)[- ]?(?:sprung|wechsel)|\bsaut\b|rupture|discontinu|fausse? (?:cote|profil)|"
    r"profil d.erreur|\bsalto\b|[ée]quation|equazione|cambio (?:di )?(?:progr|chilom)|"
    r"\bbreak\b|\bjump|(?:short|long) (?:km|kilomet|mile)|"
    r"\d[.,+]\d+ ?(?:k?m )?(?:->|→|entspricht|gleich|wird|"
    r"devient|[ée]gale?|correspond|diventa|equals|becomes)|"
    r"\d ?(?:k?m)? ?[=≙] ?(?:km|pk)?\.? ?\d+[.,+]\d|(?:km|pk) ?[\d.,+]+ ?[=≙]",
    re.IGNORECASE,
)
_LIKE_A_GRADIENT = re.compile(
    r"permille|promille|^downh|^fall|^rise|gefa|neigung|steigung|pend|pente|decliv|gradient"
)
_NO_GRADIENT = re.compile("quer|devers|cant|trasvers")
_LIKE_A_LIMIT = re.compile(r"kmh$|^vmax|^vzul|^v(?:tal|berg|auf|ab)|^speed|geschwindigkeit|^vitesse|^velocit")
_LIMIT_IN_A_REMARK = re.compile(
    r"\d ?km/h|langsamfahr|ralentissement|rallentamento|speed restr", re.IGNORECASE
)
_SIGNS_IN_A_TITLE = re.compile(
    r"(?:gef(?:ä|ae)lle|pentes?|descentes?|discesa|falls?|downhill)\W+(?:\w+\W+)?(?:positi|\+)|"
    r"(?:positi\w+|\+) ?[=:] ?(?:gef|pente|descente|discesa|fall|down)",
    re.IGNORECASE,
)
_ROUNDING_M = 1.0
_CLEAR_PERMILLE = 2


def ends_in_another_column(
    table: Table, starts_m: Sequence[float], leaving_m: Mapping[int, float]
) -> Sequence[float] | None:
    """The last section's end, from a column of lengths, or one that has the next row's start in each row."""
    for heading, cells in table.unused:
        name = squashed(heading)
        if factor := LENGTH.factor(name):
            way = -1 if starts_m[-1] < starts_m[0] else 1
            lengths_m = enumerate(_numbers(cells, factor))
            readings: list[Iterator[float]] = [
                (round(leaving_m.get(i, starts_m[i]) + way * each, 9) for i, each in lengths_m)
            ]
        elif END.factor(name + "m") or _has_end_word(heading) or _could_be_ends(cells, starts_m):
            readings = [_numbers(cells, unit) for unit in (1, 1000)]
        else:
            continue
        for ends_m in (array("d", each) for each in readings):
            misses_m = (abs(end_m - next_m) for end_m, next_m in zip(ends_m, starts_m[1:], strict=False))
            if (factor or len(cells) > 1) and all(each <= _ROUNDING_M for each in misses_m):
                if not END.lowest <= ends_m[-1] <= END.highest:
                    return None
                note(table.source, f"the line's end is taken from the column {shown(heading)}")
                return array("d", [math.nan]) * (len(cells) - 1) + ends_m[-1:]
        if not all(map(math.isnan, ends_m)):
            cause = f"the column {shown(heading)} looks like the sections' {'lengths' if factor else 'ends'}"
            caution(table.source, f"{cause}, but does not fit their positions, and is not used", HOW_TO_BREAK)
    return None


def compare_with_heights(table: Table, positions_m: Sequence[float], gradients: Sequence[float]) -> None:
    """Heights beside the gradients show when these have no sign, or the opposite one."""
    for heading, cells in table.unused:
        if not (HEIGHT.factor(squashed(heading)) and any(cells)):
            continue
        heights_m, against = array("d", _numbers(cells, 1)), []
        for first, last in pairwise(i for i, height_m in enumerate(heights_m) if not math.isnan(height_m)):
            runs_m = [abs(positions_m[i + 1] - positions_m[i]) for i in range(first, last)]
            computed_m = sum(map(math.prod, zip(runs_m, gradients[first:last], strict=True))) / 1000
            rise_m, clear_m = heights_m[last] - heights_m[first], _CLEAR_PERMILLE * sum(runs_m) / 1000
            if rise_m * computed_m <= 0 and abs(rise_m - computed_m) > max(clear_m, _ROUNDING_M):
                against.append(first)
        if against:
            cause = f"the gradient's sign contradicts the column {shown(heading)}; downhill must be negative"
            if min(gradients) >= 0:
                raise table.error(against[0], cause)
            caution(table.source, rows_named(table.row_numbers[index] for index in against), cause)


def refuse_split_gradients(table: Table, gradients: Sequence[float]) -> None:
    """With rises and falls in two columns, an empty cell does not mean that the value above holds."""
    for heading, cells in table.unused:
        if _LIKE_A_GRADIENT.search(name := squashed(heading)) and not _NO_GRADIENT.search(name):
            for index, (own, other) in enumerate(zip(gradients, _numbers(cells, 1), strict=True)):
                if math.isnan(own) and abs(other) > 0:
                    cause = f"has no gradient, but a value under {shown(heading)}"
                    raise table.error(index, cause, "give one column, uphill positive and downhill negative")


def name_doubts(table: Table, leaving_m: Mapping[int, float]) -> None:
    if not leaving_m and _BREAK.search(table.title):
        caution(table.source, "its title seems to speak of a break, which is not applied", HOW_TO_BREAK)
    if _SIGNS_IN_A_TITLE.search(table.title):
        caution(table.source, "its title seems to say that falls are positive, but they are read as rises")
    for heading, cells in table.unused:
        name, remarks = squashed(heading), set(worded(cells))
        if slow := set(filter(_LIMIT_IN_A_REMARK.search, remarks)):
            rows = rows_named(row for row, cell in zip(table.row_numbers, cells, strict=True) if cell in slow)
            caution(
                table.source, rows, f"the remark {shown(min(slow))} looks like a limit, and is not applied"
            )
        if name == "m" and any(cells):
            caution(table.source, "the column 'm' is not used; write km and m in one cell, as 12+345")
        breaks: set[Cell] = {cell for cell in remarks if _BREAK.search(cell)}
        if _BREAK.search(heading):
            breaks = set(cells) - {"", 0, "0", "-"}
        for_break = [
            index
            for index, cell in enumerate(cells if breaks else ())
            if cell in breaks and not {index - 1, index, index + 1} & leaving_m.keys()
        ]
        if for_break:
            rows = rows_named(table.row_numbers[index] for index in for_break)
            cause = (
                f"{shown(cells[for_break[0]])} under {shown(heading)} looks like a break in the kilometrage"
            )
            caution(
                table.source, rows, f"{cause}, which is not applied, so distances may be wrong", HOW_TO_BREAK
            )
        for column, pattern in ((GRADIENT, _LIKE_A_GRADIENT), (LIMIT, _LIKE_A_LIMIT)):
            if (
                pattern.search(name)
                and not _NO_GRADIENT.search(name)
                and not all(map(math.isnan, _numbers(cells, 1)))
            ):
                kind = "gradients" if column is GRADIENT else "speed limits"
                caution(table.source, f"the column {shown(heading)} looks like more {kind}, and is not used")


def name_the_rest(table: Table, told: str) -> None:
    """No list of words is complete, so every other column with content is named too."""
    names = (shown(heading) for heading, cells in table.unused if any(cells))
    if others := [name.replace("''", "one without a heading") for name in names if name not in told]:
        note(table.source, f"columns not used: {listed(others)}")


def _has_end_word(heading: str) -> bool:
    words = {squashed(word) for word in re.findall(r"[^\W_]{2,}", heading)}
    return not words.isdisjoint(map(squashed, END_WORDS))


def _could_be_ends(cells: Sequence[Cell], starts_m: Sequence[float]) -> bool:
    """With two rows alone, one equal number is chance."""
    return len(cells) > 2 and any(next(_numbers(cells, factor)) == starts_m[1] for factor in (1, 1000))


def _numbers(cells: Sequence[Cell], factor: float) -> Iterator[float]:
    """NaN for a cell that holds none."""
    reader = NumberReader()
    for cell in cells:
        if not isinstance(cell, str):
            yield convert(cell, factor)
            continue
        try:
            yield convert(reader.read(cell.strip(), 0, ""), factor) if cell else math.nan
        except InputError:
            yield math.nan if (position_m := km_plus_m(cell)) is None else position_m
