"""Anti-slip control and slide protection. Each turns the force that is asked for into the one on the axle."""

import math

from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.railway.model import Axle

_CAUGHT = 0.4  # of the slip at which a controller steps in: below that, it lets go
_RESUME = 0.7  # of the force at which the wheel broke away
_LEAST_SLIDE_MS = 1.0 / KMH_PER_MS
_PROTECTED_FROM_MS = 3.0 / KMH_PER_MS  # any slower, the valves stay open so that the train is held


def _share_a_cycle(lag_s: float) -> float:
    return -math.expm1(-CYCLE_S / lag_s)


class AntiSlip:
    """It takes the torque off a wheel that runs away, gives most of it back, and feels for the rest."""

    def __init__(self, axle: Axle) -> None:
        self._most_ms, self._most_ms2 = axle.spin_kmh / KMH_PER_MS, axle.spin_ms2
        self._follows = _share_a_cycle(axle.converter_lag_s)
        self._ramp = axle.traction_adhesion * CYCLE_S / axle.torque_ramp_s
        self._allowed = self._force = 0.0
        self._cutting = False

    def force(self, asked: float, slip_ms: float, wheel_ms2: float) -> float:
        if slip_ms < _CAUGHT * self._most_ms:
            self._cutting = False
            self._allowed = min(self._allowed + self._ramp, asked)
        elif not self._cutting:
            if slip_ms > self._most_ms or wheel_ms2 > self._most_ms2:
                self._cutting, self._allowed = True, _RESUME * self._force
            else:
                self._allowed = min(self._allowed + self._ramp, asked)
        self._force += ((0.0 if self._cutting else self._allowed) - self._force) * self._follows
        return self._force


class SlideProtection:
    """A dump valve vents the cylinder, holds it while the wheel runs up, and then fills it again."""

    def __init__(self, axle: Axle) -> None:
        self._most_share, self._most_ms2 = axle.slide_percent / 100, axle.slide_ms2
        self._vents, self._fills = _share_a_cycle(axle.vent_s), _share_a_cycle(axle.fill_s)
        self._open = 1.0  # the share of the brake's pressure that is in the cylinder
        self._valve = 0.0  # what it does in this cycle; it follows an order one cycle late

    def force(self, asked: float, speed_ms: float, behind_ms: float, wheel_ms2: float) -> float:
        """Speeds are in the direction of travel."""
        self._open += self._valve * (1 - self._open if self._valve > 0 else self._open)
        most_ms = max(self._most_share * speed_ms, _LEAST_SLIDE_MS)
        if behind_ms < _CAUGHT * most_ms or speed_ms < _PROTECTED_FROM_MS:
            self._valve = self._fills
        elif wheel_ms2 > 0:
            self._valve = -self._vents if behind_ms > most_ms and wheel_ms2 < self._most_ms2 / 2 else 0.0
        elif behind_ms > most_ms or wheel_ms2 < -self._most_ms2:
            self._valve = -self._vents
        return asked * self._open
