"""What the unit does when it sees less: a wheel is locked, or one of two sensors has failed."""

from zbms.contract import reasons
from zbms.contract.wires import CYCLE_MS, LOCKED, ONE_SENSOR, SILENT
from zbms.supervision.curves import Curves
from zbms.supervision.train import EMERGENCY_LEVEL, SYSTEM_LEVEL, Train, speed_from

_GRACE_CYCLES = 90_000 // CYCLE_MS  # to come down from any speed to the reduced one


class Blindness:
    def __init__(self) -> None:
        self.cycles = 0  # with one sensor
        self.reason = reasons.NONE

    def level(self, curves: Curves, train: Train, speed_mm_s: int, held_level: int, inputs: int) -> int:
        self.cycles = min(self.cycles + 1, _GRACE_CYCLES) if inputs & ONE_SENSOR else 0
        level, self.reason = 0, reasons.ONE_SENSOR
        if self.cycles:
            level = curves.ceiling_level(train, speed_from(train.unknown_ckmh), speed_mm_s, held_level)
            if self.cycles < _GRACE_CYCLES:
                level = min(level, SYSTEM_LEVEL)
        if inputs & LOCKED:  # only a brake of its own tells the unit that the train is stopping
            self.reason = reasons.WHEEL_LOCKED
            is_alone = inputs & SILENT and not train.has_system_brake
            return EMERGENCY_LEVEL if is_alone else max(level, SYSTEM_LEVEL)
        return level
