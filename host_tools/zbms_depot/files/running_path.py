"""A line from a railtoolkit running path. Its schema fixes the units: m, km/h and ‰.

Works on YAML's nodes, which know their row, copy no alias, and leave `040` to be read as 40, not as octal.
"""

import math

import yaml

from zbms_depot.errors import InputError
from zbms_depot.files import text
from zbms_depot.files.line_columns import GRADIENT, LIMIT, POSITION
from zbms_depot.files.line_rows import NEEDS_AN_END, course, held, line_along
from zbms_depot.files.numbers import parse_number
from zbms_depot.files.table import Table, first_fault
from zbms_depot.files.tracks import chosen
from zbms_depot.model import Line

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_KEYS = ("position", "speed", "resistance")


def read_running_path(data: bytes, source: str, choice: str | None) -> Line:
    table = _read_sections(data, source, choice)
    if len(table.row_numbers) < 2:
        raise InputError(source, "characteristic_sections", NEEDS_AN_END)
    for column, values in zip((POSITION, LIMIT, GRADIENT), table.columns, strict=True):
        if fault := first_fault(column, values):
            raise table.error(fault[0], column.key, fault[1])
    positions_m, limits_kmh, gradients = table.columns
    way = course(table, positions_m, {})
    return line_along(source, way, held(table, GRADIENT.key, gradients), held(table, LIMIT.key, limits_kmh))


def _read_sections(data: bytes, source: str, choice: str | None) -> Table:
    """Position, limit and gradient, with the ranges not yet checked."""
    content = text.decode_text(data, source)
    try:
        listed = _items(_compose(content), "paths")
        paths = {_text(path, "id") or str(place): path for place, path in enumerate(listed, 1)}
        if len(paths) < len(listed):
            raise InputError("paths", "two of them have the same id")
        key, *others = chosen("", {key: _text(path, "name") for key, path in paths.items()}, choice, "path")
        if others:
            raise InputError("paths cannot be joined; choose one with --track")
        sections = _items(paths[key], "characteristic_sections")
        rows = [_section(node) for node in sections]
    except InputError as error:
        raise InputError(source, error) from None
    return Table(source, [_row(node) for node in sections], tuple(zip(*rows, strict=True)))


def _text(node: yaml.Node, key: str) -> str:
    return next((str(each.value) for each in _values(node, key) if isinstance(each, yaml.ScalarNode)), "")


def _compose(content: str) -> yaml.Node | None:
    try:
        depth = 0
        for event in yaml.parse(content, _LOADER):  # first, since composing recurses without a limit
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > text.MAX_NESTING:
                raise InputError(text.TOO_DEEP)
        document: yaml.Node | None = yaml.compose(content, _LOADER)
    except yaml.MarkedYAMLError as error:
        place = error.problem_mark and f"row {error.problem_mark.line + 1}"
        raise InputError(place, "is not valid YAML", error.problem) from None
    except yaml.YAMLError:
        raise InputError("is not valid YAML", "it holds a control character") from None
    return document


def _values(node: yaml.Node | None, key: str) -> list[yaml.Node]:
    pairs = node.value if isinstance(node, yaml.MappingNode) else []
    values = [value for name, value in pairs if name.value == key]
    if len(values) > 1:
        raise InputError(f"row {_row(values[1])}", key, "is given twice")
    return values


def _items(node: yaml.Node | None, key: str) -> list[yaml.Node]:
    for value in _values(node, key):
        if not isinstance(value, yaml.SequenceNode):
            raise InputError(f"row {_row(value)}", key, "must be a list")
        return list(value.value)
    raise InputError(key, "is missing")


def _section(node: yaml.Node) -> list[float]:
    place = f"row {_row(node)}"
    if isinstance(node, yaml.MappingNode):
        if len(node.value) > text.MAX_NESTING:  # an alias could repeat a long table in every row
            raise InputError(place, f"has more keys than the limit of {text.MAX_NESTING}")
        cells = [next(iter(_values(node, key)), None) for key in _KEYS]
        # In a sparse row, a misspelt key would let the value above it hold.
        if None in cells and (unknown := [key.value for key, _ in node.value if key.value not in _KEYS]):
            raise InputError(place, f"the key {text.shown(unknown[0])} is not one of {', '.join(_KEYS)}")
    elif isinstance(node, yaml.SequenceNode) and len(node.value) == len(_KEYS):
        cells = node.value
    else:
        raise InputError(place, "must hold three numbers: position, speed limit and gradient")
    try:
        return [math.nan if cell is None else _number(cell) for cell in cells]
    except InputError as error:
        raise InputError(place, error) from None


def _number(node: yaml.Node) -> float:
    if not isinstance(node, yaml.ScalarNode):
        raise InputError("holds a list or a table in place of a number")
    return parse_number(node.value)


def _row(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1
