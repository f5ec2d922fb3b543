"""Gives a new virtual unit a past: a projection, and a run on which the driver overlooks a lower limit."""

from contextlib import ExitStack
from pathlib import Path

from zbms.contract import wires
from zbms_depot.errors import InputError
from zbms_depot.files.projection import read_projection
from zbms_depot.model import Journey, Line, Section
from zbms_depot.wayside.route import RoutePlanner
from zbms_hil.constants import CYCLE_S
from zbms_hil.rigs.rig import Rig
from zbms_hil.rigs.run_up import NEEDS_SERVICE
from zbms_hil.rigs.sensor import Sensors
from zbms_hil.rigs.virtual_pins import VirtualRig
from zbms_hil.rigs.virtual_unit import claim_state

_LINE = Line((Section(0, 0, 60), Section(1200, -15, 30)), 1800)
_LENGTH_M = 100
_SPEED_MS = 57 / 3.6
_TRACTION_MS2 = 0.5
_LONGEST_S = 600
_BEGAN_AGO_S = 3600


def put_in_service(state: Path, projection_file: Path) -> None:
    """A unit that has a projection already is left as it is."""
    projection = read_projection(projection_file)
    if not projection.service:
        raise InputError(projection_file, NEEDS_SERVICE)
    category = projection.categories[0]
    journey = Journey(projection, category, min(_LENGTH_M, category.max_length_m), _LINE, 200, 1800, False)
    with ExitStack() as stack:
        claim_state(state, stack)
        if not (state / "projection").exists():
            _run(stack.enter_context(VirtualRig(flash=state)), journey, Sensors(projection.service, 0))


def _run(rig: Rig, journey: Journey, sensors: Sensors) -> None:
    rig.unit.backdate_s = _BEGAN_AGO_S
    rig.configure(journey.projection)
    rig.take_over(journey.category.name, journey.length_m)
    rig.route_line += rig.route_frame(RoutePlanner(journey).part(journey.start_m, None).payload)
    rig.wait(1)
    speed_ms, acceleration_ms2 = 0.0, min(_TRACTION_MS2, journey.projection.vehicle.max_acceleration_ms2)
    while speed_ms >= 0 and rig.time_s < _LONGEST_S:
        travel_m = speed_ms * CYCLE_S
        if rig.step(*sensors.roll(travel_m, travel_m)) & (wires.SYSTEM_BRAKE | wires.EMERGENCY_BRAKE):
            acceleration_ms2 = -journey.category.deceleration_ms2
        speed_ms = min(speed_ms + acceleration_ms2 * CYCLE_S, _SPEED_MS)
    while "standstill" not in rig.unit.status().inputs and rig.time_s < _LONGEST_S:
        rig.wait(1)
    rig.press(wires.ACKNOWLEDGE)
