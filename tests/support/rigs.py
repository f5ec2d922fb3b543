"""The whole unit inside the test's process, where coverage sees it and a test can reach in."""

from dataclasses import replace
from io import BytesIO

from support.journeys import SCHIERS, make_journey
from zbms.contract import wires
from zbms_depot.model import Service
from zbms_depot.wayside.route import RoutePlanner
from zbms_hil.constants import CYCLE_S
from zbms_hil.rigs.lockstep import REQUEST_BYTES, Lockstep
from zbms_hil.rigs.sensor import Sensors
from zbms_hil.rigs.virtual_pins import VirtualRig

SERVICE = Service(1.07, 80, reduced_speed_kmh=40, shunting_speed_kmh=30, roll_away_m=2.0)


def in_service(line=SCHIERS, service=SERVICE, **values):
    journey = make_journey(line, **values)
    return replace(journey, projection=replace(journey.projection, service=service))


class LocalRig(VirtualRig):
    start_us = 0

    def _start(self, stack):
        self.lockstep = Lockstep(str(self.flash), self.start_us)

    def _exchange(self, request):
        read = BytesIO(request).read
        return BytesIO(self.lockstep.step(read(REQUEST_BYTES), read))

    @property
    def firmware(self):
        return self.lockstep.loop.unit


class Drive:
    """A configured unit on a train that moves as told, whatever the unit commands."""

    def __init__(self, rig, journey, route=True):
        self.rig, self.journey = rig, journey
        self.planner = RoutePlanner(journey)
        self.position_m, self.speed_kmh = journey.start_m, 0.0
        self.wheel_share = 1.0  # of the train's speed: below 1 in a slide
        self.sensors = Sensors(journey.projection.service, rig.channels)
        rig.idle = self.step
        rig.configure(journey.projection)
        rig.take_over(journey.category.name, journey.length_m)
        if route:
            self.send()
            rig.wait(0.5)

    def step(self, acceleration_ms2=0.0):
        before_kmh = self.speed_kmh
        self.speed_kmh += acceleration_ms2 * CYCLE_S * 3.6
        travel_m = (before_kmh + self.speed_kmh) / 7.2 * CYCLE_S
        self.position_m += self.planner.direction * travel_m
        return self.rig.step(*self.sensors.roll(travel_m * self.wheel_share, travel_m))

    def reach(self, speed_kmh, rate_ms2=0.9):
        while abs(gap_kmh := speed_kmh - self.speed_kmh) > 1e-9:
            self.step(max(-rate_ms2, min(rate_ms2, gap_kmh / 3.6 / CYCLE_S)))
        self.speed_kmh = speed_kmh

    def stop(self):
        self.reach(0, 1.2)
        rig = self.rig
        rig.wait(1.2)
        while rig.powered and rig.outputs and "standstill" not in rig.unit.status().inputs:
            rig.wait(0.5)  # under the unit's brake, the modelled stop must be over

    def run_to(self, position_m):
        while (position_m - self.position_m) * self.planner.direction * self.speed_kmh > 0:
            self.step()

    def until(self, output=wires.EMERGENCY_BRAKE, within_s=200):
        """The time that it takes for the output to come on."""
        began_s = self.rig.time_s
        while not self.step() & output:
            assert self.rig.time_s - began_s < within_s, "it did not come"
        return self.rig.time_s - began_s

    def frame(self, authority=None, at_m=None, **options):
        part = self.planner.part(self.position_m if at_m is None else at_m, authority, **options)
        return self.rig.route_frame(part.payload)

    def send(self, authority=None, **options):
        self.rig.route_line += self.frame(authority, **options)

    def state(self):
        status = self.rig.unit.status()
        return status.mode, status.reason
