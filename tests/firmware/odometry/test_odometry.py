"""A wheel that rolls: the bounds that the unit draws from it, against the train's true movement."""

import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.odometry import ROUGH, Wheels, sensor
from zbms.contract import wires
from zbms.odometry.bounds import Odometry

SENSORS = [(1.07, 80), (0.6, 300), (1.25, 60), (0.685, 100)]


@settings(max_examples=40)
@given(st.sampled_from(SENSORS), st.lists(st.tuples(st.floats(0.02, 4), st.floats(-1, 1)), max_size=8))
def test_any_movement_of_a_train_is_bounded_and_is_no_fault(size, phases):
    wheels = Wheels(sensor(*size))
    for duration_s, acceleration_ms2 in phases:
        wheels.run(duration_s, acceleration_ms2)
    assert (wheels.slow_kmh, wheels.short_m, wheels.long_m, wheels.fault) == (0, 0, 0, 0)
    assert wheels.most_excess_kmh < 4


@pytest.mark.parametrize(("speed_kmh", "excess_kmh"), [(0, 2), (1, 2), (5, 0.7), (30, 0.55), (160, 0.75)])
def test_the_bound_is_close_at_a_steady_speed(speed_kmh, excess_kmh):
    assert Wheels().reach(speed_kmh).forget().run(2).most_excess_kmh < excess_kmh


@pytest.mark.parametrize("size", SENSORS)
@pytest.mark.covers("UNIT-3")
def test_a_rough_sensor_builds_up_no_doubt(size):
    wheels = Wheels(sensor(*size), ROUGH).reach(120).run(20).reach(0)
    assert wheels.doubt_m <= 0.01
    assert max(wheels.short_m, wheels.long_m) < 0.3
    assert wheels.slow_kmh < 0.6
    assert (wheels.fault, wheels.stands) == (0, True)


def test_a_hard_stop_is_believed_and_standstill_follows_in_a_second():
    wheels = Wheels().reach(57.6).run(10, -1.6)
    assert wheels.time_to_s(lambda now: now.stands) == pytest.approx(0.9, abs=0.15)
    assert wheels.doubt_m <= 0.01
    assert wheels.most_excess_kmh < 7


@pytest.mark.parametrize("pause_s", [0, 1.1])
def test_a_start_in_the_other_direction_is_followed_wherever_the_wheel_stopped(pause_s):
    for place in range(20):
        rate_ms2 = 0.9 + place * 0.003
        assert Wheels().run(1, rate_ms2).run(1, -rate_ms2).run(pause_s).run(0.8, -1).slow_kmh == 0


def test_creeping_2_cm_a_cycle_adds_up():
    wheels = Wheels().run(1, 1).run(20)
    assert wheels.most_cm == wheels.least_cm == pytest.approx(2050, abs=5)


@pytest.mark.parametrize("size", SENSORS)
@pytest.mark.parametrize(("reach_mm", "hertz"), [(1, 0.5), (1, 5), (6, 1), (6, 3)])
def test_rocking_across_any_edge_is_standstill(size, reach_mm, hertz):
    for edge in range(4):
        wheels = Wheels(sensor(*size), ROUGH)
        wheel = wheels.sensors.first
        wheels.step(wheel.edge_m(edge) - wheel.edge_m(-1) / 2 + 0.004 * (edge - 1) * (reach_mm > 1))
        wheels.run(1.1)
        places_m = [reach_mm / 1000 * math.sin(math.tau * hertz * cycle * 0.02) for cycle in range(501)]
        for before_m, after_m in pairwise(places_m):
            wheels.step(after_m - before_m)
        assert (wheels.fault, wheels.stands) == (0, True)
        assert wheels.doubt_m <= 0.01


@pytest.mark.parametrize("size", SENSORS)
@pytest.mark.parametrize("pulses_before", range(30, 35))
def test_rocking_that_begins_long_after_the_stop_does_not_end_the_standstill(size, pulses_before):
    for edge in range(4):
        wheels = Wheels(sensor(*size))
        run_m = wheels.sensors.first.edge_m(4 * pulses_before + edge) - 0.001
        for cycle in range(200):
            wheels.step(run_m * math.sin(math.pi * cycle / 200) * math.tan(math.pi / 400))
        wheels.run(3)
        for step_m in (0.002, 0.002, -0.002, -0.002) * 3:
            wheels.step(step_m)
            assert wheels.stands


@pytest.mark.parametrize("size", SENSORS)
def test_running_into_a_vehicle_at_5_kmh_is_no_fault(size):
    wheels = Wheels(sensor(*size), ROUGH).reach(5)
    wheels.speed_ms = 0
    assert wheels.time_to_s(lambda now: now.stands) < 2.5
    assert (wheels.fault, wheels.seen & wires.LOCKED) == (0, 0)
    assert wheels.doubt_m < 2


def test_being_run_into_at_5_kmh_is_believed_at_once():
    wheels = Wheels()
    wheels.speed_ms = 1.4
    wheels.run(0.1).forget().run(1.4, -1).run(6)
    assert (wheels.slow_kmh, wheels.short_m, wheels.fault, wheels.stands) == (0, 0, 0, True)


def test_a_unit_that_starts_at_speed_believes_the_wheel():
    wheels = Wheels().reach(80)
    wheels.odometry = Odometry(wheels.wheels, wheels.stored, False)
    assert 0 < wheels.run(0.2).excess_kmh < 1
    assert wheels.run(6).fault == 0


@pytest.mark.parametrize("acceleration_ms2", [0.2, 1])
def test_a_start_during_a_flash_write_is_bounded_by_the_pulses_that_were_counted(acceleration_ms2):
    wheels = Wheels()
    for _ in range(40):
        wheels.speed_ms += acceleration_ms2 * 0.02
        wheels.count(wheels.sensors.roll(wheels.speed_ms * 0.02))
    wheels.decide(800_000)
    assert 0 < wheels.excess_kmh < 3
