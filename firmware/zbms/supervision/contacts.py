"""Debounces the cab's contacts, so that bounce or a stray sample permits nothing."""

from zbms.contract.wires import ACKNOWLEDGE, RELEASE, SENSOR_OK
from zbms.runtime.constant import const

_CLOSED_SAMPLES = const(3)  # in a row, before a contact counts as closed
_OPEN_SAMPLES = const(7)  # before a button counts as let go, so that a dropout of 100 ms is no second press
_BUTTONS = ACKNOWLEDGE | RELEASE


class Contacts:
    def __init__(self, levels: int) -> None:
        self._samples = [levels] * _OPEN_SAMPLES  # the newest first
        self._settled = self._inputs = levels

    def read(self, levels: int) -> int:
        if levels == self._settled:
            return levels
        samples = self._samples
        closed = ever = always = levels
        for age in range(_OPEN_SAMPLES - 1, 0, -1):
            sample = samples[age] = samples[age - 1]
            ever |= sample
            always &= sample
            if age < _CLOSED_SAMPLES:
                closed &= sample
        samples[0] = levels
        self._settled = levels if ever == always else -1
        self._inputs = closed | self._inputs & ever & _BUTTONS | levels & SENSOR_OK
        return self._inputs
