"""The firmware's protection in this process, set up for a journey as the laptop would set it up."""

import math

from zbms.contract import projection, reasons, wires
from zbms.contract.route import Route
from zbms.supervision.curves import NOT_RELEASED, Curves
from zbms.supervision.protection import Protection
from zbms.supervision.reception import receive
from zbms.supervision.train import EMERGENCY_LEVEL, SYSTEM_LEVEL, WARNING_LEVEL
from zbms_depot.client import projection_bytes
from zbms_depot.client.unit import length_cm
from zbms_depot.wayside.route import RoutePlanner, place_cm
from zbms_hil.rigs.injection import samples

LEVELS = {"warning": WARNING_LEVEL, "system_brake": SYSTEM_LEVEL, "emergency_brake": EMERGENCY_LEVEL}
KMH_PER_MM_S = 0.0036
TOP_MM_S = 44_445  # 160 km/h


class Supervised:
    def __init__(self, journey):
        self.journey = journey
        self.planner = RoutePlanner(journey)
        self.protection = Protection(Curves())
        stored = projection.decode(projection_bytes.encode(journey.projection))
        self.protection.configure(stored, reasons.NONE)
        self.stand()
        self.protection.enter_train(journey.category.name, length_cm(journey.length_m))
        self.part = self.planner.part(journey.start_m)
        self.load(self.part)

    def load(self, part):
        list(receive(self.protection, Route(part.payload), self.protection.position.mark(0)))
        list(self.protection.build())

    def stand(self, buttons=0):
        return self.protection.step(0, 0, 0, 0, wires.FORWARD | wires.STANDSTILL | buttons)

    def drive(self, speeds_kmh):
        """One cycle at each speed; the outputs of each."""
        travel_m = [0.0]
        for speed_kmh in speeds_kmh:
            travel_m.append(travel_m[-1] + speed_kmh / 3.6 * 0.02)
        batch = samples(travel_m, speeds_kmh).tolist()
        return [self.protection.step(cm, cm, 0, mm_s, inputs) for cm, mm_s, inputs in batch]

    def level(self, position_m, speed_mm_s):
        """What the curves ask for in this state, whatever came before."""
        front_cm = place_cm(self.planner.direction * position_m)
        return self.protection.curves.level(front_cm, 0, speed_mm_s, 0, NOT_RELEASED)

    def due(self, kind, position_m, speed_kmh):
        return self.level(position_m, math.ceil(speed_kmh / KMH_PER_MM_S)) >= LEVELS[kind]

    def permitted_mm_s(self, kind, position_m):
        """A speed that draws no command, while the next higher does. -1 if even standstill draws one."""
        clear, due = -1, TOP_MM_S + 1
        while due - clear > 1:
            middle = (clear + due) // 2
            if self.level(position_m, middle) >= LEVELS[kind]:
                due = middle
            else:
                clear = middle
        return clear

    def permitted_kmh(self, position_m, kind="emergency_brake"):
        return self.permitted_mm_s(kind, position_m) * KMH_PER_MM_S
