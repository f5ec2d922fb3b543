"""Draws the sensors, their axles and the rail. The ranges are assumed from railway practice."""

from dataclasses import replace
from random import Random

from zbms_depot.model import Line, Odometry, Service
from zbms_hil.railway.model import Axle, PoorRail

RECOMMENDED_ERRORS = Odometry(2, 5, 5)  # projected in every run on poor rail, or with a flawed sensor
SMALL_ERRORS = Odometry(1, 2, 1)
NO_ERRORS = Odometry(0, 0, 0)
_MOST_WEAR_PERCENT = 5.0
_WEAR_APART_PERCENT = 0.3  # the wheels of one vehicle wear alike


def draw_service(chance: Random) -> Service:
    diameter_m = round(chance.uniform(0.6, 1.25), 3)
    pulses, second_pulses = (chance.choice([60, 80, 100, 128, 160, 200, 300]) for _ in range(2))
    service = Service(diameter_m, pulses, chance.choice([30, 40, 40]), chance.choice([20, 30]), 2)
    if chance.random() < 0.5:
        second_m = chance.choice([diameter_m, round(chance.uniform(0.6, 1.25), 3)])
        service = replace(service, second_wheel_diameter_m=second_m, second_pulses_per_turn=second_pulses)
    return replace(service, relay_readback=chance.choice([None, True]))


def draw_axles(chance: Random, service: Service, errors: Odometry) -> tuple[Axle, ...]:
    """Errors below the recommended ones get true sensors on axles that run free, and so have no creep."""
    count = 2 if service.second_wheel_diameter_m else 1
    if errors is not RECOMMENDED_ERRORS:
        return (Axle(wear_percent=round(errors.position_error_percent * chance.uniform(0, 0.9), 2)),) * count
    wear_percent, protected = _up_to(chance, _MOST_WEAR_PERCENT), chance.random() < 0.75
    axles = []
    for number in range(count):
        axle = draw_axle(chance, chance.random() < (0.5 if number else 0.8), protected)
        apart_percent = number * chance.uniform(-_WEAR_APART_PERCENT, _WEAR_APART_PERCENT)
        axles.append(
            replace(
                axle,
                behind_m=round(chance.uniform(5, 12) if number else chance.uniform(2, 4), 1),
                wear_percent=round(min(max(wear_percent + apart_percent, 0), _MOST_WEAR_PERCENT), 2),
                eccentricity_percent=_up_to(chance, 1),
                tooth_percent=_up_to(chance, 4),
                mark_percent=50 + chance.choice([1, -1]) * _up_to(chance, 10),
                phase_degrees=90 + chance.choice([1, -1]) * _up_to(chance, 25),
            )
        )
    if protected and count == 2 and chance.random() < 0.25:  # the conditions of use let one of two lock
        sound = chance.randrange(2)
        axles[1 - sound] = replace(axles[1 - sound], slide_percent=0)
        if chance.random() < 0.5:
            axles[sound] = replace(axles[sound], traction_adhesion=0, brake_adhesion=0)
    return tuple(axles)


def draw_axle(chance: Random, driven: bool, protected: bool) -> Axle:
    def between(low: float, high: float) -> float:
        return round(chance.uniform(low, high), 3)

    axle = Axle(inertia_percent=between(4, 8), brake_adhesion=between(0.11, 0.16))
    if driven:
        axle = replace(
            axle,
            inertia_percent=between(9, 18),  # with the motor
            traction_adhesion=between(0.16, 0.26),
            spin_kmh=between(2, 9),
            spin_ms2=between(2.5, 4.5),
            converter_lag_s=between(0.03, 0.1),
            torque_ramp_s=between(4, 12),
        )
    if not protected:
        return replace(axle, slide_percent=0)
    return replace(
        axle,
        slide_percent=between(4, 20),
        slide_ms2=between(3, 8),
        vent_s=between(0.06, 0.2),
        fill_s=between(0.2, 1.0),
    )


def draw_poor_rail(chance: Random, line: Line) -> tuple[PoorRail, ...]:
    """The whole line is wet, and has stretches with leaves or frost."""
    from_m = line.sections[0].start_m
    stretches = [PoorRail(from_m, line.end_m, round(chance.uniform(0.08, 0.15), 3))]
    while (from_m := from_m + chance.randint(30, 400)) < line.end_m:
        to_m = min(from_m + chance.randint(20, 400), line.end_m)
        stretches.append(PoorRail(from_m, to_m, round(chance.uniform(0.04, 0.08), 3)))
        from_m = to_m
    return tuple(stretches)


def _up_to(chance: Random, most: float) -> float:
    """One in five is at the limit."""
    return round(min(chance.uniform(0, 1.25), 1) * most, 2)
