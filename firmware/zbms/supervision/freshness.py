"""Tells news from messages that are repeated, overtaken, or the first of a reader that has restarted."""

from zbms.contract import refusals
from zbms.runtime.constant import const

NO_START = const(-1)  # kind 40 does not say which start of the reader it is from
_REMEMBERED = const(128)  # the CRCs of the latest frames
_FIRST = const(16)  # and of those with the lowest numbers, which a replay could pass off as a restart
_LOW = const(64)  # a reader that restarts is heard with a number below this
_OVERTAKEN_BY = const(16)  # the most frames that pass a late one


def _lead(number: int, other: int) -> int:
    """Of one 16-bit counter over another."""
    return ((number - other + 0x8000) & 0xFFFF) - 0x8000


class Freshness:
    def __init__(self) -> None:
        self._crcs = bytearray(4 * (_REMEMBERED + _FIRST))
        self._slot = 0
        self._start = NO_START
        self._last = -1
        self._used = bytearray(_LOW)  # which low numbers this count has had

    def judge(self, number: int, start: int, crc: bytes) -> int:
        """Why the frame is no news, or refusals.NONE."""
        if crc in self._crcs:
            return refusals.REPEATED
        self._slot = (self._slot + 1) % _REMEMBERED
        for slot in (self._slot, _REMEMBERED + number if number < _FIRST else self._slot):
            self._crcs[4 * slot : 4 * slot + 4] = crc

        starts = 0 if NO_START in (start, self._start) else _lead(start, self._start)
        if starts < 0:
            return refusals.LATE
        if start != NO_START:
            self._start = start
        lead = _lead(number, self._last)
        cause = refusals.NONE
        if starts or self._last < 0:
            self._used = bytearray(_LOW)
        elif lead <= 0 and number < _LOW and (self._used[number] or lead < -_OVERTAKEN_BY):
            self._used, cause = bytearray(_LOW), refusals.RESTARTED
        elif lead <= 0:
            return refusals.LATE
        self._last = number
        if number < _LOW:
            self._used[number] = 1
        return cause
