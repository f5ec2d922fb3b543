"""The true train, wired to the unit: it obeys the relays, and turns the wheel sensors."""

from collections import Counter, deque
from dataclasses import replace

from zbms.contract import wires
from zbms_depot.model import Journey
from zbms_hil.closed_loop.physics import Physics
from zbms_hil.closed_loop.stock import Train
from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.judge.outcome import Point
from zbms_hil.railway.contacts import Contacts
from zbms_hil.railway.model import Itinerary
from zbms_hil.railway.running_gear import RunningGear
from zbms_hil.rigs.rig import Rig
from zbms_hil.rigs.run_up import commission
from zbms_hil.rigs.sensor import Flaws

BRAKES = wires.SYSTEM_BRAKE | wires.EMERGENCY_BRAKE
HOLD = 0.0, 1.0


class Moving:
    """`journey` is that of the present leg: from where the train last changed ends, to the line's end."""

    def __init__(
        self, rig: Rig, journey: Journey, stock: Train, itinerary: Itinerary, drawn: Counter[str]
    ) -> None:
        self.rig, self.journey = rig, journey
        # Wherever the last journey left the wheels, so that a file gives the same run again
        rig.step([(0, 0)], [(0, 0)])
        first, second = (
            Flaws(axle.eccentricity_percent, axle.tooth_percent, axle.mark_percent, axle.phase_degrees, seed)
            for seed, axle in enumerate(itinerary.sensor_axles(has_second=True))
        )
        sensors = commission(rig, journey, (first, second))
        self.physics = Physics(stock, journey, 0)
        self.way = -1 if journey.reverse else 1
        self.gear = RunningGear(itinerary, sensors, journey.start_m, self.way, drawn)
        self._contacts = Contacts(itinerary.bounce_s, rig.inputs, drawn)
        self.acceleration_ms2 = 0.0
        self.facing = 1  # -1 while the vehicle runs backward
        self.controls = HOLD  # the driver's effort and air brake
        self.outputs = rig.outputs
        self.cycles = 0
        self._recent = deque([self.point()], maxlen=rig.delay_steps + 1)

    @property
    def time_s(self) -> float:
        return self.cycles * CYCLE_S

    @property
    def position_m(self) -> float:
        return self.way * self.physics.place_m

    @property
    def obeyed(self) -> int:
        """The outputs that reach the train."""
        return self.outputs & ~wires.EMERGENCY_BRAKE if self.rig.welded else self.outputs

    def point(self) -> Point:
        return Point(self.time_s, self.position_m, self.physics.speed_ms * KMH_PER_MS)

    def commanded_at(self) -> Point:
        """Where the train was when the unit set the present outputs, which an adapter reports late."""
        return self._recent[0] if self.rig.delay_steps else self.point()

    def advance(self) -> None:
        physics, rig, (effort, demand) = self.physics, self.rig, self.controls
        obeyed = self.obeyed
        before_m, before_ms = physics.place_m, physics.speed_ms
        physics.advance(effort, 1.0 if obeyed & BRAKES else demand, obeyed & wires.TRACTION_CUT != 0)
        self.acceleration_ms2 = (physics.speed_ms - before_ms) / CYCLE_S
        wrong = self._contacts.wrong(rig.inputs)
        rig.inputs ^= wrong
        self.outputs = rig.step(*self.gear.roll(physics, physics.place_m - before_m, self.facing))
        rig.inputs ^= wrong
        self.cycles += 1
        if rig.delay_steps:
            self._recent.append(self.point())

    def turn(self) -> None:
        """The rear becomes the front. The train brakes alike from either end."""
        line, stock = self.journey.line, self.physics.train
        rear_m = self.position_m - self.way * stock.length_m
        self.way, self.facing = -self.way, -self.facing
        end_m = line.end_m if self.way > 0 else line.sections[0].start_m
        self.journey = replace(self.journey, start_m=rear_m, stop_m=end_m, reverse=self.way < 0)
        self.physics = Physics(stock, self.journey, 0)
