"""Modes, release, trips and roll-away, at the pins."""

from pathlib import Path

import pytest

from support.journeys import make_line, make_projection
from support.rigs import Drive, in_service
from zbms.contract import modes
from zbms.contract.wires import (
    ACKNOWLEDGE,
    BACKWARD,
    EMERGENCY_BRAKE,
    FORWARD,
    MAINTENANCE_SWITCH,
    RELEASE,
    SAFE,
    SHUNTING_SWITCH,
    SYSTEM_BRAKE,
    WARNING,
)
from zbms_depot.errors import UnitError
from zbms_depot.wayside.route import Authority

FULL = ("full supervision", "")
REDUCED = ("reduced supervision", "")
LEVEL = make_line((0, 0, 90), end_m=3000)


def state(rig):
    status = rig.unit.status()
    return status.mode, status.reason


def test_the_manual_has_the_same_transitions_as_the_code():
    text = (Path(__file__).parents[3] / "docs" / "modes.md").read_text("utf-8")
    table = text.split("| Event | From | To |\n|---|---|---|\n")[1].split("\n\n")[0]
    written = [[cell.strip() for cell in row.split("|")[2:4]] for row in table.splitlines()]
    assert written == [
        [", ".join(modes.NAMES[mode] for mode in sources), modes.NAMES[target]]
        for sources, target in modes.TRANSITIONS
    ]


@pytest.mark.covers("MODE-1")
def test_it_brakes_until_it_has_a_projection_for_service_and_train_data(rig):
    rig.wait(2)
    assert state(rig) == ("start-up", "no projection")
    rig.configure(make_projection())
    assert state(rig) == ("start-up", "projection has no [service] table")
    with pytest.raises(UnitError, match="needs a projection that is fit for service"):
        rig.take_over("100", 185)
    rig.configure(in_service().projection)
    assert state(rig) == ("start-up", "no train data")
    assert rig.changes == [(0, SAFE)]
    rig.take_over("100", 185)
    assert (state(rig), rig.outputs) == (REDUCED, 0)


@pytest.mark.parametrize(
    ("category", "length_m", "cause"),
    [("90", 100, "not in the projection"), ("100", 200.01, "out of range"), ("100", 0.99, "out of range")],
)
def test_wrong_train_data_changes_nothing(drive, category, length_m, cause):
    with pytest.raises(UnitError, match=cause):
        drive.rig.unit.enter_train(category, length_m)
    assert drive.state() == FULL


def test_train_data_is_taken_only_at_standstill_and_drops_the_route(drive):
    drive.reach(5)
    with pytest.raises(UnitError, match="only at standstill"):
        drive.rig.unit.enter_train("100", 100)
    drive.stop()
    drive.rig.unit.enter_train("100", 100)
    assert drive.state() == REDUCED


@pytest.mark.parametrize(("switch", "ceiling_kmh"), [(0, 40), (SHUNTING_SWITCH, 30)])
@pytest.mark.covers("MODE-3")
def test_without_a_route_there_is_a_ceiling(rig, switch, ceiling_kmh):
    drive = Drive(rig, in_service(), route=False)
    rig.switch(switch)
    rig.wait(0.2)
    assert rig.unit.status().permitted_kmh == pytest.approx(ceiling_kmh, abs=0.1)
    for output, margin_kmh in ((WARNING, 4), (SYSTEM_BRAKE, 5.5), (EMERGENCY_BRAKE, 7.5)):
        while not drive.step(0.5) & output:
            assert drive.speed_kmh <= ceiling_kmh + margin_kmh
        assert drive.speed_kmh > ceiling_kmh + margin_kmh - 1
    assert drive.state()[1] == "above the limit"


def test_shunting_starts_only_at_standstill_and_ends_with_the_brake(drive):
    drive.reach(10)
    drive.rig.switch(SHUNTING_SWITCH)
    assert drive.state() == FULL
    drive.stop()
    assert drive.state() == ("shunting", "")
    drive.send()
    drive.rig.wait(1)
    assert drive.state() == ("shunting", "")
    drive.rig.switch(SHUNTING_SWITCH, False)
    assert (drive.rig.wait(0.16), drive.state()) == (SAFE, ("start-up", "no train data"))


@pytest.mark.covers("MODE-5")
def test_the_emergency_brake_needs_standstill_and_a_fresh_press(drive):
    rig = drive.rig
    drive.reach(60)
    drive.until()
    drive.reach(2, 1.2)
    rig.press(ACKNOWLEDGE)
    rig.switch(ACKNOWLEDGE)  # held down from before the standstill
    drive.stop()
    assert rig.wait(3) == SAFE
    rig.switch(ACKNOWLEDGE, False)
    rig.wait(0.2)
    rig.press(ACKNOWLEDGE)
    assert (rig.outputs, drive.state()) == (0, FULL)


@pytest.mark.covers("MODE-6")
def test_passing_the_stop_point_trips_and_nothing_is_left_over(rig):
    drive = Drive(rig, in_service(LEVEL), route=False)
    drive.send(Authority(100, 300, "approach", 15))
    drive.reach(15)
    drive.until(within_s=30)
    assert drive.position_m == pytest.approx(100, abs=0.3)
    drive.send()
    rig.press(ACKNOWLEDGE)
    assert drive.state() == ("tripped", "stop point passed")
    drive.stop()
    rig.press(ACKNOWLEDGE)
    assert (rig.outputs, drive.state()) == (0, REDUCED)
    drive.send()
    drive.reach(80)
    assert (rig.changes[-1][0] < rig.time_s - 20, rig.outputs, drive.state()) == (True, 0, FULL)


