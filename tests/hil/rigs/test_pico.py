"""The firmware on the stock MicroPython image, on an emulated Pico."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from itertools import islice

import pytest

from support.commands import hil, zbms
from support.rigs import Drive, in_service
from zbms.contract import wires
from zbms_depot.client.journal import read_journal
from zbms_depot.client.unit import connect
from zbms_depot.errors import UnitError
from zbms_depot.flash.build import FIRMWARE
from zbms_depot.flash.install import install
from zbms_hil.open_loop.at_pins import replay
from zbms_hil.open_loop.demo import scenarios
from zbms_hil.reporting.summary import Trial
from zbms_hil.rigs.pico import PicoRig

pytest.importorskip("rp2040py")


@pytest.fixture(scope="module")
def flashed(pico_image):
    with PicoRig(pico_image) as rig:
        return bytes(rig.board.flash)


@pytest.fixture
def rig(pico_image, flashed):
    """At the moment of power-up."""
    rig = PicoRig(pico_image)
    rig.board.flash[:] = flashed
    return rig


@pytest.fixture
def drive(rig):
    drive = Drive(rig, in_service())
    assert rig.outputs == 0
    return drive


@contextmanager
def serving(image, state):
    command = [sys.executable, "-m", "zbms_hil", "serve", "--image", image, "--state", state]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip(), server.stdout.readline().strip()
        finally:
            server.terminate()


def test_the_commands_flash_and_configure_it_and_its_flash_is_kept(pico_image, examples, tmp_path):
    with serving(pico_image, tmp_path) as (link, console):
        flashed = zbms("flash", "--port", console)
        configured = zbms("configure", examples / "projection.toml", "--port", link, "--yes")
        assert (configured.status, flashed.status) == (0, 0), (configured, flashed)
    with serving(pico_image, tmp_path) as (link, _), connect(link) as unit:
        assert unit.status().projection_checksum in configured.out
        assert unit.identity().firmware_hash[:12] in flashed.out


@pytest.mark.parametrize("scenario", list(islice(scenarios(), 0, 8, 7)), ids=lambda scenario: scenario.title)
def test_the_slowest_and_the_longest_schiers_stop_pass(rig, scenario):
    trial = Trial(replay(rig, scenario.journey, scenario.run, scenario.title), scenario.expectation)
    assert trial.passed, trial.replay.judgement.checks


def test_it_brakes_from_a_stall_through_the_boot_that_follows(rig, drive):
    stalled_s, before = rig.time_s, len(rig.changes)
    rig.stall(0.2)
    rig.wait(3)
    [(braked_s, outputs)] = rig.changes[before:]
    assert (outputs, rig.board.watchdog_resets) == (wires.SAFE, 1)
    assert 0.08 <= braked_s - stalled_s <= 0.1
    rig.switch(wires.MAINTENANCE_SWITCH)
    assert "restarted by the watchdog" in [entry.reason for entry in read_journal(rig.unit).entries]


def test_it_brakes_from_power_up_and_stays_so_with_a_damaged_projection(rig, drive):
    assert [outputs for _, outputs in rig.changes] == [wires.SAFE, 0]
    rig.powered = False
    rig.step()
    rig.damage_projection()
    rig.powered = True
    assert drive.state()[1] == "projection damaged"
    assert [outputs for _, outputs in rig.changes] == [wires.SAFE, 0, wires.SAFE]


def test_ctrl_c_is_noise_on_the_lines_and_a_fault_on_the_console(rig, drive):
    drive.reach(5)
    rig.link_line += b"\r\x03\x03\x01" * 50
    rig.route_line += b"\r\x03\x03\x01" * 50
    assert (rig.wait(0.5), drive.state()[0]) == (0, "full supervision")
    rig.board.console_line += b"\x03"
    assert rig.wait(0.04) & wires.SAFE == wires.SAFE
    assert drive.state()[0] == "failed"
    assert not rig.board.console_sent


def test_flashing_is_refused_without_the_maintenance_switch(rig, drive):
    with pytest.raises(UnitError, match=r"maintenance switch.*nothing on the board was changed"):
        install(rig.board.console(patience_s=0.2))
    assert (rig.step() & wires.SAFE, drive.state()[0]) == (wires.SAFE, "failed")


def test_a_power_cut_while_flashing_keeps_firmware_and_projection(rig, tmp_path):
    checksum, old = rig.configure(in_service().projection), rig.unit.identity().firmware_hash
    newer = shutil.copytree(FIRMWARE, tmp_path / "zbms")
    (newer / "added.py").touch()

    def cut(step):
        if step.startswith("Verifying"):
            rig.board.set_power(False)

    rig.switch(wires.MAINTENANCE_SWITCH)
    rig.step()
    with pytest.raises(UnitError, match="the old firmware"):
        install(rig.board.console(), cut, firmware=newer)
    assert rig.unit.identity().firmware_hash == old
    new = install(rig.board.console(), firmware=newer)
    assert old != new == rig.unit.identity().firmware_hash
    assert rig.unit.status().projection_checksum == checksum


def test_a_changed_file_fails_the_self_test(rig):
    rig.board.run("from zbms.selftest import HOME\nwith open(HOME + '/stray.py', 'w') as f: f.write('#')")
    rig.powered = False
    rig.step()
    rig.powered = True
    assert (rig.unit.status().mode, rig.outputs & wires.SAFE) == ("failed", wires.SAFE)


@pytest.mark.parametrize("content", [b"", b"text", bytes(512)])
def test_a_file_that_is_no_image_is_refused(tmp_path, content):
    (tmp_path / "a.uf2").write_bytes(content)
    line = hil("demo", "--image", tmp_path / "a.uf2", "--out", tmp_path).refusal()
    assert "a.uf2: is not a whole UF2 image" in line


def test_an_image_that_is_cut_short_or_missing_is_refused(pico_image, tmp_path):
    serve = ("serve", "--image", tmp_path / "a.uf2", "--state", tmp_path)
    assert "a.uf2: no such file" in hil(*serve).refusal()
    (tmp_path / "a.uf2").write_bytes(pico_image.read_bytes()[:-512])
    assert "not a whole UF2 image" in hil(*serve).refusal()
