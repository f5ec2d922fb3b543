"""Numbers as people write them, and their ranges. Errors give the cause; the caller adds the place."""

import math
import re

from zbms_depot.errors import InputError
from zbms_depot.files.text import shown
from zbms_depot.language import gettext

# Minus signs, apostrophes and spaces as word processors and Excel set them.
_PLAIN = str.maketrans("−–‐‑’‘ʼ´`\u00a0\u202f\u2009", "----'''''   ")
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?"
    r"(?P<whole>\d*|[1-9]\d{0,2}(?P<group>[' .,])\d{3}(?:(?P=group)\d{3})*)"
    r"(?:(?P<mark>[.,])(?P<fraction>\d*))?(?P<exponent>[eE][+-]?\d+)?",
    re.ASCII,
)
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]? ?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_ANY_DOUBTFUL = re.compile(f"^{_THOUSANDS_OR_DECIMALS.pattern} *$", re.ASCII | re.MULTILINE)


def parse_number(text: str) -> float:
    """One number on its own, as in a form: `0,98`, `1'200`, `−15`. A lone point is a decimal point."""
    value, mark, doubtful = _parse(text)
    if doubtful and mark == ",":
        raise InputError(_two_ways(text))
    return value


def range_fault(value: float, lowest: float, highest: float, unit: str = "") -> str:
    """What is wrong with the value, or nothing."""
    if not math.isfinite(value):
        return gettext("{value} is not a finite number", value=value)
    if lowest <= value <= highest:
        return ""
    found, low, high = (f"{shown(float(each))} {unit}".rstrip() for each in (value, lowest, highest))
    if value < lowest:
        return gettext("{value} is below the limit of {limit}", value=found, limit=low)
    return gettext("{value} is above the limit of {limit}", value=found, limit=high)


def convert(value: float, factor: float) -> float:
    """Into another unit, without the noise of binary floats: 1.001 km is 1001 m."""
    scaled = value * factor
    return round(scaled, 9) if factor != 1 and scaled % 1 else scaled  # rounding is slow


class NumberReader:
    """Reads one file's numbers. `1,200` is taken as 1.2, and stands only if the rest of the file agrees."""

    def __init__(self) -> None:
        self._decimal_marks = {""}
        self._first_doubt: dict[str, tuple[int, str, str]] = {}

    def read(self, text: str, row: int, column: str, highest: float = math.inf) -> float:
        """Thousands that would be above `highest` are no thousands: km 12,345 is beyond doubt."""
        mark = "," if "," in text else "." if "." in text else ""
        # A long log is nearly all plain numbers that tell nothing new about the marks.
        if mark in self._decimal_marks and (not mark or mark in self._first_doubt or text[-4:-3] != mark):
            try:
                value = float(text.replace(",", "."))
                if math.isfinite(value) and "_" not in text:
                    return value
            except ValueError:
                pass
        value, mark, doubtful = _parse(text)
        if doubtful:
            self._first_doubt.setdefault(mark, (row, column, text))
        if not doubtful or 1000 * value > highest:
            self._decimal_marks.add(mark)
        return value

    def read_plain(self, texts: list[str]) -> list[float] | None:
        """Many at once, if all are plain and tell nothing new about the marks."""
        joined = "\n".join(texts)
        for mark in filter(joined.__contains__, ".,"):
            doubtful = mark not in self._first_doubt and _ANY_DOUBTFUL.search(joined)
            if doubtful or mark not in self._decimal_marks:
                return None
        try:
            values = list(map(float, joined.replace(",", ".").split("\n")))
        except ValueError:
            return None
        return (
            values if len(values) == len(texts) and "_" not in joined and math.isfinite(sum(values)) else None
        )

    def settle(self, source: str, comma_separated: bool) -> None:
        marks = self._decimal_marks - {""} or ({"."} if comma_separated else set())
        for mark, (row, column, text) in self._first_doubt.items():
            if marks != {mark}:
                raise InputError(source, f"row {row}", column, _two_ways(text))


def _parse(text: str) -> tuple[float, str, bool]:
    """The value, its decimal mark, and whether that mark could as well set off thousands."""
    plain = text.translate(_PLAIN).strip()
    if not plain:
        raise InputError("is empty")
    parts = _NUMBER.fullmatch(plain)
    if not parts or not (parts["whole"] or parts["fraction"]) or parts["group"] == (parts["mark"] or ""):
        raise InputError(f"{shown(text)} is not a number")
    whole = re.sub(r"\D", "", parts["whole"])
    value = float(f"{parts['sign']}{whole}.{parts['fraction'] or 0}{parts['exponent'] or ''}")
    if not math.isfinite(value):
        raise InputError(f"{shown(text)} is too large")
    return value, parts["mark"] or "", bool(_THOUSANDS_OR_DECIMALS.fullmatch(plain))


def _two_ways(text: str) -> str:
    whole, fraction = re.split("[.,]", text.strip())
    decimal = f"{whole}.{fraction.rstrip('0')}".rstrip(".") if fraction[-1] == "0" else f"{whole}.{fraction}0"
    return f"{shown(text)} is ambiguous, it can be read two ways: write {whole}{fraction} or {decimal}"
