"""The unit around the protection: what it hands on, the faults that it adds, and what it stores."""

from zlib import crc32

import pytest

from support.core import message
from support.unit import Bench, Note, ToldOdometry, projection_bytes
from zbms.contract import modes, reasons, refusals
from zbms.contract.projection import HAS_RELAY_READBACK, HAS_SECOND_SENSOR, HAS_SERVICE, Invalid, decode
from zbms.contract.route import MANUAL_RELEASE, Route
from zbms.contract.wires import (
    ACKNOWLEDGE,
    BACKWARD,
    FORWARD,
    MAINTENANCE_SWITCH,
    ONE_SENSOR,
    RELAY_DROPPED,
    RELEASE,
    SAFE,
    SENSOR_OK,
    STANDSTILL,
    SYSTEM_BRAKE,
    WARNING,
)
from zbms.maintenance.injection import Injection
from zbms.odometry.axle import SLIDING
from zbms.odometry.wheel import Wheel
from zbms.storage import journal
from zbms.supervision.reception import receive

PLAIN = projection_bytes()
WRITE = [3000, "fed", "guarded", "unguarded"]


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setattr("zbms.unit.Odometry", ToldOdometry)
    monkeypatch.setattr("zbms.selftest.digest", lambda home: "digest")
    return Bench(tmp_path)


def load(bench, **header):
    protection = bench.protection
    list(receive(protection, Route(message(**header)), protection.position.mark(0)))
    list(protection.build())


@pytest.mark.parametrize(("fired", "reason"), [(False, reasons.NONE), (True, reasons.WATCHDOG)])
def test_it_starts_with_the_brake_on_and_notes_why_it_started(bench, fired, reason):
    bench.watchdog_fired = fired
    unit = bench.start().unit
    assert (bench.outputs, unit.inputs, unit.digest) == (SAFE, 0, "digest")
    assert bench.notes() == [Note(journal.START, modes.STARTUP, reason, SAFE, 0, 0, 0)]
    assert (bench.cycle(), bench.state, bench.notes()) == (SAFE, (modes.STARTUP, reasons.NO_PROJECTION), [])
    assert (bench.events, unit.odometry.given[:2]) == (["outputs", 100, "fed"], (25_000, 20_000))


@pytest.mark.parametrize("heading", [FORWARD, BACKWARD])
def test_the_odometry_is_told_once_that_dragged_wheels_may_hide_the_reduced_speed(bench, heading):
    bench.start().unit.store.save_projection(projection_bytes(reduced_speed_ckmh=4000))
    bench.start().protection.moves_unseen = True
    axle, bench.protection.direction.heading = bench.unit.odometry.lead, heading
    bench.cycle()
    assert axle.wheel.runs_backward == (heading == BACKWARD)
    assert (axle.state, axle.top_mm_s, bench.protection.moves_unseen) == (SLIDING, 11_112, False)


@pytest.mark.covers("UNIT-1")
def test_a_failed_self_test_is_a_fault(bench, monkeypatch):
    monkeypatch.setattr("zbms.selftest.passes", lambda *_: False)
    assert (bench.start().cycle(), bench.state) == (SAFE, (modes.FAILED, reasons.SELF_TEST))
    assert bench.kinds() == [journal.START, journal.FAULT]


@pytest.mark.covers("UNIT-5")
@pytest.mark.parametrize(
    ("data", "reason", "is_held"),
    [
        (PLAIN, reasons.NO_TRAIN_DATA, True),
        (PLAIN[:-1], reasons.DAMAGED_PROJECTION, False),
        (projection_bytes(0), reasons.NO_SERVICE_DATA, True),
        (projection_bytes(max_speed_ckmh=9100), reasons.SENSOR_TOO_FAST, True),
    ],
    ids=range(4),
)
def test_only_a_projection_that_is_fit_for_service_is_used(bench, data, reason, is_held):
    bench.wheels = (Wheel(),)
    bench.wheels[0].most_pulses_a_second = 800
    bench.start().unit.store.save_projection(data)
    bench.start().cycle()
    assert (bench.protection.reason, bool(bench.protection.projection)) == (reason, data == PLAIN)
    assert (bool(bench.unit.projection), bench.notes()[0].detail) == (is_held, is_held * crc32(data))


def test_nor_is_one_whose_file_is_damaged(bench, tmp_path):
    (tmp_path / "projection").write_bytes(b"torn")
    bench.start().cycle()
    assert bench.protection.reason == reasons.DAMAGED_PROJECTION


