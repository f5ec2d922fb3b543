"""Runs through the virtual adapter, whose clock passes while the laptop reads."""

from dataclasses import replace

import pytest

from support.adapter import PROJECTION, depot, short_replay
from support.planted import firmware_with
from zbms_depot.errors import UnitError
from zbms_depot.journey import make_journey
from zbms_depot.maintenance.depot_key import create_key, read_key
from zbms_depot.model import Line, Section
from zbms_depot.wayside.route import RoutePlanner
from zbms_hil.adapter.cable import AdapterError
from zbms_hil.adapter.rig import AdapterRig
from zbms_hil.adapter.virtual import VirtualAdapter
from zbms_hil.adapter.wires import RESET
from zbms_hil.rigs.run_up import commission
from zbms_hil.rigs.virtual_pins import VirtualRig
from zbms_hil.scenario.bench import Bench, NeedsPins
from zbms_hil.scenario.read import read_scenario

OWN = replace(PROJECTION, vehicle=replace(PROJECTION.vehicle, name="The unit's own"))


@pytest.fixture
def adapter():
    with VirtualAdapter() as adapter:
        yield adapter


@pytest.fixture(scope="module")
def direct():
    with VirtualRig() as rig:
        return short_replay(rig)


def places(judgement):
    return [(event.kind, pytest.approx(event.at.position_m, abs=1e-6)) for event in judgement.events]


def at_step(rig, number, act):
    step = rig.step

    def disturbed(*edges):
        if rig.steps == number:
            rig.step = step
            act()
        return step(*edges)

    rig.step = disturbed


def test_a_replay_finds_what_the_direct_rig_finds(adapter, direct):
    with AdapterRig(adapter) as rig:
        judgement = short_replay(rig)
    assert (judgement.passed, len(judgement.checks)) == (True, 3)
    assert places(judgement) == places(direct)


def test_a_second_sensor_and_the_read_back_work_in_packed_steps(adapter, monkeypatch):
    monkeypatch.setattr("zbms_hil.adapter.stream._PLAIN_BYTES", 0)
    service = replace(
        PROJECTION.service, second_wheel_diameter_m=0.9, second_pulses_per_turn=100, relay_readback=True
    )
    with AdapterRig(adapter) as rig:
        judgement = short_replay(rig, replace(PROJECTION, service=service))
    assert (judgement.passed, len(judgement.checks)) == (True, 3)


def late_by(cycles, folder):
    late = f"self._late = getattr(self, '_late', [wires.SAFE] * {cycles}) + [outputs]"
    planted = "unit.py", "board.set_outputs(outputs)", f"{late}; board.set_outputs(self._late.pop(0))"
    return VirtualAdapter(firmware=firmware_with(folder, planted))


@pytest.mark.covers("BENCH-2")
def test_a_unit_whose_outputs_lag_by_100_ms_fails(tmp_path, examples):
    with late_by(5, tmp_path) as adapter, Bench(adapter=adapter) as bench:
        [fault] = bench.run(examples / "scenarios" / "faults" / "channel-a-lost.toml").faults
    assert "Emergency brake within 0.04 s" in fault


@pytest.mark.covers("BENCH-2")
def test_a_unit_that_brakes_100_ms_behind_the_curve_fails(tmp_path, direct):
    """A sound unit is early by what its odometry leaves in doubt. This one is 100 ms behind the rule."""
    [sound] = [check for check in direct.checks if check.kind == "emergency_brake"]
    cycles = round((sound.due.time_s - sound.commanded.time_s + 0.1) / 0.02)
    with late_by(cycles, tmp_path) as adapter, AdapterRig(adapter) as rig:
        [check] = [check for check in short_replay(rig).checks if check.kind == "emergency_brake"]
    assert check.result == "late"
    assert check.commanded.time_s - check.due.time_s == pytest.approx(0.1, abs=0.011)


@pytest.mark.parametrize(("stall_s", "runs_dry"), [(0.5, False), (2, True)])
def test_a_laptop_that_stalls_gets_the_same_points_or_an_error(adapter, direct, stall_s, runs_dry):
    with AdapterRig(adapter) as rig:
        at_step(rig, 800, lambda: [adapter.turn(True) for _ in range(round(stall_s / 0.02))])
        if runs_dry:
            with pytest.raises(AdapterError, match="ran dry"):
                short_replay(rig)
        else:
            assert places(short_replay(rig)) == places(direct)


def test_a_damaged_step_is_an_error_and_the_next_run_is_sound(adapter):
    with AdapterRig(adapter) as rig:
        at_step(rig, 300, lambda: adapter.write(b"\xa5\x03\x02\x00noise!"))
        with pytest.raises(AdapterError, match="damaged"):
            short_replay(rig)
        assert short_replay(rig).passed


def test_pulses_that_were_not_made_are_an_error(adapter):
    with AdapterRig(adapter) as rig:
        at_step(rig, 600, lambda: setattr(adapter, "_pulses", adapter._pulses - 2))
        with pytest.raises(AdapterError, match="not made the pulses"):
            short_replay(rig)


