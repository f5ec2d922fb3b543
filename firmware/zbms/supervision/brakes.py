"""From the level that is due to the outputs: what stays on, and for how long."""

from zbms.contract import reasons, wires
from zbms.runtime.constant import const
from zbms.supervision.train import SYSTEM_LEVEL, WARNING_LEVEL

_HOLD_CYCLES = const(50)  # warning and system brake let go after a clear second, so they cannot chatter


class Brakes:
    def __init__(self) -> None:
        self.latched = reasons.NONE  # why the emergency brake is on
        self.let_go()

    def let_go(self) -> None:
        """Of warning and system brake."""
        self.held_level = self._warning_cycles = self._system_cycles = 0
        self.reason = reasons.NONE

    def latch(self, reason: int) -> None:
        self.latched = self.latched or reason

    def unlatch(self) -> None:
        self.latched = reasons.NONE
        self.let_go()

    def command(self, level: int, reason: int, has_system_brake: bool) -> int:
        if level >= WARNING_LEVEL:
            self._warning_cycles = _HOLD_CYCLES
            self.reason = reason
        elif self._warning_cycles:
            self._warning_cycles -= 1
        if level >= SYSTEM_LEVEL:
            self._system_cycles = _HOLD_CYCLES
        elif self._system_cycles:
            self._system_cycles -= 1
        self.held_level = (
            SYSTEM_LEVEL if self._system_cycles else WARNING_LEVEL if self._warning_cycles else 0
        )

        outputs = wires.WARNING if self._warning_cycles else 0
        if self._system_cycles and has_system_brake:
            outputs |= wires.SYSTEM_BRAKE | wires.TRACTION_CUT
        if self.latched:
            self.reason = self.latched
            return outputs | wires.SAFE
        if not outputs:
            self.reason = reasons.NONE
        return outputs
