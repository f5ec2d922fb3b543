"""The shipped scenarios pass, and every kind of check can fail."""

from pathlib import Path

import pytest

from support.planted import firmware_with
from support.scenarios import RECORDED, scenario_file
from zbms_hil.reporting.account import of_scenario
from zbms_hil.scenario.bench import Bench
from zbms_hil.scenario.faults import FAULTS
from zbms_hil.scenario.read import SHIPPED, read_scenario, read_scenarios

ROOT = Path(__file__).parents[3]
CORRECT = {"kind": "correct"}
CUT = {"kind": "power_cut", "duration_s": 2}
ANY_DOUBT_FAILS = ("bounds.py", "self.fault = wheel.fault", "self.fault = wheel.fault or lead.state * 9")
SLOW_CHANNEL = "tachometer.py", "_LONE_PULSES = const(12)", "_LONE_PULSES = const(64)"
PLANTED = {
    "channel_a_lost": SLOW_CHANNEL,
    "channel_b_lost": SLOW_CHANNEL,
    "both_channels_lost": ("tachometer.py", "MM_S = const(1600)", "MM_S = const(16_000)"),
    "sensor_unplugged": ("bounds.py", "if not inputs & _SUPPLIES[index]:", "if False:"),
    "slip": ANY_DOUBT_FAILS,
    "slide": ANY_DOUBT_FAILS,
    "endless_slide": ("axle.py", "_LONGEST_MS = const(5000)", "_LONGEST_MS = const(6000)"),
    "wrong_diameter": ("reception.py", "wrong = fixes and abs(gap_cm) > allowed_cm", "wrong = False"),
    "balise_damaged": ("frames.py", "_SOUND_BODY else", "_SOUND_BODY or self._body[1] == 0x40 else"),
    "balise_missing": ("linking.py", "WINDOW_CM = const(100)", "WINDOW_CM = const(500)"),
    "link_noise": ("balises.py", "deframer.feed(data)", "deframer.feed(data if len(data) < 64 else None)"),
    "stalled_cycle": ("unit.py", "WATCHDOG_MS = const(100)", "WATCHDOG_MS = const(1000)"),
    "power_cut": ("protection.py", "return wires.SAFE", "return 0"),
    "damaged_flash": ("store.py", ' or struct.pack("<I", crc32(raw[:-4])) != raw[-4:]', ""),
}


@pytest.fixture(scope="module")
def bench():
    with Bench() as shared:
        yield shared


def with_its_requirements(path):
    return pytest.param(path, marks=pytest.mark.covers(*read_scenario(path).covers))


@pytest.mark.parametrize(
    "path",
    [*map(with_its_requirements, sorted(SHIPPED.rglob("*.toml"))), ROOT / "tests/samples/scenario-1.toml"],
    ids=lambda path: path.stem,
)
def test_the_shipped_scenarios_pass(bench, path):
    result = bench.check(path)
    assert [note for note in result.notes if "earlier than the rule" not in note] == []
    assert result.warnings == ()
    assert not list(of_scenario(result).uncommanded())


def test_every_fault_has_a_scenario_and_its_row_in_the_manual():
    assert {fault.kind for scenario in read_scenarios([SHIPPED]) for fault in scenario.faults} == set(FAULTS)
    rows = (ROOT / "docs" / "bench.md").read_text("utf-8").splitlines()
    for name, kind in FAULTS.items():
        (row,) = [row for row in rows if row.startswith("| `") and f"`{name}`" in row.split("|")[1]]
        assert row.endswith(f"| {kind.outcome} |")
        assert all(f"`{key}` {low:g} to {high:g}" in row for key, (low, high) in kind.numbers.items())


@pytest.mark.parametrize("kind", FAULTS)
def test_the_safe_outcome_is_not_met_by_firmware_with_a_planted_fault(tmp_path, kind):
    with Bench(firmware=firmware_with(tmp_path, PLANTED[kind])) as planted:
        result = planted.run(SHIPPED / "faults" / f"{kind.replace('_', '-')}.toml")
    assert any(fault.startswith(kind) for fault in result.faults), result.findings


