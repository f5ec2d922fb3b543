"""The sections of a railtoolkit running path. Its schema fixes the units: m, km/h and ‰.

Works on YAML's nodes, which know their row, copy no alias, and leave `040` to be read as 40, not as octal.
"""

import math

import yaml

from zbms_depot.errors import InputError
from zbms_depot.files import text
from zbms_depot.files.numbers import parse_number
from zbms_depot.files.table import Table

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_KEYS = ("position", "speed", "resistance")


def read_sections(data: bytes, source: str) -> Table:
    """Position, limit and gradient, with the ranges not yet checked."""
    content = text.decode_text(data, source)
    try:
        paths = _items(_compose(content), "paths")
        if len(paths) != 1:
            raise InputError("paths", f"there are {len(paths)}; keep exactly one in the file")
        sections = _items(paths[0], "characteristic_sections")
        rows = [_section(node) for node in sections]
    except InputError as error:
        raise InputError(source, error) from None
    return Table(source, [_row(node) for node in sections], tuple(zip(*rows, strict=True)))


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
