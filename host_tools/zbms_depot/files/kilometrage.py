"""Positions as railways write them: `12+345`, and a kilometrage with breaks, which is no true distance."""

import math
import re
from collections.abc import Callable, Sequence

from zbms_depot.errors import InputError
from zbms_depot.files.text import shown
from zbms_depot.model import Break

# Three digits, since `12+3` could be 3 m or 300 m.
_KM_PLUS_M = re.compile(r"\s*(?:km|pk)?\s*(\d{1,4})\s*\+\s*(\d{3}(?:[.,]\d+)?)\s*", re.IGNORECASE)
_WITH_PASS = re.compile(r"(.*\d) ?([ab])")


class Doubled(float):
    """`2380b`: of the two places with this kilometrage, the first (`a`) or the second (`b`)."""

    is_second = False


def km_plus_m(text: str) -> float | None:
    parts = _KM_PLUS_M.fullmatch(text)
    return float(parts[1] + parts[2].replace(",", ".")) if parts else None


def written_position_m(text: str, plain: Callable[[str], float]) -> float:
    """A number or `12+345`, perhaps with `a` or `b` after it."""
    parts = _WITH_PASS.fullmatch(text.strip())
    number = parts[1] if parts else text
    if (position_m := km_plus_m(number)) is None:
        position_m = plain(number)
    if not parts:
        return position_m
    doubled = Doubled(position_m)
    doubled.is_second = parts[2] == "b"
    return doubled


def true_position_m(breaks: Sequence[Break], kilometrage_m: float) -> float:
    """Where the line has this kilometrage. An error gives the cause; the caller adds the place."""
    places_m, from_m, shift_m = [], -math.inf, 0.0
    for each in (*breaks, Break(math.inf, 0)):
        if from_m <= kilometrage_m <= each.before_m:
            places_m.append(round(kilometrage_m + shift_m, 9))
        from_m, shift_m = each.after_m, shift_m + each.before_m - each.after_m
    value = f"{shown(float(kilometrage_m))} m"
    if not places_m:
        gap = next(each for each in breaks if each.before_m < kilometrage_m < each.after_m)
        raise InputError(f"{value} does not exist: the kilometrage jumps {jump(gap)}")
    if isinstance(kilometrage_m, Doubled) and len(places_m) == 2:
        return places_m[kilometrage_m.is_second]
    if isinstance(kilometrage_m, Doubled):
        raise InputError(f"{value} does not exist twice on this line; leave out the letter")
    if len(set(places_m)) > 1:
        advice = "write a after the number for the place nearer the line's start, or b for the other"
        raise InputError(f"{value} exists twice, since the kilometrage jumps back; {advice}")
    return places_m[0]


def jump(at: Break) -> str:
    return f"from {shown(float(at.before_m))} to {shown(float(at.after_m))} m"
