"""Each decision changes at the very centimetre, and the very mm/s, that the rule and its roundings give."""

from functools import cache
from random import Random

import pytest

from support.core import message, stored
from support.exact_rule import CKMH, EMERGENCY, MM, STEP, ExactRule, ExactTrain, down
from zbms import reasons
from zbms.curves import NOT_RELEASED, Curves
from zbms.route import Route
from zbms.train import Train

pytestmark = pytest.mark.covers("CURVE-9")


class Case:
    def __init__(self, projection, sections, stop, danger=None, length_cm=10_000, fix=0):
        self.projection, self.length_cm, self.fix = projection, length_cm, fix
        self.route = message(sections, fix=fix, stop=stop, danger=danger)
        self.rule = ExactRule(ExactTrain(projection, length_cm), sections, fix, stop, danger or stop)

    def load(self, curves=None):
        self.curves = curves or Curves()
        train = Train(self.projection, self.projection.categories[0], self.length_cm)
        list(self.curves.spare.build(Route(self.route), train, self.fix))
        self.curves.swap()
        return self

    def decide(self, front_cm, doubt_cm, speed_mm_s, held_level, release):
        self.curves.reason = None
        release = NOT_RELEASED if release is None else release
        return self.curves.level(front_cm, doubt_cm, speed_mm_s, held_level, release), self.curves.reason

    def check_edges(self, state, low, high):
        """Finds where the decision for state(x) changes, and asks the rule on both sides."""
        spans = [(low, high)]
        asked = {low, high}
        while spans:
            low, high = spans.pop()
            if self.decide(*state(low)) == self.decide(*state(high)):
                continue
            if high - low == 1:
                asked |= {low, high}
            else:
                spans += [(low, (low + high) // 2), ((low + high) // 2, high)]
        for each in sorted(asked):
            assert self.decide(*state(each)) == self.rule.decide(*state(each)), state(each)

    def along(self, first_cm, last_cm, speed_mm_s, doubt_cm=0, held_level=0, release=None):
        self.check_edges(lambda cm: (cm, doubt_cm, speed_mm_s, held_level, release), first_cm, last_cm)

    def at(self, front_cm, doubt_cm=0, held_level=0, release=None):
        self.check_edges(lambda mm_s: (front_cm, doubt_cm, mm_s, held_level, release), 0, 60_000)


def drawn_projection(dice):
    def value(usual, highest):
        return dice.choice([0, dice.randint(0, highest), dice.randint(0, usual), dice.randint(0, usual)])

    margins, leads = sorted(value(800, 3000) for _ in range(3)), sorted(value(4000, 30_000) for _ in range(2))
    category = {
        "max_speed_ckmh": 16_000 - value(4000, 12_000),
        "reaction_time_ms": value(4000, 30_000),
        "deceleration_10um_s2": dice.randint(10_000, dice.choice([78_000, 250_000])),
        "gravity_in_reaction": dice.random() < 0.6,
    }
    return stored(
        category,
        max_speed_ckmh=16_000 - value(4000, 12_000),
        max_acceleration_mm_s2=value(1500, 1500),
        traction_cutoff_ms=value(2000, 10_000),
        warning_ckmh=margins[0],
        system_brake_ckmh=margins[1],
        emergency_ckmh=margins[2],
        has_system_brake=dice.random() < 0.7,
        system_brake_lead_ms=leads[0],
        warning_lead_ms=leads[1],
        speed_error_ckmh=value(200, 2000),
        position_error_cm=value(500, 5000),
        position_error_cm_per_100m=value(500, 2000),
    )


@cache
def drawn_case(seed):
    dice = Random(seed)
    projection = drawn_projection(dice)
    brake = projection.categories[0].deceleration_10um_s2
    # Up to the fall that leaves next to no brake, and a little beyond.
    steepest = min(brake * 1000 // 981 + dice.choice([-5000, -60, -2, 1]), 80_000)
    count, spacing = dice.choice([(1, 200_000), (3, 200_000), (6, 60_000), (12, 10_000), (20, 1000)])
    fix = dice.randint(-1_000_000, 1_000_000)
    starts = sorted(dice.sample(range(fix, fix + count * spacing), count))
    gradients = [dice.choice([0, -steepest, *[dice.randint(-steepest, steepest)] * 3]) for _ in starts]
    limits = [dice.choice([16_000, 6000, 5999, dice.randint(0, 16_000)]) for _ in starts]
    if seed % 3 == 0:  # ever steeper and slower
        gradients.sort(reverse=True)
        limits.sort(reverse=True)
    stop = starts[-1] + dice.choice([dice.randint(1, spacing), 300_000, 5_000_000])
    danger = stop + dice.choice([0, 1, dice.randint(0, 30_000)])
    sections = list(zip(starts, gradients, limits, strict=True))
    return Case(projection, sections, stop, danger, dice.choice([100, dice.randint(100, 30_000)]), fix)


@pytest.mark.parametrize("seed", range(60))
def test_drawn_routes(seed):
    curves = drawn_case(seed + 1).load().curves
    drawn_case(seed + 1).load(curves)
    case, dice = drawn_case(seed).load(curves), Random(seed)  # into tables that held another route
    places_cm = [int(100 * piece[0]) for piece in case.rule.pieces]
    for _ in range(6):
        more = dice.choice([0, 0, 700]), dice.randint(0, 2), dice.choice([None, None, dice.randint(0, 2777)])
        place_cm = dice.choice(places_cm)
        case.at(place_cm - int(10 ** dice.uniform(2, 5.3)), *more)
        speed_mm_s = dice.choice([dice.randint(0, 100), dice.randint(0, 12_000), dice.randint(0, 45_000)])
        case.along(place_cm - 300_000, place_cm + 1000, speed_mm_s, *more)


@pytest.mark.parametrize("seed", range(30))
def test_a_ceiling(seed):
    projection, ceiling = drawn_projection(Random(seed)), 100 * seed
    train, exact, curves = (
        Train(projection, projection.categories[0], 100),
        ExactTrain(projection, 100),
        Curves(),
    )
    for held_level in range(3):
        for level, margin, _ in exact.curves:
            allowed = ceiling * STEP + margin - (level <= held_level) * down(100 * CKMH, STEP)
            highest_mm_s = int((allowed - exact.cycle_gain - exact.speed_error) / MM)
            assert curves.ceiling_level(train, ceiling, highest_mm_s, held_level) < level
            curves.reason = None
            assert curves.ceiling_level(train, ceiling, highest_mm_s + 1, held_level) >= level
            assert curves.reason == reasons.OVER_LIMIT
    assert curves.ceiling_level(train, ceiling, 60_000, 0) == EMERGENCY
