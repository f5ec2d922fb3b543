"""The true train, wired to the unit: it obeys the relays, and turns the wheel sensor."""

from dataclasses import replace

from zbms.contract import wires
from zbms_depot.model import Journey
from zbms_hil.closed_loop.physics import Physics
from zbms_hil.closed_loop.stock import Train
from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.judge.outcome import Point
from zbms_hil.railway.wheel import Wheel
from zbms_hil.rigs.rig import Rig
from zbms_hil.rigs.run_up import commission

BRAKES = wires.SYSTEM_BRAKE | wires.EMERGENCY_BRAKE
HOLD = 0.0, 1.0


class Moving:
    """`journey` is that of the present leg: from where the train last changed ends, to the line's end."""

    def __init__(self, rig: Rig, journey: Journey, stock: Train, wheel: Wheel) -> None:
        self.rig, self.journey, self.wheel = rig, journey, wheel
        # Wherever the last journey left the wheels, so that a file gives the same run again
        rig.step([(0, 0)], [(0, 0)])
        self._sensors = commission(rig, journey)
        self.physics = Physics(stock, journey, 0)
        self.way = -1 if journey.reverse else 1
        self.facing = 1  # -1 while the vehicle runs backward
        self.controls = HOLD  # the driver's effort and air brake
        self.outputs = rig.outputs
        self.cycles = 0

    @property
    def time_s(self) -> float:
        return self.cycles * CYCLE_S

    @property
    def position_m(self) -> float:
        return self.way * self.physics.place_m

    def point(self) -> Point:
        return Point(self.time_s, self.position_m, self.physics.speed_ms * KMH_PER_MS)

    def advance(self) -> None:
        physics, outputs = self.physics, self.outputs
        effort, demand = self.controls
        before_m = physics.place_m
        physics.advance(effort, 1.0 if outputs & BRAKES else demand, outputs & wires.TRACTION_CUT != 0)
        travel_m = self.wheel.travel_m(physics.place_m - before_m)
        self.outputs = self.rig.step(*self._sensors.roll(self.facing * travel_m))
        self.cycles += 1

    def turn(self) -> None:
        """The rear becomes the front. The train brakes alike from either end."""
        line, stock = self.journey.line, self.physics.train
        rear_m = self.position_m - self.way * stock.length_m
        self.way, self.facing = -self.way, -self.facing
        end_m = line.end_m if self.way > 0 else line.sections[0].start_m
        self.journey = replace(self.journey, start_m=rear_m, stop_m=end_m, reverse=self.way < 0)
        self.physics = Physics(stock, self.journey, 0)
