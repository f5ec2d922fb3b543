"""Draws a train with its category, and projects it as a user would."""

import math
from dataclasses import replace
from random import Random

from zbms_depot.brakes.check import check
from zbms_depot.model import Category, Line, Projection
from zbms_hil.closed_loop.physics import build_up_s
from zbms_hil.closed_loop.stock import Car, Train
from zbms_hil.constants import GRAVITY_MS2

_ASK_FOR_GRAVITY = "too_steep_for_plain_formula", "fall_needs_reserve"


def draw_train(chance: Random, tight: bool) -> tuple[Train, Category]:
    """A sound one: on the level it has its category's deceleration at every speed, and its reaction time.

    A tight one has nothing to spare in either.
    """
    fill_s, cast_iron = chance.uniform(1.5, 5), chance.random() < 0.6
    cars = [Car(chance.randint(40, 65), chance.randint(12, 18), 1, fill_s, rotating_mass=1.15)]
    for _ in range(chance.randint(0, 16)):
        size = chance.randint(12, 45), chance.randint(9, 20)
        cars.append(Car(*size, 1, fill_s * chance.uniform(0.8, 1.2), chance.uniform(15, 20), 1.04, cast_iron))
    train = Train("drawn", tuple(cars), 0, 0, propagation_m_s=chance.choice([100, 250, 280, 900]))

    deceleration_ms2 = round(chance.uniform(0.5, 1.3), 2)
    needed_kn = train.inertia_t * deceleration_ms2 * chance.uniform(1, 1 if tight else 1.1)
    needed_kn -= train.mass_t * GRAVITY_MS2 * train.resistance_permille / 1000
    shares = [car.mass_t * chance.uniform(0.85, 1.15) for car in cars]
    cars = [
        replace(car, brake_kn=needed_kn * share / sum(shares))
        for car, share in zip(cars, shares, strict=True)
    ]
    # Enough traction to start on the steepest rise.
    traction_kn = train.inertia_t * chance.uniform(0.9, 1.2)
    train = replace(
        train,
        cars=tuple(cars),
        traction_kn=traction_kn,
        power_kw=traction_kn * chance.uniform(8, 20),
        electric_brake_kn=traction_kn * chance.uniform(0, 0.6),
        traction_cutoff_s=0 if tight else chance.choice([0, 0.5, 1.5]),
    )
    reaction_s = math.ceil(build_up_s(train) * chance.uniform(1, 1 if tight else 1.4) * 10) / 10
    top_kmh = chance.choice([60, 90, 90, 100, 120])
    return train, Category("drawn", 100, train.length_m, top_kmh, reaction_s, deceleration_ms2)


def as_check_asks(projection: Projection, line: Line) -> Projection:
    """Sets gravity_in_reaction where `zbms check` asks for it. A user knows no more of the train."""
    found = check(projection, line, warnings=True)
    asked = {each.category for each in found if each.kind in _ASK_FOR_GRAVITY}
    categories = (
        replace(each, gravity_in_reaction=True) if each.name in asked else each
        for each in projection.categories
    )
    return replace(projection, categories=tuple(categories))
