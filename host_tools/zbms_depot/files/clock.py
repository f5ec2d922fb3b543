"""Timestamps and clock times, as recorders write them and as users give them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from zbms_depot.errors import InputError
from zbms_depot.files.numbers import parse_number
from zbms_depot.files.text import shown

DAY_S = 86_400
UNIX_TIMES_S = (1e9, 4e9)  # 2001 to 2096
_UNIX_DAY = date(1970, 1, 1).toordinal()
_ZONES_H = {
    **dict.fromkeys(("z", "utc", "gmt"), 0),
    **dict.fromkeys(("cet", "mez", "hec", "bst"), 1),
    **dict.fromkeys(("cest", "mesz", "haec"), 2),
}
_DATE = r"\d{1,4}[-./]\d\d?[-./]\d{1,4}"
_STAMP = re.compile(
    rf"(?:({_DATE})(?:t|[ ,_-]+)|(\d) days?, )?"
    r"(\d\d?)[:.h](\d\d)(?:[:.m](\d\d))?(?:[.,:](\d+))?s?(?: ?([ap])m| uhr)?"
    rf" ?({'|'.join(_ZONES_H)})?(?:([+-])(\d\d?):?(\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_AROUND_THE_TIME = re.compile(rf"({_DATE} +)?(\d\d?):\d\d:\d\d(?:[.,]\d+)?( ?[A-Z]*[TZC]| ?[+-][\d:]+)?")
_PLAIN_NUMBER = re.compile(r"[+-]?\d*[.,]?\d*")


class Stamp(NamedTuple):
    days: tuple[int, ...]  # ordinals: none without a date, and two if day and month could be either way round
    of_day_s: float
    zone_s: int | None
    turn_s: int = DAY_S  # after which a clock without a date starts again


@lru_cache(maxsize=64)
def parse_date(text: str) -> tuple[int, ...]:
    """Day first, and then month first."""
    days: list[int] = []
    if found := re.match(_DATE, text.strip()):
        first, second, third = re.split("[-./]", found[0])
        year = int(third) + 2000 * (len(third) <= 2)
        orders = [(year, second, first), (year, first, second)][: 1 + ("/" in found[0])]
        for order in [(int(first), second, third)] if len(first) == 4 else orders:
            with suppress(ValueError):
                days.append(date(*map(int, order)).toordinal())
    if not days:
        raise InputError(f"{shown(text)} is not a date")
    return tuple(days) if days[0] > date(1900, 12, 31).toordinal() else ()  # Excel's date for a bare time


def is_stamp(text: str) -> bool:
    with suppress(InputError):
        return bool(parse_stamp(text, "hh:mm"))
    return False


def parse_stamp(text: str, two_parts: str = "") -> Stamp:
    """two_parts says what `09:14` is: `hh:mm`, `mm:ss`, or nothing if that is not known."""
    text = text.strip()
    if not (found := _STAMP.fullmatch(text)) or (":" not in text and _PLAIN_NUMBER.fullmatch(text)):
        with suppress(ValueError):
            if "T" in text:  # the compact forms of ISO 8601
                return parse_stamp(datetime.fromisoformat(text).isoformat(" "))
        raise InputError(f"{shown(text)} is not a timestamp or a clock time" if text else "is empty")
    day, more_days, hour, minute, second, fraction, half, zone, sign, zone_h, zone_min = found.groups()
    turn_s = DAY_S
    if second is None and not day:
        if fraction or two_parts == "mm:ss":  # Excel saves 09:14:02.4 as 14:02.4
            hour, minute, second, turn_s = 0, hour, minute, 3600
        elif not two_parts:
            raise InputError(f"{shown(text)} could be hours or minutes; add hh:mm or mm:ss to the heading")
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    seconds = float(f"{second or 0}.{fraction or 0}")
    if hours > 48 or (int(minute) > 59 and turn_s == DAY_S) or seconds >= 61:
        raise InputError(f"{shown(text)} is not a time of day")
    zone_s = None if zone is None else 3600 * _ZONES_H[zone.lower()]
    if sign:
        zone_s = int(sign + "1") * (3600 * int(zone_h) + 60 * int(zone_min or 0))
    of_day_s = DAY_S * int(more_days or 0) + 3600 * hours + 60 * int(minute) + seconds
    return Stamp(parse_date(day) if day else (), of_day_s, zone_s, turn_s)


class StampReader:
    """Turns one file's stamps into seconds since its first."""

    def __init__(self, two_parts: str = "") -> None:
        self.first: Stamp | None = None
        self.zones_s: set[int] = set()
        self._two_parts = two_parts
        self._first_iso: datetime | None = None
        self._last_s = self._turned_s = 0.0

    def read(self, text: str) -> float:
        stamp = parse_stamp(text, self._two_parts)
        if (first := self.first) is None:
            first = self.first = stamp
            with suppress(ValueError):
                self._first_iso = datetime.fromisoformat(text) if stamp.days else None
        if (stamp.zone_s is None) != (first.zone_s is None) or bool(stamp.days) != bool(first.days):
            raise InputError(f"{shown(text)} differs from the first row in having a date or a time zone")
        since_s = _since_s(first, stamp) + self._turned_s
        if stamp.zone_s is not None:
            self.zones_s.add(stamp.zone_s)
        if not stamp.days and since_s < self._last_s - stamp.turn_s / 2:  # past midnight
            self._turned_s += stamp.turn_s
            since_s += stamp.turn_s
        self._last_s = since_s
        return since_s

    def read_many(self, texts: Sequence[str]) -> list[float] | None:
        """Far quicker, if all are in ISO 8601 or differ only in a rising time of day. Otherwise None."""
        with suppress(ValueError, TypeError, InputError):
            if (first := self._first_iso) and min(map(len, texts)) > len("2026-03-02"):
                times_s = [(datetime.fromisoformat(text) - first).total_seconds() for text in texts]
            elif not (times_s := self._within_a_day(texts)):
                return None
            self.read(texts[-1])  # keeps up with the time and its zone
            return times_s
        return None

    def _within_a_day(self, texts: Sequence[str]) -> list[float]:
        if not (parts := _AROUND_THE_TIME.fullmatch(texts[0])):
            return []
        day, hour, zone = parts.groups("")
        if not all(text.startswith(day) and text.endswith(zone) for text in texts):
            return []
        any_day, clock = "2000-01-01T" + "0" * (len(hour) == 1), slice(len(day), -len(zone) or None)
        moments = [datetime.fromisoformat(any_day + text[clock]) for text in texts]
        if moments != sorted(moments):
            return []
        first_s = self.read(texts[0])
        return [first_s + (moment - moments[0]).total_seconds() for moment in moments]


