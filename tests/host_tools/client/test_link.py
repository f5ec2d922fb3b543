"""The laptop's side of the link, on lines that misbehave. Time is simulated."""

import sys

import pytest
import serial

from support.journeys import make_projection
from zbms.contract import frames, messages
from zbms.contract.wires import MAINTENANCE_SWITCH
from zbms_depot.client.crc import crc32
from zbms_depot.client.link import Link
from zbms_depot.client.port import open_port
from zbms_depot.client.unit import connect
from zbms_depot.errors import InputError, UnitError
from zbms_hil.rigs.virtual_unit import VirtualUnit


class Line:
    """Gives one byte a read, out of whatever `respond` makes of each request."""

    in_waiting = 0

    def __init__(self, respond, idle=b""):
        self.respond, self.idle = respond, idle
        self.time_s, self.writes, self.waiting = 0.0, 0, b""
        self.link = Link(self, "COM9", lambda: self.time_s)

    def write(self, data):
        self.writes += 1
        self.waiting += self.respond(frames.Deframer(crc32).feed(data)[0])

    def read(self, _):
        self.time_s += 0.001
        data, self.waiting = self.waiting[:1], self.waiting[1:]
        return data or self.idle


def reply(request, payload=b"yes", sequence_off=0, kind=None):
    kind = request.kind | messages.REPLY if kind is None else kind
    return frames.encode(kind, (request.sequence + sequence_off) & 0xFFFF, payload, crc32)


def test_a_reply_is_reassembled_from_single_bytes_behind_echoes_and_stale_replies():
    def respond(request):
        echo, stale = reply(request, b"no", kind=request.kind), reply(request, b"no", -1)
        return echo + stale + reply(request, b"", kind=messages.REFUSED) + reply(request)

    assert Line(respond).link.ask(messages.IDENTIFY) == b"yes"


@pytest.mark.parametrize(("idle", "words"), [(b"", "does not answer"), (b"x", "something sends")])
def test_silence_and_endless_noise_meet_one_deadline_with_bounded_retries(idle, words):
    line = Line(lambda _: b"", idle)
    with pytest.raises(UnitError, match=f"COM9: .*{words}.*check its power"):
        line.link.ask(messages.IDENTIFY)
    assert (round(line.time_s, 1), line.writes) == (3.5, 5)


def test_a_cable_pulled_in_the_middle_of_a_reply():
    line = Line(reply)
    read = line.read

    def pulled(size):
        if len(line.waiting) < 5:
            raise serial.SerialException("device reports readiness to read but returned no data")
        return read(size)

    line.read = pulled
    with pytest.raises(UnitError, match="COM9: disconnected"):
        line.link.ask(messages.IDENTIFY)


def test_a_board_that_resets_as_the_port_opens_and_prints_a_banner(rig):
    rig.switch(MAINTENANCE_SWITCH)
    rig.heard += b"MicroPython v1.28.0; \xc0\xdb Raspberry Pi Pico\r\n>>> "

    def booting():
        rig.powered = rig.time_s > 1.5
        rig.step()

    rig.idle = booting
    rig.unit.write_projection(make_projection())
    assert rig.unit.read_projection() == make_projection()


@pytest.mark.skipif(sys.platform == "win32", reason="the virtual unit is a socket there")
def test_a_second_program_finds_the_port_busy_and_a_unit_that_ends_is_disconnected():
    with VirtualUnit() as virtual, connect(virtual.port) as unit:
        with pytest.raises(UnitError, match="the port is busy"):
            open_port(virtual.port)
        assert unit.status().mode == "maintenance"
        virtual.__exit__()
        with pytest.raises(UnitError, match="disconnected"):
            unit.status()


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ("could not open port 'COM3': PermissionError(13, 'Zugriff verweigert', None, 5)", "busy"),
        ("could not open port 'COM3': FileNotFoundError(2, 'Das System kann', None, 2)", "no such port"),
    ],
)
def test_windows_errors_are_put_into_words(monkeypatch, error, words):
    def fail(*_, **__):
        raise serial.SerialException(error)

    monkeypatch.setattr(serial, "serial_for_url", fail)
    with pytest.raises(UnitError, match=words):
        open_port("COM3")


def test_an_unknown_url_is_bad_input():
    with pytest.raises(InputError, match="--port: nonsense://1"):
        open_port("nonsense://1")


def test_without_a_micropython_wheel_the_same_source_runs_on_cpython_and_says_so(tmp_path):
    with VirtualUnit(tmp_path, cpython=True) as virtual, connect(virtual.port) as unit:
        assert unit.identity().runtime.startswith("cpython 3.")
        checksum = unit.write_projection(make_projection())
    with VirtualUnit(tmp_path) as virtual, connect(virtual.port) as unit:
        assert unit.status().projection_checksum == checksum