@pytest.mark.parametrize(
    ("flags", "shared", "rate"),
    [(HAS_SERVICE, True, 796), (HAS_SERVICE | HAS_SECOND_SENSOR, True, 1592), (6, False, 796), (0, False, 0)],
)
def test_sensors_must_not_be_faster_than_the_board_can_count(bench, flags, shared, rate):
    unit, wheel, wanted = bench.start().unit, Wheel(), decode(projection_bytes(flags))
    bench.wheels, wheel.misses_edges, wheel.most_pulses_a_second = (wheel, Wheel()), shared, rate
    unit.check_sensors(wanted)
    wheel.most_pulses_a_second -= 1
    with pytest.raises(Invalid, match=f"no more than {rate - 1} pulses a second"):
        unit.check_sensors(wanted)


@pytest.mark.parametrize("key", ["pulses_per_turn", "second_pulses_per_turn"])
def test_the_refusal_names_the_faster_sensor(bench, key):
    unit, bench.wheels = bench.start().unit, (Wheel(), Wheel())
    bench.wheels[0].most_pulses_a_second = 800
    with pytest.raises(Invalid, match=f"service.{key}"):
        unit.check_sensors(decode(projection_bytes(HAS_SERVICE | HAS_SECOND_SENSOR, **{key: 200})))


def test_a_new_projection_is_used_and_journalled_at_once_and_the_same_one_is_not_noted_again(bench):
    bench.stood_at_start = False
    unit = bench.start().unit
    assert not unit.stands()
    for _ in range(2):
        unit.save_projection(PLAIN)
        assert unit.journal.read(0, 0)[0] == 2
    fields = journal.unpack(unit.journal.read(1, 1)[1])
    assert (fields[1], fields[3], fields[-1]) == (journal.PROJECTION, reasons.MAINTENANCE, crc32(PLAIN))
    assert (bool(unit.stands()), bool(bench.protection.projection)) == (True, True)


def test_a_loan_is_journalled_and_its_end_brings_back_the_stored_projection_and_keeps_a_bar(bench):
    unit, lent = bench.ready().unit, projection_bytes(max_speed_ckmh=5000)
    unit.borrow_projection(lent)
    assert (unit.checksum, unit.has_loan, bench.protection.reason) == (crc32(lent), True, reasons.MAINTENANCE)
    assert unit.stands()
    bench.protection.bar_headings(BACKWARD)
    for _ in range(2):
        unit.end_loan()
    assert (unit.checksum, unit.has_loan, bool(unit.stands())) == (crc32(PLAIN), False, True)
    assert bench.protection.barred_headings() == BACKWARD
    assert [(note.kind, note.detail) for note in bench.notes()] == [
        (journal.LOAN, crc32(lent)),
        (journal.LOAN, 0),
    ]


def test_the_odometry_gets_the_debounced_inputs_the_last_outputs_the_train_and_the_slope(bench):
    bench.start().cycle(elapsed_us=10_000_001)
    assert bench.unit.odometry.given[1:] == (10_000_000, FORWARD | SENSOR_OK, SAFE, None, 785)
    load(bench.ready())
    bench.levels = SENSOR_OK
    bench.cycle(2)
    assert bench.unit.odometry.given[1:] == (20_000, FORWARD | SENSOR_OK, 0, bench.protection.train, 0)
    assert bench.unit.inputs == SENSOR_OK | STANDSTILL
    bench.tell(flags=0).cycle()
    assert bench.unit.inputs == SENSOR_OK


@pytest.mark.parametrize(("beyond_um", "pull_mm_s2"), [(199_999_999, 0), (200_000_000, 197)])
def test_the_slope_is_that_at_the_front_of_the_modelled_stop(bench, beyond_um, pull_mm_s2):
    load(bench.ready(), sections=((-100_000, 0, 9000), (20_000, -20_000, 9000)))
    bench.cycle()
    bench.unit.odometry.can.beyond_um = beyond_um
    bench.cycle()
    assert bench.unit.odometry.given[-1] == pull_mm_s2


@pytest.mark.parametrize(
    ("outputs", "ppm", "mean_mm_s2"),
    [(SAFE, -100, 0), (SAFE, -79_900, 783), (WARNING, -100, 785), (SAFE, 0, 785), (SAFE, -80_000, 785)],
)
def test_under_the_units_brake_the_odometry_is_told_the_mean_pull_of_a_known_fall(
    bench, outputs, ppm, mean_mm_s2
):
    load(bench.ready(), sections=((-200_000, ppm, 9000),))
    bench.cycle()
    bench.unit.outputs = outputs
    bench.cycle()
    assert bench.unit.odometry.can.mean_pull_mm_s2 == mean_mm_s2


