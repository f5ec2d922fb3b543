"""From the train's motion to the edges of its sensors.

The sensors' axles are one or two among many, so their slip takes nothing from the train's pull or brake.
"""

import math
from collections import Counter

from zbms_hil.closed_loop.physics import Physics
from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.railway.adhesion import Rail
from zbms_hil.railway.model import Itinerary
from zbms_hil.railway.wheelset import Wheelset
from zbms_hil.rigs.sensor import Edges, Sensors

_ROCKING_HZ = 1.3
_HELD_SPIN_MS = 10 / KMH_PER_MS  # while the train pulls, no unit can rule that out


class RunningGear:
    def __init__(
        self, itinerary: Itinerary, sensors: Sensors, front_m: float, way: int, drawn: Counter[str]
    ) -> None:
        self._sensors, self._drawn = sensors, drawn
        self._rail = Rail(itinerary.railway.poor_rail)
        self.wheelsets = [Wheelset(axle, drawn) for axle in itinerary.sensor_axles(bool(sensors.second))]
        self.rolling = self.wheelsets[0].rolling  # of the speedometer's wheel
        self.doubt_m = 0.0  # the most that slip can have hidden from a unit
        self.is_locked = False  # every sensor's wheel is below half the speed
        self.blind_m = 0.0  # run in that state, in slides that no sensor shows, or spun on the spot
        self._start_m, self._start_way = front_m, way
        self._run_m = 0.0  # forward, as the vehicle faces
        self._rocking_m, self._rest_cycles, self._rocked = itinerary.rocking_mm / 1000, 0, False

    @property
    def hidden_ms(self) -> float:
        """The slide that no sensor shows. The train is never slower than the faster wheel that slides."""
        first, last = self.wheelsets[0], self.wheelsets[-1]
        if first.grips or last.grips:
            return 0.0
        return min(max(first.hidden_ms, last.hidden_ms), abs(first.slip_ms), abs(last.slip_ms))

    def roll(self, physics: Physics, step_m: float, facing: int) -> tuple[Edges, Edges]:
        """After a cycle in which the train has moved so far."""
        self._run_m += facing * step_m
        speed_ms, pull = physics.speed_ms, physics.effort
        if pull:
            pull *= physics.most_effort_kn(pull < 0) / (physics.train.traction_kn or math.inf)
        brake = physics.brake_kn / (physics.full_brake_kn or math.inf)
        travels_m, slips = [], False
        for wheelset in self.wheelsets:
            at_m = self._start_m + self._start_way * (self._run_m - wheelset.axle.behind_m)
            tread_m = wheelset.advance(speed_ms, pull, brake, self._rail.adhesion(at_m))
            travels_m.append(facing * tread_m * wheelset.rolling)
            slips = slips or wheelset.slipping is not None
        self.doubt_m += slips * abs(step_m) + (pull > 0) * _HELD_SPIN_MS * CYCLE_S
        self.is_locked = slips and all(2 * abs(each.speed_ms) < abs(speed_ms) for each in self.wheelsets)
        self.blind_m += abs(step_m) if self.is_locked else self.hidden_ms * CYCLE_S
        if slips and (slowest_ms := min(each.speed_ms for each in self.wheelsets)) > 2 * abs(speed_ms):
            self.blind_m += (slowest_ms - abs(speed_ms)) * CYCLE_S
        if step_m or any(travels_m):
            self._rest_cycles, self._rocked = 0, False
            return self._sensors.roll(*travels_m)
        return self._rock() if self._rocking_m else ([], [])

    def _rock(self) -> tuple[Edges, Edges]:
        angle = math.tau * _ROCKING_HZ * CYCLE_S
        before_m = self._rocking_m * math.sin(angle * self._rest_cycles)
        self._rest_cycles += 1
        edges = self._sensors.roll(self._rocking_m * math.sin(angle * self._rest_cycles) - before_m)
        if not self._rocked and any(edges):
            self._rocked = True
            self._drawn["rocking"] += 1
        return edges
