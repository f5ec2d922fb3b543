"""`zbms new`, `configure`, `rollback`, `read` and `verify`, on a virtual unit."""

import re
import tomllib
from dataclasses import replace

import pytest

from support.commands import zbms
from support.depot import Depot, projection
from support.files import save
from zbms.contract.wires import MAINTENANCE_SWITCH
from zbms_depot.client.unit import Unit, connect
from zbms_depot.errors import UnitError
from zbms_depot.files.projection import format_projection, parse_projection, read_projection
from zbms_depot.maintenance.record import read_record
from zbms_depot.maintenance.writing import OtherVehicle, carry_out, plan_write
from zbms_hil.rigs.virtual_unit import VirtualUnit


def test_a_new_file_is_refused_until_every_value_is_filled_in(tmp_path):
    path, wanted = tmp_path / "611.toml", projection()
    assert zbms("new", path).status == 0
    values = tomllib.loads(format_projection(wanted))
    lines = path.read_text("utf-8").split("\n")
    for index, line in enumerate(lines):
        if line.startswith("["):
            table = values["category"][0] if "category" in line else values[line.strip("[]")]
        elif found := re.fullmatch(r"(\w+) = FILL_IN", line):
            assert f"line {index + 1}: '{line}'" in zbms("configure", path).refusal()
            value = table.pop(found[1])
            lines[index] = f"{found[1]} = {str(value).lower() if isinstance(value, bool) else repr(value)}"
            path.write_text("\n".join(lines), "utf-8")
    assert values == {"format": 1, "category": [{}]} | {
        key: {} for key in values.keys() - {"format", "category"}
    }
    assert "exists already" in zbms("new", path).refusal()
    assert read_projection(path) == wanted


@pytest.mark.parametrize(
    ("line", "hint"),
    [("name = Ge 4/4", "in straight quotes"), ("gravity_in_reaction = True", "small letters")],
)
def test_slips_in_filling_in_get_a_hint(tmp_path, line, hint):
    assert hint in zbms("configure", save(tmp_path / "611.toml", line)).refusal()


def test_the_procedure_ends_in_the_state_that_it_names(rig, tmp_path):
    rig.switch(MAINTENANCE_SWITCH)
    carry_out(rig.unit, plan_write(rig.unit, projection()), tmp_path, "", "")
    rig.switch(MAINTENANCE_SWITCH, False)
    rig.wait(0.5)  # the switch is debounced
    status = rig.unit.status()
    assert (status.mode, status.reason) == ("start-up", "no train data")


@pytest.mark.covers("DEPOT-2")
def test_what_is_written_is_read_back_and_recorded(depot, examples):
    path = examples / "projection.toml"
    written = depot("configure", path, "--yes", "--operator", "Depot 2")
    assert (written.status, written.err) == (0, "")
    assert parse_projection(depot("read").out.encode(), "") == read_projection(path)
    (saved,) = depot.records()
    record = read_record(saved)
    assert (record.verified, record.operator, record.old) == (True, "Depot 2", None)
    assert (record.new, record.identity.unit) == (
        read_projection(path),
        depot("status", "--json").json["unit"],
    )
    assert saved.with_suffix(".html").name in written.out
    assert depot("verify", saved).status == 0


@pytest.mark.parametrize(("typed", "status"), [("Y\n", 0), ("n\n", 2), ("\n", 2), ("", 2)])
@pytest.mark.covers("DEPOT-2")
def test_only_a_yes_writes(depot, typed, status):
    answer = depot("configure", depot.file(), typed=typed)
    assert "holds: no projection" in answer.out
    assert (answer.status, depot.holds(), len(depot.records())) == (status, not status, int(not status))


@pytest.mark.covers("DEPOT-1")
def test_a_bad_file_is_refused_before_a_missing_port(tmp_path, examples):
    empty, nowhere = tmp_path / "empty.toml", tmp_path / "no-port"
    empty.touch()
    assert "empty.toml" in zbms("configure", empty, "--port", nowhere, "--yes").refusal()
    assert "no-port" in zbms("configure", examples / "projection.toml", "--port", nowhere, "--yes").refusal(3)


@pytest.mark.covers("DEPOT-2")
def test_a_later_brake_is_pointed_out_before_the_question(depot):
    depot.configure()
    answer = depot("configure", depot.file(reaction_time_s=3, deceleration_ms2=1.2), typed="n\n")
    assert "BRAKE LATER:\n  category 100: deceleration_ms2 0.98 -> 1.2" in answer.out
    assert "175.1 -> 165.7 (-9.3)" in answer.out
    assert "on the level: due later at 39 to 90 km/h" in answer.out  # v = 1 s / (1/1.96 - 1/2.4) = 38.5 km/h
    assert "although it will brake later" in answer.err
    assert "LATER" not in depot.configure(deceleration_ms2=0.9).out


