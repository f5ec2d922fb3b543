"""Clocks and counters wrap at 2²⁹, so that sums of two stay small integers on a 32-bit board."""

from zbms.runtime.constant import const

MASK = const(0x1FFFFFFF)
_HALF = const(0x10000000)


def difference(later: int, earlier: int) -> int:
    return ((later - earlier + _HALF) & MASK) - _HALF
