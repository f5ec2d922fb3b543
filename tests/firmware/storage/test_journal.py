from datetime import UTC, datetime

import pytest

from zbms.contract.wires import ACKNOWLEDGE, MAINTENANCE_SWITCH, RELEASE, SAFE, SENSOR_OK
from zbms.storage import journal
from zbms_depot.client.journal import decode_journal, read_journal
from zbms_depot.wayside.route import Authority

STATE = (1, 2, 3, 400, 500)


def read(rig):
    rig.switch(MAINTENANCE_SWITCH)
    return read_journal(rig.unit)


def whole(book):
    data = b""
    while page := book.read(len(data) // journal.RECORD_BYTES, 64)[1]:
        data += page
    return decode_journal(data)


@pytest.mark.covers("UNIT-7")
def test_it_tells_the_story_of_a_run_and_survives_a_restart(drive):
    rig = drive.rig
    drive.reach(60)
    drive.until()
    braked_at_m = drive.position_m
    drive.stop()
    rig.press(ACKNOWLEDGE)
    rig.powered = False
    rig.step()
    rig.powered = True
    entries = read(rig).entries
    assert [(each.event, each.mode, each.reason, len(each.outputs)) for each in entries] == [
        ("start", "start-up", "", 2),
        ("mode", "maintenance", "no projection", 2),
        ("projection", "maintenance", "maintenance", 2),
        ("mode", "start-up", "no train data", 2),
        ("train data", "reduced supervision", "no train data", 2),
        ("mode", "reduced supervision", "", 0),
        ("outputs", "reduced supervision", "", 0),
        ("mode", "full supervision", "", 0),
        ("outputs", "full supervision", "braking curve", 1),
        ("outputs", "full supervision", "braking curve", 3),
        ("outputs", "full supervision", "braking curve", 4),
        ("outputs", "full supervision", "braking curve", 3),
        ("outputs", "full supervision", "braking curve", 2),
        ("outputs", "full supervision", "", 0),
        ("start", "start-up", "", 2),
        ("mode", "maintenance", "maintenance", 2),
    ]
    assert [each.number for each in entries] == list(range(1, 17))
    brake = entries[10]
    assert (brake.position_m, brake.speed_kmh) == pytest.approx((braked_at_m, 60), abs=0.5)
    assert entries[4].detail == "category no. 1, 185 m"
    assert entries[2].detail == entries[14].detail == f"checksum {rig.unit.status().projection_checksum}"
    assert entries[0].time.date().year == datetime.now(UTC).year
    assert (entries[-1].start, entries[-1].time) == (2, None)


@pytest.mark.covers("UNIT-7")
def test_faults_releases_and_refused_routes_are_noted(drive):
    rig = drive.rig
    for _ in range(3):
        rig.route_line += rig.route_frame(b"nonsense")
    drive.send(Authority(300, 500, "manual", 20))
    rig.wait(0.3)
    rig.press(RELEASE)
    rig.stall(1)
    rig.wait(3)
    rig.switch(SENSOR_OK, False)
    rig.wait(0.1)
    assert [(each.event, each.reason) for each in read(rig).entries[8:]][:4] == [
        ("route refused", ""),
        ("manual release", ""),
        ("start", "restarted by the watchdog"),
        ("fault", "wheel sensor not connected"),
    ]


def test_nothing_is_written_in_motion(drive):
    def size():
        return sum(path.stat().st_size for path in drive.rig.flash.glob("journal-*"))

    before = size()
    drive.reach(60)
    drive.until()
    drive.reach(0, 1.2)
    assert size() == before
    drive.stop()
    assert size() == before + 5 * journal.RECORD_BYTES


def test_a_slow_write_at_standstill_is_no_fault(drive):
    drive.rig.unit.enter_train("100", 100)
    drive.rig.wait(0.2)
    drive.rig.firmware.note(journal.RELEASE)
    drive.step()
    drive.rig.stall(0.4)
    assert (drive.rig.wait(2), drive.state()) == (0, ("reduced supervision", ""))


def test_slow_writes_do_not_move_a_standing_train(drive):
    before_m = drive.rig.unit.status().position_m
    for _ in range(10):
        drive.rig.firmware.note(journal.RELEASE)
        drive.step()
        drive.rig.stall(0.4)
        assert drive.rig.wait(1) == 0
    assert drive.rig.unit.status().position_m == before_m


def test_a_journal_that_cannot_be_written_is_a_fault(drive):
    for path in drive.rig.flash.glob("journal-*"):
        path.unlink()
        path.mkdir()
    drive.rig.firmware.note(journal.RELEASE)
    assert (drive.rig.wait(0.1), drive.state()) == (SAFE, ("failed", "journal cannot be written"))


def test_it_is_bounded_and_keeps_the_newest(tmp_path):
    for _ in range(50):
        book = journal.Journal(str(tmp_path))
        for _ in range(90):
            book.note(journal.MODE, STATE, 0)
        book.flush()
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 2048 * journal.RECORD_BYTES
    kept = whole(book)
    assert (kept.entries[-1].number, kept.entries[-1].start, kept.missing) == (4500, 50, 0)
    assert len(kept.entries) > 924


def test_an_overflow_and_a_torn_record_show_and_cost_nothing_else(tmp_path):
    book = journal.Journal(str(tmp_path))
    for count in (2, 103):
        for _ in range(count):
            book.note(journal.MODE, STATE, 0)
        book.flush()
        with open(next(tmp_path.iterdir()), "ab") as file:
            file.write(b"torn" * (count == 2))
        book = journal.Journal(str(tmp_path))
    kept = whole(book)
    assert (len(kept.entries), kept.damaged, kept.missing) == (102, 1, 3)
