import pytest

from support.commands import zbms


def distance(speed=60, reaction_time=2, deceleration=0.98, gradient=0, *more):
    return zbms(
        *("distance", "--speed", speed, "--reaction-time", reaction_time),
        *("--deceleration", deceleration, "--gradient", gradient, *more),
    )


@pytest.mark.parametrize(
    ("model", "distances_m"),
    [
        ((2.0, 0.98, -15), {90: 425.2, 60: 200.1, 30: 58.4, 20: 29.6, 0: 0}),
        ((3.0, 0.74, -15), {90: 602.1, 60: 284.3, 30: 83.6, 20: 42.7}),
        ((2.6, 1.73, 5), {90: 240.7}),
        ((2.8, 1.39, 0), {90: 294.8}),
        ((10.63, 1.576, 0), {40: 157.28, 80: 392.89, 120: 706.84}),
    ],
    ids=["Schiers 100", "Schiers 75", "B 2439", "D 4209", "ERA tool"],
)
def test_known_distances(model, distances_m):
    computed = {speed: distance(speed, *model, "--json").json["distance_m"] for speed in distances_m}
    assert computed == pytest.approx(distances_m, abs=0.051)


@pytest.mark.parametrize(("deceleration", "gradient"), [(0.74, -75.5), (0.2943, -30), (0.6867, -70)])
def test_a_slope_that_cannot_be_held_is_refused(deceleration, gradient):
    assert "cannot hold" in distance(60, 3, deceleration, gradient).refusal()


@pytest.mark.parametrize("deceleration", ["0,98", "0,980", ",98", "98e-2", " +0.98", "0.98\u00a0"])
def test_ways_to_write_a_number(deceleration):
    assert distance(60, 2, deceleration, "−15").out.startswith("200.1 m")


@pytest.mark.parametrize("speed", ["nan", "inf", "-inf", "1e999", "160.01", "-1", "", "6_0", "1,2,3", "٦٠"])
def test_a_bad_number_is_refused_with_option_value_and_limit(speed):
    line = distance(speed).refusal()
    assert all(part in line for part in ("--speed", speed, "0 to 160 km/h"))


def test_a_comma_that_may_mark_thousands_is_refused():
    assert "write 1500 or 1.5 (" in distance(deceleration="1,500").refusal()


@pytest.mark.parametrize("values", [(0, 0, 0.1, 80), (160, 30, 2.5, -80)])
def test_the_limits_themselves_are_allowed(values):
    assert distance(*values).status == 0
