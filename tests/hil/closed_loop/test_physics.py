"""The simulated trains, against mechanics and against what RhB 21186, section 5, reports."""

from dataclasses import replace

import pytest

from support.journeys import make_journey, make_line
from zbms_depot.brakes.distance import stopping_distance_m
from zbms_hil.closed_loop.physics import Physics, build_up_s
from zbms_hil.closed_loop.stock import TRAINS, Car, Train

# reaction time, deceleration, gradient
MODELS = {
    "schiers-100": (2.0, 0.98, -15),
    "schiers-75": (3.0, 0.74, -15),
    "coach-b-2439": (2.6, 1.73, 5),
    "van-d-4209": (2.8, 1.39, 0),
}
BLOCK = Train("block", (Car(100, 20, 100, 1e-3, 1e-3, 1.0, False),), 50, 1000, 30, 0, 0, 1e9, 0.2, 0, 0)


def on(train, speed_kmh, *rows, **options):
    return Physics(train, make_journey(make_line(*(rows or [(0, 0, 90)]), end_m=5000), **options), speed_kmh)


def speeds_kmh(physics, cycles=None, controls=(0, 1, True)):
    speeds = [physics.speed_ms * 3.6]
    while len(speeds) <= cycles if cycles else physics.speed_ms:
        physics.advance(*controls)
        speeds.append(physics.speed_ms * 3.6)
    return speeds


def acceleration_ms2(physics, controls):
    *_, before, after = speeds_kmh(physics, 5, controls)
    return (after - before) / 3.6 / 0.02


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("speed_kmh", [20, 30, 50, 60, 90])
def test_each_train_stops_a_little_short_of_its_model(name, speed_kmh):
    physics = on(TRAINS[name], speed_kmh, (0, MODELS[name][2], 90))
    speeds_kmh(physics)
    assert 0.87 < physics.place_m / stopping_distance_m(speed_kmh, *MODELS[name]) <= 1


@pytest.mark.parametrize(
    ("name", "length_m", "mass_t"), [("schiers-100", 185, 219), ("schiers-75", 319, 413)]
)
def test_at_schiers_the_train_gains_speed_for_half_a_second_and_has_lost_it_by_1_5_s(name, length_m, mass_t):
    assert (TRAINS[name].length_m, TRAINS[name].mass_t) == pytest.approx((length_m, mass_t))
    speeds = speeds_kmh(on(TRAINS[name], 60, (0, -15, 90)))
    assert 60.05 < speeds[25] <= max(speeds) < 60.3
    assert speeds[75] < 60


@pytest.mark.parametrize(
    ("changes", "speed_kmh", "controls", "expected_ms2"),
    [
        ({}, 50, (0, 1, False), -1),
        ({"adhesion": 0.07}, 50, (0, 1, False), -0.07 * 9.81),
        ({"cars": (replace(BLOCK.cars[0], rotating_mass=1.25),)}, 50, (0, 1, False), -0.8),
        ({"cars": (replace(BLOCK.cars[0], cast_iron=True),)}, 16, (0, 1, False), -1),
        ({"cars": (replace(BLOCK.cars[0], cast_iron=True),)}, 7.9, (0, 1, False), -1.25),
        ({"resistance_permille": 2, "drag_permille": 4}, 50, (0, 0, False), -0.003 * 9.81),
        ({}, 36, (1, 0, False), 0.5),
        ({}, 144, (1, 0, False), 0.25),
        ({}, 36, (-1, 0, False), -0.3),
        ({}, 36, (1, 0, True), 0),
    ],
)
def test_each_force(changes, speed_kmh, controls, expected_ms2):
    physics = on(replace(BLOCK, **changes), speed_kmh)
    assert acceleration_ms2(physics, controls) == pytest.approx(expected_ms2, abs=0.002)


def test_traction_goes_on_for_its_cut_off_time():
    physics = on(replace(BLOCK, traction_cutoff_s=1.5), 36)
    physics.advance(1, 0, False)
    assert speeds_kmh(physics, 200, (1, 0, True))[-1] == pytest.approx(36 + 0.5 * 1.52 * 3.6)


@pytest.mark.parametrize(("front_m", "cars_on_the_fall"), [(1005, 0), (1015, 1), (1035, 2), (1075, 4)])
def test_each_car_is_on_its_own_gradient(front_m, cars_on_the_fall):
    physics = on(replace(BLOCK, cars=BLOCK.cars * 4), 3, (0, 0, 90), (1000, -40, 90), start_m=front_m)
    assert acceleration_ms2(physics, (0, 0, False)) == pytest.approx(0.3924 * cars_on_the_fall / 4)


def test_the_brake_travels_down_the_train_fills_and_releases():
    car = replace(BLOCK.cars[0], length_m=200, fill_s=3, release_s=18)
    train = replace(BLOCK, cars=(replace(car, brake_kn=0), car), propagation_m_s=100)
    physics = on(train, 160)
    speeds_kmh(physics, 150)
    assert physics.brake_kn == 0
    speeds_kmh(physics, 150)
    assert physics.brake_kn == pytest.approx(80)
    speeds_kmh(physics, 1000)
    speeds_kmh(physics, 150 + 900, (0, 0, False))
    assert physics.brake_kn == pytest.approx(5, abs=0.01)
    assert build_up_s(train) == pytest.approx(3 + 1.864, abs=0.001)


def test_brakes_hold_a_standing_train_and_without_them_it_rolls_back():
    physics = on(BLOCK, 0, (0, 50, 90))
    assert not any(speeds_kmh(physics, 50))
    assert acceleration_ms2(physics, (0, 0, False)) == pytest.approx(-0.4905)
