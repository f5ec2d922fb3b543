"""From the train's motion to the travel that its sensor shows: wear, wheelspin and slide."""

from collections import Counter

from zbms_hil.closed_loop.physics import Physics
from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.railway.model import Step

_PULLING, _BRAKING = 0.5, 0.3  # of full effort and of the full brake: with less, the wheel grips
_SLOWEST_MS = 2.0


class Wheel:
    """A spin or a slide sets in and ends at once. It waits until the train pulls, or brakes."""

    def __init__(self, wear_percent: float, drawn: Counter[str]) -> None:
        self.rolling = 1 / (1 - wear_percent / 100)  # a smaller wheel turns more
        self._share, self._spin_m = self.rolling, 0.0
        self._drawn = drawn
        self._waiting: list[Step] = []
        self._slipping: Step | None = None
        self._until_s = 0.0
        self.has_slipped = False
        self.doubt_m = 0.0  # what the train has run while the wheel did not grip

    def suffer(self, step: Step) -> None:
        self._waiting.append(step)

    def travel_m(self, step_m: float) -> float:
        """Of the tread, in a cycle in which the train moves so far."""
        return step_m * self._share + self._spin_m

    def feel(self, time_s: float, physics: Physics, effort: float) -> None:
        if not (self._slipping or self._waiting):
            return
        cause = None
        if physics.speed_ms > _SLOWEST_MS and physics.brake_kn > _BRAKING * physics.full_brake_kn:
            cause = "slide"
        elif physics.speed_ms > _SLOWEST_MS and effort > _PULLING:
            cause = "wheelspin"
        if self._slipping:
            if time_s >= self._until_s - CYCLE_S / 2 or cause != self._slipping.mishap:
                self._slipping, self._share, self._spin_m = None, self.rolling, 0.0
        elif step := next((each for each in self._waiting if each.mishap == cause), None):
            self._waiting.remove(step)
            self._slipping, self._until_s = step, time_s + (step.duration_s or 0)
            self._share = self.rolling * (1 - (step.slide_percent or 0) / 100)
            self._spin_m = (step.spin_kmh or 0) / KMH_PER_MS * CYCLE_S
            self.has_slipped = True
            self.doubt_m += physics.speed_ms * ((step.duration_s or 0) + 1)
            self._drawn[str(cause)] += 1
