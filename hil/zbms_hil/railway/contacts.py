"""Worn contacts: each bounces when it is moved, and a closed one drops out now and then."""

from collections import Counter
from random import Random

from zbms.contract import wires
from zbms_hil.constants import CYCLE_S

_CONTACTS = (
    *(wires.FORWARD, wires.BACKWARD, wires.ACKNOWLEDGE, wires.RELEASE, wires.SHUNTING_SWITCH),
    *(wires.SENSOR_OK, wires.SECOND_SENSOR_OK),
)
_ALL = sum(_CONTACTS)
_BETWEEN_DROPOUTS_S = 1.0, 30.0


class Contacts:
    def __init__(self, longest_s: float, levels: int, drawn: Counter[str]) -> None:
        self._longest_cycles, self._levels, self._drawn = round(longest_s / CYCLE_S), levels & _ALL, drawn
        self._chance = Random(0)  # a file gives the same run again
        self._coming: list[int] = []
        self._quiet_cycles = self._pause_cycles()

    def wrong(self, levels: int) -> int:
        """Once a cycle, with the levels that the contacts should have. Returns those that have the other."""
        if not self._longest_cycles:
            return 0
        self._quiet_cycles -= 1
        if moved := (levels ^ self._levels) & _ALL:
            self._levels ^= moved
            self._disturb("bounce", [moved & self._chance.getrandbits(16) for _ in range(self._cycles())])
        elif not self._quiet_cycles:
            closed = self._chance.choice([contact for contact in _CONTACTS if levels & contact] or [0])
            self._disturb("dropout", [closed] * self._cycles())
        return self._coming.pop() if self._coming else 0

    def _disturb(self, kind: str, wrong: list[int]) -> None:
        self._coming, self._quiet_cycles = wrong, self._pause_cycles()
        self._drawn[kind] += any(wrong)

    def _cycles(self) -> int:
        return self._chance.choice([self._longest_cycles, self._chance.randint(1, self._longest_cycles)])

    def _pause_cycles(self) -> int:
        return round(self._chance.uniform(*_BETWEEN_DROPOUTS_S) / CYCLE_S)
