"""Finds a table's header: on which sheet or with which separator, in which row, and each column's place."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from zbms_depot.errors import InputError
from zbms_depot.files.columns import Column, Number, squashed
from zbms_depot.files.sheets import Sheet
from zbms_depot.files.text import MAX_COLUMNS, MAX_TITLE_ROWS, shown

_MAX_HEADING_CHARACTERS = 80
_PLAIN_WORDS = ("am", "dem")  # squashed, they are the same as `à [m]` and `de [m]`


@dataclass(frozen=True)
class Place:
    index: int
    heading: str
    factor: float


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    headings: list[str]
    places: dict[Column, Place]


class NoHeader(InputError):
    """No row has the columns asked for. A reader may then try other columns."""


def find_header(sheets: Sequence[Sheet], columns: Sequence[Column], source: str) -> Header:
    found: list[Header] = []
    needed = [column for column in columns if _needed(column, {})]
    nearest = (0, NoHeader(source, f"has no header with {', '.join(column.key for column in needed)}"))
    for sheet in (each for each in sheets if not each.hidden):
        for row, headings in _candidates(sheet, source):
            # Only words can be headings, and a long one is a title or a whole row at the wrong separator.
            words = {
                index: word
                for index, heading in enumerate(headings)
                if 0 < len(heading) <= _MAX_HEADING_CHARACTERS and (word := squashed(heading))[:1].isalpha()
            }
            places = {column: _places(column, headings, words) for column in columns}
            missing = [column for column in columns if not places[column] and _needed(column, words)]
            if not missing:
                places = {column: each for column, each in places.items() if each}
                found.append(Header(sheet, row, headings, _one_each(places, source, row)))
                break
            advice = [
                f"the column {shown(headings[index])} {cause}"
                for column in missing
                for index, word in words.items()
                if (cause := column.advice(word))
            ]
            if (score := 2 * sum(map(bool, places.values())) + len(advice)) > nearest[0]:
                cause = advice[0] if advice else f"the column {missing[0].key} is missing"
                nearest = (score, NoHeader(source, f"row {row}", cause))
    if not found:
        raise nearest[1]
    if len(found) > 1 and found[0].sheet.name:
        names = " and ".join(shown(header.sheet.name) for header in found[:2])
        raise InputError(source, f"the sheets {names} both hold such a table; hide or remove all but one")
    return found[0]


def _needed(column: Column, words: dict[int, str]) -> bool:
    """An optional column that seems to be there, but cannot be read, must not pass as absent."""
    return not (isinstance(column, Number) and column.optional) or any(map(column.advice, words.values()))


def _candidates(sheet: Sheet, source: str) -> Iterator[tuple[int, list[str]]]:
    """Each of the first rows; and each joined to the one above, since units may have a row of their own."""
    above: list[str] = []
    for row, cells in islice(sheet.rows(), MAX_TITLE_ROWS + 1):
        headings = [" ".join(str(cell).split()) for cell in cells or ()]
        if any(headings[MAX_COLUMNS:]):
            raise InputError(source, f"row {row}", f"has more columns than the limit of {MAX_COLUMNS}")
        yield row, headings
        if len(above) == len(headings) and not any(each.lstrip("+-")[:1].isdigit() for each in headings):
            yield row, [" ".join(pair).strip() for pair in zip(above, headings, strict=True)]
        above = headings


def _places(column: Column, headings: list[str], words: dict[int, str]) -> list[Place]:
    """Beside a column's own heading, its other names are extra columns."""
    own = {index: word for index, word in words.items() if word == squashed(column.key)}
    if not own and isinstance(column, Number) and any(map(column.is_unsigned, words.values())):
        return []  # with the falls in a column of their own, the rises alone would read as level track
    factors = {index: column.factor(word) for index, word in (own or words).items()}
    if not any(factors.values()):
        factors = {index: column.qualified_factor(headings[index]) for index in words}
    fitting = [Place(index, headings[index], factor) for index, factor in factors.items() if factor]
    fitting = [place for place in fitting if place.heading.casefold() not in _PLAIN_WORDS]
    return [place for place in fitting if not re.search(column.second_choice, words[place.index])] or fitting


def _one_each(places: dict[Column, list[Place]], source: str, row: int) -> dict[Column, Place]:
    for column, (first, *others) in places.items():
        if others and not column.may_repeat:
            cause = f"{column.key} is given twice, as {shown(first.heading)} and {shown(others[0].heading)}"
            raise InputError(source, f"row {row}", cause)
    return {column: first for column, (first, *_) in places.items()}
