"""Due points that are known apart from this project's code. Reference and firmware must both meet them."""

from typing import NamedTuple

from support.journeys import MIXED, MODEL_75, MODEL_100, SCHIERS, make_journey, make_line
from zbms_depot.model import Journey


class DuePoint(NamedTuple):
    """A train that runs from the journey's start at speed_kmh first makes `kind` due at position_m."""

    name: str
    journey: Journey
    speed_kmh: float
    kind: str
    position_m: float
    tolerance_m: float


def _stops(
    name, reaction_time_s, deceleration_ms2, permille, length_m, distances_m, tolerance_m=0.05, **more
):
    """distances_m gives, for each speed, the distance from the emergency brake's due point to the stop."""
    journey = make_journey(
        make_line((0, permille, 160), end_m=1500),
        MODEL_75,
        length_m,
        reaction_time_s=reaction_time_s,
        deceleration_ms2=deceleration_ms2,
        max_speed_kmh=160,
        **more,
    )
    return [
        DuePoint(f"{name} from {kmh} km/h", journey, kmh, "emergency_brake", 1500 - distance_m, tolerance_m)
        for kmh, distance_m in distances_m.items()
    ]


def _along(name, line, category, speed_kmh, position_m, kind="emergency_brake", **more):
    journey = make_journey(line, category, 185 if category is MODEL_100 else 319, **more)
    return DuePoint(
        name, journey, speed_kmh, kind, position_m, 0.06
    )  # given to 0.1 m; 604.449 is given as 604.5


_CLIFF = make_line((0, 0, 90), (1000, -80, 90), end_m=2000)
_PLAIN_AND_WITH_GRAVITY_M = {0: (71.9, 71.9), -15: (83.6, 90.6), -35: (112.5, 137.1), -50: (164.2, 219.9)}

DUE_POINTS = [
    # Computed with the formula of RhB 21186, section 3.5, from that document's parameters.
    *_stops("Schiers 100 %", 2.0, 0.98, -15, 185, {90: 425.2, 60: 200.1, 30: 58.4, 20: 29.6}),
    *_stops("Schiers 75 %", 3.0, 0.74, -15, 319, {90: 602.1, 60: 284.3, 30: 83.6, 20: 42.7}),
    *_stops("coach B 2439", 2.6, 1.73, 5, 20, {90: 240.7}),
    *_stops("van D 4209", 2.8, 1.39, 0, 20, {90: 294.8}),
    # From the ERA braking curves tool, version 3.0.
    *_stops("ERA tool", 10.63, 1.576, 0, 100, {40: 157.28, 80: 392.89, 120: 706.84}, 0.01),
    *(
        point
        for permille, distances_m in _PLAIN_AND_WITH_GRAVITY_M.items()
        for gravity, distance_m in zip((False, True), distances_m, strict=True)
        for point in _stops(
            f"75 % on {permille} per mille{' with gravity' * gravity}",
            *(3.0, 0.74, permille, 319, {30: distance_m}),
            gravity_in_reaction=gravity,
        )
    ),
    _along("the stop", SCHIERS, MODEL_100, 60, 1299.9),
    _along("the stop, system brake", SCHIERS, MODEL_100, 60, 1266.6, "system_brake"),
    _along("the stop, warning", SCHIERS, MODEL_100, 60, 1233.2, "warning"),
    _along("the stop, with traction cut-off", SCHIERS, MODEL_100, 60, 1239.4, traction_cutoff_s=1.5),
    _along("a fall in the limit, 100 %", MIXED, MODEL_100, 80, 604.5),
    _along("a fall in the limit, 75 %", MIXED, MODEL_75, 80, 478.1),
    _along("the stop after mixed gradients", MIXED, MODEL_75, 45, 1618.8),
    _along("a slope that cannot be held", _CLIFF, MODEL_75, 60, 762.3),
]