def test_an_approach_speed_lets_the_train_reach_the_signal_and_leave_once_it_clears(rig):
    drive = Drive(rig, in_service(LEVEL), route=False)
    released_s = rig.time_s
    drive.send(Authority(100, 200, "approach", 15))
    drive.reach(15)
    drive.run_to(99)
    assert rig.unit.status().released
    drive.run_to(99.2)
    drive.send(Authority(1000))
    drive.run_to(200)
    assert rig.changes[-1][0] < released_s
    assert not rig.unit.status().released


@pytest.mark.parametrize("way", ["approach", "manual"])
@pytest.mark.covers("MODE-7")
def test_no_release_lets_the_train_pass_the_danger_point(rig, way):
    """From 30 km/h this train needs 52.1 m, and the overlap has 20."""
    drive = Drive(rig, in_service(LEVEL), route=False)
    drive.send(Authority(300, 320, way, 30))
    rig.wait(0.3)
    rig.press(RELEASE)
    drive.reach(30)
    drive.until()
    assert 320 - 52.1 - 3 < drive.position_m <= 320 - 52.1


@pytest.mark.parametrize(
    ("pressed", "speed_kmh", "brakes_at_m"), [(1, 20, 300), (0, 20, 273.1), (1, 30, 247.9)]
)
def test_manual_release_needs_the_button_and_its_speed(rig, pressed, speed_kmh, brakes_at_m):
    drive = Drive(rig, in_service(LEVEL), route=False)
    drive.send(Authority(300, 500, "manual", 20))
    rig.wait(0.3)
    rig.press(RELEASE * pressed)
    drive.reach(speed_kmh)
    drive.until()
    assert brakes_at_m - 3 < drive.position_m < brakes_at_m + 0.4 * pressed


@pytest.mark.parametrize(("next_stop_m", "holds"), [(300, True), (600, False)])
def test_a_manual_release_holds_for_one_stop_point(drive, next_stop_m, holds):
    drive.send(Authority(300, 500, "manual", 20))
    drive.rig.wait(0.3)
    drive.rig.press(RELEASE)
    drive.send(Authority(next_stop_m, 800, "manual", 20))
    drive.rig.wait(0.3)
    assert drive.rig.unit.status().released == holds


def test_the_button_releases_nothing_that_the_route_does_not_offer(drive):
    drive.rig.press(RELEASE)
    assert not drive.rig.unit.status().released


@pytest.mark.parametrize(
    ("route", "direction", "speed_kmh", "expected"),
    [
        (True, FORWARD, -2, ("tripped", "reverse movement")),
        (True, BACKWARD, -2, ("tripped", "reverse movement")),
        (True, 0, 2, ("full supervision", "roll-away")),
        (True, FORWARD | BACKWARD, 2, ("full supervision", "roll-away")),
        (False, FORWARD, -2, ("reduced supervision", "roll-away")),
        (False, BACKWARD, 2, ("reduced supervision", "roll-away")),
        (False, 0, -2, ("reduced supervision", "roll-away")),
    ],
)
@pytest.mark.covers("MODE-8")
def test_movement_that_the_driver_has_not_chosen_is_braked_at_2_m(rig, route, direction, speed_kmh, expected):
    drive = Drive(rig, in_service(start_m=500), route)
    rig.switch(FORWARD, False)
    rig.switch(direction)
    rig.wait(0.1)
    drive.reach(speed_kmh, 0.5)
    drive.until(within_s=10)
    assert 1.7 < abs(drive.position_m - 500) <= 2
    assert drive.state() == expected
    drive.stop()
    rig.press(ACKNOWLEDGE)
    assert rig.wait(1) == 0


def test_without_a_route_the_train_may_run_backward_and_takes_a_route_that_way(rig):
    drive = Drive(rig, in_service(LEVEL), route=False)
    rig.switch(FORWARD, False)
    rig.switch(BACKWARD)
    rig.wait(0.2)
    drive.send(Authority(300))
    drive.reach(-30)
    drive.until()
    assert 247.9 - 3 < -drive.position_m <= 247.9


def test_a_shunter_may_reverse_without_waiting_for_standstill(rig):
    drive = Drive(rig, in_service(), route=False)
    rig.switch(SHUNTING_SWITCH)
    rig.wait(0.1)
    drive.reach(10)
    drive.reach(0)
    rig.switch(FORWARD, False)
    rig.switch(BACKWARD)
    drive.reach(-10)
    assert (rig.wait(2), state(rig)) == (0, ("shunting", ""))


def test_maintenance_needs_standstill_and_keeps_the_brake_on(drive):
    rig = drive.rig
    drive.reach(10)
    rig.switch(MAINTENANCE_SWITCH)
    with pytest.raises(UnitError, match="not in maintenance"):
        rig.unit.read_projection()
    assert (rig.outputs, drive.state()) == (0, FULL)
    drive.stop()
    assert (rig.outputs, drive.state()) == (SAFE, ("maintenance", "maintenance"))
    rig.switch(MAINTENANCE_SWITCH, False)
    assert (rig.wait(1), drive.state()) == (SAFE, ("start-up", "no train data"))


def test_the_status_names_the_target_that_governs(rig):
    drive = Drive(rig, in_service(make_line((0, 0, 80), (500, 0, 70), (600, 0, 30), end_m=2000)))
    status = rig.unit.status()
    assert (status.permitted_kmh, status.target_kmh, round(status.target_distance_m)) == (80, 30, 600)
    drive.reach(30)
    drive.run_to(700)
    status = rig.unit.status()
    assert (status.permitted_kmh, status.target_kmh) == (30, 0)
    assert status.position_m + status.target_distance_m == pytest.approx(2000)
    assert 30 <= status.speed_kmh < 30.6
