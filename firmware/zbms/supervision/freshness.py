"""Tells news from messages that are repeated, overtaken, or the first of a reader that has restarted."""

from zbms.contract import refusals
from zbms.runtime.constant import const

NO_START = const(-1)  # kind 40 does not say which start of the reader it is from
_REMEMBERED = const(128)  # the CRCs of the latest frames
_FIRST = const(16)  # and of those with the lowest numbers, which a replay could pass off as a restart
_LOW = const(64)  # a reader that restarts is heard with a number below this
_OVERTAKEN_BY = const(16)  # the most frames that pass a late one
_LOST = const(3)  # after a restart, a larger step may be back to the count before
_LATE_RUN = const(3)  # so many late frames with rising numbers are a new count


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
        self._before_restart = -1  # the last number of the count before
        self._since_restart = 0  # frames for which one of that count may still come
        self._late = self._late_run = 0  # the last late number, and how many have risen in a row

    def pass_over(self, number: int) -> None:
        """For a frame that breaks a rule. It shuts out those that it has overtaken, and no other."""
        if self._last >= 0 and 1 < _lead(number, self._last) <= _OVERTAKEN_BY:
            self._last = (number - 1) & 0xFFFF

    def judge(self, number: int, start: int, crc: bytes, may_start_anew: bool) -> int:
        """Why the frame is no news, or refusals.NONE. Only without permission may any count begin."""
        if crc in self._crcs:
            return refusals.REPEATED
        self._slot = (self._slot + 1) % _REMEMBERED
        for slot in (self._slot, _REMEMBERED + number if number < _FIRST else self._slot):
            self._crcs[4 * slot : 4 * slot + 4] = crc

        starts = 0 if NO_START in (start, self._start) else _lead(start, self._start)
        lead = _lead(number, self._last)
        cause = refusals.NONE
        if starts > 0 or self._last < 0:
            self._begin(-1)
        elif starts or lead <= 0 or (lead > _LOST and self._is_from_before(number)):
            self._late_run = self._late_run + 1 if _lead(number, self._late) > 0 else 1
            self._late = number
            is_far = lead < -_OVERTAKEN_BY
            is_low = not starts and number < _LOW and (is_far or self._used[number])
            if not (is_low or (may_start_anew and (is_far or self._late_run >= _LATE_RUN))):
                return refusals.LATE
            self._begin(self._last)
            cause = refusals.RESTARTED
        elif self._since_restart:
            self._since_restart -= 1
        if start != NO_START:
            self._start = start
        self._last, self._late_run = number, 0
        if number < _LOW:
            self._used[number] = 1
        return cause

    def _begin(self, before_restart: int) -> None:
        self._used, self._before_restart = bytearray(_LOW), before_restart
        self._since_restart = _OVERTAKEN_BY if before_restart >= 0 else 0

    def _is_from_before(self, number: int) -> bool:
        return self._since_restart > 0 and abs(_lead(number, self._before_restart)) <= _OVERTAKEN_BY