def test_an_adapter_that_waits_in_the_middle_of_a_message_is_won_back(adapter):
    adapter.write(b"\xa5\x03\x00\x10half")
    with AdapterRig(adapter) as rig:
        assert rig.method.startswith("A virtual adapter on ")


def test_the_closed_loop_counts_its_delay_against_the_unit(adapter, examples):
    scenario = examples / "scenarios" / "faults" / "channel-a-lost.toml"
    with Bench(adapter=adapter) as bench, Bench(pins=True) as wired:
        late, prompt = bench.check(scenario), wired.check(scenario)
    assert "0.1 s late" in late.setup.method
    brake = late.drive.events[0].at
    assert brake == prompt.drive.events[0].at
    assert prompt.drive.left_m - late.drive.left_m == pytest.approx(brake.speed_kmh / 3.6 * 0.1, abs=0.05)


def test_a_journey_passes(adapter, examples):
    with Bench(adapter=adapter) as bench:
        result = bench.check(examples / "scenarios" / "journeys" / "off-against-red.toml")
    assert result.drive.events[-1].kind == "emergency_brake"


@pytest.mark.parametrize("kind", sorted(AdapterRig.cannot_make))
def test_a_fault_that_it_cannot_make_is_skipped_by_name(kind, examples):
    with pytest.raises(NeedsPins, match=f"cannot make the fault {kind}"):
        Bench(adapter="unopened").run(examples / "scenarios" / "faults" / f"{kind.replace('_', '-')}.toml")


def test_a_laptop_that_vanishes_leaves_the_unit_as_it_was(adapter, examples):
    checksum = depot(adapter).write_projection(OWN)
    stored = (adapter.unit.flash / "projection").read_bytes()
    journey = read_scenario(examples / "scenarios" / "schiers-100.toml").plan.journey
    with AdapterRig(adapter) as rig, rig.running():
        commission(rig, journey)
        assert rig.unit.status().projection_checksum != checksum
        assert (adapter.unit.flash / "projection").read_bytes() == stored
        assert depot(adapter).status().projection_checksum == checksum  # the laptop has sent nothing more
    assert depot(adapter).read_projection(previous=True) is None


@pytest.mark.parametrize("sent", [b"\xa5\x03", b"\xa5\x03\x00\x10half"])
def test_a_laptop_that_dies_within_a_message_leaves_the_unit_as_it_was(adapter, examples, sent):
    journey = read_scenario(examples / "scenarios" / "schiers-100.toml").plan.journey
    with AdapterRig(adapter) as rig, rig.running():
        commission(rig, journey)
        adapter.write(sent)
        for _ in range(100):
            adapter.turn(True)
        assert adapter.unit.unit.status().projection_checksum is None


def test_a_run_owes_nothing_to_where_the_one_before_left_the_wheel(adapter):
    """One edge that the unit's counter kept over its restart was enough to move a brake by a cycle."""
    journey = make_journey(PROJECTION, "100", 185, Line((Section(0, -15, 90),), 200))
    found = []
    for levels in [1], [1, 3, 2]:
        with AdapterRig(adapter) as rig, rig.running():
            rig.step([(1000 * number, each) for number, each in enumerate(levels, 1)])
            rig.wait(0.2)
        with AdapterRig(adapter) as rig:
            adapter.unit.shows_bounds = True
            with rig.running():
                sensors = commission(rig, journey)
                rig.route_line += rig.route_frame(RoutePlanner(journey).part(0).payload)
                rig.wait(1)
                for cycle in range(100):
                    rig.step(*sensors.roll(0.0002 * cycle))
                found.append(adapter.unit.bounds)
    assert found[0] == found[1]
    assert found[0].most_m > 0.5


def test_a_unit_that_does_not_restart_is_lent_nothing(adapter):
    adapter.harness.open(RESET)
    depot(adapter)  # two seconds
    with AdapterRig(adapter) as rig, pytest.raises(UnitError, match="has not restarted"):
        short_replay(rig)


def test_it_runs_on_cpython_where_micropython_has_no_wheel(monkeypatch, direct):
    monkeypatch.setattr("zbms_hil.adapter.stream._PLAIN_BYTES", 0)
    monkeypatch.setattr("zbms_hil.rigs.interpreter.has_micropython", lambda: False)
    with VirtualAdapter() as adapter, AdapterRig(adapter) as rig:
        assert "on cpython" in rig.method
        assert places(short_replay(rig)) == places(direct)


def test_a_unit_with_a_depot_key_needs_it(adapter, tmp_path):
    create_key(tmp_path / "key")
    depot(adapter).set_key(read_key(tmp_path / "key"))
    with AdapterRig(adapter) as rig, pytest.raises(UnitError, match="has a depot key"):
        short_replay(rig)
    with AdapterRig(adapter, tmp_path / "key") as rig:
        assert short_replay(rig).passed
