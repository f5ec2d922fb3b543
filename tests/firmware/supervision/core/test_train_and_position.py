"""A train's constants against exact fractions, and the position at the ends of its ranges."""

from random import Random

import pytest

from support.core import stored
from support.exact_rule import BRAKE_UNIT, CM, MM, MS, STEP, ExactTrain
from zbms.contract.projection import Invalid
from zbms.contract.route import DOWN, UP
from zbms.supervision.position import Position
from zbms.supervision.train import Train, weakest

END_CM = 400_000_000
WRAP_CM = 2**29


def train_of(projection, length_cm=100):
    return Train(projection, projection.categories[0], length_cm)


@pytest.mark.covers("MODE-2")
def test_a_train_is_from_1_m_to_the_longest_of_its_category():
    projection = stored({"max_length_cm": 20_000})
    assert [train_of(projection, cm).length_cm for cm in (100, 20_000)] == [100, 20_000]
    for length_cm in (99, 20_001):
        with pytest.raises(Invalid, match="length"):
            train_of(projection, length_cm)


@pytest.mark.covers("CURVE-9")
@pytest.mark.parametrize("seed", range(4))
def test_every_constant_is_rounded_toward_braking_by_less_than_its_unit(seed):
    dice = Random(seed)
    for _ in range(50):
        projection = stored(
            {"reaction_time_ms": dice.randint(0, 30_000)},
            max_acceleration_mm_s2=dice.choice([15, 16, dice.randint(0, 1500)]),
            traction_cutoff_ms=dice.randint(0, 10_000),
            speed_error_ckmh=dice.randint(0, 2000),
            position_error_cm=dice.randint(0, 50_000),
            position_error_cm_per_100m=dice.choice([0, 1, 500, 501, dice.randint(0, 2000)]),
        )
        train, exact = train_of(projection), ExactTrain(projection, 100)
        assert (train.cutoff_gain * STEP, train.cutoff_cm * CM) == (exact.cutoff_gain, exact.cutoff_way)
        assert (train.cycle_gain_mm_s * MM, train.cycle_ms * MS) == (exact.cycle_gain, exact.cycle)
        assert train.speed_error_mm_s * MM == exact.speed_error
        for run_cm in (-1, 0, 9999, 10_000, dice.randint(0, END_CM)):
            assert train.error_cm(run_cm) * CM == exact.error(run_cm * CM)
            assert train.clearing_cm(run_cm + 7, 7) * CM == exact.cleared((run_cm + 7) * CM, 7 * CM)
        for gradient_ppm in (-80_000, 0, 80_000, dice.randint(-80_000, 0)):
            deceleration = train.deceleration_10um_s2(gradient_ppm)
            assert deceleration * BRAKE_UNIT == exact.deceleration(gradient_ppm)
            assert train.gravity_gain(deceleration) * STEP == exact.gravity_gain(deceleration * BRAKE_UNIT)


def test_a_rise_takes_no_speed_away_even_in_the_longest_delay():
    train = train_of(stored({"reaction_time_ms": 30_000}, traction_cutoff_ms=10_000))
    assert train.gravity_gain(train.deceleration_10um_s2(80_000)) == 0


def test_the_front_takes_the_most_travel_and_the_doubt_what_may_be_missing():
    position = Position()
    position.move(30, 28)
    position.move(-5, -9)
    assert (position.front_cm, position.doubt_cm) == (25, 6)


@pytest.mark.parametrize("direction", [1, -1])
def test_the_front_stays_short_of_4000_km(direction):
    position = Position()
    for travel_cm in (END_CM - 2, 1, 1):
        position.move(direction * travel_cm, direction * travel_cm)
    assert position.front_cm == direction * (END_CM - 1)


def test_the_doubt_stops_growing_at_4000_km():
    position = Position()
    for doubt_cm in (END_CM - 1, 1, 1):
        position.move(0, -doubt_cm)
    assert position.doubt_cm == END_CM


@pytest.mark.parametrize("before_cm", [0, 1000, WRAP_CM - 10, -10])
def test_travel_since_a_mark_is_widened_by_its_slack_also_across_the_wrap(before_cm):
    position = Position()
    position.move(before_cm, before_cm)
    mark = position.mark(3)
    assert all(0 <= each < WRAP_CM for each in mark)
    position.move(50, 40)
    assert position.since(mark) == (53, 37)


def test_a_mark_may_be_for_a_place_that_the_front_passed_a_while_ago():
    position = Position()
    assert position.since(position.mark(3, 40)) == (43, -3)


def fixed_and_run(run_cm=500):
    position = Position()
    position.fix(1000, position.mark(0), UP)
    position.move(run_cm, run_cm - 30)
    return position


def bounds(position):
    return position.front_cm, position.doubt_cm, position.front_cm - position.fix_cm, position.way


def test_on_turning_round_the_front_is_anywhere_along_the_train_and_turning_back_undoes_that():
    position = fixed_and_run()
    position.resize(999)
    position.turn(200)
    assert bounds(position) == (-1470 + 200, 230, 500, DOWN)
    position.resize(300)
    assert bounds(position) == (-1470 + 300, 330, 500, DOWN)
    position.turn(999)
    assert bounds(position) == (1500, 30, 500, UP)
    position.turn(200)
    position.fix(-1300, position.mark(0), DOWN)
    position.turn(200)
    assert bounds(position) == (1500, 200, 0, UP)


@pytest.mark.parametrize(("run_cm", "counted_cm"), [(-1, 0), (0, 0), (1, 1)])
def test_no_error_is_taken_back_by_turning(run_cm, counted_cm):
    position = fixed_and_run(run_cm)
    position.turn(200)
    assert position.front_cm - position.fix_cm == counted_cm


@pytest.mark.parametrize("direction", [1, -1])
def test_turning_keeps_every_number_in_range_and_an_unknown_position_unknown(direction):
    position = Position()
    position.front_cm, position.fix_cm = direction * (END_CM + 5), -END_CM
    position.turn(1)
    assert bounds(position) == (-direction * END_CM, 1, END_CM * (direction > 0), 0)


def test_without_train_data_each_value_is_the_worst_of_all_categories():
    projection = stored({"max_length_cm": 500, "max_speed_ckmh": 100})
    other = {"max_length_cm": 900, "reaction_time_ms": 1, "deceleration_10um_s2": 50_000}
    projection.categories += stored(other | {"gravity_in_reaction": True}).categories
    train = weakest(projection)
    assert (train.length_cm, train.top_ckmh, train.delay_ms) == (900, 9000, 2000)
    assert (train.deceleration_10um_s2(0), train.category.gravity_in_reaction) == (50_000, True)


def test_before_the_first_fix_the_error_grows_from_where_the_unit_started():
    position, train = Position(), train_of(stored(position_error_cm_per_100m=2000))
    errors_cm = []
    for travel_cm in (4, 1):
        position.move(travel_cm, travel_cm)
        errors_cm.append(position.error_cm(train))
    assert errors_cm == [2, 3]


def test_lag_widens_the_bounds_to_the_rear_only():
    position = fixed_and_run()
    position.lag_cm = 20
    assert (position.passed_cm(train_of(stored())), position.other_front_cm(0)) == (1450, -1450)
    gaps_cm = [position.gap_cm(place_cm, position.mark(0)) for place_cm in (1449, 1450, 1475, 1500, 1501)]
    assert gaps_cm == [-1, 0, 0, 0, 1]
