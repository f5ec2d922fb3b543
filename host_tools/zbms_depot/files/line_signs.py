"""Gradients whose sign stands in a column of its own, in words or symbols."""

import math
import re
from array import array
from collections.abc import Sequence
from functools import lru_cache

from zbms_depot.files.cells import worded
from zbms_depot.files.columns import squashed
from zbms_depot.files.line_columns import LEVEL
from zbms_depot.files.sheets import Cell
from zbms_depot.files.table import Table
from zbms_depot.files.text import shown
from zbms_depot.notices import caution, note

_RISES = (
    "hoch|steig|stg|steigung|steigend|steigt|anstieg|bergauf|aufwarts|aufwaerts|bergwarts|bergfahrt|rampe|montee|montante?|"
    "monte|salita|ascesa|ascendente?|ascendante?|rise|rises|rising|uphill|upgrade|ascent|ascending|climb"
)
_FALLS = (
    "runter|gef|gefalle|gefaelle|fallend|fallt|bergab|abwarts|abwaerts|talwarts|talfahrt|pente|descente|descend|"
    "descendante?|discesa|discendente|fall|falls|falling|downhill|downgrade|descent|descending"
)
# `pente` is also the French for any gradient, so it says nothing within a remark.
_FALL_IN_A_REMARK = re.compile(rf"\b(?:gefälle|abwärts|talwärts|{_FALLS.replace('pente|', '')})\b", re.I)
_PREPOSITION = re.compile(r"(?i)^(?:en|in|im) ")
_SYMBOLS = {**dict.fromkeys("+↑↗▲/", 1), **dict.fromkeys("-−–↓↘▼\\", -1), **dict.fromkeys("=→", 0)}
_SHORT = {
    **dict.fromkeys(("up", "auf", "su", "pos", "plus"), 1),
    **dict.fromkeys(("down", "ab", "giu", "neg", "minus"), -1),
}
# A rise's initial and a fall's, in the four languages.
_INITIALS = ("SG", "SF", "RP", "MD", "SD", "RF", "UD")
_SIGN_HEADING = re.compile(
    "vorzeichen.*|vz|signe?|segno|sign(?:of|e?de|e?du).*|.*(?:steigunggef|rampepente|penterampe|salitadiscesa).*|"
    f"updown|risefall|aufab|{'|'.join(_INITIALS).lower()}|(?:is|en|in)?(?:{_RISES}|{_FALLS})"
)
_DIRECTION_HEADING = re.compile(".*(?:richtung|direction|direzione).*|dir|sens|senso|verso|sens[od].*")
_KIND_HEADING = re.compile("(?:neigungs|gradient|slope)?(?:art|typ|type|tipo|kind|nature|genre)(?:d[ei].*)?")


def signed(table: Table, gradients: Sequence[float]) -> Sequence[float]:
    """With the signs of such a column. A column that may hold signs, but cannot be read so, is named."""
    for heading, cells in table.unused:
        name = squashed(heading)
        says_sign = bool(_SIGN_HEADING.fullmatch(name)) or heading.strip() in ("+/-", "±", "+-")
        is_a_flag = bool(re.fullmatch(f"(?:is|en|in)?(?:{_FALLS})", name))  # under `downhill`, 1 is a fall
        says_direction = bool(_DIRECTION_HEADING.fullmatch(name)) and not name.endswith("kmh")
        may_say_sign = says_sign or says_direction or bool(_KIND_HEADING.fullmatch(name))
        words: set[Cell] = set(filter(None, cells) if may_say_sign or _are_units(cells) else worded(cells))
        if not words:
            continue
        is_unsigned = not any(each < 0 for each in gradients)
        letters = (
            {str(word).strip(" .").upper() for word in words} - {"H", "E", "0"} if len(words) < 6 else ()
        )
        initials = next((pair for pair in _INITIALS if letters == set(pair)), "")
        # S and D are also left and right in Italian.
        if initials and (says_sign or (may_say_sign and initials != "SD" and is_unsigned)):
            spelled = {initials[0]: "rise", initials[1]: "fall", "": ""}
            cells = [spelled.get(str(cell).strip(" .").upper(), "level") for cell in cells]
            words = {str(cell) for cell in cells if cell}
        signs = set(map(_sign, words))
        names_a_fall = any(re.fullmatch(_FALLS, _squashed(word)) for word in words)
        # A dash may only fill a cell, and `down` alone may be the line's direction.
        has_both = {1, -1} <= signs and None not in signs
        holds_signs = (
            names_a_fall or (says_sign and None not in signs and not is_a_flag) or (may_say_sign and has_both)
        )
        holds_signs |= has_both and words.isdisjoint(("+", "-", 1, "1", "+1"))
        if holds_signs and is_unsigned:
            gradients = _applied(table, heading, cells, gradients)
        elif holds_signs and (index := _contradiction(cells, gradients)) is None:
            continue
        elif says_direction:
            cause = f"the column {shown(heading)} looks like a direction, and is not used"
            caution(table.source, cause, "every row holds in both directions, with its sign as written")
        elif holds_signs and index is not None:
            cause = f"{shown(cells[index])} in the column {shown(heading)} contradicts the gradient's sign"
            raise table.error(index, cause)
        elif says_sign or (
            is_unsigned and (may_say_sign or has_both or initials or any(map(_speaks_of_a_fall, words)))
        ):
            cause = f"the column {shown(heading)} is not used, but may tell rises from falls"
            caution(table.source, cause, "give each fall a minus sign")
    return gradients


def _are_units(cells: Sequence[Cell]) -> bool:
    return all(cell in ("", 1, -1, 0, "1", "+1", "-1", "0") for cell in cells)


def _applied(
    table: Table, heading: str, cells: Sequence[Cell], gradients: Sequence[float]
) -> Sequence[float]:
    result, size = array("d"), math.nan
    for index, (cell, permille) in enumerate(zip(cells, gradients, strict=True)):
        sign, is_empty = _sign(cell), math.isnan(permille)
        size = size if is_empty else permille
        if is_empty and sign is None:
            result.append(math.nan)
        elif size and not sign and not is_empty:
            cause = (
                f"the column {shown(heading)} gives the signs, but {shown(cell)} is neither a rise nor a fall"
            )
            raise table.error(index, cause)
        else:
            result.append((sign or 0) * size + 0.0)
    note(table.source, f"the gradients' signs are taken from the column {shown(heading)}")
    return result


def _contradiction(cells: Sequence[Cell], gradients: Sequence[float]) -> int | None:
    pairs = enumerate(zip(cells, gradients, strict=True))
    return next((index for index, (cell, permille) in pairs if (_sign(cell) or 0) * permille < 0), None)


def _speaks_of_a_fall(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_FALL_IN_A_REMARK.search(cell))


def _squashed(cell: Cell) -> str:
    """A long remark is no such word, and a table may have a million of them."""
    if not isinstance(cell, str) or len(cell) > 16 or cell[-1:].isdigit():
        return ""
    return squashed(_PREPOSITION.sub("", cell))


@lru_cache(maxsize=256)
def _sign(cell: Cell) -> int | None:
    if cell in (1, -1, 0, "1", "+1", "-1", "0"):
        return int(cell)
    if (symbol := str(cell).strip()) in _SYMBOLS:
        return _SYMBOLS[symbol]
    word = _squashed(cell)
    if word in LEVEL:
        return 0
    return 1 if re.fullmatch(_RISES, word) else -1 if re.fullmatch(_FALLS, word) else _SHORT.get(word)
