"""The driver's two deliberate acts. Each permits more, within bounds of speed, distance and time."""

from zbms.contract.route import APPROACH_SPEED, MANUAL_RELEASE
from zbms.contract.wires import ACKNOWLEDGE, CYCLE_MS, RELEASE, STANDSTILL
from zbms.runtime.constant import const
from zbms.supervision.course import Course
from zbms.supervision.curves import NOT_RELEASED
from zbms.supervision.train import speed_from

# ETCS's defaults for an override: SUBSET-026, A.3.2
OVERRIDE_SPEED = speed_from(3000)
OVERRIDE_CM = const(20_000)
_OVERRIDE_CYCLES = 60_000 // CYCLE_MS
_ASKING_CYCLES = 2000 // CYCLE_MS
_BUTTONS = ACKNOWLEDGE | RELEASE
_RELEASE_CYCLES = 300_000 // CYCLE_MS  # enough to creep 400 m at walking pace


class Release:
    """Up to `speed`, the curve to the stop point does not count. The one to the danger point always does."""

    def __init__(self) -> None:
        self.speed = NOT_RELEASED
        self.cycles = 0  # for which the driver's press still holds
        self.presses = 0  # counted for the journal, modulo 256
        self._course: Course | None = None

    def follow(self, course: "Course | None") -> None:
        """The driver's press holds for one stop point only."""
        before, self._course = self._course, course
        same = course and before and course.stop_cm == before.stop_cm and course.release == MANUAL_RELEASE
        self.hold_for(self.cycles if same else 0)

    def press(self) -> None:
        if self._course and self._course.release == MANUAL_RELEASE:
            self.presses = (self.presses + 1) & 0xFF
            self.hold_for(_RELEASE_CYCLES)

    def hold_for(self, cycles: int) -> None:
        course, self.cycles = self._course, cycles
        self.speed = NOT_RELEASED
        if course and (cycles or course.release == APPROACH_SPEED):
            self.speed = speed_from(course.release_ckmh)


class Override:
    """The bounds of an override, and how the driver asks for one. What it lifts is in authority.py."""

    def __init__(self) -> None:
        self.cycles = 0  # that are left
        self.run_cm = 0
        self.buttons = 0  # that were pressed at this standstill, and are still down
        self._held_cycles = 0

    def is_asked_for(self, pressed: int, inputs: int) -> bool:
        """True once, when both buttons have been held for 2 s. A button that sticks does not count."""
        self.buttons = (self.buttons | pressed) & inputs & _BUTTONS if inputs & STANDSTILL else 0
        self._held_cycles = self._held_cycles + 1 if self.buttons == _BUTTONS else 0
        if self._held_cycles < _ASKING_CYCLES:
            return False
        self.buttons = self._held_cycles = 0
        return True

    def begin(self) -> None:
        self.cycles, self.run_cm = _OVERRIDE_CYCLES, 0

    def is_used_up(self, most_cm: int) -> bool:
        self.cycles -= 1
        self.run_cm += max(most_cm, 0)
        return not self.cycles or self.run_cm >= OVERRIDE_CM
