"""A locked wheel, a lost sensor, a silent wheel that turns again, and the relay's read-back."""

import pytest

from support.core import Cab
from zbms.contract import modes, reasons
from zbms.contract.wires import (
    ACKNOWLEDGE,
    BACKWARD,
    EMERGENCY_BRAKE,
    FORWARD,
    LOCKED,
    MAINTENANCE_SWITCH,
    ONE_SENSOR,
    RELAY_DROPPED,
    SAFE,
    SHUNTING_SWITCH,
    SILENT,
    SYSTEM_BRAKE,
    TRACTION_CUT,
    WARNING,
)
from zbms.supervision.relay import Relay

BRAKING = WARNING | SYSTEM_BRAKE | TRACTION_CUT


@pytest.mark.parametrize(
    ("has_system_brake", "flags", "outputs"),
    [
        (True, LOCKED, BRAKING),
        (True, LOCKED | SILENT, BRAKING),
        (False, LOCKED, WARNING),
        (False, LOCKED | SILENT, WARNING | SAFE),
    ],
)
def test_a_locked_wheel_draws_a_brake_of_the_units_own(has_system_brake, flags, outputs):
    cab = Cab(has_system_brake=has_system_brake).load()
    assert (cab.move(mm_s=15_000, inputs=flags), cab.unit.reason) == (outputs, reasons.WHEEL_LOCKED)


@pytest.mark.parametrize(("mm_s", "outputs"), [(26_500, BRAKING), (27_000, BRAKING | SAFE)])
def test_it_hides_no_curve_that_is_as_urgent(mm_s, outputs):
    cab = Cab().load()
    assert (cab.move(mm_s=mm_s, inputs=FORWARD | LOCKED), cab.unit.reason) == (outputs, reasons.OVER_LIMIT)


@pytest.mark.parametrize(("mm_s", "outputs"), [(10_964, 0), (10_965, WARNING), (20_000, BRAKING)])
def test_one_sensor_of_two_brings_the_reduced_speed(mm_s, outputs):
    cab = Cab().load()
    assert cab.move(mm_s=mm_s, inputs=FORWARD | ONE_SENSOR) == outputs
    assert cab.unit.reason == (outputs and reasons.ONE_SENSOR)


@pytest.mark.parametrize("flags", [0, LOCKED])
@pytest.mark.parametrize("was_sound_again", [False, True])
def test_the_emergency_brake_for_that_waits_90_s(flags, was_sound_again):
    cab = Cab().load()
    if was_sound_again:
        cab.move(inputs=FORWARD | ONE_SENSOR)
        assert cab.move(mm_s=20_000) == 0
    outputs = [cab.move(mm_s=20_000, inputs=FORWARD | ONE_SENSOR | flags) for _ in range(4500)]
    assert outputs == [BRAKING] * 4499 + [BRAKING | SAFE]


@pytest.mark.parametrize(
    ("before", "has_train_data"),
    [
        (lambda cab: cab.load(), True),
        (lambda cab: None, True),
        (lambda cab: cab.unit.trip(reasons.WHEEL_LOCKED), True),
        (lambda cab: cab.stand(SHUNTING_SWITCH), False),
    ],
)
def test_when_a_silent_wheel_turns_again_the_brake_stays_on_until_the_driver_has_acted(
    before, has_train_data
):
    cab = Cab()
    before(cab)
    for _ in range(2):
        cab.unit.fail(reasons.SENSOR_SILENT)
    assert cab.state == (modes.FAILED, reasons.SENSOR_SILENT)
    cab.unit.recover()
    assert cab.move() & SAFE == SAFE
    if has_train_data:
        assert cab.state == (modes.TRIPPED, reasons.WHEEL_LOCKED)
        assert cab.settle().stand(FORWARD | ACKNOWLEDGE) == 0
    else:
        assert cab.state == (modes.STARTUP, reasons.NO_TRAIN_DATA)
        cab.stand()
        assert cab.enter().stand() == 0


def test_a_stop_point_that_came_while_the_wheel_was_silent_gets_its_curve():
    cab = Cab().load()
    cab.unit.fail(reasons.SENSOR_SILENT)
    cab.load(stop=9000).unit.recover()
    assert cab.settle().stop_cm == 9000


def test_a_wheel_that_turns_again_in_maintenance_leaves_nothing_to_acknowledge():
    cab = Cab()
    cab.unit.fail(reasons.SENSOR_SILENT)
    cab.stand(MAINTENANCE_SWITCH)
    cab.unit.recover()
    cab.stand()
    assert cab.enter().stand() == 0


def test_a_lasting_fault_replaces_a_silent_wheel():
    cab = Cab()
    for reason in (reasons.SENSOR_SILENT, reasons.EXCEPTION, reasons.SENSOR_SILENT):
        cab.unit.fail(reason)
    assert cab.unit.fault == reasons.EXCEPTION