def test_a_unit_that_believes_a_sliding_wheel_overruns(tmp_path):
    believed = "axle.py", "state == ROLLING and not (jump or wheel.fault)", "True"
    with Bench(firmware=firmware_with(tmp_path, believed)) as planted:
        assert planted.run(SHIPPED / "faults" / "slide.toml").faults[0].startswith("No overrun")


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (
            {"train": {"name": "schiers-100", "brake_factor": 0.5}},
            "No overrun. Seen: passed the stop at 1500 m",
        ),
        ({"expect": {"overrun": True}}, "An overrun. Seen: none"),
        ({"driver": CORRECT | {"start_kmh": 35}, "longest_s": 40}, "No intervention. Seen: warning at 1400"),
        ({"expect": {"no_intervention": True}}, "No intervention. Seen: warning"),
        ({"longest_s": 3}, "The train stands at the end. Seen: 20.0 km/h"),
        ({"expect": {"mode": "tripped"}}, "is tripped. Seen: full supervision"),
        ({"expect": {"reason": ""}}, "is none. Seen: braking curve"),
        ({"expect": {"left_m": [50, 60]}}, "The distance left is 50 to 60 m"),
        ({"expect": {"rolled_back_m": [1, 2]}}, "rolls back 1 to 2 m. Seen: 0.00 m"),
        ({"expect": {"intervention": [{"kind": "system_brake"}]}}, "System brake. Seen: none"),
        ({"expect": {"intervention": [{"kind": "warning", "time_s": [0, 1]}]}}, "Warning, at 0 to 1 s"),
        ({"expect": {"intervention": [{"kind": "warning", "comes": False}]}}, "No warning. Seen: warning"),
        ({"signal": [{"at_m": 1600}]}, "The signal changes at 1600 m. Seen: its moment never came"),
        ({"press": [{"at_s": 99, "button": "release"}], "longest_s": 40}, "its moment never came"),
        ({"fault": [CUT | {"at_m": 1600}]}, "its moment never came"),
        ({"fault": [CUT | {"at_m": 1480}]}, "the brake was on before the fault"),
        ({"fault": [{"kind": "slip", "at_s": 30, "percent": 20, "duration_s": 1}]}, "the train stood all"),
        ({"fault": [{"kind": "balise_missing", "at_s": 1}], "balise_spacing_m": 500}, "the run ended before"),
        (RECORDED | {"longest_s": 5}, "The recording is played to its end"),
    ],
)
def test_what_is_not_as_expected_fails(bench, tmp_path, changes, fault):
    result = bench.run(scenario_file(tmp_path, **changes))
    assert result.verdict == "fail"
    assert fault in result.faults[0]


@pytest.mark.parametrize(
    "changes",
    [
        {"fault": [CUT | {"at_s": 1}], "longest_s": 2, "expect": {"standing": False}},
        {"fault": [{"kind": "wrong_diameter", "at_s": 0, "percent": -1}], "balise_spacing_m": 50},
        {
            "fault": [{"kind": "balise_missing", "at_s": 0}],
            "balise_spacing_m": 50,
            "start_m": 1300,
            "press": [{"at_s": 22, "button": "acknowledge"}],
            "longest_s": 23,
            "expect": {"standing": False, "mode": "reduced supervision"},
        },
    ],
    ids=["the run ends with the power off", "wear that no balise shows", "a trip is acknowledged"],
)
def test_a_safe_outcome_at_the_edge_passes(bench, tmp_path, changes):
    assert bench.run(scenario_file(tmp_path, **changes)).faults == ()


@pytest.mark.parametrize("pins", [False, True])
def test_a_recording_is_held_against_the_rule(tmp_path, pins):
    path = scenario_file(tmp_path, **RECORDED)
    late = firmware_with(
        tmp_path,
        ("protection.py", "curves.level(at_cm, doubt_cm", "curves.level(at_cm - 200, doubt_cm"),
    )
    with Bench(pins=pins) as sound, Bench(pins=pins, firmware=late) as planted:
        assert sound.check(path).findings[-1].seen == "2 checked"
        assert "emergency brake late" in planted.run(path).faults[0]


def test_a_train_that_is_longer_than_entered_gets_a_note(bench, tmp_path):
    notes = bench.run(scenario_file(tmp_path, length_m=100)).notes
    assert notes == ("The simulated train is 185 m long, but 100 m was entered.",)


def test_a_fault_ends_safely_on_the_emulated_pico(pico_image, tmp_path):
    fault = {"kind": "stalled_cycle", "at_s": 0.5, "duration_s": 0.3}
    driver = {"kind": "ignoring", "start_kmh": 5, "speed_kmh": 5}
    path = scenario_file(tmp_path, fault=[fault], driver=driver, longest_s=1, expect={"standing": False})
    with Bench(image=pico_image) as emulated:
        assert "rp2" in emulated.check(path).setup.runtime
