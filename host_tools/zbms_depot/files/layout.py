"""What a worksheet hides or merges. openpyxl does not tell when it reads row by row."""

from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple
from xml.parsers import expat

from zbms_depot.files.text import MAX_COLUMNS


class Merge(NamedTuple):
    """Columns count from 0, and rows from 1."""

    column: int
    row: int
    last_row: int


@dataclass(frozen=True)
class Layout:
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)


def read_layout(xml: BinaryIO) -> Layout:
    from openpyxl.utils import range_boundaries

    layout, row = Layout(), 0

    def element(name: str, attributes: dict[str, str]) -> None:
        nonlocal row
        name = name.rpartition(":")[2]
        if name == "row":
            row = int(float(attributes.get("r", row + 1)))
            if _hidden(attributes, "ht"):
                layout.hidden_rows.add(row)
        elif name == "col" and _hidden(attributes, "width"):
            last = min(int(attributes["max"]), MAX_COLUMNS)
            layout.hidden_columns.update(range(max(int(attributes["min"]) - 1, 0), last))
        elif name == "mergeCell":
            left, top, _, bottom = (each or 1 for each in range_boundaries(attributes["ref"]))
            layout.merges.append(Merge(left - 1, top, bottom))

    def refuse(*_: object) -> None:
        raise ValueError("a worksheet declares no entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = element, refuse
    parser.ParseFile(xml)
    return layout


def _hidden(attributes: dict[str, str], size: str) -> bool:
    """Dragging a row or column shut hides it just as well."""
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(size, 1)) < 1
