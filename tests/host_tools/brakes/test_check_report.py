"""The margins of `zbms check`, its balises, what it takes from `zbms fit`, and its report."""

import hashlib
import tomllib
from dataclasses import replace

import pytest

from support.commands import zbms
from support.files import refusal, save
from support.journeys import MODEL_75, MODEL_100, SCHIERS, make_line, make_projection
from support.stops import run_text, simulated_stop
from zbms_depot.brakes.check import check, examine
from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.client.projection_bytes import checksum_of, decode, encode
from zbms_depot.files.projection import format_projection, read_projection
from zbms_depot.files.signals import read_signals
from zbms_depot.maintenance.comparison import compare
from zbms_depot.model import Signal
from zbms_hil.closed_loop.stock import TRAINS

WET = make_projection(position_error_percent=5)
BOTH = replace(WET, categories=(MODEL_100, MODEL_75))
NEEDED_M = stopping_distance_m(90, 4, 0.98, -15)  # the system brake leads by 2 s
ASSUMED = "balise_distance_assumed"


def margins(projection, line, *signals, since_fix_m=None):
    return examine(projection, line, signals, since_fix_m).margins


def test_every_signal_and_category_has_a_margin_the_least_first():
    found = margins(BOTH, SCHIERS, Signal("A", 900, 200), Signal("B", 700, 1400, 1450, 15))
    expected = sorted(
        (
            distance_m - stopping_distance_m(kmh, each.reaction_time_s + 2, each.deceleration_ms2, permille),
            name,
            each.name,
        )
        for each in BOTH.categories
        for name, distance_m, kmh, permille in (("A", 700, 90, 15), ("B", 700, 90, -15), ("B", 50, 15, -15))
    )
    assert [(each.margin_m, each.signal, each.category) for each in found] == [
        (pytest.approx(margin_m, abs=0.011), *names) for margin_m, *names in expected
    ]
    assert {each.outcome for each in found} == {"enough"}


def test_a_margin_is_negative_exactly_where_there_is_a_finding():
    short, enough = (margins(WET, SCHIERS, Signal("B", 1400 - NEEDED_M + m, 1400))[0] for m in (0.01, 0))
    assert (short.margin_m < 0, short.finding().kind) == (True, "distant_signal_too_close")
    assert (enough.margin_m, enough.finding()) == (0, None)


def test_a_limit_ahead_and_a_fall_that_is_not_held():
    (slowed,) = margins(WET, make_line((0, 0, 90), (1820, 0, 40), end_m=3000), Signal("S", 1800, 2000))
    assert (slowed.outcome, slowed.speed_kmh) == ("lower_limit_ahead", pytest.approx(45.5, abs=0.02))
    assert slowed.margin_m == pytest.approx(200 - stopping_distance_m(45.5, 4, 0.98), abs=0.1)
    first, _ = margins(BOTH, make_line((0, -78, 20), end_m=3000), Signal("S", 1000, 2000))
    assert (first.category, first.outcome, first.margin_m) == ("75", "cannot_hold", None)


def test_a_balise_far_back_turns_a_pass_into_a_finding():
    signal = Signal("B", 900, 1400)
    assert [each.kind for each in check(WET, SCHIERS, [signal], warnings=True)][-1] == ASSUMED
    assert margins(WET, SCHIERS, signal)[0].margin_m == pytest.approx(500 - NEEDED_M, abs=0.011)
    (found,) = margins(WET, SCHIERS, replace(signal, balise_m=100), since_fix_m=5)
    assert (found.since_fix_m, found.since_fix_source, found.outcome) == (800, "balise", "too_short")
    assert found.needed_m == pytest.approx(NEEDED_M + 40, abs=0.011)


def test_the_error_grows_up_to_where_the_curve_is_met():
    (found,) = margins(WET, SCHIERS, Signal("B", 300, 1400, balise_m=200))
    exact_m = (1400 - NEEDED_M + 0.05 * 200) / 1.05 - 300
    assert exact_m - 2 < found.margin_m <= exact_m


@pytest.mark.parametrize(
    ("signal", "balises_m", "since_fix_m", "expected"),
    [
        (Signal("A", 900, 200, 150, 15, 1000), (), None, {(100, "balise"), (800, "balise")}),
        (Signal("A", 900, 200, 150, 15, 900), (), None, {(0, "assumed"), (700, "balise")}),
        (Signal("A", 900, 200, 150, 15), (1300, 1200, 300, 200), 9, {(300, "balise"), (100, "balise")}),
        (Signal("A", 900, 200), (800,), 9, {(9, "given")}),
    ],
)
def test_which_balise_counts(signal, balises_m, since_fix_m, expected):
    found = margins(WET, replace(SCHIERS, balises_m=balises_m), signal, since_fix_m=since_fix_m)
    assert {(each.since_fix_m, each.since_fix_source) for each in found} == expected


