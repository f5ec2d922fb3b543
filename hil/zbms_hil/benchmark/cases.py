"""The train and the lines that are measured. They use every part of the rule."""

from dataclasses import replace

from zbms.contract import limits
from zbms_depot.journey import make_journey
from zbms_depot.model import Category, Line, Margins, Odometry, Projection, Section, Service, Vehicle
from zbms_depot.wayside.route import RoutePlanner

CATEGORY = Category("100", 100, 200, limits.MAX_SPEED_KMH, 2.0, 0.98)
LENGTH_M = 185
START_M = 1000
SPEED_KMH = 90
SECTION_M = 200

SENSOR = Service(1.07, 80, 40, 30, 2.0)
# Each gives 4,000 pulses a second at 160 km/h.
TWO_SENSORS = Service(1.06, 300, 40, 30, 2.0, 1.06, 300, relay_readback=True)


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


def crowded_line(sections: int, start_m: float, low_kmh: float) -> Line:
    """The largest tables: each limit falls as the front reaches it, and each gradient counts at the rear."""
    rows = (
        Section(start_m + 3000 + index * SECTION_M, index / 10, low_kmh - 11 - index / 100)
        for index in range(1, sections)
    )
    first = Section(start_m, 0, limits.MAX_SPEED_KMH)
    return Line((first, *rows), start_m + 3000 + sections * SECTION_M)


def route(line: Line, front_m: float | None = None) -> bytes:
    """The message that fixes the front, by default at the line's start."""
    journey = make_journey(projection(), CATEGORY.name, LENGTH_M, line, front_m)
    return RoutePlanner(journey).part(journey.start_m).payload
