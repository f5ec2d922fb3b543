"""What a flash write does to a board, and what a guard on the route line keeps: simulated, and on the Pico.

A probe takes the place of the main loop. It writes when told to, and echoes the route line on the link.
"""

import shutil
from random import Random

import pytest

from zbms.contract import wires
from zbms_depot.flash.build import FIRMWARE
from zbms_hil.rigs.pico import PicoRig
from zbms_hil.rigs.sensor import WheelSensor
from zbms_hil.rigs.virtual_pins import VirtualRig

WRITE, GUARD, WATCHDOG, REPORT_EDGES = wires.ACKNOWLEDGE, wires.RELEASE, wires.FORWARD, wires.BACKWARD
WRITTEN, LOST = wires.WARNING, wires.SYSTEM_BRAKE
PROBE = f"""
from zbms.runtime.wrap import MASK
from zbms.storage.store import Store

class Loop:
    def __init__(self, board):
        self.board, self.store = board, Store(board.folder)
        self.echo, self.outputs, self.before = b"", 0, 0

    def run(self):
        while True:
            self.turn()

    def turn(self):
        board, line, inputs = self.board, self.board.route_line, self.board.inputs()
        due_us = (board.ticks_us() + 20_000) & MASK
        pressed, self.before = inputs & ~self.before, inputs
        if pressed & {WRITE}:
            if inputs & {WATCHDOG}:
                board.arm_watchdog(100)
                board.feed_watchdog()
            line.guard(bool(inputs & {GUARD}))
            self.store.save_key(b"key")
            line.guard(False)
            if inputs & {WATCHDOG}:
                board.feed_watchdog()
            self.outputs |= {WRITTEN}
        if pressed & {REPORT_EDGES}:
            board.wheels[0].sample()
            self.echo += bytes([board.wheels[0].b_pulses & 255])
        for _ in range(16):
            self.echo += line.read() or b""
        self.outputs |= line.lost() * {LOST}
        self.echo = self.echo[board.link.write(memoryview(self.echo)):]
        board.set_outputs(self.outputs)
        board.wait(due_us)
"""
FRAME = Random(1).randbytes(2600)


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    firmware = shutil.copytree(FIRMWARE, tmp_path_factory.mktemp("probe") / "zbms")
    (firmware / "loop.py").write_text(PROBE, encoding="utf-8")
    return firmware


@pytest.fixture(scope="module", params=["simulated", "pico"])
def wired(request, probe):
    if request.param == "pico":
        pytest.importorskip("rp2040py")
        rig = PicoRig(request.getfixturevalue("pico_image"), probe)
    else:
        rig = VirtualRig(probe)
    with rig:
        yield rig


@pytest.fixture
def rig(wired):
    wired.powered, wired.inputs = False, 0
    wired.step()
    wired.powered = True
    assert wired.wait(3) == 0
    wired.heard.clear()
    return wired


def write(rig, write_s, options=0):
    rig.flash_write_s, rig.inputs = write_s, WRITE | options
    writes = rig.flash_writes
    for _ in range(3):
        rig.step()
        if rig.flash_writes > writes:
            rig.inputs = options
            return
    pytest.fail("no write began")


@pytest.mark.parametrize("write_s", [0, 0.045, 0.4])
def test_the_outputs_hold_for_as_long_as_a_write_takes(rig, write_s):
    began_s, writes = rig.time_s, rig.flash_writes
    write(rig, write_s)
    assert (rig.wait(1), rig.flash_writes) == (WRITTEN, writes + 1)
    assert write_s < rig.changes[-1][0] - began_s < write_s + 0.06


def test_a_write_hides_no_pulse(rig):
    sensor = WheelSensor(1, 100, rig.channels)
    rig.press(REPORT_EDGES)
    write(rig, 0.4)
    for _ in range(10):
        rig.step(sensor.roll(0.0314159))
    rig.wait(0.4)
    rig.press(REPORT_EDGES)
    assert (rig.heard[1] - rig.heard[0]) % 256 == 10


def test_a_write_that_outlasts_the_watchdog_restarts_the_board(rig):
    began_s, before = rig.time_s, len(rig.changes)
    write(rig, 0.4, WATCHDOG)
    rig.wait(3)
    [(reset_s, safe), (_, started)] = rig.changes[before:]
    assert (safe, started) == (wires.SAFE, 0)
    assert 0.1 <= reset_s - began_s <= 0.15


@pytest.mark.parametrize("write_s", [0.045, 0.4])
@pytest.mark.parametrize("lead_s", [0, 0.06])
def test_a_guarded_line_keeps_a_frame_whole(rig, write_s, lead_s):
    rig.route_line += FRAME
    rig.wait(lead_s)
    write(rig, write_s, GUARD)
    assert (rig.wait(1.5), rig.heard) == (WRITTEN, FRAME)


def test_a_guarded_line_keeps_a_stream_in_order_through_one_write_after_another(rig):
    stream = Random(2).randbytes(12_000)
    rig.route_line += stream
    for write_s in (0.4, 0.045, 0.2):
        write(rig, write_s, GUARD)
        rig.wait(write_s + 0.06)
    assert (rig.wait(3), rig.heard) == (WRITTEN, stream)


@pytest.mark.parametrize(("options", "kept"), [(0, 32), (GUARD, 6144 + 32)])
def test_bytes_beyond_the_buffer_are_lost_and_that_is_told(rig, options, kept):
    write(rig, 0.8, options)
    rig.route_line += 3 * FRAME
    assert (rig.wait(3), rig.heard) == (WRITTEN | LOST, (3 * FRAME)[:kept])


def test_an_unguarded_line_tells_of_a_short_write_too(rig):
    rig.route_line += FRAME
    write(rig, 0.045)
    assert rig.wait(1) == WRITTEN | LOST
    assert 480 <= len(FRAME) - len(rig.heard) <= 520
