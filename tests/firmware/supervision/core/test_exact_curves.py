"""Each decision changes at the very centimetre, and the very mm/s, that the rule and its roundings give."""

from functools import cache
from random import Random

import pytest

from support.core import message, stored
from support.exact_cases import Case, drawn_case, drawn_projection
from support.exact_rule import CKMH, EMERGENCY, MM, STEP, ExactTrain, down
from zbms.contract.route import Route
from zbms.supervision.course import Stretch, course_of
from zbms.supervision.curves import NOT_RELEASED, Curves
from zbms.supervision.train import Train

pytestmark = pytest.mark.covers("CURVE-9")


@pytest.mark.parametrize("seed", range(40))
def test_drawn_routes(seed):
    case, dice = drawn_case(seed).load(), Random(seed)
    places_cm = [int(100 * piece[0]) for piece in case.rule.pieces]
    for _ in range(6):
        more = dice.choice([0, 0, 700]), dice.randint(0, 2), dice.choice([None, None, dice.randint(0, 2777)])
        place_cm = dice.choice(places_cm)
        case.at(place_cm - int(10 ** dice.uniform(2, 5.3)), *more)
        speed_mm_s = dice.choice([dice.randint(0, 100), dice.randint(0, 12_000), dice.randint(0, 45_000)])
        case.along(place_cm - 300_000, place_cm + 1000, speed_mm_s, *more)


@pytest.mark.parametrize("seed", range(12))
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
            assert curves.ceiling_level(train, ceiling, highest_mm_s + 1, held_level) >= level
    assert curves.ceiling_level(train, ceiling, 60_000, 0) == EMERGENCY
    assert curves.ceiling_level(train, 12_000, 0, 0) == 0


@cache
def built(sections, stop, danger=None, category=(), **values):
    """With a train of 1 m, so its rear leaves a boundary at 0 when its front is at 100 cm."""
    return Case(stored(category, max_speed_ckmh=16_000, **values), sections, stop, danger, length_cm=100)


LEVEL = ((-100_000, 0, 16_000),)
GRAVITY = (("gravity_in_reaction", True),)


def test_a_rise_in_the_limit():
    case = built(((-100_000, 0, 3600), (0, 0, 9000)), 500_000).load()
    assert case.along(0, 200, 13_000)


@pytest.mark.parametrize("speed_mm_s", [44_963, 44_964])
def test_the_way_of_a_cycle_at_90_cm(speed_mm_s):
    assert built(LEVEL, 500_000).load().along(0, 500_000, speed_mm_s)


def test_a_standing_train_at_its_stop_point_with_an_overlap():
    assert built(LEVEL, 1000, 5000).load().along(0, 1100, 0)


@pytest.mark.parametrize("second_cm", [6400, 6480, 6560])
def test_the_weakest_brake_that_holds_a_slope(second_cm):
    """0.01 mm/s² are left. They take 64.8 m to shed the 36 mm/s that a standing train may gain."""
    sections = ((-100_000, -10_192, 9000), (0, -10_192, 9000))
    case = built(sections, second_cm, category=(("deceleration_10um_s2", 10_000),)).load()
    assert case.along(-2000, 1000, 0)


@pytest.mark.parametrize(
    ("speed_mm_s", "lead_ms", "stop_cm"),
    [
        *((speed_mm_s, 4000, 25_300) for speed_mm_s in range(19_900, 19_904)),
        *((speed_mm_s, 30_000, 550) for speed_mm_s in (62, 63, 66, 67, 71)),
        (0, 30_000, 370),
    ],
)
def test_a_fall_that_the_rear_surely_leaves_within_the_lead_time_does_not_count(speed_mm_s, lead_ms, stop_cm):
    """Each stop point is so near that the warning is due with the fall's pull, and not without."""
    sections = ((-100_000, -60_000, 16_000), (0, 0, 16_000))
    values = {"has_system_brake": False, "warning_lead_ms": lead_ms, "speed_error_ckmh": 3}
    case = built(sections, stop_cm, category=GRAVITY, **values).load()
    edge_cm = 100 - speed_mm_s * lead_ms // 10_000 if speed_mm_s > 100 else 100
    assert case.along(edge_cm - 40, edge_cm + 40, speed_mm_s)


def test_nothing_of_an_earlier_route_is_left():
    earlier = built(
        tuple((1000 * at, -2000 * at, 9000 - 100 * at) for at in range(30)), 50_000, category=GRAVITY
    )
    curves = earlier.load().curves
    earlier.at(20_000)
    assert built(LEVEL, 30_000, category=GRAVITY).load(curves).at(20_000)


def test_a_slope_that_leaves_exactly_no_brake_is_a_stop_point_until_the_rear_has_left_it():
    sections = (*LEVEL, (0, -20_000, 16_000), (1000, 0, 16_000))
    case = built(sections, 500_000, category=(("deceleration_10um_s2", 19_620),)).load()
    assert case.along(-50_000, 500, 3000)
    assert case.along(500, 2000, 3000)


@pytest.mark.parametrize(("beyond", "stop_cm"), [((), 50), (((1000, 0, 9000),), 50_000)])
def test_the_weakest_brake_before_a_slope_that_it_cannot_hold(beyond, stop_cm):
    sections = ((-100_000, -10_192, 9000), (0, -20_000, 9000), *beyond)
    case = built(sections, stop_cm, category=(("deceleration_10um_s2", 10_000),)).load()
    assert case.along(-8000, 0, 0)


def test_a_first_route_may_be_built_in_place_as_the_self_test_does():
    curves, projection = Curves(), stored()
    train = Train(projection, projection.categories[0], 100)
    list(curves.envelope.build(Stretch(course_of(Route(message(stop=1000))), train), train, 0))
    assert [curves.level(front_cm, 0, 0, 0, NOT_RELEASED) for front_cm in (0, 1000)] == [0, EMERGENCY]


def test_the_least_excess_counts_on_a_slope_that_leaves_next_to_no_braking():
    sections = (-100_000, -80_000, 16_000), (3600, -80_000, 15_000)
    built(sections, 10_000, category=(("deceleration_10um_s2", 78_481),)).load().along(0, 9000, 0)
