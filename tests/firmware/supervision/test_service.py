"""Ordinary sequences of events in service, at the pins: simulated, and on the emulated Pico if there is one.

The train moves as it is told, so each test asks whether the brake came early enough for the category.
"""

import struct
from dataclasses import replace

import pytest

from support.journeys import make_line
from support.rigs import Drive, in_service
from zbms.contract import frames, messages, route
from zbms.contract.wires import (
    ACKNOWLEDGE,
    BACKWARD,
    EMERGENCY_BRAKE,
    FORWARD,
    MAINTENANCE_SWITCH,
    RELEASE,
    SAFE,
    SENSOR_OK,
    SHUNTING_SWITCH,
)
from zbms_depot.client.crc import crc32
from zbms_depot.client.journal import read_journal
from zbms_depot.wayside.route import Authority, RoutePlanner

LEVEL = make_line((0, 0, 90), end_m=2500)
ETCS_ERRORS = {"speed_error_kmh": 2, "position_error_m": 5, "position_error_percent": 5}


@pytest.fixture(params=[{}, ETCS_ERRORS], ids=["no errors", "ETCS's errors"])
def journey(request):
    return in_service(LEVEL, start_m=300, **request.param)


@pytest.fixture
def drive(any_rig, journey):
    return Drive(any_rig, journey)


def stop_message(drive, stop_m, behind_m=100, fix=False):
    """As a balise or a loop sends it, knowing nothing of the train."""
    front_cm, stop_cm = round(100 * drive.position_m), 100 * stop_m
    header = struct.pack(route.HEADER, fix, 0, 0, front_cm, stop_cm, stop_cm, 0)
    return header + struct.pack(route.SECTION, front_cm - 100 * behind_m, 0, 9000)


def send(drive, payload):
    drive.rig.route_line += drive.rig.route_frame(payload)


def brakes_for(drive, stop_m, speed_kmh=30):
    """Whether the emergency brake comes no later than the modelled stop needs."""
    while not drive.step(0.9 * (drive.speed_kmh < speed_kmh)) & EMERGENCY_BRAKE:
        assert drive.position_m < stop_m, "it passed the stop point"
    speed_ms = drive.speed_kmh / 3.6
    return drive.position_m + 2 * speed_ms + speed_ms**2 / (2 * 0.98) <= stop_m


def events(rig):
    rig.switch(MAINTENANCE_SWITCH)
    return [(each.event, each.detail or each.reason) for each in read_journal(rig.unit).entries]


def power_cycle(rig):
    rig.powered = False
    rig.wait(0.1)
    rig.powered = True
    rig.wait(3)


@pytest.mark.covers("AUTH-6")
def test_a_stop_message_after_a_wheel_slip_stops_the_train(drive):
    drive.reach(40)
    drive.wheel_share = 1.1
    drive.rig.wait(3)
    drive.wheel_share = 1
    drive.rig.wait(2)
    drive.send(Authority(560), fixed_m=300)
    assert brakes_for(drive, 560, 40)
    assert drive.position_m > 430


@pytest.mark.covers("AUTH-6")
@pytest.mark.parametrize("first", ["message", "message after train data", "message after power-up"])
def test_a_stop_message_that_describes_little_track_stops_the_train(any_rig, journey, first):
    drive = Drive(any_rig, journey, route=first != "message after power-up")
    if first == "message after train data":
        any_rig.unit.enter_train("100", 185)
    send(drive, stop_message(drive, 480, fix=first != "message"))
    any_rig.wait(0.5)
    assert brakes_for(drive, 480)
    assert drive.position_m > 400


@pytest.mark.covers("AUTH-1", "AUTH-9")
def test_a_reader_that_restarts_with_a_stop_message_stops_the_train(drive):
    rig = drive.rig
    for _ in range(3):
        drive.send(fixed_m=300)
    rig.route_line += frames.encode(messages.ROUTE, 1, stop_message(drive, 420, fix=True), crc32)
    assert brakes_for(drive, 420)
    drive.stop()
    rig.route_line += frames.encode(messages.ROUTE, 2, stop_message(drive, 2000), crc32)
    rig.wait(0.5)
    status = rig.unit.status()
    assert (status.refusals, status.last_refusal) == (1, "first after a restart of the reader")
    assert status.stop_distance_m > 1500
    assert ("route refused", "no. 1: first after a restart of the reader") in events(rig)


@pytest.mark.covers("AUTH-2")
def test_after_a_trip_the_last_message_gives_back_neither_authority_nor_position(drive):
    rig, last = drive.rig, drive.frame()
    rig.route_line += last
    drive.reach(20)
    drive.stop()
    drive.reach(-3, 0.5)
    drive.until()
    drive.stop()
    rig.press(ACKNOWLEDGE)
    before_m = rig.unit.status().position_m
    rig.route_line += last
    rig.wait(0.5)
    status = rig.unit.status()
    assert (status.mode, status.target_kmh, status.last_refusal) == ("reduced supervision", None, "repeated")
    assert status.position_m == before_m > drive.position_m - 1 > 320


def switch_on_and_off(switch):
    def act(rig):
        rig.press(switch)
        rig.take_over("100", 185)

    return act


def change_ends_twice(rig):
    for heading in (BACKWARD, FORWARD):
        rig.inputs = SENSOR_OK | heading
        rig.wait(0.2)
        rig.unit.enter_train("100", 185)
        rig.wait(0.2)


def restart(rig):
    power_cycle(rig)
    rig.take_over("100", 185)


