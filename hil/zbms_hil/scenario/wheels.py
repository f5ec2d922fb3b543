"""Reads a journey's axles and its stretches of poor rail."""

from zbms_depot.files.keys import Keys
from zbms_depot.model import Journey
from zbms_hil.railway.model import Axle, PoorRail, Railway
from zbms_hil.scenario.model import Span
from zbms_hil.scenario.values import numbers, tables

_LAG_S = 0.01, 5
_AXLE: dict[str, Span] = {
    "behind_m": (0, 1000),
    "wear_percent": (0, 20),
    "inertia_percent": (2, 50),
    "traction_adhesion": (0, 0.5),
    "brake_adhesion": (0, 0.5),
    "spin_kmh": (0.5, 60),
    "spin_ms2": (1, 100),
    "converter_lag_s": _LAG_S,
    "torque_ramp_s": (0.1, 60),
    "slide_percent": (0, 90),
    "slide_ms2": (1, 100),
    "vent_s": _LAG_S,
    "fill_s": _LAG_S,
    "eccentricity_percent": (0, 10),
    "tooth_percent": (0, 20),
    "mark_percent": (36, 64),  # with any of these phases, the four edges keep their order
    "phase_degrees": (55, 125),
}


def axles_of(document: Keys, journey: Journey, railway: Railway) -> tuple[Axle, ...]:
    axles = []
    for keys in tables(document, "axle", 2):
        keys.allow(_AXLE)
        axles.append(Axle(**numbers(keys, _AXLE)))
    service = journey.projection.service
    if len(axles) == 2 and not (service and service.second_wheel_diameter_m):
        raise document.error("axle", "there are two, but the projection has no second sensor")
    if railway.poor_rail and not any(axle.traction_adhesion or axle.brake_adhesion for axle in axles):
        raise document.error("axle", "poor rail needs an [[axle]] with traction_adhesion or brake_adhesion")
    return tuple(axles)


def poor_rail_of(railway: Keys, on_line: Span) -> tuple[PoorRail, ...]:
    ranges = {"from_m": on_line, "to_m": on_line, "adhesion": (0.005, 0.3)}
    stretches = []
    for keys in tables(railway, "poor_rail"):
        keys.allow(ranges)
        stretches.append(stretch := PoorRail(**numbers(keys, ranges, PoorRail)))
        if stretch.to_m <= stretch.from_m:
            raise keys.error("to_m", "must be above from_m")
    return tuple(stretches)
