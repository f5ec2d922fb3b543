"""One axle with a sensor: its inertia between the motor, the brake and the rail. Speeds are the tread's."""

from collections import Counter

from zbms_hil.constants import CYCLE_S, GRAVITY_MS2, KMH_PER_MS
from zbms_hil.railway.adhesion import peak_slip_ms, settle_ms
from zbms_hil.railway.model import Axle
from zbms_hil.railway.slip_control import AntiSlip, SlideProtection

GENTLE_MS2 = 2.0  # a wheel that falls more slowly gives the same pulses as a train that brakes well
_SPIN_MS, _SLIDE_SHARE = 2 / KMH_PER_MS, 0.05
_SKID_MS = 15 / KMH_PER_MS  # below this, a wheel that locks is taken for a train that stops
_WALKING_MS = 5 / KMH_PER_MS  # most wheels skid through the last metre on poor rail; that is not counted


class Wheelset:
    def __init__(self, axle: Axle, drawn: Counter[str]) -> None:
        self.axle, self._drawn = axle, drawn
        self.rolling = 1 / (1 - axle.wear_percent / 100)  # a smaller wheel turns more
        self._cycle_ms = GRAVITY_MS2 * CYCLE_S / (axle.inertia_percent / 100)  # from a force of one axle load
        self._anti_slip = AntiSlip(axle) if axle.traction_adhesion else None
        self._protection = SlideProtection(axle) if axle.slide_percent else None
        self.speed_ms = self.slip_ms = self.acceleration_ms2 = 0.0
        self.slipping: str | None = None  # wheelspin or slide, until the wheel grips again
        self.grips = True
        self._is_dragged = False  # from rest, and has not gripped since
        self.hidden_ms = 0.0  # the part of a slide that has built up too gently to show in the pulses

    def advance(self, train_ms: float, pull: float, brake: float, adhesion: float) -> float:
        """One cycle, at whose end the train has that speed. Returns how far the tread has moved.

        Pull and brake are shares of the train's full force. A pull below zero is the electric brake.
        """
        axle, before_ms = self.axle, self.speed_ms
        way = -1 if (before_ms or train_ms) < 0 else 1
        driving, holding = pull * axle.traction_adhesion, brake * axle.brake_adhesion
        if driving < 0:
            driving, holding = 0.0, holding - driving
        if self._anti_slip:
            driving = self._anti_slip.force(driving, self.slip_ms, self.acceleration_ms2)
        if self._protection:
            holding = self._protection.force(
                holding, way * train_ms, -way * self.slip_ms, way * self.acceleration_ms2
            )
        if not (train_ms or before_ms) and driving <= holding + adhesion:
            self.slip_ms = self.acceleration_ms2 = self.hidden_ms = 0.0
            self.slipping, self._is_dragged = None, True
            return 0.0

        peak_ms = peak_slip_ms(train_ms, adhesion)
        free_ms = before_ms + (driving - way * holding) * self._cycle_ms - train_ms
        speed_ms = train_ms + settle_ms(free_ms, self.slip_ms, peak_ms, adhesion * self._cycle_ms)
        if way * speed_ms < 0:
            speed_ms = 0.0  # a brake holds a wheel; it never drives one
        deeper_ms = way * (self.slip_ms - speed_ms + train_ms)
        self.speed_ms, self.slip_ms = speed_ms, speed_ms - train_ms
        self.acceleration_ms2 = (speed_ms - before_ms) / CYCLE_S
        self.grips = abs(self.slip_ms) <= peak_ms
        if not self.grips:
            self._count(abs(train_ms), way * speed_ms)
            if before_ms and not speed_ms and abs(train_ms) > _WALKING_MS:
                self._drawn["lock"] += 1
            if self._is_dragged or (not speed_ms and abs(train_ms) - self.hidden_ms < _SKID_MS):
                self.hidden_ms = abs(train_ms)
            elif deeper_ms > 0 and -way * self.acceleration_ms2 < GENTLE_MS2:
                self.hidden_ms += deeper_ms
            self.hidden_ms = min(self.hidden_ms, max(-way * self.slip_ms, 0))
        else:
            self.slipping, self._is_dragged = None, self._is_dragged and not speed_ms
            self.hidden_ms = max(-way * self.slip_ms, 0)  # the creep
        return (before_ms + speed_ms) / 2 * CYCLE_S

    def _count(self, train_ms: float, wheel_ms: float) -> None:
        kind = self.slipping
        if wheel_ms > train_ms + _SPIN_MS:
            kind = "wheelspin"
        elif train_ms > _WALKING_MS and wheel_ms < train_ms * (1 - _SLIDE_SHARE):
            kind = "slide"
        if kind and kind != self.slipping:
            self.slipping = kind
            self._drawn[kind] += 1