def test_rounding_and_a_missing_service_table_are_warned_of(depot):
    path = depot.file(replace(projection(reaction_time_s=2.0004), service=None))
    answer = depot("configure", path, "--yes", "--json")
    assert "reaction_time_s 2.0004 is rounded toward braking, to 2.001" in answer.err
    assert "no [service] table" in answer.err
    assert [(each["old"], each["new"]) for each in answer.json["rounded"]] == [(2.0004, 2.001)]
    assert depot("verify", path).status == 0
    assert depot.configure("--json").json["old_checksum"] == answer.json["checksum"]


def test_the_same_projection_again_changes_nothing(depot):
    depot.configure()
    before = (depot.folder / "flash" / "projection").read_bytes()
    again = depot("configure", depot.file(), "--json")
    assert (again.status, again.json["written"], len(depot.records())) == (0, False, 1)
    assert (depot.folder / "flash" / "projection").read_bytes() == before


def test_another_vehicle_needs_moved_also_in_a_rollback(depot):
    depot.configure()
    assert "--moved" in depot.configure(vehicle="612").refusal()
    with connect(depot.port) as unit, pytest.raises(OtherVehicle):
        carry_out(unit, plan_write(unit, projection("612")), depot.folder, "", "")
    assert depot.holds()
    assert read_record(depot.configure("--moved", "--json", vehicle="612").json["record"]).moved
    assert "--moved" in depot("rollback", "--yes").refusal()


def test_a_rollback_shows_asks_and_records(depot):
    depot.configure()
    assert "no previous" in depot("rollback", "--yes").refusal(3)
    depot.configure(deceleration_ms2=0.9)
    assert "deceleration_ms2 = 0.98" in depot("read", "--previous").out
    declined = depot("rollback")
    assert (declined.status, "BRAKE LATER" in declined.out) == (2, True)
    record = read_record(depot("rollback", "--json", typed="y\n").json["record"])
    assert (record.old, record.new) == (projection(deceleration_ms2=0.9), projection())
    assert (depot.holds(), len(depot.records())) == (True, 3)


def test_a_damaged_unit_is_configured_and_its_vehicle_still_checked(tmp_path, monkeypatch):
    with VirtualUnit(tmp_path / "flash") as unit:
        depot = Depot(tmp_path, unit.port, monkeypatch)
        depot.configure()
        depot.configure(deceleration_ms2=0.9)
    depot.damage("projection", 20)
    with VirtualUnit(tmp_path / "flash") as unit:
        depot.port = unit.port
        verified = depot("verify", depot.file(), "--json")
        assert (verified.status, verified.json["damaged"]) == (1, True)
        assert "--moved" in depot.configure(vehicle="612").refusal()
        assert read_record(depot.configure("--json").json["record"]).old_damaged
        assert depot.holds()


def test_nothing_is_written_if_the_record_cannot_be_saved(depot):
    (depot.folder / "zbms-records").touch()
    answer = depot.configure()
    assert (answer.status, "--records" in answer.err, depot.holds()) == (2, True, False)


def test_a_write_that_breaks_off_leaves_an_unverified_record(depot, monkeypatch):
    def pulled(*_, **__):
        raise UnitError("disconnected")

    monkeypatch.setattr(Unit, "write_projection", pulled)
    assert depot.configure().status == 3
    (saved,) = depot.records()
    assert not read_record(saved).verified
    assert "Not verified" in saved.with_suffix(".html").read_text("utf-8")


def test_what_changed_while_the_user_thought_is_not_overwritten(depot):
    with connect(depot.port) as unit, VirtualUnit() as second, connect(second.port) as other:
        plan = plan_write(unit, projection())
        with pytest.raises(UnitError, match="another unit"):
            carry_out(other, plan, depot.folder / "zbms-records", "", "")
        unit.write_projection(projection(deceleration_ms2=0.5))
        with pytest.raises(UnitError, match="nothing was written"):
            carry_out(unit, plan, depot.folder / "zbms-records", "", "")
    assert depot.holds(deceleration_ms2=0.5)
    assert not list((depot.folder / "zbms-records").iterdir())


def test_what_read_prints_survives_every_redirection(depot):
    checksum = depot.configure("--json", vehicle='Zürich\xad "Ü" \\ 🚂', position_error_m=0.07).json[
        "checksum"
    ]
    printed = depot("read").out.replace("\n", "\r\n").encode()
    copy = depot.folder / "copy.toml"
    assert depot("read", "--out", copy).status == 0
    assert "exists already" in depot("read", "--out", copy).refusal()
    # Windows PowerShell decodes with the console's code page, and saves UTF-16; cmd passes the bytes on.
    for saved in (copy.read_bytes(), printed.decode("cp850").encode("utf-16"), printed):
        copy.write_bytes(saved)
        assert depot("configure", copy, "--json").json["checksum"] == checksum


def test_verify_names_the_difference(depot):
    assert "no projection" in depot("verify", depot.file()).out
    depot.configure()
    answer = depot("verify", depot.file(emergency_kmh=7))
    assert (answer.status, answer.out.split()[-3:]) == (1, ["margins.emergency_kmh", "7.5", "7"])
