"""Annex S, S.1.3 and S.3. The annex works no example, so the values here come from its formulas."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.commands import zbms
from support.files import save
from zbms_depot.brakes.blocks import BLOCKS
from zbms_depot.brakes.corrections import dynamic_efficiency
from zbms_depot.brakes.measured_stop import MeasuredStop
from zbms_depot.brakes.series import judge_series
from zbms_depot.brakes.uic_percent import uic_percent
from zbms_depot.errors import InputError

GOOD = [498, 502, 499, 501]
STEEP = (100, 500, 3.1)
FAST = (104.1, 540, 0)
FORCES = ("--brake-force", 40, "--resistance", 2, "--build-up-time", 1.8)
P10 = ("--block", "Bg", "--blocks", 16, "--mass", 40)


def write(path, stops, speed=100):
    rows = (stop if isinstance(stop, tuple) else (speed, stop, 0) for stop in stops)
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    return save(path, "speed_kmh,distance_m,gradient_permille\n" + text)


@pytest.fixture
def evaluate(tmp_path):
    def call(stops, *options, speed=100, json=True):
        path = write(tmp_path / "stops.csv", stops, speed)
        return zbms("brake-test", path, "--nominal-speed", speed, "--rho", 1.04, *options, *["--json"] * json)

    return call


def uses(answer):
    return [stop["use"] for stop in answer.json["series"][0]["stops"]]


def test_four_good_stops(evaluate):
    answer = evaluate(GOOD, "--mass", 40)
    assert (answer.status, answer.json["accepted"], answer.json["mean_distance_m"]) == (0, True, 500)
    assert (answer.json["brake_percent"], answer.json["braked_mass_t"]) == pytest.approx((95.68, 38.272))
    assert "95.6 %, braked mass 38.2 t" in evaluate(GOOD, "--mass", 40, json=False).out


@pytest.mark.parametrize(
    ("speed", "distance_m"), [(100, 480.364), (120, 702.807), (140, 1001.504), (160, 1355.294)]
)
def test_table_s1_at_100_percent(speed, distance_m):
    assert uic_percent(speed, distance_m) == pytest.approx(100, abs=0.001)


@pytest.mark.parametrize("rho", [1.04, 1.15])
@pytest.mark.parametrize("gradient", [-3, 0, 3])
@pytest.mark.parametrize("speed", [96, 104])
def test_correction_recovers_the_level_stop_from_the_nominal_speed(speed, gradient, rho):
    measured_m = (speed / 3.6) ** 2 / (2 * (0.8 + 9.81 * gradient / 1000 / rho))
    corrected_m = MeasuredStop(speed, measured_m, gradient).corrected_m(100, rho)
    assert float(corrected_m) == pytest.approx((100 / 3.6) ** 2 / 1.6, abs=0.005)


def test_validity_holds_on_both_sides_and_includes_the_limit(evaluate):
    stops = [(64.4, 200, 3), (56.4, 200, -3), (64.5, 200, 0), (56.3, 200, 9), (60, 200, -5), (60, 200, 5.1)]
    start = ["valid", "valid", "off_speed", "off_speed"]
    assert uses(evaluate(stops, speed=60.4)) == [*start, "too_steep", "too_steep"]
    assert uses(evaluate(stops, "--exceptional-gradient", speed=60.4)) == [*start, "valid", "too_steep"]


def test_a_series_from_160_has_stops_above_it(evaluate):
    assert evaluate([(163, 1400, 0)] * 4 + [(166, 1450, 0)], speed=160).status == 0


@pytest.mark.parametrize(
    ("stops", "mean_m"),
    [
        ([500.1] * 5, 500.1),
        ([485, 515, 485, 515], 500),  # exactly 3 % by n; 3.46 % by n − 1
        ([498, 502, 560, 499, 501, 500], 500),
        ([*GOOD, 560, 500], 500),
        ([*GOOD, 503], 500.6),
        ([500, 500, 500, 500, 501, 499], 500),
        ([FAST] * 9 + GOOD, 500),
        ([STEEP] * 3 + GOOD + [500] * 3, 500),
    ],
    ids=["equal", "3 %", "outlier", "late outlier", "extra stop", "extra stops", "off speed", "70 %"],
)
def test_accepted_series(evaluate, stops, mean_m):
    answer = evaluate(stops)
    assert (answer.status, answer.json["mean_distance_m"]) == (0, pytest.approx(mean_m))


@pytest.mark.parametrize(
    ("stops", "advice"),
    [
        (GOOD[:3], "one more stop is needed: the series has 3 of the 4"),
        ([FAST], "at least 4 more stops"),
        ([484.9, 515.1, 484.9, 515.1], "one more stop is needed: the distances scatter"),
        ([498, 502, 560, 499, 501], "one more stop is needed: stop 3 is rejected"),
        ([*GOOD, 560], "one more stop is needed: stop 5 is rejected"),
        ([STEEP] * 3 + GOOD, "at least 3 more stops are needed: only 4 of 7"),
        ([STEEP] * 2 + [*GOOD, 560, 500], "only 5 of 8"),
        ([480, 520] * 4 + [480], "one more stop"),
        ([480, 520] * 5, "interrupt the series"),
        ([480, 520] * 5 + [500] * 10, "interrupt the series"),
    ],
)
def test_a_series_that_is_not_accepted_gives_advice_and_no_figure(evaluate, stops, advice):
    answer = evaluate(stops)
    figures = [answer.json[key] for key in ("accepted", "mean_distance_m", "brake_percent")]
    assert (answer.status, figures) == (1, [False, None, None])
    assert advice in answer.json["message"]
    assert advice in evaluate(stops, json=False).out


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0, 0, 4]), st.sampled_from([499, 500, 501, 520, 560])), max_size=14
    )
)
def test_whatever_is_accepted_meets_every_rule(rows):
    series = judge_series([MeasuredStop(100, s, gradient) for gradient, s in rows], 100, 1.04)
    kept = [s for (_, s), use in zip(rows, series.uses, strict=True) if use == "valid"]
    if series.accepted:
        mean = sum(kept) / len(kept)
        sigma = (sum((s - mean) ** 2 for s in kept) / len(kept)) ** 0.5
        assert series.checks[-1].mean_m == pytest.approx(mean)
        assert len(kept) >= max(4, 0.7 * len(rows))
        assert sigma <= 0.03 * mean
        assert max(abs(s - mean) for s in kept) <= 1.95 * sigma
    else:
        assert series.stops_needed > 0


def test_a_speed_outside_table_s1_gives_the_distance_alone(evaluate):
    answer = evaluate([199, 201, 200, 200], "--mass", 19, speed=60)
    assert (answer.status, answer.json["accepted"], answer.json["mean_distance_m"]) == (0, True, 200)
    assert (answer.json["brake_percent"], answer.json["braked_mass_t"]) == (None, None)


def test_the_lowest_of_several_speeds_counts_once_all_are_accepted(evaluate, tmp_path):
    more = (write(tmp_path / "120.csv", [760] * 4, 120), "--nominal-speed", 120)
    slow = (write(tmp_path / "60.csv", [200] * 4, 60), "--nominal-speed", 60)
    result = evaluate(GOOD, *more, *slow).json
    assert (result["nominal_speed_kmh"], result["mean_distance_m"]) == (120, 760)
    assert result["brake_percent"] == pytest.approx(91.045, abs=0.001)
    assert evaluate([600] * 4, *more).json["nominal_speed_kmh"] == 100
    assert "From 140 km/h, at least 4" in evaluate(GOOD, *more, "--nominal-speed", 140).json["message"]


@pytest.mark.parametrize(
    ("options", "mean_m"),
    [
        (("--fill-time", 4), 500),
        (("--fill-time", 3), 500 + 0.5 * 100 / 3.6),
        ((*FORCES, "--test-efficiency", 0.9, "--service-efficiency", 0.81), 50 + 450 * 42 / 38),
        ((*FORCES, "--static-efficiency", 0.66), 500),
        ((*FORCES, "--test-wheel", 920, "--half-worn-wheel", 880), 50 + 450 * 42 / (40 * 920 / 880 + 2)),
        ((*FORCES, "--test-efficiency", 0.91, "--fill-time", 5), 36.111 + 450 * 42 / (40 * 83 / 91 + 2)),
    ],
)
def test_corrections_of_the_mean(evaluate, options, mean_m):
    result = evaluate(GOOD, *options).json
    expected = (mean_m, 52840 / mean_m - 10)
    assert (result["mean_distance_m"], result["brake_percent"]) == pytest.approx(expected, abs=0.001)


def test_efficiency_in_motion_from_that_at_rest():
    assert [dynamic_efficiency(static) for static in (0.6, 0.82, 0.95)] == pytest.approx([0.8, 0.91, 0.91])
    with pytest.raises(InputError, match=r"0\.6"):
        dynamic_efficiency(0.59)


@pytest.mark.parametrize(("options", "force_kn"), [((), 20 * 83 / 91), (("--test-efficiency", 0.83), 20)])
def test_p10_blocks_are_corrected_through_their_force(evaluate, options, force_kn):
    tested_percent = 100 * (1.33812 * 20 * 16 / 9.81) / 40
    result = evaluate([52840 / (tested_percent + 10)] * 4, *P10, *options).json
    assert result["braked_mass_t"] == pytest.approx(BLOCKS["Bg"].braked_mass_t(force_kn, 16), abs=0.001)


@pytest.mark.parametrize(
    ("stops", "options", "cause"),
    [
        ([500, 0], (), "row 3: a stop needs a speed and a distance"),
        ([(0, 500, 0)], (), "row 2: a stop needs a speed"),
        ([-500], (), "row 2: distance_m"),
        ([0.5], (), "row 2: no train stops"),
        ([(100, 14000, 3)], (), "row 2: a rise of 3 per mille alone"),
        ([(100, 13600, 3)], (), "row 2: the corrected distance is above"),
        ([(1e-300, 9, 0)], ("--nominal-speed", 1), "row 2: the corrected distance is above"),
        ([5284] * 4, (), "no brake percentage"),
        ([500] * 101, (), "limit of 100"),
        (GOOD, ("--rho", 0.04), "--rho"),
        (GOOD, ("--mass", 0), "--mass"),
        (GOOD, ("--fill-time", 40), "half the filling time"),
        (GOOD, (*FORCES[:4], "--build-up-time", 19, "--test-efficiency", 0.9), "build-up time of 19 s"),
        (GOOD, (*FORCES, "--test-efficiency", 0.92), "0.91"),
        (GOOD, ("--test-efficiency", 0.9), "also needs --brake-force"),
        (GOOD, (*FORCES, "--test-wheel", 920), "also needs --half-worn-wheel"),
        (GOOD, FORCES, "corrects nothing"),
        (GOOD, ("--service-efficiency", 0.8), "also needs --test-efficiency"),
        (GOOD, ("--test-efficiency", 0.9, "--static-efficiency", 0.8), "does not go with"),
        (GOOD, P10[:4], "also needs --mass"),
        (GOOD, (*P10, *FORCES), "does not go with --block"),
        (GOOD, (*P10, "--blocks", 4), "for each block is outside"),
    ],
)
def test_impossible_input_is_refused(evaluate, stops, options, cause):
    assert cause in evaluate(stops, *options).refusal()


def test_the_stops_are_neither_doubled_nor_overwritten(evaluate, tmp_path):
    assert "twice" in evaluate(GOOD[:2], tmp_path / "stops.csv").refusal()
    assert "--out" in evaluate(GOOD, "--out", tmp_path / "stops.csv").refusal()


@pytest.mark.parametrize(
    "header",
    ["Geschwindigkeit [km/h];Bremsweg [m];Neigung [‰]", "Vitesse en km/h;Distance d'arrêt (m);Déclivité ‰"],
)
def test_german_and_french_headings(tmp_path, header):
    path = save(tmp_path / "stops.csv", header + "\n100;500,5;0" * 4, "cp1252")
    answer = zbms("brake-test", path, "--nominal-speed", 100, "--rho", "1,04", "--json")
    assert answer.json["mean_distance_m"] == 500.5


def test_the_report_shows_each_step_and_keeps_names_as_text(evaluate, tmp_path):
    report, named = tmp_path / "test.html", write(tmp_path / "B&amp.csv", [500])
    answer = evaluate([498, 502, 560, 499, 501], named, *P10, "--fill-time", 3, "--out", report)
    page = report.read_text("utf-8")
    assert answer.json["accepted"]
    for part in ("B&amp;amp.csv", "reject stop 3", "52840 / 513.89 − 10", "× 0.83 / 0.91", "not a Swiss"):
        assert part in page
    assert evaluate([480, 520] * 5, "--out", report).status == 1
    assert "record the interruption" in report.read_text("utf-8")
