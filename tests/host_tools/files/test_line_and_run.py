import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.files import refusal, save
from support.journeys import MIXED, make_line
from zbms_depot.errors import InputError
from zbms_depot.files.line import read_line
from zbms_depot.files.run import read_run

LINE = make_line((0, -15, 90), (600, 5, 90), (900, 5, 36), end_m=1800)
TABLE = "position_m,gradient_permille,speed_kmh\n"
TRACK = json.dumps(
    {
        "stops": {"unit": "km", "values": [0, 1, 1.8]},
        "speed limits": {"units": {"position": "km", "velocity": "m/s"}, "values": [[0, 25], [0.9, 10]]},
        "gradients": {
            "units": {"position": "m", "slope": "permil"},
            "values": [[0, -15], [600, 5], [1800, 9]],
        },
    }
)
PATH = """paths:
  - characteristic_sections:
      - [0, 90, -15]
      - [0600, 90, 5]
      - {position: 9e2, speed: 36, resistance: 5}
      - [1800, 36, 0]
"""
FILES = {"a.csv": TABLE + "0,-15,90\n600,5,90\n900,5,36\n1800,,\n", "a.json": TRACK, "a.yaml": PATH}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_line(tmp_path, name):
    assert read_line(save(tmp_path / name, FILES[name])) == LINE
    assert read_line(save(tmp_path / f"{name.upper()}.txt", FILES[name], "utf-16")) == LINE


def test_the_example(examples):
    assert read_line(examples / "line-mixed.csv") == MIXED


def test_values_on_the_limits_and_a_line_faster_than_any_vehicle(tmp_path):
    path = save(tmp_path / "a.csv", TABLE + "0,-80,0\n1,80,250\n2000000,,\n")
    assert read_line(path) == make_line((0, -80, 0), (1, 80, 250), end_m=2_000_000)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a.csv", "0,-15", "0,", "row 2: gradient_permille: is empty"),
        ("a.csv", "-15,90", "-15,", "row 2: speed_kmh: is empty"),
        ("a.csv", "-15", "-80.1", "row 2: gradient_permille: -80.1 ‰ is below the limit of -80 ‰"),
        ("a.csv", "36", "-1", "row 4: speed_kmh: -1 km/h is below the limit of 0 km/h"),
        ("a.csv", "900", "500", "row 4: position_m: 500 m goes backwards from 600 m"),
        ("a.csv", "900", "600", "row 4: position_m: 600 m is given twice"),
        ("a.csv", "1800", "2000001", "row 5: position_m: 2000001 m is above the limit of 2000000 m"),
        ("a.csv", "600,5,90\n900,5,36\n1800,,\n", "", "row 2: a line needs at least two rows"),
        ("a.json", '"gradients"', '"other"', "gradients: is missing"),
        ("a.json", "[0, -15], ", "", "gradients: has no value for the line's start at 0 m"),
        ("a.json", "permil", "deg", "gradients.units.slope: 'deg' is not a known unit"),
        ("a.json", "[1800, 9]", "[1800, NaN]", "gradients.values[3]: nan is not a finite number"),
        ("a.json", "[600, 5]", "[600]", "gradients.values[2]: must be a pair"),
        ("a.json", "[600, 5]", "[600, 81]", "gradients.values[2]: 81 ‰ is above the limit"),
        ("a.json", "[0, 1, 1.8]", "[0]", "stops.values: needs at least two stops"),
        ("a.json", '"gradients"', '"stops"', "the key 'stops' is given twice"),
        ("a.json", "[0, 1, 1.8]", "[" * 40 + "]" * 40, "is nested deeper"),
        ("a.json", "[0, 1, 1.8]", "[" * 100_000, "is nested deeper"),
        ("a.yaml", "resistance", "resistence", "row 5: the key 'resistence' is not one of"),
        ("a.yaml", "speed: 36", "speed: 36, speed: 90", "row 5: speed: is given twice"),
        ("a.yaml", "90, 5]", "90]", "row 4: must hold three numbers"),
        ("a.yaml", "-15", ".nan", "row 3: '.nan' is not a number"),
        ("a.yaml", "-15", "[1]", "row 3: holds a list"),
        ("a.yaml", "1800", "800", "row 6: position_m: 800 m goes backwards"),
        ("a.yaml", "paths:", "paths:\n  - name: other", "paths: there are 2"),
        ("a.yaml", "paths:", "tracks:", "paths: is missing"),
        ("a.yaml", "      - [0,", "\t- [0,", "row 3: is not valid YAML"),
        ("a.yaml", "-15", "[" * 40 + "]" * 40, "is nested deeper"),
    ],
    ids=lambda value: ascii(value[:20]),
)
@pytest.mark.covers("DEPOT-1")
def test_bad_lines(tmp_path, name, old, new, message):
    assert refusal(read_line, save(tmp_path / name, FILES[name].replace(old, new))).startswith(message)


