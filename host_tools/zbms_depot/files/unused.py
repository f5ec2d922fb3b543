"""Names the columns of a small table that were not used, and warns of those that could change the result."""

import re
from collections.abc import Mapping

from zbms_depot.files.columns import squashed
from zbms_depot.files.passed_over import listed
from zbms_depot.files.table import Table
from zbms_depot.files.text import shown
from zbms_depot.notices import caution, note


def name_unused(table: Table, headings: Mapping[str, str], remarks: str = "") -> None:
    """headings maps a pattern to what such a column seems to give. Patterns are for squashed text."""
    others = []
    for heading, cells in table.unused:
        filled = [(row, cell) for row, cell in zip(table.row_numbers, cells, strict=True) if cell != ""]
        name = shown(heading) if heading else "without a heading"
        meaning = next((what for words, what in headings.items() if re.search(words, squashed(heading))), "")
        if filled and meaning:
            caution(table.source, f"the column {name} is not used, but seems to give {meaning}")
        elif filled:
            others.append(name)
        for row, cell in filled:
            if remarks and re.search(remarks, squashed(str(cell))):
                caution(table.source, f"row {row}", f"the remark {shown(cell)} is not acted on")
    if others:
        note(table.source, f"columns not used: {listed(others)}")