def test_the_recorder_is_told_the_drivers_inputs_and_the_wheels_state_and_samples_when_it_asks(bench):
    recorder, seen, samples = bench.ready().unit._recorder, [], []
    recorder.cycle = lambda bits: seen.append(bits) or len(seen) == 2
    recorder.sample = lambda *sample: samples.append(sample)
    bench.tell(speed_mm_s=700, flags=0).unit.odometry.lead.state = SLIDING
    bench.cycle(3)
    assert (seen, samples) == ([FORWARD | 128] * 3, [(700, 0)])


def test_its_bounds_reach_the_protection_the_outputs_and_the_journal(bench):
    bench.ready().tell(most_cm=30, least_cm=20, slack_cm=4, lag_cm=5, spun_cm=3, speed_mm_s=11_000, flags=0)
    position = bench.protection.position
    assert (bench.cycle(2), position.doubt_cm, position.slack_cm, position.lag_cm) == (WARNING, 20, 4, 5)
    assert position.spun_cm == 3
    assert bench.notes() == [Note(journal.OUTPUTS, modes.REDUCED, reasons.OVER_LIMIT, WARNING, 30, 11_000, 0)]
    assert bench.tell(flags=STANDSTILL).unit.speed_mm_s() == 0


@pytest.mark.covers("UNIT-2")
@pytest.mark.parametrize(
    ("fault", "mode"), [(reasons.SENSOR_CHANNEL, modes.FAILED), (reasons.SENSOR_SILENT, modes.TRIPPED)]
)
def test_a_fault_of_the_odometry_brakes_and_only_a_silent_wheel_ends(bench, fault, mode):
    assert bench.ready().tell(fault=fault, flags=ONE_SENSOR).cycle(2) == SAFE
    assert (bench.state, bench.kinds()) == (
        (modes.FAILED, fault),
        [journal.FAULT, journal.MODE, journal.OUTPUTS],
    )
    assert (bench.tell(fault=0, flags=0).cycle() & SAFE, bench.protection.mode) == (SAFE, mode)
    assert journal.FAULT not in bench.kinds()


def test_the_loss_and_return_of_one_sensor_are_each_noted_once(bench):
    wheel = bench.ready(HAS_SERVICE | HAS_SECOND_SENSOR).unit.odometry.axles[1].wheel
    for wheel.fault, flags in ((reasons.SENSOR_SUPPLY, ONE_SENSOR), (0, 0)):
        bench.tell(flags=flags | STANDSTILL).cycle(2)
        assert [(note.kind, note.detail) for note in bench.notes()] == [(journal.SENSOR, wheel.fault << 8)]


@pytest.mark.covers("UNIT-1")
@pytest.mark.parametrize(("elapsed_us", "reason"), [(23_000, 0), (23_001, reasons.CYCLE_OVERRUN)])
def test_a_late_cycle_is_a_fault_unless_the_unit_wrote_its_flash(bench, elapsed_us, reason):
    assert bench.ready().cycle(elapsed_us=400_000) == 0
    assert (bench.cycle(elapsed_us=elapsed_us), bench.protection.fault) == (reason and SAFE, reason)


@pytest.mark.parametrize("switch", [0, MAINTENANCE_SWITCH])
def test_or_the_brake_is_on_anyway(bench, switch):
    bench.start().switch(switch)
    bench.cycle(elapsed_us=400_000)
    assert bench.protection.fault == reasons.NONE


@pytest.mark.parametrize("readback", [0, HAS_RELAY_READBACK])
def test_a_stuck_relay_is_a_fault_that_also_applies_the_system_brake(bench, readback):
    bench.levels |= RELAY_DROPPED
    outputs = bench.ready(HAS_SERVICE | readback).cycle(19)
    expected = (SAFE | SYSTEM_BRAKE | WARNING, reasons.RELAY_STUCK) if readback else (0, 0)
    assert (outputs, bench.protection.fault) == expected


def test_the_watchdog_is_fed_each_cycle_and_is_patient_only_in_maintenance(bench):
    bench.start().cycle(2)
    assert bench.events == ["outputs", "fed"]
    bench.switch(MAINTENANCE_SWITCH)
    assert bench.events == ["outputs", 3000, "fed"]


def injecting(bench):
    bench.ready().switch(MAINTENANCE_SWITCH)
    bench.unit.injection = Injection(bench.unit.projection, "A", 100, bench.unit.journal.seconds)
    return bench.unit


@pytest.mark.covers("UNIT-1")
def test_it_can_brake_between_cycles(bench):
    bench.ready().unit.brake(reasons.EXCEPTION)
    assert (bench.outputs, bench.state) == (SAFE, (modes.FAILED, reasons.EXCEPTION))
    for _ in range(2):
        bench.unit.note_fault()
    assert bench.kinds() == [journal.FAULT]