ACTS = {
    "train data": lambda rig: rig.unit.enter_train("100", 185),
    "shunting": switch_on_and_off(SHUNTING_SWITCH),
    "maintenance": switch_on_and_off(MAINTENANCE_SWITCH),
    "changing ends twice": change_ends_twice,
    "a power cycle": restart,
}


@pytest.mark.covers("AUTH-4")
@pytest.mark.parametrize("act", ACTS)
def test_the_stop_point_holds_after(drive, act):
    drive.send(Authority(380))
    drive.rig.wait(1)
    ACTS[act](drive.rig)
    assert (drive.rig.outputs, drive.state()[0]) == (0, "reduced supervision")
    assert brakes_for(drive, 380)
    assert (drive.position_m > 320) == (act != "a power cycle")


@pytest.mark.covers("AUTH-3")
@pytest.mark.parametrize("placed", [False, True])
@pytest.mark.parametrize("switch", [0, SHUNTING_SWITCH])
def test_a_stop_message_without_a_fix_stops_the_train_in_the_modes_without_a_route(
    any_rig, journey, switch, placed
):
    drive = Drive(any_rig, journey, route=placed)
    any_rig.unit.enter_train("100", 185)
    any_rig.switch(switch)
    any_rig.wait(0.5)
    drive.reach(20)
    send(drive, stop_message(drive, 420))
    assert brakes_for(drive, 420, 20)
    assert (drive.position_m > 340) == placed


@pytest.mark.covers("AUTH-5")
@pytest.mark.parametrize("fixed_m", [None, 300])
@pytest.mark.parametrize("train_data", [False, True])
def test_a_message_for_the_other_direction_is_not_taken(drive, train_data, fixed_m):
    rig = drive.rig
    drive.send(Authority(380))
    rig.wait(0.5)
    if train_data:
        rig.unit.enter_train("100", 185)
    send(drive, RoutePlanner(replace(drive.journey, reverse=True, stop_m=0)).part(300, None, fixed_m).payload)
    assert (rig.wait(0.5), rig.unit.status().last_refusal) == (0, "for the other direction")
    assert brakes_for(drive, 380)


@pytest.mark.covers("AUTH-7")
@pytest.mark.parametrize("write_s", [0.045, 0.4])
def test_a_message_during_a_journal_write_takes_effect(drive, write_s):
    rig = drive.rig
    rig.wait(0.5)
    rig.flash_write_s, writes = write_s, rig.flash_writes
    rig.switch(SHUNTING_SWITCH)  # which the unit notes, and writes as it stands
    header = struct.pack(route.HEADER, 0, 0, 0, 0, 90_000, 90_000, 0)
    send(drive, header + b"".join(struct.pack(route.SECTION, 100 * at, at, 9000) for at in range(256)))
    while rig.route_line:
        drive.step()
    assert rig.flash_writes > writes
    assert rig.wait(2) == 0
    assert rig.unit.status().stop_distance_m == pytest.approx(600, abs=1)


@pytest.mark.covers("UNIT-7")
def test_a_fault_in_motion_is_in_the_journal_after_the_power_cycle_that_clears_it(drive):
    rig = drive.rig
    drive.reach(30)
    rig.switch(SENSOR_OK, False)
    assert rig.wait(0.5) == SAFE
    rig.powered = False
    drive.stop()
    rig.switch(SENSOR_OK)
    power_cycle(rig)
    assert ("fault", "wheel sensor not connected") in events(rig)


def test_the_target_speed_is_never_above_the_permitted_speed(any_rig):
    Drive(any_rig, in_service(make_line((0, 0, 35), (400, 0, 90), (900, 0, 60), end_m=2500), start_m=300))
    status = any_rig.unit.status()
    assert status.target_kmh == status.permitted_kmh == pytest.approx(35, abs=0.1)


@pytest.mark.covers("AUTH-8")
def test_an_override_takes_the_train_past_a_failed_signal_and_is_journalled(drive):
    rig = drive.rig
    drive.send(Authority(330))
    rig.switch(ACKNOWLEDGE | RELEASE)
    rig.wait(2.5)
    rig.switch(ACKNOWLEDGE | RELEASE, False)
    status, changes = rig.unit.status(), len(rig.changes)
    assert (status.overriding, status.permitted_kmh) == (True, 30)
    drive.reach(25)
    drive.run_to(360)
    drive.stop()
    rig.unit.enter_train("100", 185)
    drive.reach(10)
    drive.stop()
    assert len(rig.changes) == changes
    assert [each for each in events(rig) if each[0] == "override"] == [
        ("override", "begun"),
        ("override", "ended"),
    ]


@pytest.mark.covers("AUTH-9")
def test_every_refusal_is_counted_but_the_journal_takes_one_of_each_cause_in_ten_minutes(rig, journey):
    drive = Drive(rig, journey)
    frame = drive.frame(fixed_m=300)
    for _ in range(8):
        rig.route_line += frame + b"noise, but long enough"
        rig.wait(100)
    assert rig.unit.status().refusals == 7 + 7
    noted = [detail for event, detail in events(rig) if event == "route refused"]
    assert [detail.split(": ")[1] for detail in noted] == ["damaged", "repeated"] * 2
    assert noted[-1] == "no. 14: repeated"


def test_a_cab_display_that_asks_for_the_plain_status_gets_no_more(rig):
    assert len(rig.unit.link.ask(messages.STATUS)) == 29
