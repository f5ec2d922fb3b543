"""`zbms ports`, and commands without --port. The system's ports are replaced by the test's own."""

import os
from contextlib import suppress

import pytest
from serial.tools.list_ports_common import ListPortInfo

from support.commands import zbms
from zbms.contract import frames, messages
from zbms_depot.client.crc import crc32
from zbms_depot.client.port import open_port
from zbms_depot.maintenance.discovery import find_ports
from zbms_hil.rigs.virtual_unit import VirtualUnit


@pytest.fixture
def terminal():
    """Makes a port with no unit behind it. Gives its name, and a way to see what was sent to it."""
    if not hasattr(os, "openpty"):
        pytest.skip("needs a pseudo-terminal")
    opened = []

    def make():
        near, far = os.openpty()
        opened.extend((near, far))
        os.set_blocking(near, False)

        def sent():
            with suppress(BlockingIOError):
                return os.read(near, 4096)
            return b""

        return os.ttyname(far), sent

    yield make
    for descriptor in opened:
        os.close(descriptor)


def test_only_free_ports_are_asked_and_only_who_is_there(depot, terminal, monkeypatch):
    (silent, to_silent), (busy, to_busy), (console, to_console) = terminal(), terminal(), terminal()
    system = [ListPortInfo(name) for name in (silent, busy, console)]
    system[0].vid = system[1].vid = 0x0403
    system[2].vid, system[2].pid = 0x2E8A, 0x0005
    alias, gone = depot.folder / "alias", depot.folder / "gone"
    alias.symlink_to(console)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: system)
    monkeypatch.setenv("ZBMS_PORTS", f"{depot.port}, {alias},{gone},{depot.port},nonsense://")
    with open_port(busy):
        ports = zbms("ports", "--json").json["ports"]
    assert len(ports) == 6
    assert {port["name"]: port["state"] for port in ports} == {
        silent: "silent",
        busy: "busy",
        console: "console",
        depot.port: "unit",
        str(gone): "unavailable",
        "nonsense://": "unavailable",
    }
    assert (to_busy(), to_console()) == (b"", b"")
    assert {frame.kind for frame in frames.Deframer(crc32).feed(to_silent())} == {messages.IDENTIFY}


def test_port_may_be_left_out_with_exactly_one_unit(depot, monkeypatch):
    assert "no unit answers" in zbms("status").refusal(3)
    assert "no serial port" in zbms("ports").out
    monkeypatch.setenv("ZBMS_PORTS", depot.port)
    assert zbms("configure", depot.file(), "--yes").status == 0
    assert f"unit {zbms('status', '--json').json['unit']}" in zbms("ports").out
    with VirtualUnit() as second:
        monkeypatch.setenv("ZBMS_PORTS", f"{depot.port},{second.port}")
        assert f"{depot.port}, {second.port}" in zbms("status").refusal()


def test_a_port_that_is_not_on_usb_is_asked_only_on_request(terminal, monkeypatch):
    built_in, sent = terminal()
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [ListPortInfo(built_in)])
    monkeypatch.setattr("zbms_depot.maintenance.discovery._PROBE_S", 0.1)
    assert "zbms ports --all" in zbms("ports").out
    assert "zbms ports --all" in zbms("status").refusal(3)
    assert sent() == b""
    assert (built_in in zbms("ports", "--all").out, bool(sent())) == (True, True)
    monkeypatch.setenv("ZBMS_PORTS", built_in)
    assert (built_in in zbms("ports").out, bool(sent())) == (True, True)


def test_a_console_that_is_named_gets_no_frame_under_any_name(terminal, tmp_path, monkeypatch):
    console, sent = terminal()
    system = [ListPortInfo(console), ListPortInfo("COM14")]
    for each in system:
        each.vid, each.pid = 0x2E8A, 0x0005
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: system)
    (tmp_path / "alias").symlink_to(console)
    for name in (console, str(tmp_path / "alias"), "com14", r"\\.\COM14"):
        assert "USB console, which is for `zbms flash` only" in zbms("status", "--port", name).refusal(3)
        assert [port.state for port in find_ports(name)] == ["console"]
    assert sent() == b""


@pytest.mark.parametrize("name", ["COM0", "com", "COM 3"])
def test_a_name_that_no_windows_port_has_gets_advice(name):
    assert "COM1, COM2 and so on, and `zbms ports`" in zbms("status", "--port", name).refusal(3)
