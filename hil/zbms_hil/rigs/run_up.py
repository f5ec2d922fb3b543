"""What comes before a run at the pins: a fresh start, and a run-up, as a wheel cannot start at speed."""

import math

from zbms.contract import wires
from zbms_depot.errors import InputError
from zbms_depot.model import Journey
from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.rigs.rig import Rig
from zbms_hil.rigs.sensor import Flaws, Sensors

NEEDS_SERVICE = "a run at the pins needs the [service] table, for the wheel sensor"
ROUTE_S = 1.5  # for the longest route to come into force
_RUN_UP_MS2 = 0.75  # plausible to the unit whatever its projection says


def commission(
    rig: Rig, journey: Journey, flaws: tuple[Flaws | None, Flaws | None] = (None, None)
) -> Sensors:
    """Restarts and configures the unit, enters the train data, and returns its wheel sensors."""
    service = journey.projection.service
    if service is None:
        raise InputError("projection", NEEDS_SERVICE)
    rig.idle, rig.inputs = rig.step, wires.SENSOR_OK
    # The projection that it still holds may be for a vehicle with more wires.
    rig.switch(wires.SECOND_SENSOR_OK)
    rig.reads_back, rig.welded = True, False
    rig.route_line.clear()
    rig.link_line.clear()
    rig.powered = False
    rig.wait(0.1)
    rig.powered = True
    rig.configure(journey.projection)
    rig.take_over(journey.category.name, journey.length_m)
    return Sensors(service, rig.channels, flaws)


def run_up_m(speed_kmh: float) -> list[float]:
    """The train's travel in each cycle, from standstill until it has that speed at 0."""
    speed_ms = speed_kmh / KMH_PER_MS
    cycles = math.ceil(speed_ms / _RUN_UP_MS2 / CYCLE_S)
    return [((cycle / cycles) ** 2 - 1) * speed_ms / 2 * cycles * CYCLE_S for cycle in range(cycles)] + [0.0]
