"""Whatever goes wrong inside the unit or on its link, the brake comes."""

import random
import shutil

import pytest

from support.rigs import Drive, LocalRig, in_service
from zbms import selftest
from zbms.contract import frames, messages
from zbms.contract.wires import ACKNOWLEDGE, EMERGENCY_BRAKE, MAINTENANCE_SWITCH, SAFE, SENSOR_OK
from zbms.runtime.wrap import MASK
from zbms.supervision.curves import Curves
from zbms_depot.client.crc import crc32
from zbms_depot.errors import UnitError
from zbms_hil.rigs.injection import inject, samples


def raising(error):
    def fail(*_):
        raise error

    return fail


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt, MemoryError])
@pytest.mark.parametrize("place", ["inputs", "wait", "feed_watchdog", "route_line.read", "link.read"])
@pytest.mark.covers("UNIT-1")
def test_any_exception_in_the_loop_applies_the_brake(drive, monkeypatch, error, place):
    drive.reach(30)
    board = drive.rig.lockstep.board
    owner, _, name = place.rpartition(".")
    with monkeypatch.context() as patch:
        patch.setattr(getattr(board, owner, board), name, raising(error))
        assert drive.step() == SAFE
    drive.stop()
    drive.rig.press(ACKNOWLEDGE)
    assert (drive.rig.outputs, drive.state()) == (SAFE, ("failed", "software error"))


def test_only_in_maintenance_does_ctrl_c_end_the_loop(drive, monkeypatch):
    lockstep = drive.rig.lockstep
    drive.rig.switch(MAINTENANCE_SWITCH)
    drive.step()
    monkeypatch.setattr(lockstep.board, "wait", raising(KeyboardInterrupt))
    lockstep.loop.run()
    assert (lockstep.board.outputs, lockstep.board.watchdog_us) == (SAFE, 0)


@pytest.mark.covers("UNIT-1")
def test_a_missed_cycle_is_a_fault_that_only_a_restart_clears(drive):
    rig = drive.rig
    drive.reach(30)
    rig.stall(0.02)
    assert (drive.step(), drive.step()) == (0, SAFE)
    drive.stop()
    rig.configure(drive.journey.projection)
    assert drive.state() == ("failed", "cycle missed")
    with pytest.raises(UnitError, match="not taken in mode failed"):
        rig.unit.enter_train("100", 185)


def test_a_cycle_of_300_ms_counts_its_real_distance_even_with_no_watchdog(drive):
    drive.reach(60)
    drive.rig.lockstep.board.watchdog_us = 0
    drive.rig.stall(0.28)
    assert drive.until() == pytest.approx(0.3)
    assert 0 <= drive.rig.firmware.protection.position.front_cm / 100 - drive.position_m < 0.5
    assert drive.state() == ("failed", "cycle missed")


@pytest.mark.covers("UNIT-1")
def test_the_watchdog_ends_a_stall(drive):
    drive.reach(30)
    drive.rig.stall(10)
    assert drive.until() == pytest.approx(0.12)
    drive.rig.wait(12)
    assert (drive.rig.outputs, drive.state()) == (SAFE, ("start-up", "no train data"))


@pytest.mark.covers("UNIT-4")
def test_after_a_power_cut_in_motion_it_brakes_until_standstill_and_train_data(drive):
    rig = drive.rig
    drive.reach(30)
    rig.powered = False
    assert drive.step() == SAFE
    rig.powered = True
    rig.wait(3)
    with pytest.raises(UnitError, match="only at standstill"):
        rig.unit.enter_train("100", 185)
    drive.stop()
    assert rig.changes[-1][0] < rig.time_s - 5
    rig.take_over("100", 185)
    assert rig.outputs == 0


@pytest.mark.covers("UNIT-2")
def test_a_sensor_fault_applies_the_brake(drive):
    drive.rig.switch(SENSOR_OK, False)
    assert (drive.rig.wait(0.16), drive.state()) == (SAFE, ("failed", "wheel sensor not connected"))


@pytest.mark.covers("UNIT-1")
def test_a_failed_self_test_leaves_it_braking(rig, monkeypatch):
    monkeypatch.setattr(Curves, "level", lambda *_: 0)
    with pytest.raises(UnitError, match="not taken in mode failed"):
        Drive(rig, in_service())
    assert (rig.changes, rig.unit.status().reason) == ([(0, SAFE)], "self-test failed")


def test_the_self_test_sees_a_changed_file(tmp_path, monkeypatch):
    home = shutil.copytree(selftest.HOME, tmp_path / "zbms")
    monkeypatch.setattr(selftest, "HOME", str(home))
    (home / selftest.SEAL).write_text(selftest.digest(str(home)))
    assert selftest.passes(Curves(), selftest.digest(str(home)))
    (home / "boards" / "rpi_pico.py").write_text("")
    assert not selftest.passes(Curves(), selftest.digest(str(home)))


def brake_point_m(disturb, start_us=0):
    rig = LocalRig()
    rig.start_us = start_us
    with rig:
        drive = Drive(rig, in_service(start_m=1200))
        drive.reach(40)
        while not drive.step() & EMERGENCY_BRAKE:
            disturb(rig)
        return drive.position_m, drive.rig.firmware.protection.fault


def flood_with_noise(rig):
    rig.link_line += random.Random(rig.steps).randbytes(230)


def flood_with_requests(rig):
    rig.link_line += b"".join(frames.encode(messages.STATUS, at, b"", crc32) for at in range(23))


def never_read(rig):
    rig.lockstep.board.link.write = lambda _: 0
    flood_with_requests(rig)


@pytest.mark.parametrize("disturb", [flood_with_noise, flood_with_requests, never_read])
@pytest.mark.covers("UNIT-6")
def test_the_link_never_moves_the_brake_point(disturb):
    assert brake_point_m(disturb) == brake_point_m(id)


def test_the_wrap_of_the_clock_does_not_move_it_either():
    assert brake_point_m(id, MASK - 20_000_000) == brake_point_m(id)


@pytest.mark.covers("UNIT-6")
def test_injection_is_refused_outside_maintenance(drive):
    with pytest.raises(UnitError, match="not in maintenance"), inject(drive.rig.unit, drive.journey):
        pytest.fail("it began")


def test_real_wheel_movement_ends_injection_with_the_brake_on(drive):
    rig = drive.rig
    rig.switch(MAINTENANCE_SWITCH)
    batch = samples([0, 0.1], [18])
    with pytest.raises(UnitError, match="not in maintenance"), inject(rig.unit, drive.journey) as injection:  # noqa: PT012
        assert (injection.feed(batch).outputs, rig.outputs, rig.unit.status().injecting) == (0, SAFE, True)
        drive.reach(1)
        injection.feed(batch)
    drive.stop()
    assert (rig.outputs, rig.unit.status().injecting) == (SAFE, False)


def test_a_bench_that_has_gone_is_forgotten(drive):
    rig = drive.rig
    rig.switch(MAINTENANCE_SWITCH)
    with pytest.raises(UnitError, match="no injection is running"), inject(rig.unit, drive.journey):
        rig.wait(32)
