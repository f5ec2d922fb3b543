"""Names what a table's reader did not see as the user sees it: hidden parts, merged cells, other sheets."""

from collections.abc import Container, Iterable, Sequence
from itertools import groupby, islice

from zbms_depot.errors import InputError
from zbms_depot.files.header import Header
from zbms_depot.files.sheets import Sheet
from zbms_depot.files.text import MAX_TITLE_ROWS, shown
from zbms_depot.notices import caution, note

_MOST_LISTED = 8


def listed(items: Sequence[str], most: int = _MOST_LISTED) -> str:
    """`a, b and c`, cut short if there are many."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def rows_named(rows: Iterable[int], word: str = "row") -> str:
    """`row 4`, or `rows 4 to 6 and 9`."""
    ordered = sorted(rows)
    spans = [[row for _, row in span] for _, span in groupby(enumerate(ordered), lambda p: p[1] - p[0])]
    names = [f"{span[0]} to {span[-1]}" if len(span) > 1 else str(span[0]) for span in spans]
    return f"{word}{'s' * (len(ordered) > 1)} {listed(names)}"


def name_hidden(source: str, header: Header, hidden_rows: Iterable[int], used: Container[int]) -> None:
    if rows := list(hidden_rows):
        caution(
            source,
            rows_named(rows),
            "hidden in the workbook, and read like the rows in view",
            explains_refusal=True,
        )
    for index in sorted(header.sheet.layout().hidden_columns):
        if index < len(header.headings) and header.headings[index]:
            fate = "is used" if index in used else "is not used"
            caution(
                source,
                f"the column {shown(header.headings[index])} is hidden, and {fate}",
                explains_refusal=index in used,
            )


def name_other_sheets(source: str, header: Header, sheets: Sequence[Sheet]) -> None:
    others = [sheet for sheet in sheets if sheet.name and sheet is not header.sheet and _has_content(sheet)]
    if others:
        names = listed([shown(sheet.name) + " (hidden)" * sheet.hidden for sheet in others])
        tell = caution if any(sheet.hidden for sheet in others) else note
        tell(source, f"only the sheet {shown(header.sheet.name)} is read, and not {names}")


def _has_content(sheet: Sheet) -> bool:
    try:
        return any(cell != "" for _, cells in islice(sheet.rows(), MAX_TITLE_ROWS) for cell in cells or ())
    except InputError:
        return True
