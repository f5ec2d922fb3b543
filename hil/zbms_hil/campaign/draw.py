"""Draws one run. It depends on the seed and the run's number alone."""

import math
from dataclasses import replace
from itertools import count
from random import Random

from zbms.contract import limits
from zbms_depot.brakes.slopes import slope_findings
from zbms_depot.model import Category, Journey, Line, Margins, Odometry, Projection, Section, Service, Vehicle
from zbms_hil.campaign.stock import as_check_asks, draw_train
from zbms_hil.closed_loop.drivers import Driver, Kind
from zbms_hil.closed_loop.driving_curve import DrivingCurve
from zbms_hil.closed_loop.physics import Slopes, build_up_s
from zbms_hil.closed_loop.plan import Driven, Plan
from zbms_hil.closed_loop.stock import Train
from zbms_hil.constants import KMH_PER_MS
from zbms_hil.judge.track import Track

_DRIVERS: dict[Kind, int] = {"correct": 30, "ignoring": 25, "late": 20, "accelerating": 20, "rolling_back": 5}
_ODOMETRIES = Odometry(0, 0, 0), Odometry(1, 2, 1), Odometry(2, 5, 5)
_LONGEST_S = 900.0
_SERVICE = Service(1.07, 80, 40, 30, 2)


def draw(seed: int, number: int, brake_factor: float = 1.0, plain_formula: bool = False) -> Plan:
    chance = Random(f"{seed}/{number}")
    kind = chance.choices(list(_DRIVERS), list(_DRIVERS.values()))[0]
    # On varied lines the rule has room to spare. A tight run has none: there, weak brakes show at once.
    tight = chance.random() < 0.4
    while True:
        train, category = draw_train(chance, tight)
        journeys = (_journey(chance, train, category, tight, kind == "rolling_back") for _ in count())
        journey = next(filter(_holds_every_rise, journeys))
        start_kmh = _start_kmh(journey, train)
        if start_kmh > 5:
            break
    start_kmh = 0 if kind == "rolling_back" else round(start_kmh * chance.choice([1, 1, chance.random()]), 1)
    wanted_kmh = max(start_kmh, 20) if kind == "ignoring" else limits.MAX_SPEED_KMH
    driver = Driver(kind, wanted_kmh, late_m=chance.randint(20, 400))
    if plain_formula:
        projection = replace(journey.projection, categories=(category,))
        journey = replace(journey, projection=projection, category=category)
    return Plan(journey, Driven(train.with_brakes(brake_factor), driver, start_kmh), longest_s=_LONGEST_S)


def _journey(chance: Random, train: Train, category: Category, tight: bool, uphill: bool) -> Journey:
    steepest = chance.choice([15, 35, 50, 70, limits.MAX_GRADIENT_PERMILLE])
    reverse = chance.random() < 0.5
    length_m = chance.randint(100, 700 if tight else 1400)
    sections = []
    at_m, limit_kmh = 0.0, chance.randrange(40, 121, 5)
    while at_m < length_m + 2 * train.length_m:
        gradient = chance.choice([0, steepest, -steepest, *[chance.uniform(-steepest, steepest)] * 4])
        gradient = max(abs(gradient), 10) * (-1 if reverse else 1) if uphill else gradient
        sections.append(Section(at_m, round(gradient, 1), limit_kmh))
        at_m = round(at_m + (2500 if tight else 10 ** chance.uniform(1, 3)), 1)
        limit_kmh = chance.randrange(20, 121, 5) if chance.random() < 0.35 else limit_kmh
    start_m, stop_m = (train.length_m, train.length_m + length_m)[:: -1 if reverse else 1]

    system_brake = (5.5, 2.0) if not tight and chance.random() < 0.6 else (None, None)
    acceleration_ms2 = math.ceil(train.traction_kn / train.inertia_t * 100) / 100
    projection = Projection(
        Vehicle("drawn", category.max_speed_kmh, acceleration_ms2, train.traction_cutoff_s),
        Margins(4.0, 4.0, 7.5, *system_brake),
        _ODOMETRIES[0] if tight else chance.choice(_ODOMETRIES),
        (category,),
        _SERVICE,
    )
    line = Line(tuple(sections), at_m)
    projection = as_check_asks(projection, line)
    return Journey(projection, projection.categories[0], train.length_m, line, start_m, stop_m, reverse)


def _holds_every_rise(journey: Journey) -> bool:
    """No unit can keep a train on a rise that its brakes cannot hold, and `zbms check` refuses that line.

    It also refuses such a fall, but those are drawn: the unit must stop the train before them.
    """
    backward = slope_findings(journey.category, journey.line, not journey.reverse)
    return all(finding.kind != "cannot_hold" for finding in backward)


def _start_kmh(journey: Journey, train: Train) -> float:
    """A speed from which a driver, with the brake still off, can stay under the warning curve."""
    track = Track(journey)
    slopes = Slopes(train, track)
    start_m, delay_s = track.direction * journey.start_m, 2 * build_up_s(train) + 1
    curve = DrivingCurve(journey, slopes, train.mass_t)
    ahead_m = start_m + curve.lowest_ms(start_m, start_m) * delay_s
    gain_ms = max(slopes.most_pull_kn(start_m, ahead_m), 0) / train.mass_t * delay_s
    return (curve.lowest_ms(start_m, ahead_m) - gain_ms) * KMH_PER_MS
