"""How fast the closed loop runs, and what ten times the line costs. Bench and unit take turns on one core."""

import tracemalloc
from collections.abc import Iterator

from zbms_depot.client.unit import Unit, connect
from zbms_depot.journey import make_journey
from zbms_hil.benchmark import cases
from zbms_hil.benchmark.figure import LAPTOP, Figure, Settings
from zbms_hil.benchmark.processor import median_s
from zbms_hil.closed_loop.connections import AtPins, over_link
from zbms_hil.closed_loop.drive import drive
from zbms_hil.closed_loop.drivers import Driver
from zbms_hil.closed_loop.plan import Drive, Driven, Plan
from zbms_hil.closed_loop.stock import TRAINS
from zbms_hil.rigs.virtual_pins import VirtualRig
from zbms_hil.rigs.virtual_unit import VirtualUnit

_GOAL = 100
_SHORT_KM, _LONG_KM = 10, 100


def measure(_: Settings) -> Iterator[Figure]:
    short, long = _plan(_SHORT_KM), _plan(_LONG_KM)
    with VirtualUnit() as virtual, connect(virtual.port) as unit:
        short_drive, short_s = median_s(lambda: _over_link(unit, short), 7)
        long_drive, long_s = median_s(lambda: _over_link(unit, long))
        short_bytes, long_bytes = _peak_bytes(unit, short), _peak_bytes(unit, long)
    with VirtualRig() as rig:
        pins_drive, pins_s = median_s(lambda: drive(short, AtPins(rig, short.journey, 0)))
    for name, result, took_s in (
        (f"{_SHORT_KM} km over the link", short_drive, short_s),
        (f"{_LONG_KM} km over the link", long_drive, long_s),
        (f"{_SHORT_KM} km at the pins", pins_drive, pins_s),
    ):
        yield Figure(
            f"Closed loop, {name}", result.end.time_s / took_s, "x real time", LAPTOP, at_least=_GOAL
        )
    yield Figure("Ten times the line: time", long_s / short_s, "x", LAPTOP, at_most=12)
    yield Figure("Ten times the line: most memory", long_bytes / short_bytes, "x", LAPTOP, at_most=1.5)
    spoilt = sum(bool(each.events) or each.left_m > 500 for each in (short_drive, long_drive, pins_drive))
    yield Figure("Closed loops that were braked or ended early", spoilt, "", LAPTOP, at_most=0)


def _plan(length_km: int) -> Plan:
    line = cases.hilly_line(length_km * 1000 // cases.SECTION_M)
    journey = make_journey(cases.projection(), cases.CATEGORY.name, cases.LENGTH_M, line)
    return Plan(
        journey, Driven(TRAINS["schiers-100"], Driver("correct", cases.SPEED_KMH)), balise_spacing_m=2000
    )


def _over_link(unit: Unit, plan: Plan) -> Drive:
    with over_link(unit, plan.journey) as coupling:
        return drive(plan, coupling)


def _peak_bytes(unit: Unit, plan: Plan) -> int:
    """In a run of its own, as tracing slows it."""
    tracemalloc.start()
    try:
        _over_link(unit, plan)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
