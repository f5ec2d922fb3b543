"""Puts new values into a vehicle's file, and leaves its comments and its layout as they are."""

import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import Array

from zbms_depot.files.projection import format_projection, parse_projection
from zbms_depot.model import Projection

_NOT_ON_A_UNIT = ("brake_delay_s", "tested_gradient_permille")


def edited_file(text: str, projection: Projection) -> str:
    """`text` is a valid projection, or empty."""
    plain = format_projection(projection)
    if not text:
        return plain
    document: Any = tomlkit.parse(text if text.endswith("\n") else text + "\n")
    wanted = tomllib.loads(plain)
    document["format"] = max(document["format"], wanted.pop("format"))
    _edit_categories(document["category"], wanted.pop("category"))
    if "service" not in wanted:
        document.pop("service", None)
    for name, values in wanted.items():
        _edit(document.setdefault(name, tomlkit.table()), values)
    edited = tomlkit.dumps(document)
    # The values matter more than the comments.
    return edited if parse_projection(edited.encode(), "") == projection else plain


def _edit_categories(tables: Any, wanted: list[dict[str, Any]]) -> None:
    """A category is known by its name. One with a new name takes the table that was in its place."""
    names = [each["name"] for each in wanted]
    by_name = {str(table["name"]): table for table in tables}
    renamed = {place: table for place, table in enumerate(tables) if table["name"] not in names}
    kept = []
    for place, values in enumerate(wanted):
        table = by_name.get(values["name"]) or renamed.get(place)
        if table is None:
            table = tomlkit.inline_table() if isinstance(tables, Array) else tomlkit.table()
        _edit(table, values)
        kept.append(table)
    if list(map(id, kept)) != list(map(id, tables)):
        tables.clear()
        tables.extend(kept)


def _edit(table: Any, values: Mapping[str, Any]) -> None:
    for key in [key for key in table if key not in (*values, *_NOT_ON_A_UNIT) and table[key] is not False]:
        del table[key]
    for key, value in values.items():
        if table.get(key, False if isinstance(value, bool) else None) != value:  # a missing flag is false
            table[key] = value
