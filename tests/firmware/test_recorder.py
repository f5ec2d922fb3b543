"""The traces of interventions, made at the pins and read as a laptop reads them."""

import shutil
import subprocess
from pathlib import Path

import pytest

from support.journeys import MIXED
from support.rigs import Drive, in_service
from zbms.contract import wires
from zbms.storage import traces
from zbms_depot.client.projection_bytes import encode
from zbms_depot.client.trace import decode_trace
from zbms_depot.errors import UnitError
from zbms_depot.maintenance.incident import read_incidents
from zbms_depot.wayside.route import RoutePlanner
from zbms_hil.rigs import interpreter

SAMPLES = Path(__file__).parents[1] / "samples"
JOURNEY = in_service(MIXED)


def incidents(drive):
    drive.stop()
    drive.rig.switch(wires.MAINTENANCE_SWITCH)
    return read_incidents(drive.rig.unit)


def overspeed(drive):
    """In reduced supervision, until the system brake; then slower again."""
    while not drive.step(0.9) & wires.SYSTEM_BRAKE:
        pass
    drive.reach(30)
    drive.rig.wait(1.5)


def test_the_trace_has_the_last_minute_as_the_cab_showed_it(rig):
    drive, shown = Drive(rig, in_service(MIXED)), []
    drive.reach(55)
    rig.press(wires.ACKNOWLEDGE)
    while not rig.outputs & wires.EMERGENCY_BRAKE:
        shown.append((rig.time_s, rig.unit.status()))
    brake_s = rig.changes[-1][0]
    (incident,) = incidents(drive).incidents
    samples = incident.samples
    assert (incident.brake, incident.entry.reason) == ("emergency_brake", "braking curve")
    assert (samples[-1].time_s, samples[-1].speed_kmh) == (0, incident.entry.speed_kmh)
    assert samples[0].time_s < -59
    assert sum("acknowledge" in each.inputs for each in samples) in (1, 2)
    warning_s = next(at_s for at_s, outputs in rig.changes if outputs & wires.WARNING)
    assert incident.warned_s == pytest.approx(brake_s - warning_s, abs=0.03)
    for sample in samples[-35:]:
        _, status = min(shown, key=lambda each: abs(each[0] - brake_s - sample.time_s))
        assert sample.permitted_kmh == pytest.approx(status.permitted_kmh, abs=1.5)
        assert sample.target_distance_m == pytest.approx(status.target_distance_m, abs=3)
        assert sample.position_m == pytest.approx(status.position_m, abs=2)
    assert (samples[0].permitted_kmh, samples[-1].target_kmh) == (80, 40)


def test_a_slide_shows_and_a_fault_is_written_at_once(rig):
    drive = Drive(rig, in_service())
    drive.reach(40)
    for share in (*range(100, 85, -1), *range(85, 101)):
        drive.wheel_share = share / 100
        drive.step()
    rig.wait(3)
    rig.switch(wires.SENSOR_OK, False)
    rig.wait(0.4)
    rig.powered, drive.speed_kmh = False, 0
    rig.wait(0.1)
    rig.powered = True
    rig.switch(wires.SENSOR_OK)
    (incident,) = incidents(drive).incidents
    assert (incident.entry.reason, incident.warned_s) == ("wheel sensor not connected", None)
    assert ("sliding" in incident.wheel, incident.samples[-1].wheel) == (True, ())
    assert (incident.samples[-1].permitted_kmh, incident.last.mode) == (None, "full supervision")


def test_two_wait_for_the_standstill_and_nothing_is_written_before(rig):
    drive = Drive(rig, in_service(), route=False)
    drive.reach(30)
    writes = rig.flash_writes
    for _ in range(3):
        overspeed(drive)
    assert (rig.flash_writes, list(rig.flash.glob("trace-*"))) == (writes, [])
    found = incidents(drive).incidents
    assert [(each.brake, bool(each.samples)) for each in found] == [("system_brake", n > 0) for n in range(3)]
    assert (found[-1].last.permitted_kmh, found[-1].last.target_kmh) == (40, None)


def test_a_trace_that_cannot_be_written_does_not_brake_and_a_damaged_one_is_counted(rig):
    drive = Drive(rig, in_service(), route=False)
    (rig.flash / "trace-0").mkdir()
    (rig.flash / "trace-5").write_bytes(b"torn")
    overspeed(drive)
    drive.stop()
    assert rig.outputs == 0
    found = incidents(drive)
    assert ([each.samples for each in found.incidents], found.damaged_traces) == ([()], 1)


def test_the_oldest_trace_gives_way_also_after_a_restart(tmp_path):
    for number in range(250, 270):
        kept = traces.Traces(str(tmp_path))
        kept.add(b"\1" + number.to_bytes(4, "little"), False)
        kept.flush_one()
    held = (int.from_bytes(path.read_bytes()[1:5], "little") for path in tmp_path.iterdir())
    assert sorted(held) == list(range(262, 270))


def test_a_trace_of_format_1_is_read_and_every_flipped_byte_is_seen():
    data = (SAMPLES / "flash-2" / "trace-0").read_bytes()
    _, samples = decode_trace(data)
    last = samples[-1]
    assert (len(samples), last.outputs, last.target_kmh) == (
        62,
        ("warning", "system_brake", "traction_cut"),
        30,
    )
    for at in range(len(data)):
        assert decode_trace(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]) is None


def test_a_newer_format_is_named(tmp_path):
    kept = traces.Traces(str(tmp_path))
    kept.add(b"\2" + bytes(40), False)
    kept.flush_one()
    with pytest.raises(UnitError, match="format 2; update these tools"):
        decode_trace(kept.read(0))


def test_a_journal_of_format_1_gives_its_interventions_without_traces(rig):
    rig.powered = False
    rig.wait(0.1)
    shutil.copytree(SAMPLES / "flash-1", rig.flash, dirs_exist_ok=True)
    rig.powered = True
    rig.switch(wires.MAINTENANCE_SWITCH)
    (incident,) = read_incidents(rig.unit).incidents
    assert (incident.brake, round(incident.entry.position_m), incident.samples) == (
        "emergency_brake",
        1296,
        (),
    )


@pytest.mark.skipif(not interpreter.has_micropython(), reason="no MicroPython wheel here")
def test_recording_allocates_nothing_on_micropython(tmp_path):
    code = f"""
from micropython import heap_lock, heap_unlock
from zbms.contract import projection, route
from zbms.recorder import Recorder
from zbms.storage import journal, traces
from zbms.supervision.curves import Curves
from zbms.supervision.protection import Protection
from zbms.supervision.reception import receive

def main(it):
    it.configure(projection.decode({encode(JOURNEY.projection)!r}), 0)
    it.step(0, 0, 0, 0, {wires.FORWARD | wires.STANDSTILL})
    it.enter_train("100", 10000)
    list(receive(it, route.Route({RoutePlanner(JOURNEY).part(0, None).payload!r}), it.position.mark(0)))
    list(it.build())
    kept = traces.Traces(".")
    recorder = Recorder(it, journal.Journal("."), kept)
    heap_lock()
    for _ in range(4000):
        it.step(20, 20, 0, 10000, {wires.FORWARD})
        if recorder.cycle(0):
            recorder.sample(10000, 0)
    heap_unlock()
    print(it.mode, recorder._display.permitted_mm_s < 15000, recorder._is_full)

main(Protection(Curves()))
"""
    done = subprocess.run(
        interpreter.command(code, tmp_path), cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.stdout.split() == ["1", "True", "True"], done
