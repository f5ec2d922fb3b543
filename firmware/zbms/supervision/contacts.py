"""Debounces the contacts, so that bounce, a dropout or a stray sample changes nothing."""

from zbms.runtime.constant import const

_SAMPLES = const(7)  # a disturbance of 100 ms can show in six
_BITS = const(10)


class Contacts:
    """Counts each contact up while it is closed and down while it is open, so chatter cannot hide a break."""

    def __init__(self, levels: int) -> None:
        self._counts = bytearray(_SAMPLES * (levels >> bit & 1) for bit in range(_BITS))
        self._inputs = levels
        self._unsettled = 0

    def read(self, levels: int) -> int:
        unsettled = self._unsettled = self._unsettled | levels ^ self._inputs
        bit = 0
        while unsettled >> bit:
            if unsettled >> bit & 1:
                count = self._counts[bit] = self._counts[bit] + (1 if levels >> bit & 1 else -1)
                if not count % _SAMPLES:
                    self._unsettled ^= 1 << bit
                    self._inputs = self._inputs & ~(1 << bit) | levels & 1 << bit
            bit += 1
        return self._inputs