@pytest.mark.parametrize(
    "end",
    [
        lambda bench: bench.switch(FORWARD),
        lambda bench: bench.cycle(elapsed_us=1_000_000),
        lambda bench: bench.unit.brake(reasons.EXCEPTION),
    ],
)
def test_an_injection_ends_with_maintenance_a_silence_or_a_fault(bench, end):
    unit = injecting(bench)
    bench.cycle(3, 10_000_000)
    assert unit.injection
    end(bench)
    assert unit.injection is None


def test_injections_are_noted_once_for_each_spell_of_maintenance(bench):
    unit = bench.start().unit
    for _ in range(2):
        for noted in (1, 0):
            unit.note_injection()
            bench.cycle()
            assert bench.kinds().count(journal.INJECTION) == noted
        bench.switch(MAINTENANCE_SWITCH)


def test_train_data_is_noted_and_sets_the_clock(bench):
    unit = bench.ready().unit
    unit.enter_train("B", 12_345, 1_800_000_000)
    assert journal.unpack(bytes(unit.journal.waiting))[9] == 1_800_000_000
    assert [(note.kind, note.detail) for note in bench.notes()] == [(journal.TRAIN_DATA, 2**20 + 12_345)]


def test_refusals_are_noted_with_their_count_but_not_each_one(bench):
    bench.ready()
    for cause in (refusals.LATE, refusals.LATE, refusals.GAP):
        bench.unit.note_refusal(cause)
    assert [note.detail for note in bench.notes()] == [256 + refusals.LATE, 3 * 256 + refusals.GAP]


@pytest.mark.covers("UNIT-7")
def test_a_release_and_both_ends_of_an_override_are_noted(bench):
    load(bench.ready(), stop=1000, way=MANUAL_RELEASE)
    bench.switch(FORWARD | RELEASE | ACKNOWLEDGE)
    bench.cycle(99 + 2999)
    assert [(note.kind, note.detail) for note in bench.notes() if note.kind != journal.MODE] == [
        (journal.RELEASE, 0),
        (journal.OVERRIDE, 1),
    ]
    bench.cycle()
    assert [(note.kind, note.detail) for note in bench.notes()] == [(journal.OVERRIDE, 0)]


@pytest.mark.parametrize("has_notes", [False, True])
@pytest.mark.parametrize(("flags", "fault"), [(0, 0), (STANDSTILL, 0), (0, reasons.EXCEPTION)])
def test_the_flash_is_written_only_for_a_train_that_stands_or_is_braked_for_good(
    bench, flags, fault, has_notes
):
    bench.ready().tell(flags=flags, fault=fault).cycle()
    if has_notes:
        bench.unit.note(journal.KEY)
    else:
        bench.notes()
    bench.events.clear()
    bench.unit.save()
    writes = has_notes and bool(flags or fault)
    write = [*WRITE[:3], "fed", WRITE[3]] if fault else WRITE  # the fault's brake has left a trace
    assert (bench.events, bool(bench.unit.journal.waiting)) == (write * writes, has_notes and not writes)
    assert bool(bench.unit.traces.read(0)) == bool(fault and has_notes)


def test_a_near_stop_point_is_stored_once_the_train_stands_and_bars_it_after_a_restart(bench, monkeypatch):
    load(bench.ready(), stop=1000)
    unit = bench.tell(flags=0, fault=reasons.EXCEPTION).unit
    bench.cycle()
    bench.notes()
    unit.save()
    assert unit.store.barred_headings() == 0
    monkeypatch.setattr(unit.journal, "flush", None)  # there is nothing for it to write
    bench.tell(flags=STANDSTILL).events.clear()
    for _ in range(2):
        unit.save()
    assert (bench.events, unit.store.barred_headings()) == (WRITE, FORWARD)
    assert unit.traces.waiting  # for the next write of the journal
    bench.start().cycle()
    bench.unit.enter_train("A", 100, 0)
    bench.tell(flags=0, most_cm=1).cycle()
    assert bench.state == (modes.TRIPPED, reasons.STOP_UNPLACED)


def test_what_is_stored_already_is_not_written_again(bench, monkeypatch):
    bench.ready().unit.store.save_barred_headings(BACKWARD)
    unit = bench.start().unit
    monkeypatch.setattr(unit.store, "save_barred_headings", None)
    unit.save()
    assert not unit.journal.waiting


def test_a_flash_that_fails_brakes(bench, tmp_path):
    load(bench.ready(), stop=1000)
    (tmp_path / "barred.new").mkdir()
    bench.unit.save()
    assert (bench.outputs, bench.state) == (SAFE, (modes.FAILED, reasons.JOURNAL_FAILED))
    assert bench.events[-1] == "unguarded"
