import random
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import zbms_hil
from support.commands import hil, zbms
from support.files import refusal, save
from support.journeys import MODEL_75, MODEL_100, SCHIERS, make_journey, make_line, make_projection
from support.rigs import SERVICE
from zbms_depot.brakes.check import check
from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.brakes.findings import Kind
from zbms_depot.brakes.slopes import ramped_stop_m, too_steep_on
from zbms_depot.brakes.wording import message
from zbms_depot.files.projection import format_projection, read_projection
from zbms_depot.files.signals import read_signals
from zbms_depot.model import Odometry, Signal
from zbms_hil.judge.reference import Reference
from zbms_hil.rigs.virtual_unit import VirtualUnit

EXAMPLES = Path(zbms_hil.__file__).parent / "examples"
PROJECTION = EXAMPLES / "projection.toml"
NO_SYSTEM_BRAKE = {"system_brake_kmh": None, "system_brake_lead_s": None}
STEEP, RESERVE, CLOSE = "too_steep_for_plain_formula", "fall_needs_reserve", "distant_signal_too_close"


def found(kind, *arguments):
    return [finding.values for finding in check(*arguments, warnings=True) if finding.kind == kind]


@pytest.mark.parametrize(("line", "falls"), [((), 0), (("--line", EXAMPLES / "line.csv"), 2)])
def test_the_examples_draw_only_advice(line, falls):
    answer = zbms("check", PROJECTION, *line, "--json")
    assert answer.status == 0
    assert [each["kind"] for each in answer.json["findings"]] == ["zero_odometry_error"]
    assert [each["kind"] for each in answer.json["warnings"]] == ["odometry_error_too_small"] + [
        RESERVE
    ] * falls


def test_a_gentle_fall_leaves_the_findings_empty_and_is_still_printed(tmp_path):
    projection = replace(read_projection(PROJECTION), odometry=Odometry(2, 5, 5))
    arguments = (
        "check",
        save(tmp_path / "p.toml", format_projection(projection)),
        "--line",
        EXAMPLES / "line.csv",
    )
    answer, printed = zbms(*arguments, "--json"), zbms(*arguments).out
    assert (answer.status, answer.json["findings"], check(projection, SCHIERS)) == (0, [], [])
    rows = [(each["severity"], each["category"], each["shortfall_m"]) for each in answer.json["warnings"]]
    assert sorted(rows) == [("advice", "100", 9.2), ("advice", "75", 19.5)]
    assert all(each["message"] in printed for each in answer.json["warnings"])
    assert printed.endswith("Errors: 0. Advice: 0. Warnings: 2.\n")


@pytest.mark.parametrize(("permille", "distance_m"), [(0, 60.4), (-15, 75.8), (-35, 113.8), (-50, 181.7)])
def test_a_fall_is_too_steep_where_the_simulated_train_overruns_the_plain_formula(permille, distance_m):
    assert ramped_stop_m(MODEL_75, 30, permille) == pytest.approx(distance_m, abs=0.1)
    line = make_line((0, permille, 90), end_m=1000)
    assert bool(found(STEEP, make_projection(MODEL_75), line)) == (permille <= -35)
    assert not found(STEEP, make_projection(MODEL_75, gravity_in_reaction=True), line)


@pytest.mark.parametrize(
    ("permille", "kinds"),
    [(0, []), (-0.1, [RESERVE]), (31, [RESERVE]), (-32, [STEEP]), (-80, ["cannot_hold"])],
)
def test_every_fall_that_a_category_holds_asks_once_for_gravity_in_reaction(permille, kinds):
    line = make_line((0, 0, 90), (500, permille, 90), end_m=1000)
    findings = check(make_projection(MODEL_75), line, warnings=True)
    assert [each.kind for each in findings if each.category] == kinds
    assert not found(RESERVE, make_projection(MODEL_75, gravity_in_reaction=True), line)


def test_the_advice_names_the_steepest_fall_that_is_held():
    line = make_line((0, -10, 90), (100, 20, 90), (300, -80, 90), end_m=500)
    (finding,) = found(RESERVE, make_projection(MODEL_75), line)
    assert tuple(finding.values())[:5] == ("reverse", 300, 100, -20, 90)


@pytest.mark.parametrize("cutoff_s", [0, 1.5])
def test_the_shortfall_is_what_gravity_in_reaction_adds_in_the_benchs_reference(cutoff_s):
    plain, with_gravity = (
        make_journey(SCHIERS, MODEL_75, traction_cutoff_s=cutoff_s, gravity_in_reaction=each)
        for each in (False, True)
    )
    positions_m = np.arange(0, 1500, 0.05)
    plain_m, gravity_m = (
        positions_m[Reference(each).due("emergency_brake", positions_m, 90).argmax()]
        for each in (plain, with_gravity)
    )
    (finding,) = found(RESERVE, plain.projection, SCHIERS)
    assert finding["shortfall_m"] == pytest.approx(plain_m - gravity_m + 0.05, abs=0.1)


