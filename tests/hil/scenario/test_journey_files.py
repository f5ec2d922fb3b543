"""Reading and writing scenario files of format 2."""

from pathlib import Path

import pytest

from support.scenarios import SIGNAL, journey_file, scenario_file
from zbms_depot.errors import InputError
from zbms_hil.campaign.at_pins import PinCampaign
from zbms_hil.railway.model import PoorRail, Signal, Step
from zbms_hil.scenario.bench import Bench
from zbms_hil.scenario.read import read_scenario
from zbms_hil.scenario.write import format_scenario

SAMPLE = Path(__file__).parents[2] / "samples" / "scenario-2.toml"
STOP = {"stop_before": "A"}
WET = {"from_m": 1100, "to_m": 1300, "adhesion": 0.08}
TURN = {"stop_m": 1350, "do": ["change_ends"]}
DENSE = [{"start_m": 10 * number, "gradient_permille": 0, "speed_kmh": 50} for number in range(121)]


def test_format_2_stays_readable():
    itinerary = read_scenario(SAMPLE).itinerary
    assert itinerary.railway.signals[0] == Signal("B1", "down", 2600, 2900, "danger", 90, "manual", 15)
    assert itinerary.steps[2] == Step(stop_before="B1", do=("train_data",), wait_s=1, clear="B1")
    assert (itinerary.reader, itinerary.flash_write_s, itinerary.axles[0].wear_percent) == (40, 0.045, 1)
    assert itinerary.railway.poor_rail == (PoorRail(2960, 3010, 0.1),)
    with Bench() as bench:
        assert bench.check(SAMPLE).travelled.drawn["wheelspin"]


def test_a_drawn_journey_reads_back_the_same(tmp_path):
    for scenario in read_scenario(SAMPLE), *map(PinCampaign(1, 3, 0.7).scenario, range(60)):
        (tmp_path / "copy.toml").write_text(format_scenario(scenario), "utf-8")
        assert read_scenario(tmp_path / "copy.toml") == scenario


def test_a_scenario_that_needs_no_more_is_written_as_format_1(tmp_path):
    assert format_scenario(read_scenario(scenario_file(tmp_path, format=2))).startswith("format = 1\n")


@pytest.mark.parametrize(
    ("steps", "changes", "message"),
    [
        ([STOP], {"format": 1}, "format: must be 2 for a journey"),
        ([STOP], {"reader": 42}, "reader: 42 is above the limit of 41"),
        ([STOP], {"driver": {"kind": "late"}}, "driver: unknown key"),
        ([STOP], {"line": {"end_m": 1500, "section": DENSE}}, "line: has 121 sections"),
        ([STOP], {"railway": {"balises_m": []}}, "railway.balises_m: is empty"),
        ([STOP], {"railway": {"balises_m": [1120, 1600]}}, "railway.balises_m[2]: 1600 is above"),
        ([STOP], {"railway": {"signal": [SIGNAL] * 2}}, "railway.signal[2].name: 'A' is given twice"),
        ([STOP], {"signal": {"direction": "down"}}, "signal[1].distant_m: must be above at_m"),
        ([STOP], {"signal": {"overlap_m": 200}}, "signal[1].overlap_m: reaches beyond the line's end"),
        ([STOP], {"signal": {"release": "manual"}}, "signal[1].release_kmh: is missing"),
        ([STOP], {"signal": {"release_kmh": 10}}, "signal[1].release_kmh: needs release"),
        ([], {}, "step: a journey ends at a stop"),
        ([STOP, {"pass_m": 1450}], {}, "step: a journey ends at a stop"),
        ([{"stop_before": "B"}], {}, "step[1].stop_before: 'B' is not one of 'A'"),
        (
            [{"do": ["change_ends"]}, STOP],
            {},
            "step[2].stop_before: 'A' is for trains that run the other way",
        ),
        ([{"stop_m": 900}], {}, "step[1].stop_m: is behind the start at 1100 m"),
        ([{"stop_m": 1300}, {"stop_m": 1200}], {}, "step[2].stop_m: is behind the place of step 1 at 1300 m"),
        ([{"pass_m": 1450}, STOP], {}, "step[2].stop_before: is behind the place of step 1 at 1450 m"),
        ([STOP, {"stop_m": 1110}], {}, "step[2].stop_m: is behind the distant signal of step 1 at 1120 m"),
        ([TURN, {"stop_m": 1200}], {}, "is behind the front after step 1 has changed ends, at 1165 m"),
        ([STOP | {"danger": "A", "clear": "A"}], {}, "step[1].clear: 'A' also goes to danger"),
        ([STOP], {"railway": {"balises_m": [1120, 1200, 1120]}}, "balises_m[3]: 1120 m is given twice"),
        ([STOP], {"railway": {"poor_rail": [WET]}}, "axle: poor rail needs an [[axle]]"),
        ([STOP], {"railway": {"poor_rail": [WET | {"to_m": 900}]}}, "poor_rail[1].to_m: must be above"),
        ([STOP], {"axle": [{}, {}]}, "axle: there are two, but the projection has no second sensor"),
        ([STOP], {"axle": [{"mark_percent": 10}]}, "axle[1].mark_percent: 10 is below"),
        ([STOP | {"pass_m": 1200}], {}, "step[1].stop_before: does not go with pass_m"),
        ([{"pass_m": 1200, "do": ["override"]}, STOP], {}, "step[1].do: needs a train that stands"),
        ([STOP | {"do": ["whistle"]}], {}, "step[1].do: 'whistle' is not one of"),
        ([STOP | {"do": ["shunting_off"]}], {}, "step[1].do: the shunting switch is off already"),
        ([STOP | {"mishap": "late"}], {}, "step[1].delay_s: is missing"),
        ([STOP | {"mishap": "lost", "back": 2}], {}, 'step[1].back: needs mishap = "repeated"'),
        ([STOP | {"driver": "ignoring", "late_m": 9}], {}, 'step[1].late_m: needs driver = "late"'),
    ],
)
def test_a_wrong_value_is_named(tmp_path, steps, changes, message):
    path = journey_file(tmp_path, *steps, **changes)
    with pytest.raises(InputError) as caught:
        read_scenario(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)