def pull_mm_s2(*sections, doubt_cm=0, **values):
    cab = Cab(**values).load(*sections, fix=-1000)
    cab.move(1000, 1000 - doubt_cm)
    return cab.unit.pull_mm_s2(False)


@pytest.mark.parametrize(
    ("ppm", "pull"),
    [(0, 0), (-1, 1), (-20_000, 197), (20_000, -196), (-101, 1), (-102, 2), (101, 0), (102, -1)],
)
def test_the_odometry_is_told_gravitys_pull_rounded_up(ppm, pull):
    assert pull_mm_s2((-100_000, ppm, 9000)) == pull


@pytest.mark.parametrize(("fall_cm", "pull"), [(400, 197), (401, 0)])
def test_it_is_the_greatest_wherever_the_front_may_be(fall_cm, pull):
    errors = {"position_error_cm": 348, "position_error_cm_per_100m": 500}
    assert pull_mm_s2((-100_000, 0, 9000), (fall_cm, -20_000, 9000), **errors) == pull


@pytest.mark.parametrize(("count", "pull"), [(7, 7), (8, 785)])
def test_over_more_than_eight_pieces_it_is_that_of_the_steepest_fall(count, pull):
    falls = [(-100 + at, -100 * (at + 1), 9000) for at in range(count)]
    assert pull_mm_s2((-100_000, 0, 9000), *falls, doubt_cm=500) == pull


def mean_pull_mm_s2(from_cm, to_cm, ppm=-20_000, **values):
    """For a train of 100 m with its front at 0, and a fall between those places."""
    cab = Cab(**values).load((-100_000, 0, 9000), (from_cm, ppm, 9000), (to_cm, 0, 9000), fix=-20_000)
    return cab.unit.curves.mean_pull_mm_s2(0)


@pytest.mark.parametrize(("at_cm", "quarters"), [(-1250, 1), (-3750, 2), (-6250, 3), (-8750, 4)])
def test_a_fall_pulls_on_each_quarter_of_the_train_whose_middle_is_on_it(at_cm, quarters):
    assert [mean_pull_mm_s2(at_cm + cm, 5000) for cm in (0, 1)] == [49 * quarters, 49 * (quarters - 1)]
    assert [mean_pull_mm_s2(-15_000, at_cm + cm) for cm in (0, 1)] == [
        49 * (4 - quarters),
        49 * (5 - quarters),
    ]


def test_that_pull_is_rounded_down_and_nothing_on_a_rise():
    falls_ppm = 20_000, -100, -101, -79_919, -79_918
    assert [mean_pull_mm_s2(-15_000, 20_000, ppm) for ppm in falls_ppm] == [0, 0, 1, 784, 784]


def test_the_position_error_does_not_lengthen_the_fall():
    assert [mean_pull_mm_s2(-15_000, cm, position_error_cm=300) for cm in (-1250, -1249)] == [147, 196]
    growing = {"position_error_cm_per_100m": 500}
    assert [mean_pull_mm_s2(-15_000, cm, **growing) for cm in (-2500, -1000)] == [147, 196]


def test_so_it_is_wherever_the_curves_do_not_tell():
    cab = Cab().load(stop=1000)
    cab.move()
    assert [cab.unit.pull_mm_s2(is_backward) for is_backward in (False, True)] == [0, 785]
    cab.move(1000)
    assert (cab.unit.pull_mm_s2(False), Cab().unit.pull_mm_s2(False)) == (785, 785)
    cab = Cab().load().turn().load((-600_000, 0, 9000), flags=0, stop=50_000, stamp=2)
    cab.stand(BACKWARD)
    assert [cab.unit.pull_mm_s2(is_backward) for is_backward in (False, True)] == [785, 0]
    cab.stand(BACKWARD | MAINTENANCE_SWITCH)
    assert cab.unit.pull_mm_s2(True) == 785
    cab.stand(BACKWARD)
    assert cab.unit.pull_mm_s2(True) == 785


def stuck_after(*spells):
    """Each spell is the outputs, the read-back and a number of cycles."""
    relay = Relay()
    for outputs, inputs, cycles in spells:
        for _ in range(cycles):
            relay.watch(outputs, inputs)
    return relay.is_stuck


@pytest.mark.parametrize("cycles", [18, 19, 100])
@pytest.mark.parametrize(("outputs", "wrong"), [(EMERGENCY_BRAKE, 0), (BRAKING, RELAY_DROPPED)])
def test_a_relay_is_stuck_for_good_once_it_has_not_followed_for_18_cycles(outputs, wrong, cycles):
    before = outputs ^ EMERGENCY_BRAKE, wrong ^ RELAY_DROPPED, 5  # a new command begins the count anew
    follows = outputs, wrong ^ RELAY_DROPPED | FORWARD, 30
    assert stuck_after(before, (outputs, wrong, cycles), follows) == (cycles > 18)
    assert not stuck_after(follows, (outputs, wrong, 17), follows, (outputs, wrong, 17))