def test_neighbouring_sections_make_one_finding_for_the_direction_in_which_they_fall():
    line = make_line((0, 0, 90), (100, -76, 90), (200, -80, 60), (300, -75.4, 60), (400, 78, 60), end_m=500)
    rows = [tuple(each.values())[:4] for each in found("cannot_hold", make_projection(MODEL_75), line)]
    assert rows == [("forward", 100, 300, -80), ("reverse", 500, 400, -78)]


@pytest.mark.parametrize(("values", "lead_s"), [({}, 2), (NO_SYSTEM_BRAKE, 0)])
@pytest.mark.parametrize(
    ("signal", "permille"), [(Signal("B", 1100, 1400), -15), (Signal("A", 400, 100), 15)]
)
def test_both_remedies_are_those_of_the_formula(values, lead_s, signal, permille):
    projection = make_projection(**values)
    (finding,) = found(CLOSE, projection, SCHIERS, [signal])
    assert finding["needed_m"] == pytest.approx(
        stopping_distance_m(90, 2 + lead_s, 0.98, permille), abs=0.011
    )
    assert 299.9 < stopping_distance_m(finding["max_speed_kmh"], 2 + lead_s, 0.98, permille) <= 300.001
    moved = replace(signal, distant_m=signal.main_m + finding["needed_m"] * permille / 15)
    assert not found(CLOSE, projection, SCHIERS, [moved])
    assert not found(CLOSE, projection, make_line((0, -15, finding["max_speed_kmh"]), end_m=1500), [signal])


@pytest.mark.parametrize("seed", range(60))
def test_signals_on_random_lines_agree_with_the_benchs_reference(seed):
    draw = random.Random(seed)
    starts_m = [0, *sorted(draw.sample(range(1, 8000), 60))]
    line = make_line(*((start_m, draw.uniform(-45, 45), 70) for start_m in starts_m), end_m=8000)
    reverse, category = seed % 2 == 1, draw.choice((MODEL_75, MODEL_100))
    direction = -1 if reverse else 1
    journey = make_journey(
        line,
        category,
        category.max_length_m,
        stop_m=4000,
        reverse=reverse,
        traction_cutoff_s=draw.choice((0, 1.5)),
        gravity_in_reaction=draw.random() < 0.6,
        speed_error_kmh=draw.choice((0, 2)),
        position_error_m=draw.choice((0, 7)),
        **draw.choice(({}, NO_SYSTEM_BRAKE)),
    )
    (finding,) = found(CLOSE, journey.projection, line, [Signal("S", 4000 - direction * 150, 4000)])
    reference = Reference(journey)

    def braked_by(before_m, speed_kmh):
        positions_m = 4000 - direction * (before_m + np.arange(0, 2000, 0.5))
        return reference.due(reference.kinds[1], positions_m, speed_kmh).any()

    assert braked_by(finding["needed_m"] - 0.02, 70)
    assert not braked_by(finding["needed_m"] + 0.001, 70)
    assert not braked_by(150.001, finding["max_speed_kmh"])
    assert braked_by(150, finding["max_speed_kmh"] + 0.1)


def test_line_speed_is_the_limit_on_the_approach():
    def speeds_kmh(*rows):
        findings = found(CLOSE, make_projection(), make_line(*rows, end_m=3000), [Signal("S", 1800, 2000)])
        return [each["speed_kmh"] for each in findings]

    assert speeds_kmh((0, 0, 120)) == [90]
    assert speeds_kmh((0, 0, 90), (1000, 0, 70), (2000, 0, 20)) == [70]
    assert speeds_kmh((0, 0, 90), (1700, 0, 40)) == []
    assert speeds_kmh((0, 0, 90), (1820, 0, 40)) == []
    assert speeds_kmh((0, 0, 90), (1990, 0, 80)) == [90]


def test_the_position_error_grows_since_the_fix():
    projection = make_projection(position_error_percent=5)
    near, far = (found(CLOSE, projection, SCHIERS, [Signal("B", 1100, 1400)], m)[0] for m in (0, 400))
    assert far["needed_m"] - near["needed_m"] == pytest.approx(20)


def test_an_overlap_must_hold_the_stop_from_the_release_speed():
    needed_m = stopping_distance_m(15, 4, 0.98, -15)
    signals = [Signal(str(m), 500, 1400, 1400 + m, 15) for m in (0, 20, needed_m)]
    none, short = found("overlap_too_short", make_projection(), SCHIERS, signals)
    assert (none["max_speed_kmh"], short["max_speed_kmh"]) == (0, 11.99)
    assert short["needed_m"] == pytest.approx(needed_m, abs=0.011)


