"""The update as one job: a virtual unit on the link, and a folder for the board behind the USB cable."""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import pytest
from serial.tools.list_ports_common import ListPortInfo

from support.commands import zbms
from support.depot import projection
from zbms import __version__
from zbms_depot.client.unit import Unit, connect
from zbms_depot.flash import update
from zbms_depot.flash.build import Target


def plug_in(monkeypatch, *names):
    ports = [ListPortInfo(name) for name in names]
    for port in ports:
        port.vid, port.pid = 0x2E8A, 0x0005
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)


@pytest.fixture
def board(depot, monkeypatch):
    """In place of the installer, which has tests of its own. `meanwhile` happens while it runs."""
    depot.configure()
    with connect(depot.port) as unit:
        identity = unit.identity()
    board = SimpleNamespace(id=identity.unit[-8:], digest=identity.firmware_hash, meanwhile=lambda: None)

    def install(console, say, forget_key, build_for, advance):
        build_for(Target("RPI_PICO", 0))
        board.meanwhile()
        return board.digest

    plug_in(monkeypatch, "pico")
    monkeypatch.setattr(update, "open_port", lambda name: nullcontext(SimpleNamespace()))
    monkeypatch.setattr(update, "Console", lambda line: SimpleNamespace(run=lambda code: board.id))
    monkeypatch.setattr(update, "compile_firmware", lambda target: None)
    monkeypatch.setattr(update, "install", install)
    return board


def cause_of_failure(link_port=None):
    with pytest.raises(update.UpdateError) as caught:
        update.update_firmware(link_port=link_port)
    return caught.value.cause


@pytest.mark.parametrize(("names", "cause"), [((), "no_usb_cable"), (("one", "two"), "several_boards")])
def test_it_needs_exactly_one_pico_on_usb(monkeypatch, names, cause):
    plug_in(monkeypatch, *names)
    assert cause_of_failure() == cause


def test_it_ends_with_the_projection_that_the_restarted_unit_reports(depot, board):
    checksum = depot("status", "--json").json["projection_checksum"]
    said = zbms("flash", "--link", depot.port).out
    assert f"Firmware {__version__}" in said
    assert f"the same projection, checksum {checksum}" in said


def test_another_projection_another_firmware_and_another_board_are_each_reported(depot, board):
    def configure():
        with connect(depot.port) as unit:
            unit.write_projection(projection(reaction_time_s=3))

    board.meanwhile = configure
    assert cause_of_failure(depot.port) == "projection_differs"
    board.digest = "another"
    assert cause_of_failure(depot.port) == "not_restarted"
    board.id = "another"
    assert cause_of_failure(depot.port) == "other_board"


def test_a_unit_in_service_is_left_alone(depot, board, monkeypatch):
    status = Unit.status
    monkeypatch.setattr(Unit, "status", lambda unit: replace(status(unit), mode="full supervision"))
    board.meanwhile = pytest.fail
    assert cause_of_failure(depot.port) == "not_in_maintenance"


def test_commands_work_with_firmware_0_1_0_and_ask_for_the_update(depot, monkeypatch):
    assert (depot("status").err, depot("status", "--json").json["can_lose_stop_point"]) == ("", False)
    identity = Unit.identity
    monkeypatch.setattr(Unit, "identity", lambda *given: replace(identity(*given), firmware="0.1.0"))
    for answer in (depot.configure(), depot("status"), depot("read"), depot("journal")):
        assert answer.status == 0
        assert "can lose a stop point. Update it with `zbms flash`." in answer.err
    assert depot("status", "--json").json["can_lose_stop_point"]