def test_endless_nesting_in_yaml(tmp_path):
    assert "nest" in refusal(read_line, save(tmp_path / "a.yaml", "[" * 100_000))


@settings(max_examples=400)
@given(st.sampled_from(list(FILES)), st.integers(0, 260), st.integers(0, 5), st.binary(max_size=4))
def test_a_damaged_line_is_refused_or_sound(tmp_path, name, at, cut, noise):
    data = FILES[name].encode()
    at %= len(data)
    with suppress(InputError):
        line = read_line(save(tmp_path / name, data[:at] + noise + data[at + cut :]))
        positions_m = [*(section.start_m for section in line.sections), line.end_m]
        assert positions_m == sorted(set(positions_m))
        assert all(abs(each.gradient_permille) <= 80 and each.speed_kmh >= 0 for each in line.sections)


@pytest.mark.parametrize(
    ("name", "sections", "end_m"),
    [
        ("CH_Stadelhofen_Altstetten.json", 223, 5790),
        ("CH_StGallen_Wil.json", 165, 29556.1),
        ("east_saxony.yaml", 346, 101_800),
        ("bernina_mean_gradients.csv", 15, 60_688),
    ],
)
def test_real_lines(public_data, name, sections, end_m):
    line = read_line(public_data / "lines" / name)
    assert (len(line.sections), line.end_m) == (sections, end_m)


def test_real_runs(public_data):
    assert read_run(public_data / "runs/stopping_from_116.csv").speed_kmh[0] == 116.38
    message = refusal(read_run, public_data / "runs/with_position_jumps.csv")
    assert message == "row 272: speed_kmh: 383.34 km/h is above the limit of 160 km/h"


def test_a_run_in_other_units(tmp_path):
    run = read_run(save(tmp_path / "run.csv", "v [m/s];Zeit [ms]\n10;500\n12,5;1500\n"))
    assert (list(run.time_s), list(run.speed_kmh)) == ([0.5, 1.5], [36, 45])


def test_a_whole_day_at_the_highest_speed_in_unix_time(tmp_path):
    run = read_run(save(tmp_path / "run.csv", "time_s,speed_kmh\n1800000000,160\n1800086400,160\n"))
    assert run.time_s[1] - run.time_s[0] == 86_400


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,60", "row 2: is the only row"),
        ("0,60\n2,60\n1,60", "row 4: time_s: 1 s goes backwards from 2 s"),
        ("0,60\n1,160.1", "row 3: speed_kmh: 160.1 km/h is above the limit of 160 km/h"),
        ("0,60\n1,", "row 3: speed_kmh: is empty"),
        ("0,60\n1e999,0", "row 3: time_s: '1e999' is too large"),
        ("5,0\n172806,0", "row 3: time_s: the run lasts longer than the limit of 48 h"),
        ("0,160\n90001,160", "row 3: the run travels further than the limit of 4000 km"),
    ],
)
def test_bad_runs(tmp_path, rows, message):
    assert refusal(read_run, save(tmp_path / "run.csv", f"time_s,speed_kmh\n{rows}\n")).startswith(message)
