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


def refusal(drive):
    return drive.rig.unit.status().last_refusal


def stop_m(drive):
    drive.rig.wait(0.3)
    status = drive.rig.unit.status()
    return round(status.position_m + status.target_distance_m)


@pytest.mark.covers("ROUTE-1")
def test_a_damaged_message_changes_nothing(drive):
    line = drive.frame(Authority(900))
    for at in range(1, len(line) - 1):
        drive.rig.route_line += line[:at] + bytes([line[at] ^ 0x10]) + line[at + 1 :]
    assert (stop_m(drive), refusal(drive)) == (1500, "damaged")
    drive.rig.route_line += line
    assert stop_m(drive) == 900


@pytest.mark.covers("ROUTE-1")
def test_a_repeated_or_overtaken_message_permits_nothing(drive):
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
    "changes",
    [
        {"sections": ()},
        {"sections": [(-30_000 + at, 0, 9000) for at in range(257)]},
        {"flags": 2},
        {"release": 3},
        {"speed": 4001},
        {"danger": 2**31 - 1},
        {"balise": -1},
        {"sections": [(-30_000, 80_001, 9000)]},
        {"sections": [(-30_000, -80_001, 9000)]},
        {"sections": [(-30_000, 0, 16_001)]},
        {"sections": [(-30_000, 0, 9000), (-30_000, 0, 9000)]},
    ],
)
@pytest.mark.covers("ROUTE-2")
def test_a_sound_frame_with_a_wrong_route_permits_nothing_but_its_stop_point_holds(drive, changes):
    for stop_cm, held_m in ((200_000, 1500), (90_000, 900)):
        drive.rig.route_line += drive.rig.route_frame(
            message(**{"stop": stop_cm, "danger": stop_cm} | changes)
        )
        drive.rig.wait(0.5)
        assert (stop_m(drive), drive.state(), refusal(drive)) == (held_m, FULL, "out of range")


@pytest.mark.parametrize(
    ("kind", "payload"), [(messages.ROUTE, b""), (messages.BALISE, b"12345"), (0x42, message())]
)
def test_a_frame_that_cannot_be_read_is_counted(drive, kind, payload):
    drive.rig.route_line += frames.encode(kind, 9, payload, crc32)
    assert (stop_m(drive), refusal(drive), drive.rig.unit.status().refusals) == (1500, "unreadable", 1)


@pytest.mark.parametrize("refused", [2, 500])
def test_the_number_of_a_refused_message_shuts_out_no_other(drive, refused):
    further = {"stop": 160_000, "danger": 160_000}
    for sequence, payload, stop in (
        (refused, message(flags=2, **further), 1500),
        (2, message(**further), 1600),
    ):
        drive.rig.route_line += frames.encode(messages.ROUTE, sequence, payload, crc32)
        assert stop_m(drive) == stop


def stamped(drive, payload, way=route.UP, passed=route.UP, start=0, age_ms=0, number=9):
    stamp = struct.pack(route.STAMP, way, passed, start, age_ms)
    drive.rig.route_line += frames.encode(messages.BALISE, number, stamp + payload, crc32)


@pytest.mark.parametrize("sections", [1, 256])
@pytest.mark.parametrize("age_s", [0, 0.5, 2])
def test_a_stamped_fix_is_the_place_of_the_balise_however_long_its_message_takes(drive, age_s, sections):
    drive.reach(60)
    drive.run_to(400)
    rows = [(10 * at, 0, 9000) for at in range(sections)]
    header = struct.pack(route.HEADER, 1, 0, 0, round(drive.position_m * 100), 140_000, 140_000, 0)
    drive.rig.wait(age_s)
    stamped(drive, header + message(rows)[route.HEADER_BYTES :], age_ms=round(1000 * age_s))
    drive.rig.wait(1)
    position = drive.rig.firmware.protection.position
    assert position.front_cm - position.doubt_cm <= 100 * drive.position_m <= position.front_cm
    assert position.front_cm / 100 - drive.position_m < 2 + 2 * (age_s + 0.23) ** 2
    assert (stop_m(drive), drive.state()) == (1400, FULL)


@pytest.mark.parametrize(
    ("stamp", "stop", "cause"),
    [
        ({"start": 1, "number": 1}, 1600, ""),
        ({"age_ms": 2000}, 1600, ""),
        ({"age_ms": 2001}, 1400, "late"),
        ({"way": 0}, 1400, "out of range"),
        ({"way": 3}, 1400, "out of range"),
        ({"passed": 3}, 1400, "out of range"),
    ],
)
def test_the_stamp_decides_what_is_news(drive, stamp, stop, cause):
    stamped(drive, message(stop=140_000, danger=140_000), number=8)
    stamped(drive, message(flags=0, stop=160_000, danger=160_000), **stamp)
    assert (stop_m(drive), refusal(drive)) == (stop, cause)


def test_a_reader_may_repeat_one_frame_as_fast_as_the_line_takes_it(rig):
    drive = long_route(rig)
    drive.send()
    rig.route_line += drive.frame(Authority(50)) * 200
    rig.wait(4)
    assert (stop_m(drive), drive.state(), rig.unit.status().refusals) == (50, FULL, 199)


@pytest.mark.covers("AUTH-7")
def test_bytes_that_are_known_to_be_lost_trip_the_train_whatever_came_before_them(drive):
    rig = drive.rig
    drive.send()
    rig.lockstep.board.route_line._lost = True
    assert (rig.wait(0.2) & EMERGENCY_BRAKE, drive.state()) == (
        EMERGENCY_BRAKE,
        ("tripped", "route message lost"),
    )
    assert rig.unit.status().stop_unplaced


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
    assert rig.firmware.protection.curves.envelope.stop_cm == 20_000
    rig.wait(1)
    assert stop_m(drive) == 2500


def test_a_route_that_is_being_built_keeps_its_stop_point_through_new_train_data(rig):
    drive = long_route(rig)
    drive.send()
    while not rig.firmware.protection.authority.course:
        drive.step()
    rig.unit.enter_train("100", 200)
    assert rig.firmware.protection.builder.in_force.stop_cm == 250_000  # the reply waits for that
    rig.wait(2)
    assert drive.state()[0] == "reduced supervision"


def test_a_stop_point_behind_the_front_does_not_wait_for_a_long_build(rig):
    drive = long_route(rig)
    drive.send()
    while not rig.firmware.protection.authority.course:
        drive.step()
    rig.route_line += rig.route_frame(message(flags=0, stop=-100, danger=100))
    assert drive.until() < 0.07


def test_more_messages_than_it_can_take_in_trip_the_train(drive):
    drive.rig.route_line += drive.rig.route_frame(message([(at - 30_000, at, 9000) for at in range(256)]))
    drive.rig.route_line += b"".join(
        frames.encode(messages.ROUTE, 999 - at, message(), crc32) for at in range(99)
    )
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
