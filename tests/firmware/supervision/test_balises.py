"""Route messages on their own line."""

import struct

import pytest

from support.journeys import make_line
from support.rigs import Drive, in_service
from zbms.contract import frames, messages, route
from zbms.contract.wires import EMERGENCY_BRAKE
from zbms_depot.client.crc import crc32
from zbms_depot.wayside.route import Authority

FULL = ("full supervision", "")


def stop_m(drive):
    drive.rig.wait(0.3)
    status = drive.rig.unit.status()
    return round(status.position_m + status.target_distance_m)


@pytest.mark.covers("ROUTE-1")
def test_a_damaged_message_changes_nothing(drive):
    line = drive.frame(Authority(900))
    for at in range(1, len(line) - 1):
        drive.rig.route_line += line[:at] + bytes([line[at] ^ 0x10]) + line[at + 1 :]
    assert stop_m(drive) == 1500
    drive.rig.route_line += line
    assert stop_m(drive) == 900


@pytest.mark.covers("ROUTE-1")
def test_a_repeated_or_overtaken_message_changes_nothing(drive):
    older, newer = drive.frame(Authority(1400)), drive.frame(Authority(900))
    drive.rig.route_line += newer + older
    assert stop_m(drive) == 900
    drive.reach(10)
    drive.run_to(50)
    drive.rig.route_line += newer
    assert (stop_m(drive), drive.state()) == (900, FULL)


def test_the_sequence_number_wraps(drive):
    for sequence, stop in ((0x7000, 1000), (0xE000, 1100), (0xFFFF, 1200), (0, 1300)):
        payload = drive.planner.part(0, Authority(stop)).payload
        drive.rig.route_line += frames.encode(messages.ROUTE, sequence, payload, crc32)
        assert stop_m(drive) == stop


def message(
    sections=((-30_000, 0, 9000),), flags=1, release=0, speed=0, stop=90_000, danger=90_000, balise=0
):
    header = struct.pack(route.HEADER, flags, release, speed, 0, stop, danger, balise)
    return header + b"".join(struct.pack(route.SECTION, *section) for section in sections)


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        message(()),
        message() + b"\0",
        message([(-30_000 + at, 0, 9000) for at in range(257)]),
        message(flags=2),
        message(release=3),
        message(speed=4001),
        message(danger=89_999),
        message(danger=2**31 - 1),
        message(balise=-1),
        message([(-18_000, 0, 9000)]),  # no gradient for the rear of the train
        message([(-30_000, 80_001, 9000)]),
        message([(-30_000, -80_001, 9000)]),
        message([(-30_000, 0, 16_001)]),
        message([(-30_000, 0, 9000), (-30_000, 0, 9000)]),
        message([(-30_000, 0, 9000), (90_000, 0, 9000)]),
    ],
)
def test_a_sound_frame_with_a_wrong_route_changes_nothing(drive, payload):
    drive.rig.route_line += drive.rig.route_frame(payload)
    drive.rig.wait(0.5)
    assert (stop_m(drive), drive.state()) == (1500, FULL)
    drive.rig.route_line += drive.rig.route_frame(message())
    assert stop_m(drive) == 900


@pytest.mark.parametrize("refused", [2, 500])
def test_the_number_of_a_refused_message_shuts_out_no_other(drive, refused):
    for sequence, payload, stop in (
        (refused, message(flags=2), 1500),
        (1, message(), 1500),  # the number of the route in force
        (2, message(), 900),
    ):
        drive.rig.route_line += frames.encode(messages.ROUTE, sequence, payload, crc32)
        assert stop_m(drive) == stop


def test_a_first_route_needs_a_position_fix(rig):
    drive = Drive(rig, in_service(), route=False)
    drive.send(fixed_m=0)
    rig.wait(0.5)
    assert drive.state()[0] == "reduced supervision"


def test_an_announced_balise_that_does_not_come_trips_the_train(drive):
    drive.send(balise_m=400)
    drive.reach(60)
    drive.until()
    assert 401 < drive.position_m < 408
    assert drive.state() == ("tripped", "balise missed")


def test_a_balise_that_comes_corrects_the_position(rig):
    drive = Drive(rig, in_service(position_error_m=1, position_error_percent=2), route=False)
    drive.wheel_share = 1.015
    drive.send(balise_m=400)
    drive.reach(60)
    drive.run_to(400)
    assert rig.unit.status().position_m > drive.position_m + 5
    drive.send()
    drive.run_to(500)
    assert 0 < rig.unit.status().position_m - drive.position_m < 2.5
    assert drive.state() == FULL


@pytest.mark.parametrize("off_m", [-30, 30])
def test_a_balise_at_the_wrong_place_trips_the_train(drive, off_m):
    drive.reach(30)
    drive.send(at_m=drive.position_m + off_m)
    assert drive.until() < 0.2
    assert drive.state() == ("tripped", "balise at the wrong place")


def long_route(rig):
    return Drive(rig, in_service(make_line(*((10 * at, at % 7, 90) for at in range(250)), end_m=2500)), False)


@pytest.mark.covers("ROUTE-3")
def test_the_old_route_stays_in_force_while_a_new_one_is_built(rig):
    """From 30 km/h the curve is met about 52 m before the stop point."""
    drive = long_route(rig)
    drive.send(Authority(200))
    drive.reach(30)
    drive.run_to(143.5)
    drive.send(fixed_m=0)
    while not drive.step() & EMERGENCY_BRAKE:
        assert drive.position_m < 148
    assert rig.firmware.protection.route_pending
    rig.wait(1)
    assert stop_m(drive) == 2500


def test_a_route_that_is_being_built_does_not_outlive_new_train_data(rig):
    drive = long_route(rig)
    drive.send()
    while not rig.firmware.protection.route_pending:
        drive.step()
    rig.unit.enter_train("100", 200)
    rig.wait(2)
    assert drive.state()[0] == "reduced supervision"


def test_more_messages_than_it_can_build_trip_the_train(rig):
    drive = long_route(rig)
    drive.send(Authority(200))
    rig.wait(0.5)
    drive.send()
    for _ in range(5):
        drive.send(Authority(50))
    drive.until(within_s=1)
    assert drive.state() == ("tripped", "too many route messages")


def test_a_flooded_link_does_not_hold_up_the_route_line(rig):
    drive = long_route(rig)
    for _ in range(3):
        drive.send()
    while rig.route_line:
        rig.link_line += b"".join(frames.encode(messages.STATUS, at, b"", crc32) for at in range(23))
        drive.step()
        assert not rig.lockstep.board.route_line.received
