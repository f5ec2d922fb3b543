"""A train's constants against exact fractions, and the position at the ends of its ranges."""

from random import Random

import pytest

from support.core import stored
from support.exact_rule import BRAKE_UNIT, CM, MM, MS, STEP, ExactTrain
from zbms.contract.projection import Invalid
from zbms.supervision.position import Position
from zbms.supervision.train import Train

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
