"""What the referee makes of wheels, bounds and the price. A hook plays the faults that no file can state."""

import pytest

from support.scenarios import journey_file
from zbms.contract import wires
from zbms_hil.railway.gentle_spin import GentleSpin
from zbms_hil.railway.run import travel
from zbms_hil.rigs.virtual_pins import VirtualRig
from zbms_hil.scenario.read import read_scenario

STOP = {"stop_before": "A"}
HEEDLESS = {"driver": "ignoring", "speed_kmh": 30}


@pytest.fixture(scope="module")
def rig():
    with VirtualRig() as shared:
        yield shared


@pytest.fixture
def run(rig, tmp_path):
    def travelled(*steps, hook=None, **changes):
        scenario = read_scenario(journey_file(tmp_path, *steps, **changes))
        return travel(rig, scenario.plan, scenario.itinerary, hook)

    return travelled


def test_a_true_wheel_is_within_the_bounds_and_costs_little(run):
    log = run(HEEDLESS, STOP).log
    (early_m,) = log.early_m
    assert (log.outside_bounds, log.early_releases) == ([], [])
    assert 0 <= early_m < 3


def test_wear_beyond_the_projected_errors_is_outside_the_bounds_and_has_its_price(run):
    log = run(HEEDLESS, STOP, axle=[{"wear_percent": 10}], railway={"balises_m": [1120]}).log
    (outside,) = log.outside_bounds
    assert outside.kind == "front behind its bound"
    run_m = log.legs[0][-1].position_m - 1120
    assert float(outside.seen.split()[5]) == pytest.approx(run_m / 9, abs=2)
    assert log.early_m[0] > 25


def test_a_train_ahead_of_the_unit_or_faster_is_outside_the_bounds(run):
    def shrink_the_travel(train, _):
        train.gear.wheelsets[0].rolling = 0.9
        return train.position_m > 1200

    kinds = {each.kind for each in run(STOP, hook=shrink_the_travel).log.outside_bounds}
    assert kinds == {"speed above its bound", "front ahead of its bound"}


def test_an_emergency_brake_that_lets_go_in_motion_is_seen(run):
    def flicker(train, _):
        train.outputs |= wires.EMERGENCY_BRAKE * (train.cycles == 800)
        return train.cycles > 810

    (release,) = run(STOP, hook=flicker).log.early_releases
    assert release.kind == "emergency brake released in motion"


def test_a_train_does_not_obey_a_welded_relay(run):
    assert run(HEEDLESS, STOP, hook=lambda train, _: setattr(train.rig, "welded", True)).ending == "overran"


def test_a_unit_that_fails_is_named(run):
    travelled = run(STOP, hook=lambda train, _: train.rig.switch(wires.SENSOR_OK, train.time_s < 10))
    assert travelled.unit_failure.seen.startswith("the unit failed: ")
    assert travelled.ending == "cannot get on"


def test_a_brake_for_the_only_wheel_that_locks_at_once_is_demanded(run):
    axle = {"brake_adhesion": 0.5, "slide_percent": 0, "inertia_percent": 2}
    leaves = {"poor_rail": [{"from_m": 1340, "to_m": 1400, "adhesion": 0.02}]}
    log = run(STOP, axle=[axle], railway=leaves, hook=lambda train, log: len(log.events) > 2).log
    assert [each.kind for each in log.demanded] == [
        "no sensor's wheel had rolled for part of the way since the last balise group"
    ]
    assert not log.needless


def test_a_gentle_slide_is_listed_apart_and_excuses_no_more_than_its_depth(run):
    axle = {"brake_adhesion": 0.14, "slide_percent": 0, "inertia_percent": 50}
    leaves = {"poor_rail": [{"from_m": 1300, "to_m": 1500, "adhesion": 0.06}]}
    log = run(STOP, axle=[axle], railway=leaves).log
    assert "speed above its bound" in {each.kind for each in log.unseen_slip}
    assert "speed above its bound" not in {each.kind for each in log.outside_bounds}

    def shrink_the_travel(train, _):
        train.gear.wheelsets[0].rolling *= 0.999 if train.gear.hidden_ms else 1

    log = run(STOP, axle=[axle], railway=leaves, hook=shrink_the_travel).log
    assert "speed above its bound" in {each.kind for each in log.outside_bounds}


@pytest.mark.parametrize(("rise_ms2", "is_excused"), [(0.8, True), (6, False)])
def test_only_a_spin_that_could_be_the_train_excuses_a_brake(run, rise_ms2, is_excused):
    watchers, seen = [], []

    def spin(train, log):
        if train.time_s < 20:
            return False
        watchers[:] = watchers or [GentleSpin(train, log.told)]
        slip_ms = rise_ms2 * (train.time_s - 20)
        wheelset, true_ms = train.gear.wheelsets[0], train.gear.wheelsets[0].speed_ms
        wheelset.speed_ms = train.physics.speed_ms + slip_ms
        seen.append(watchers[0].passes_for_overspeed())
        wheelset.speed_ms = true_ms
        return slip_ms > 2.5

    run({"driver": "ignoring", "speed_kmh": 20}, STOP, hook=spin)
    assert (seen[0], seen[-1]) == (False, is_excused)


def test_a_train_that_trips_again_and_again_cannot_get_on(run):
    travelled = run({"stop_m": 1480}, start_m=1260, signal={"aspect": "clear", "loop_m": 200})
    assert travelled.ending == "cannot get on"
    assert travelled.drawn["acknowledge"] > 2