def test_the_command_warns_of_the_best_case_unless_it_is_told(tmp_path, examples):
    signals = save(tmp_path / "s.csv", "name,distant_m,main_m,Balise,Richtung\nB,700,1400,B-17,Chur\n")
    projection = save(tmp_path / "p.toml", format_projection(WET))
    call = "check", projection, "--line", examples / "line.csv", "--signals", signals
    answer = zbms(*call, "--json")
    assert (answer.status, answer.json["warnings"][-1]["kind"]) == (0, ASSUMED)
    assert ASSUMED not in [each["kind"] for each in answer.json["findings"]]
    assert all(f"the column '{each}' is not used" in answer.err for each in ("Balise", "Richtung"))
    assert ASSUMED not in zbms(*call, "--since-fix", 0, "--json").out
    row = "B (forward) 100 main signal 90 700.0 475.3 +224.7 0 (assumed)"
    assert row in " ".join(zbms(*call).out.split())
    after = save(tmp_path / "s.csv", "name,distant_m,main_m,balise_m\nB,700,1400,1401\n")
    assert "balise_m: 1401 m is after the main signal" in refusal(read_signals, after)


@pytest.mark.parametrize(("tested_permille", "status"), [(0, 1), (-15, 0)])
def test_a_category_fitted_on_the_level_is_found_on_the_fall_where_it_overruns(
    tmp_path, examples, tested_permille, status
):
    train = TRAINS["schiers-75"]
    stops = [
        save(tmp_path / f"{kmh}.csv", run_text(simulated_stop(train, kmh, tested_permille)[0]))
        for kmh in (30, 60, 90)
    ]
    options = "--gradient", tested_permille, "--category", 75, "--brake-percent", 75, "--length", 319
    block = zbms("fit", *stops, *options).out
    vehicle = format_projection(make_projection()).partition("[[category]]")[0]
    projection = read_projection(path := save(tmp_path / "p.toml", vehicle + block))
    (fitted,) = projection.categories
    model_m = stopping_distance_m(30, fitted.reaction_time_s, fitted.deceleration_ms2, -15)
    assert (simulated_stop(train, 30, -15)[1] > model_m) == bool(status)
    answer = zbms("check", path, "--line", examples / "line.csv", "--json")
    steep = [each for each in answer.json["findings"] if each["kind"] == "too_steep_for_plain_formula"]
    assert (answer.status, [each["brake_delay_s"] for each in steep]) == (
        status,
        [fitted.brake_delay_s] * status,
    )
    assert not [each for each in check(projection, make_line((0, 0, 90), end_m=900)) if each.category]

    stored = decode(encode(projection))
    assert (stored.categories[0].brake_delay_s, checksum_of(stored)) == (None, checksum_of(projection))
    assert compare(stored, projection) == []
    assert tomllib.loads(format_projection(projection)) == tomllib.loads(vehicle + block) | {"format": 2}


def test_the_report_in_a_browser(tmp_path, examples, browser):
    name = "<script>B$1$"
    signals = save(tmp_path / "s.csv", f"name,distant_m,main_m,balise_m\nA,900,200,\n{name},1100,1400,900\n")
    projection, line = save(tmp_path / "p.toml", format_projection(BOTH)), examples / "line-mixed.csv"
    options = "--line", line, "--signals", signals, "--signal-distance", 400, "--out", tmp_path / "out"
    answer = zbms("check", projection, *options, "--json")
    assert (answer.status, answer.json["report"]) == (1, str(tmp_path / "out" / "report.html"))
    page = browser.new_page()
    page.goto((tmp_path / "out" / "report.html").as_uri())
    shown = page.inner_text("main")
    assert (page.locator("svg").count(), page.locator("script").count()) == (3, 0)
    assert page.locator("#margins tbody td:first-child").all_inner_texts() == [
        f"{each['signal']} ({each['direction']})" for each in answer.json["margins"]
    ]
    for each in (
        *("The check fails.", f"Signal {name}", "a line from 0 to 1800 m", checksum_of(BOTH)),
        *(each["message"] for each in answer.json["findings"] + answer.json["warnings"]),
        *answer.json["assumptions"],
        *(hashlib.sha256(path.read_bytes()).hexdigest() for path in (projection, line, signals)),
    ):
        assert each in shown


def test_no_advice_to_run_at_no_speed(tmp_path, examples):
    signals = save(tmp_path / "s.csv", "name,distant_m,main_m,danger_m,release_kmh\nA,100,900,901,15")
    answer = zbms("check", examples / "projection-ge-4-4-ii.toml", "--signals", signals)
    assert "Lengthen it; no lower speed would do." in answer.out
