"""Reading and writing scenario files."""

from pathlib import Path

import pytest

from support.scenarios import BASE, RECORDED, scenario_file
from zbms_depot.errors import InputError
from zbms_depot.wayside.route import Authority
from zbms_hil.campaign.draw import draw
from zbms_hil.closed_loop.plan import Signal, When
from zbms_hil.closed_loop.stock import Car
from zbms_hil.scenario.model import Fault, Scenario
from zbms_hil.scenario.read import SHIPPED, read_scenario, read_scenarios
from zbms_hil.scenario.write import format_scenario

SAMPLE = Path(__file__).parents[2] / "samples" / "scenario-1.toml"
SECTION = {"start_m": 0, "gradient_permille": 0, "speed_kmh": 50}
CUT = {"kind": "power_cut", "at_s": 1, "duration_s": 1}
INLINE = {"name": "x", "traction_kn": 1, "power_kw": 1}


def test_format_1_stays_readable():
    scenario = read_scenario(SAMPLE)
    assert scenario.covers == ("CURVE-1", "MODE-2")
    assert scenario.plan.movement.train.cars[0] == Car(45, 18, 55, 2, 8, 1.1, False)
    assert scenario.plan.authority == Authority(800, 780, "manual", 10)
    assert scenario.plan.signals == (Signal(When(at_m=880), Authority(700, 690, "approach", 5)),)
    assert scenario.faults[0] == Fault("slip", When(at_s=2), duration_s=0.5, percent=20)
    assert scenario.expect.intervention[0].time_s == (19, 21)


def test_what_is_written_reads_back_the_same_without_any_other_file(tmp_path):
    scenarios = read_scenarios([SAMPLE, SHIPPED, scenario_file(tmp_path, **RECORDED)])
    scenarios += [Scenario('"drawn"\n\x00', draw(3, number, 0.7)) for number in range(8)]
    for scenario in scenarios:
        (tmp_path / "copy.toml").write_text(format_scenario(scenario), "utf-8")
        assert read_scenario(tmp_path / "copy.toml") == scenario


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 3, "novel": 1}, "format: 3 is newer than format 2"),
        ({"format": None}, "format: is missing"),
        ({"title": " "}, "title: is empty"),
        ({"faults": [CUT]}, "faults: unknown key; did you mean fault?"),
        ({"covers": [1]}, "covers: must be a list of requirement ids"),
        ({"category": "90"}, "there is no category '90'"),
        ({"line": "nowhere.csv"}, "nowhere.csv: no such file"),
        ({"line": "a\0b"}, "no such file"),
        ({"line": 5}, "line: must be text"),
        ({"line": {"end_m": 9, "section": []}}, "line.section: is empty"),
        ({"line": {"end_m": 9, "section": [SECTION] * 2}}, "line.section[2].start_m: must be above"),
        ({"line": {"end_m": 0, "section": [SECTION]}}, "line.end_m: must be above"),
        ({"projection": {"format": 1}}, "projection: vehicle: is missing"),
        ({"stop_m": 1600}, "unknown track"),
        ({"longest_s": float("nan")}, "longest_s: nan is not a finite number"),
        ({"train": {"name": "tgv"}}, "train.name: 'tgv' is not one of 'schiers-100'"),
        ({"train": {"name": "schiers-75", "brake_factor": -1}}, "train.brake_factor: -1 is below the limit"),
        ({"train": {"name": "schiers-75", "adhesion": 0.1}}, "train.adhesion: unknown key"),
        ({"train": INLINE | {"car": []}}, "train.car: is empty"),
        ({"train": INLINE | {"car": [{"mass_t": 20}]}}, "train.car[1].length_m: is missing"),
        ({"driver": None}, "driver: is missing"),
        ({"driver": BASE["driver"] | {"start_kmh": 161}}, "driver.start_kmh: 161 is above the limit of 160"),
        ({"run": "run.csv"}, "run: does not go with [train]"),
        (RECORDED | {"run": {"time_s": [0, 0], "speed_kmh": [1, 1]}}, "run.time_s[2]: must be above"),
        (RECORDED | {"run": {"time_s": [0, 1], "speed_kmh": [1]}}, "one value for each time_s"),
        (RECORDED | {"run": {"time_s": [0, 1], "speed_kmh": [1, "x"]}}, "run.speed_kmh[2]: must be a number"),
        ({"authority": {"danger_m": 1450}}, "authority.danger_m: 1450 m is behind the stop point at 1500 m"),
        ({"authority": {"danger_m": 1550}}, "authority.danger_m: 1550 m is on unknown track"),
        ({"authority": {"release": "manual"}}, "authority.release_kmh: is missing"),
        ({"authority": {"release_kmh": 10}}, "authority.release_kmh: needs release"),
        ({"signal": [{"at_m": 100}]}, "signal[1].at_m: 100 m is behind the start at 1400 m"),
        ({"press": [{"at_s": 1, "at_m": 1450, "button": "release"}]}, "give either at_s or at_m"),
        ({"fault": [CUT | {"percent": 5}]}, "fault[1].percent: unknown key"),
        ({"fault": [CUT, CUT]}, "fault[2].kind: a second fault that ends in a brake"),
        ({"fault": [{"kind": "balise_missing", "at_s": 0}]}, "needs balise_spacing_m"),
        ({"expect": {"left_m": [5, 1]}}, "expect.left_m: must be two numbers, the lower first"),
        ({"expect": {"mode": "trip"}}, "expect.mode: 'trip' is not one of"),
        ({"expect": {"intervention": [{"kind": "brake"}]}}, "expect.intervention[1].kind: 'brake' is not"),
    ],
)
def test_a_wrong_value_is_named(tmp_path, changes, message):
    path = scenario_file(tmp_path, **changes)
    with pytest.raises(InputError) as caught:
        read_scenario(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)


def test_a_folder_gives_its_scenarios_once_and_in_order_but_not_its_projections(tmp_path, examples):
    (tmp_path / "projection.toml").write_bytes((examples / "projection.toml").read_bytes())
    with pytest.raises(InputError, match="holds no scenario"):
        read_scenarios([tmp_path])
    with pytest.raises(InputError, match="is a projection, not a scenario"):
        read_scenarios([tmp_path / "projection.toml"])
    (tmp_path / "deeper").mkdir()
    scenario_file(tmp_path / "deeper", title="second", projection="..\\projection.toml")
    first = scenario_file(tmp_path, "a", title="first")
    assert [scenario.title for scenario in read_scenarios([tmp_path, first])] == ["first", "second"]
