"""The train and the lines that are measured. They use every part of the rule."""

import math
from dataclasses import replace

from zbms.contract import limits
from zbms_depot.journey import make_journey
from zbms_depot.model import Category, Line, Margins, Odometry, Projection, Section, Service, Vehicle
from zbms_depot.wayside.route import RoutePlanner
from zbms_hil.constants import KMH_PER_MS

CATEGORY = Category("100", 100, 200, limits.MAX_SPEED_KMH, 2.0, 0.98)
LENGTH_M = 185
START_M = 1000
SPEED_KMH = 90
SECTION_M = 200

SENSOR = Service(1.07, 80, 40, 30, 2.0)
_FINEST_PULSE_M = limits.MAX_SPEED_KMH / KMH_PER_MS / limits.MAX_PULSES_A_SECOND
FINEST_SENSOR = replace(SENSOR, pulses_per_turn=int(math.pi * SENSOR.wheel_diameter_m / _FINEST_PULSE_M))


def projection(gravity: bool = False, sensor: Service = SENSOR) -> Projection:
    vehicle = Vehicle("Benchmark", limits.MAX_SPEED_KMH, 1.5, 1.0)
    category = replace(CATEGORY, gravity_in_reaction=gravity)
    return Projection(vehicle, Margins(4, 4, 7.5, 5.5, 2), Odometry(1, 5, 0.5), (category,), sensor)


def hilly_line(sections: int, start_m: float = START_M, low_kmh: float = 100) -> Line:
    """Each section has another gradient. Each fourth brings a target: a fall to low_kmh, or the stop."""
    rows = (
        Section(
            start_m + index * SECTION_M,
            index * 17 % 50 - 25,
            low_kmh if index and not index % 4 else limits.MAX_SPEED_KMH,
        )
        for index in range(sections)
    )
    return Line(tuple(rows), start_m + sections * SECTION_M)


def steepening_line() -> Line:
    """The most work for a step: gradient and limit fall every metre, all within the reaction time."""
    rows = (Section(START_M + index, -index / 8, 160 - index / 5) for index in range(limits.MAX_SECTIONS))
    return Line(tuple(rows), START_M + 5000)


def route(line: Line, front_m: float | None = None) -> bytes:
    """The message that fixes the front, by default at the line's start."""
    journey = make_journey(projection(), CATEGORY.name, LENGTH_M, line, front_m)
    return RoutePlanner(journey).part(journey.start_m).payload
