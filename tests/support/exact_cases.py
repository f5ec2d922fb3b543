"""A route in the firmware's curves and in the exact rule, side by side."""

from functools import cache
from random import Random

from support.core import message, stored
from support.exact_rule import ExactRule, ExactTrain
from zbms.contract.route import Route
from zbms.supervision.course import Stretch, course_of
from zbms.supervision.curves import NOT_RELEASED, Curves
from zbms.supervision.train import Train


class Case:
    def __init__(self, projection, sections, stop, danger=None, length_cm=10_000, fix=0):
        self.projection, self.length_cm, self.fix = projection, length_cm, fix
        self.route = message(sections, fix=fix, stop=stop, danger=danger)
        self.rule = ExactRule(ExactTrain(projection, length_cm), sections, fix, stop, danger or stop)

    def building(self, envelope):
        train = Train(self.projection, self.projection.categories[0], self.length_cm)
        return envelope.build(Stretch(course_of(Route(self.route)), train), train, self.fix)

    def load(self, curves=None):
        self.curves = curves or Curves()
        list(self.building(self.curves.spare))
        self.curves.swap()
        return self

    def decide(self, front_cm, doubt_cm, speed_mm_s, held_level, release):
        self.curves.reason = None
        release = NOT_RELEASED if release is None else release
        return self.curves.level(front_cm, doubt_cm, speed_mm_s, held_level, release), self.curves.reason

    def check_edges(self, state, low, high):
        """Asks the rule on both sides of each change in the decision for state(x). False if none."""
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
        return len(asked) > 2

    def along(self, first_cm, last_cm, speed_mm_s, doubt_cm=0, held_level=0, release=None):
        return self.check_edges(lambda cm: (cm, doubt_cm, speed_mm_s, held_level, release), first_cm, last_cm)

    def at(self, front_cm, doubt_cm=0, held_level=0, release=None):
        return self.check_edges(lambda mm_s: (front_cm, doubt_cm, mm_s, held_level, release), 0, 60_000)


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
