"""The kinds of value in a scenario file that the key checker does not know."""

from collections.abc import Collection, Mapping
from dataclasses import MISSING, fields
from typing import Any, TypeVar

from zbms_depot.errors import InputError
from zbms_depot.files.keys import Keys, as_number
from zbms_depot.files.numbers import range_fault
from zbms_depot.files.text import shown
from zbms_hil.scenario.model import Span

Text = TypeVar("Text", bound=str)


def choice(keys: Keys, key: str, known: Collection[Text]) -> Text:
    text = keys.text(key)
    for each in known:
        if each == text:
            return each
    raise keys.error(key, f"{shown(text)} is not one of {', '.join(map(repr, known))}")


def numbers(keys: Keys, ranges: Mapping[str, Span], kind: type | None = None) -> dict[str, Any]:
    """Those that are given. One for which the dataclass `kind` has no default must be."""
    needed = {each.name for each in fields(kind) if each.default is MISSING} if kind else set()
    return {key: keys.number(key, *limits) for key, limits in ranges.items() if key in keys or key in needed}


def flags(keys: Keys, *names: str) -> dict[str, Any]:
    return {name: keys.flag(name) for name in names if name in keys}


def tables(keys: Keys, key: str, most: int = 1000) -> list[Keys]:
    found = keys.tables(key) if key in keys else []
    if len(found) > most:
        raise keys.error(key, f"there are {len(found)}; the limit is {most}")
    return found


def series(keys: Keys, key: str, limits: Span) -> tuple[float, ...]:
    values = []
    for place, entry in enumerate(keys.array(key), 1):
        try:
            values.append(as_number(entry))
        except InputError as error:
            raise keys.error(f"{key}[{place}]", str(error)) from None
        if fault := range_fault(values[-1], *limits):
            raise keys.error(f"{key}[{place}]", fault)
    return tuple(values)


def spans(keys: Keys, ranges: Mapping[str, Span]) -> dict[str, Any]:
    found = {key: series(keys, key, limits) for key, limits in ranges.items() if key in keys}
    for key, span in found.items():
        if len(span) != 2 or span[0] > span[1]:
            raise keys.error(key, "must be two numbers, the lower first, as in [10, 20]")
    return found
