"""Reads a line from text, with what the reader said of it."""

from support.files import save
from zbms_depot.files.line import read_line
from zbms_depot.notices import collected


def line_and_cautions(path, content, track=None):
    with collected() as notices:
        line = read_line(save(path, content), track)
    return line, [notice.text.removeprefix(f"{path}: ") for notice in notices if notice.is_caution]


def table(rows):
    """Rows are set apart by ` | `."""
    return rows.replace(" | ", "\n") + "\n"