def _since_s(first: Stamp, stamp: Stamp) -> float:
    days = 0
    if stamp.days != first.days and stamp.days and first.days:
        days = min((day - other for day in stamp.days for other in first.days), key=abs)
    zones_s = 0 if stamp.zone_s is None or first.zone_s is None else stamp.zone_s - first.zone_s
    return DAY_S * days + stamp.of_day_s - first.of_day_s - zones_s


@dataclass(frozen=True)
class Clock:
    """A log's own time. With a first stamp, the log's seconds count from that."""

    first: Stamp | None = None
    zones_s: frozenset[int] = frozenset()

    def label(self, time_s: float) -> str:
        if not self.first:
            return f"{shown(round(float(time_s), 3))} s"
        minutes, ms = divmod(round(1000 * (self.first.of_day_s + time_s)) % (1000 * DAY_S), 60_000)
        return f"{minutes // 60:02}:{minutes % 60:02}:{ms / 1000:06.3f}".rstrip("0").rstrip(".")

    def moment_s(self, text: str, from_s: float, to_s: float) -> float:
        """Seconds, a clock time or a timestamp, as a moment between the log's first and last."""
        try:
            moments_s = {parse_number(text.strip().removesuffix("s"))}
        except InputError:
            if not is_stamp(text):
                raise InputError(f"{shown(text)} is not seconds, a clock time or a timestamp") from None
            moments_s = self._moments_s(text, from_s)
        within = {round(each, 6) for each in moments_s if from_s - 1e-6 <= each <= to_s + 1e-6}
        if len(within) > 1:
            raise InputError(f"{shown(text)} comes twice in the log; give the date and zone, or seconds")
        if not within:
            extent = f"{self.label(from_s)} to {self.label(to_s)}"
            extent += f", or 0 to {to_s:.10g} s" * bool(self.first)
            raise InputError(f"{shown(text)} is outside the log, which runs from {extent}")
        return min(max(within.pop(), from_s), to_s)

    def _moments_s(self, text: str, from_s: float) -> set[float]:
        first, turns = self.first, range(-1, 3)
        if first is None and from_s >= UNIX_TIMES_S[0]:
            days = int(from_s // DAY_S)
            start = Clock(Stamp((_UNIX_DAY + days,), 0, 0))
            return {each + DAY_S * days for each in start._moments_s(text, 0)}
        if first is None:
            raise InputError(f"{shown(text)} is a clock time, but the log counts seconds")
        stamp = parse_stamp(text, "hh:mm" if first.turn_s == DAY_S else "mm:ss")
        zones_s = [stamp.zone_s] if stamp.zone_s is not None or not self.zones_s else self.zones_s
        return {
            _since_s(first, stamp._replace(zone_s=zone_s)) + turn * stamp.turn_s
            for zone_s in zones_s
            for turn in ((0,) if stamp.days and first.days else turns if stamp.turn_s == DAY_S else range(49))
        }
