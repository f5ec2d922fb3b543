"""The adapter's PIO and DMA, on two emulated Picos. A second of a run takes about two to emulate."""

import math
from itertools import pairwise
from pathlib import Path

import pytest

from zbms_depot.errors import UnitError
from zbms_hil.adapter.emulated import EmulatedPair
from zbms_hil.adapter.install import install_adapter
from zbms_hil.adapter.rig import AdapterRig
from zbms_hil.adapter.wiring import try_wires
from zbms_hil.judge.outcome import KINDS
from zbms_hil.open_loop.at_pins import replay, setup_at_pins
from zbms_hil.open_loop.demo import scenarios
from zbms_hil.rigs.emulator import START_S, Emulator
from zbms_hil.rigs.pico import PicoRig
from zbms_hil.rigs.sensor import WheelSensor
from zbms_hil.scenario.bench import run_journey
from zbms_hil.scenario.read import read_scenario

SCHIERS = {run.title: run for run in scenarios() if run.title.startswith("Schiers")}


@pytest.fixture(scope="module")
def pair(pico_image):
    return EmulatedPair(pico_image)


@pytest.fixture
def adapter(pair):
    with AdapterRig(pair) as rig:
        yield rig


@pytest.fixture(scope="module")
def direct(pico_image):
    with PicoRig(pico_image) as rig:
        yield rig


def assert_within_a_metre(events, direct_events):
    found, wanted = (
        [(event.kind, event.at.position_m) for event in each if event.kind in KINDS]
        for each in (events, direct_events)
    )
    print(found, wanted)
    assert wanted
    assert found == [(kind, pytest.approx(position_m, abs=1)) for kind, position_m in wanted]


@pytest.mark.parametrize("title", SCHIERS)
def test_a_schiers_run_agrees_with_the_direct_rig(adapter, direct, title):
    run = SCHIERS[title]
    found, wanted = (replay(rig, run.journey, run.run).judgement for rig in (adapter, direct))
    assert found.passed
    assert_within_a_metre(found.events, wanted.events)


def test_a_journey_agrees_with_the_direct_rig(adapter, direct):
    scenario, results = read_scenario(Path(__file__).with_name("two-signals.toml")), []
    for rig in adapter, direct:
        rig.idle = rig.step
        setup = setup_at_pins(rig)
        with rig.running():
            results.append(run_journey(rig, setup, scenario))
    assert results[0].verdict == "pass", results[0].faults
    assert_within_a_metre(*(result.drive.events for result in results))


def test_the_wires_are_right(adapter):
    assert try_wires(adapter) == []


def test_it_makes_7500_pulses_a_second_on_both_sensors(pair, adapter):
    """In opposite directions, and with a full route line."""
    sensors = WheelSensor(1 / math.pi, 100), WheelSensor(1 / math.pi, 100)
    adapter.powered = False
    with adapter.running():
        watched = [pair.adapter.watch(pin) for pin in (2, 13)]
        for _ in range(60):
            adapter.route_line += bytes(230)
            adapter.step(sensors[0].roll(1.5), sensors[1].roll(-1.5))
    for changes in watched:
        rises_s = [time_s for time_s, level in changes if level][:7501]
        assert rises_s[-1] - rises_s[0] == pytest.approx(1, abs=1e-5)
        assert [b - a for a, b in pairwise(rises_s)] == [pytest.approx(1 / 7500, abs=5e-6)] * 7500


def test_an_output_is_timed_to_a_tenth_of_a_millisecond(pair, adapter):
    """The unit is held in reset, and the test raises its warning pin at a known time after a wheel edge."""
    adapter.powered = False
    with adapter.running():
        adapter.wait(0.2)
        a = pair.adapter.watch(2)
        step_s = adapter.time_s
        adapter.step([(10, 1), (20, 0)])
        adapter.wait(0.2)
        pair.adapter.outputs.add(a[0][0] - 10e-6 + 0.31234, 1)
        adapter.wait(0.4)
        pair.adapter.outputs.add(pair.adapter.time_s, 0)
    assert adapter.changes[-1][0] == pytest.approx(step_s + 0.31234, abs=1e-4)


def test_a_route_message_starts_with_its_step(pair, adapter, monkeypatch):
    sent_s = []
    monkeypatch.setattr(pair.adapter._chip.uart[1], "on_byte", lambda _: sent_s.append(pair.adapter.time_s))
    adapter.powered = False
    with adapter.running():
        adapter.wait(0.2)
        a = pair.adapter.watch(2)
        for _ in range(5):
            adapter.route_line += b"x"
            adapter.step([(10, 1), (20, 0)])
        adapter.wait(0.2)
    after_s = [byte_s - rise_s for byte_s, (rise_s, _) in zip(sent_s, a[::2], strict=True)]
    assert after_s == [pytest.approx(after_s[0], abs=3e-6)] * 5
    assert abs(after_s[0]) < 1e-4  # the byte itself takes 87 µs


def test_it_can_be_flashed_again_and_a_unit_cannot_be_by_mistake(pico_image):
    board = Emulator(pico_image)
    assert install_adapter(board.console()) == install_adapter(board.console())
    board.advance(START_S)
    console = board.console()
    console.enter()
    console.run("open('journal-a', 'w').close()")
    with pytest.raises(UnitError, match="this board is a unit"):
        install_adapter(console)
