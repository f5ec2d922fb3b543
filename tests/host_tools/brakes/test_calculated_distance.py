"""Annex S, S.4, against closed forms."""

import math

import pytest

from support.commands import zbms
from support.files import save
from zbms_depot.brakes.calculation import Stage, distance_by_stages

CONSTANT = "0,48,2\n120,48,2"  # 1 m/s² on 40 t with rho = 1.25
STAGES = ("distance-by-stages", "--speed", 90, "--build-up-time", 2)


@pytest.fixture
def calculate(tmp_path):
    def call(method, rows, *options):
        path = save(tmp_path / "forces.csv", f"speed_kmh,brake_force_kn,resistance_kn\n{rows}\n")
        return zbms(
            f"distance-by-{method}", path, "--speed", 90, "--mass", 40, "--rho", 1.25, *options, "--json"
        )

    return call


@pytest.mark.parametrize("gradient", [-30, 0, 30])
@pytest.mark.parametrize("step_s", [1, 0.3, 0.01])
def test_with_a_constant_force_both_methods_are_exact(calculate, step_s, gradient):
    expected_m = pytest.approx(25**2 / (2 * (1 + 9.81 * gradient / 1250)))
    steps = calculate("steps", CONSTANT, "--fill-time", 0, "--step", step_s, "--gradient", gradient)
    stages = calculate("stages", CONSTANT, "--build-up-time", 0, "--gradient", gradient)
    assert (steps.json["distance_m"], stages.json["distance_m"]) == (expected_m, expected_m)


def test_delay_and_4_s_of_filling_err_on_the_long_side(calculate):
    exact_m = 25 * (1 + 4 / 2) + 25**2 / 2 - 4**2 / 24
    assert 0 < calculate("steps", "0,50,0\n90,50,0", "--delay", 1).json["distance_m"] - exact_m < 0.15


def test_a_force_that_falls_with_speed(calculate):
    exact_m = -25 / 0.02 + 1.5 / 0.02**2 * math.log(1.5)  # a = 1.5 − 0.02·v
    distance_m = calculate("steps", "0,75,0\n90,50,0", "--fill-time", 0).json["distance_m"]
    assert distance_m == pytest.approx(exact_m, abs=0.1)


def test_a_descent_speeds_the_train_up_until_the_brake_acts(calculate):
    pull = 9.81 * 50 / 1250
    exact_m = 25 * 3 + pull * 9 / 2 + (25 + 3 * pull) ** 2 / (2 * (1 - pull))
    answer = calculate("steps", "0,50,0\n90,50,0", "--delay", 3, "--fill-time", 0, "--gradient", -50)
    assert answer.json["distance_m"] == pytest.approx(exact_m, abs=0.01)


def test_stages_start_in_the_one_that_holds_the_speed(calculate):
    answer = zbms(*STAGES, "--stage", 100, 0.1, "--stage", 0, 1, "--stage", 36, 0.5, "--json")
    assert [leg["distance_m"] for leg in answer.json["stages"]] == pytest.approx([50, 525, 50])
    assert calculate("stages", "0,49,1\n36,24,1", "--build-up-time", 2).json["distance_m"] == pytest.approx(
        625
    )


def test_the_published_emergency_stages_of_tvm_lines():
    stages = [Stage(300, 0.675), Stage(230, 0.65), Stage(170, 0.79), Stage(0, 0.86)]
    legs_m = [leg.distance_m for leg in distance_by_stages(stages, 320, 0)]
    assert legs_m == pytest.approx([0, 708.7, 2202.0, 1172.1, 1296.5], abs=0.06)


def test_a_level_stop_from_a_speed_of_table_s1_gives_a_percentage(calculate):
    def percent(*options):
        return calculate("stages", CONSTANT, "--build-up-time", 2, *options).json["brake_percent"]

    assert percent("--speed", 100) == pytest.approx(52840 / 441.358 - 10)
    assert (percent(), percent("--speed", 100, "--gradient", 5)) == (None, None)


@pytest.mark.parametrize(
    ("method", "rows", "options", "cause"),
    [
        ("steps", "0,50,0\n80,50,0", (), "forces.csv: the forces cover 0 to 80"),
        ("steps", "10,50,0\n90,50,0", (), "row 2: speed_kmh: the first row"),
        ("steps", "0,0,0\n90,0,0", (), "never stops"),
        ("steps", "0,20,0\n90,20,0", ("--gradient", -60), "never stops"),
        ("steps", "0,1,0\n90,1,0", ("--step", 1), "within 1000 s"),
        ("steps", CONSTANT, ("--step", 1.1), "--step"),
        ("steps", CONSTANT, ("--mass", 0), "--mass"),
        ("stages", "0,0,0\n50,50,0", ("--build-up-time", 2), "at 50.0 km/h"),
    ],
)
def test_impossible_input_is_refused(calculate, method, rows, options, cause):
    assert cause in calculate(method, rows, *options).refusal()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "give either"),
        (("--stage", 10, 1), "the lowest is 0"),
        (("--stage", 0, 1, "--stage", 0, 2), "of its own"),
        (("--stage", 0, 1, "--gradient", -5), "also needs --rho"),
    ],
)
def test_incomplete_stages_are_refused(options, cause):
    assert cause in zbms(*STAGES, *options).refusal()