def test_every_kind_is_found_and_worded_also_beside_a_slope_that_cannot_be_held():
    projection = replace(
        make_projection(), categories=(MODEL_75, replace(MODEL_100, brake_percent=50, deceleration_ms2=2))
    )
    line = make_line((0, -80, 90), (500, -40, 90), end_m=2000)
    signals = [Signal("A", 900, 1000, 1001, 15), Signal("B", 100, 600, 700)]
    findings = (
        check(projection, line, signals)
        + check(projection, None, signals)
        + check(replace(projection, service=SERVICE), SCHIERS, warnings=True)
        + check(make_projection(position_error_percent=5), line, signals, warnings=True)
    )
    assert {finding.kind for finding in findings} == set(get_args(Kind))
    assert any("more than the next steep fall leaves" in message(finding) for finding in findings)


def test_the_command_gives_status_1_and_the_table_of_speeds(tmp_path):
    signals = save(tmp_path / "s.csv", "name,distant_m,main_m\nB12,900,1400\n")
    options = "--line", EXAMPLES / "line.csv", "--signals", signals, "--signal-distance", 400
    answer = zbms("check", PROJECTION, *options, "--json")
    error = answer.json["findings"][0]
    assert (answer.status, error["category"], error["signal"], error["needed_m"]) == (1, "75", "B12", 652.12)
    speeds = {
        (row["category"], row["gradient_permille"]): row["max_speed_kmh"] for row in answer.json["speeds"]
    }
    assert stopping_distance_m(speeds["75", -30], 5, 0.74, -30) == pytest.approx(400, abs=0.15)
    assert (speeds["100", 20], speeds["75", -80]) == (90, None)
    rows = [line.split() for line in zbms("check", PROJECTION, *options).out.splitlines()]
    assert ["-30", "75", "60"] in rows
    assert ["-80", "*42", "cannot", "hold"] in rows


def test_configure_shows_the_findings_and_writes_all_the_same(tmp_path):
    with VirtualUnit() as unit:
        answer = zbms("configure", PROJECTION, "--port", unit.port, "--yes", "--records", tmp_path)
    assert answer.status == 0
    assert answer.out.index("Advice: no error is allowed for") < answer.out.index("Written to unit")
    assert answer.out.index("Warning: too little odometry error") < answer.out.index("Written to unit")


def test_curve_and_replay_warn_of_a_fall_that_the_train_meets(tmp_path):
    options = "--line", EXAMPLES / "line-mixed.csv", "--category", 75, "--length", 319
    assert "gravity_in_reaction" in zbms("curve", PROJECTION, *options, "--out", tmp_path / "c.svg").err
    replay = hil("replay", EXAMPLES / "run.csv", "--projection", PROJECTION, *options, "--json")
    assert (replay.json["verdict"], "gravity_in_reaction" in replay.err) == ("pass", True)
    line = make_line((0, 0, 90), (600, -35, 90), (900, 0, 90), end_m=2000)
    journeys = [{}, {"stop_m": 500}, {"start_m": 1000}, {"start_m": 1300}, {"reverse": True}]
    met = [bool(too_steep_on(make_journey(line, MODEL_75, **each))) for each in journeys]
    assert met == [True, False, True, False, False]


@pytest.mark.parametrize(
    "text",
    [
        "Signal;Vorsignal [km];Hauptsignal [km];Gefahrenpunkt [km]\nB12;0,9;1,4;1,45\nA;0,5;0,1;\n",
        "nom,signal avancé (m),signal principal (m),point de danger (m),vitesse de libération km/h\n"
        "B12,900,1400,1450,15\nA,500,100,,\n",
    ],
)
def test_signals_in_german_and_french(tmp_path, text):
    signals = read_signals(save(tmp_path / "s.csv", text), SCHIERS, 15)
    assert signals == (Signal("B12", 900, 1400, 1450, 15), Signal("A", 500, 100))


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("", "B,900,900", "leaves the direction open"),
        ("", "B,900,1600", "unknown track"),
        ("", "B,,1400", "is empty"),
        (",danger_m", "B,900,1400,50", "before the main signal"),
        (",release_kmh", "B,900,1400,15", "is needed"),
        (",Gefahrenpunkt", "B,900,1400,1450", "states no known unit"),
    ],
)
def test_impossible_signals_are_refused(tmp_path, header, row, cause):
    path = save(tmp_path / "s.csv", f"name,distant_m,main_m{header}\n{row}\n")
    assert cause in refusal(read_signals, path, SCHIERS)
