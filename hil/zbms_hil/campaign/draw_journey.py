"""Draws one journey for the campaign at the pins. It depends on the seed and the run's number alone."""

import math
from dataclasses import replace
from random import Random

from zbms_depot.journey import make_journey
from zbms_depot.model import Category, Margins, Odometry, Projection, Service, Vehicle
from zbms_hil.campaign.draw_railway import Planner, draw_line, draw_signals, draw_steepest_permille
from zbms_hil.campaign.draw_steps import Script
from zbms_hil.campaign.draw_wheels import (
    NO_ERRORS,
    RECOMMENDED_ERRORS,
    SMALL_ERRORS,
    draw_axles,
    draw_poor_rail,
    draw_service,
)
from zbms_hil.campaign.stock import as_check_asks, draw_train
from zbms_hil.closed_loop.drivers import Driver
from zbms_hil.closed_loop.physics import build_up_s
from zbms_hil.closed_loop.plan import Driven, Plan
from zbms_hil.closed_loop.stock import Train
from zbms_hil.railway.model import Itinerary, Railway, Step

_START_M = 20_000
_LONGEST_S = 2400.0


def draw_journey(seed: int, number: int, brake_factor: float, plain_formula: bool) -> tuple[Plan, Itinerary]:
    chance = Random(f"pins/{seed}/{number}")
    tight = chance.random() < 0.3
    train, category = draw_train(chance, tight)
    poor_rail = number % 2 == 1
    errors = RECOMMENDED_ERRORS
    if not poor_rail and (tight or chance.random() < 0.2):
        errors = NO_ERRORS if tight else SMALL_ERRORS
    service = draw_service(chance)
    projection = _projection(chance, train, category, tight, errors, service)
    steepest_permille = draw_steepest_permille(chance, category.deceleration_ms2)
    planner = Planner(projection, steepest_permille, 1.5 * build_up_s(train) + 0.5)
    line_kmh = planner.line_kmh(chance.choice([450, 550, 700]))

    way, turns = chance.choice([1, -1]), chance.random() < 0.2
    first_m = _START_M + way * chance.randint(10, 40)
    out, balises_m = draw_signals(
        chance, planner, line_kmh, way, first_m, 2 if turns else chance.choice([2, 3, 3]), _START_M
    )
    last_m = out[-1].at_m + way * (out[-1].overlap_m + chance.randint(30, 100))
    rear_m = last_m - way * math.ceil(train.length_m + 30)
    home, more_m = draw_signals(chance, planner, line_kmh, -way, rear_m, len(out), _START_M)
    ends_m = last_m + way * 600, home[-1].at_m - way * (home[-1].overlap_m + 700), _START_M - way * 600
    line = draw_line(chance, planner, line_kmh, min(ends_m), max(ends_m))
    behind_m = chance.choice([0, 0, 100, 500])

    script = Script(chance, planner, faulty=chance.random() < 0.5)
    script.settled = behind_m + abs(out[0].distant_m - first_m) > train.length_m + 50
    for signal in out:
        script.visit(signal)
    if turns:
        script.steps.append(Step(stop_m=last_m, do=("change_ends",)))
        script.settled = False
        script.visit(home[0])
        last_m = home[0].at_m - way * (home[0].overlap_m + chance.randint(30, 100))
    if not script.ends_at_a_signal or chance.random() < 0.25:
        script.steps.append(Step(stop_m=last_m))

    # A signal that the train never meets has any aspect: only its messages reach the unit.
    at_danger = script.at_danger | {signal.name for signal in home[turns:] if chance.random() < 0.6}
    signals = [replace(each, aspect="danger") if each.name in at_danger else each for each in out + home]
    groups_m = tuple(sorted({first_m, *balises_m, *more_m}))
    itinerary = Itinerary(
        Railway(
            tuple(signals),
            groups_m,
            behind_m,
            chance.choice([0, 0, 1, 2]),
            draw_poor_rail(chance, line) if poor_rail else (),
        ),
        tuple(script.steps),
        reader=chance.choice([40, 41]),
        flash_write_s=chance.choice([0.045, 0.045, 0.1, 0.4]),
        bounce_s=chance.choice([0, 0.04, 0.1, 0.1]),
        rocking_mm=chance.choice([0, 1, 3, 5]),
        axles=draw_axles(chance, service, errors),
    )
    projection = projection if plain_formula else as_check_asks(projection, line)
    journey = make_journey(projection, category.name, train.length_m, line, _START_M, reverse=way < 0)
    movement = Driven(train.with_brakes(brake_factor), Driver("correct"))
    return Plan(journey, movement, longest_s=_LONGEST_S), itinerary


def _projection(
    chance: Random, train: Train, category: Category, tight: bool, errors: Odometry, service: Service
) -> Projection:
    system_brake = (5.5, 2.0) if not tight and chance.random() < 0.6 else (None, None)
    acceleration_ms2 = math.ceil(train.traction_kn / train.inertia_t * 100) / 100
    return Projection(
        Vehicle("drawn", category.max_speed_kmh, acceleration_ms2, train.traction_cutoff_s),
        Margins(4.0, 4.0, 7.5, *system_brake),
        errors,
        (category,),
        service,
    )
