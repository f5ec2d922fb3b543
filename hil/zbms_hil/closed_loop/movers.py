"""What moves the train in a run: physics and a driver, or a recording."""

import copy
from typing import Protocol, Self

from zbms.contract import wires
from zbms_depot.model import Journey, Run
from zbms_hil.closed_loop.driving_curve import DrivingCurve
from zbms_hil.closed_loop.physics import Physics
from zbms_hil.closed_loop.plan import Driven
from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.judge.motion import Motion

_BRAKES = wires.SYSTEM_BRAKE | wires.EMERGENCY_BRAKE
_DECISION_CYCLES = 10
_STANDING_CYCLES = 150


class Mover(Protocol):
    cycle: int
    place_m: float
    speed_ms: float

    @property
    def finished(self) -> bool: ...

    def advance(self, outputs: int) -> None: ...

    def learn(self, stop_m: float, fixed_m: float) -> None: ...

    def copy(self) -> Self: ...


class DrivenTrain:
    def __init__(self, journey: Journey, driven: Driven) -> None:
        self._physics = Physics(driven.train, journey, driven.start_kmh)
        self._curve = DrivingCurve(journey, self._physics.slopes, driven.train.mass_t)
        self._decide = driven.driver.on(self._physics, self._curve)
        self._controls = 0.0, 0.0
        self._standing_cycles = 0
        self.cycle = 0
        self.place_m, self.speed_ms = self._physics.place_m, self._physics.speed_ms

    @property
    def finished(self) -> bool:
        return self._standing_cycles >= _STANDING_CYCLES

    def advance(self, outputs: int) -> None:
        physics = self._physics
        if self.cycle % _DECISION_CYCLES == 0:
            self._controls = self._decide(physics)
        effort, demand = self._controls
        demand = 1.0 if outputs & _BRAKES else demand
        before_kn = physics.brake_kn
        physics.advance(effort, demand, bool(outputs & wires.TRACTION_CUT))
        self.cycle += 1
        self.place_m, self.speed_ms = physics.place_m, physics.speed_ms
        releasing = physics.brake_kn < before_kn * 0.999 and physics.brake_kn > 0.001 * physics.full_brake_kn
        self._standing_cycles = 0 if self.speed_ms or releasing else self._standing_cycles + 1

    def learn(self, stop_m: float, fixed_m: float) -> None:
        self._curve.learn(stop_m, fixed_m)
        self._standing_cycles = 0

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._physics = self._physics.copy()
        return twin


class RecordedTrain:
    def __init__(self, journey: Journey, run: Run) -> None:
        motion = Motion(journey, run)
        times_s = motion.cycle_times_s()
        self._places_m = motion.position_m(times_s) * (-1 if journey.reverse else 1)
        self._speeds_ms = motion.speed_kmh(times_s) / KMH_PER_MS
        self.cycle = -1
        self.advance(0)

    @property
    def finished(self) -> bool:
        return self.cycle >= len(self._places_m) - 1

    def advance(self, outputs: int) -> None:
        self.cycle += 1
        if self.cycle < len(self._places_m):
            self.place_m, self.speed_ms = (
                float(self._places_m[self.cycle]),
                float(self._speeds_ms[self.cycle]),
            )
        else:
            self.place_m += self.speed_ms * CYCLE_S

    def learn(self, stop_m: float, fixed_m: float) -> None:
        """A recording does not react."""

    def copy(self) -> Self:
        return copy.copy(self)
