"""Reads the emergency relay back, so that a welded contact shows at start-up and at each application."""

from zbms.contract.wires import EMERGENCY_BRAKE, RELAY_DROPPED
from zbms.runtime.constant import const

_PATIENCE_CYCLES = const(18)  # 100 ms for the relay to move, 100 ms of bounce, and the debouncing


class Relay:
    def __init__(self) -> None:
        self.is_stuck = False  # stays until the next start
        self._commanded = self._wrong_cycles = 0

    def watch(self, outputs: int, inputs: int) -> None:
        """A read-back that never shows the relay up could hide a weld, so that counts too."""
        commanded = RELAY_DROPPED if outputs & EMERGENCY_BRAKE else 0
        is_wrong = commanded == self._commanded != inputs & RELAY_DROPPED
        self._commanded, self._wrong_cycles = commanded, self._wrong_cycles + 1 if is_wrong else 0
        if self._wrong_cycles == _PATIENCE_CYCLES:
            self.is_stuck, self._wrong_cycles = True, 0
