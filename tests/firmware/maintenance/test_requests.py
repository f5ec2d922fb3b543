"""The unit trusts nothing that comes over its link."""

import random
import struct
from dataclasses import replace

import pytest

from support.journeys import MODEL_75, MODEL_100, make_projection
from support.rigs import in_service
from zbms.contract import frames, limits, messages
from zbms.contract.wires import MAINTENANCE_SWITCH, SAFE
from zbms_depot.client import projection_bytes
from zbms_depot.client.crc import crc32
from zbms_depot.client.journal import read_journal
from zbms_depot.client.link import Refusal
from zbms_depot.errors import UnitError
from zbms_depot.wayside.route import RoutePlanner
from zbms_hil.rigs.injection import inject, samples

OLD = in_service().projection
NEW = in_service(category=MODEL_75).projection
TOO_MANY_PULSES = in_service(
    service=replace(OLD.service, wheel_diameter_m=0.5, pulses_per_turn=300), max_speed_kmh=160
).projection
KEY = bytes(range(32))


@pytest.fixture
def unit(rig):
    rig.switch(MAINTENANCE_SWITCH)
    rig.unit.write_projection(OLD)
    return rig.unit


def stored(rig):
    return {path.name: path.read_bytes() for path in rig.flash.iterdir() if "journal" not in path.name}


def recorded(rig, action):
    """The frames that the laptop sends for the action."""
    cable, sent = rig.unit.link._stream, []
    write = cable.write
    cable.write = lambda data: sent.append(data) or write(data)
    action()
    del cable.write
    return sent


def write_raw(unit, data):
    header = struct.pack(messages.WRITE_LAYOUT, int(unit.status().projection_checksum, 16), 0)
    unit.authorised(messages.WRITE_PROJECTION, lambda _: header + data)


def test_the_projection_and_the_one_before_survive_a_restart(rig, unit):
    unit.write_projection(NEW)
    unit.write_projection(NEW)
    rig.powered = False
    rig.step()
    rig.powered = True
    assert (unit.read_projection(), unit.read_projection(previous=True)) == (NEW, OLD)


@pytest.mark.covers("UNIT-5")
def test_the_unit_checks_the_range_of_every_number_itself(rig, unit):
    data = projection_bytes.encode(OLD)
    shared = limits.VEHICLE + limits.MARGINS + limits.ODOMETRY + limits.SYSTEM_BRAKE + limits.SERVICE
    offsets = [3 + len(OLD.vehicle.name) + 4 * index for index in range(len(shared))]
    offsets += range(len(data) - 4 * len(limits.CATEGORY), len(data), 4)
    before = stored(rig)
    for offset, (key, _, _, lowest, highest, _) in zip(offsets, shared + limits.CATEGORY, strict=True):
        for value in (lowest - 1, highest + 1):
            with pytest.raises(Refusal, match=f"{key} is out of range"):
                write_raw(unit, data[:offset] + struct.pack("<i", value) + data[offset + 4 :])
    assert stored(rig) == before


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (projection_bytes.encode(OLD)[:-1], "is cut short"),
        (projection_bytes.encode(OLD) + b"\0", "left over"),
        (b"\3" + projection_bytes.encode(OLD)[1:], "format is out of range"),
        (projection_bytes.encode(OLD).replace(b"Ge", b"\xff\xfe"), "not UTF-8"),
        (projection_bytes.encode(OLD).replace(b"Ge", b"G\n"), "control character"),
        (projection_bytes.encode(replace(OLD, categories=())), "category is out of range"),
        (projection_bytes.encode(replace(OLD, categories=(MODEL_100,) * 2)), "used twice"),
        (projection_bytes.encode(TOO_MANY_PULSES), "must give 6 to 100 mm"),
        (projection_bytes.encode(make_projection(warning_kmh=8)), "not be above emergency"),
        (projection_bytes.encode(make_projection(system_brake_kmh=3)), "must lie between"),
        (projection_bytes.encode(make_projection(system_brake_lead_s=5)), "not be above warning_lead_s"),
        (
            projection_bytes.encode(replace(OLD, service=replace(OLD.service, pulses_per_turn=10))),
            "of travel",
        ),
    ],
)
def test_and_their_sense(unit, data, cause):
    with pytest.raises(Refusal, match=cause):
        write_raw(unit, data)
    assert unit.read_projection() == OLD


def test_the_largest_projection_fits(unit):
    categories = tuple(replace(MODEL_100, name=f"{number:032}") for number in range(16))
    largest = replace(OLD, vehicle=replace(OLD.vehicle, name="ä" * 32), categories=categories)
    unit.write_projection(largest)
    assert unit.read_projection() == largest


def test_another_version_of_the_protocol_is_refused_in_words(unit, monkeypatch):
    def future(kind, sequence, payload, crc):
        body = struct.pack("<BBH", 2, kind, sequence) + payload
        return (
            real(kind, sequence, payload, crc)
            if kind > 0x80
            else escaped(body + struct.pack("<I", crc(body)))
        )

    def escaped(body):
        return b"\xc0" + body.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"

    real = frames.encode
    monkeypatch.setattr(frames, "encode", future)
    with pytest.raises(Refusal, match="speaks version 1; use the tools"):
        unit.identity()


def test_a_write_for_a_projection_that_has_changed_meanwhile_is_refused(unit):
    with pytest.raises(Refusal, match="has changed since it was read"):
        unit.write_projection(NEW, replaces="12345678")
    assert unit.read_projection() == OLD


@pytest.mark.parametrize("key", [None, KEY], ids=["no key", "key"])
@pytest.mark.covers("DEPOT-3")
def test_a_recorded_exchange_is_useless_in_any_order(rig, unit, key):
    unit.set_key(key)
    sent = recorded(rig, lambda: unit.write_projection(NEW))
    sent += recorded(rig, lambda: unit.set_key(KEY[::-1]))
    unit.set_key(key)
    unit.write_projection(OLD)
    before = stored(rig)
    for seed in range(20):
        rig.link_line += b"".join(random.Random(seed).choices(sent, k=8) if seed else sent)
        rig.wait(0.5)
    assert stored(rig) == before


def test_a_late_write_is_refused(rig, unit):
    def late(_):
        rig.wait(6.1)
        return struct.pack(messages.WRITE_LAYOUT, rig.firmware.checksum, 0) + projection_bytes.encode(NEW)

    with pytest.raises(Refusal, match="too old"):
        unit.authorised(messages.WRITE_PROJECTION, late)
    assert unit.read_projection() == OLD


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.covers("DEPOT-3")
def test_a_line_that_loses_repeats_delays_and_damages_frames_stores_the_old_or_the_new(rig, unit, seed):
    chance, cable, history = random.Random(seed), unit.link._stream, []
    write, read = cable.write, cable.read

    def bad_write(data):
        history.append(data)
        at = chance.randrange(len(data))
        damaged = data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :]
        older = chance.choice(history)
        return write(chance.choice([data, data, data * 2, b"", damaged, older + data, data + older]))

    cable.write, cable.read = bad_write, lambda size: read(size) * chance.choice([0, 1, 1, 1, 2])
    try:
        unit.write_projection(NEW)
        allowed = [(NEW, OLD)]
    except UnitError:
        allowed = [(NEW, OLD), (OLD, None)]
    del cable.write, cable.read
    assert (unit.read_projection(), unit.read_projection(previous=True)) in allowed


@pytest.mark.parametrize("kind", [messages.WRITE_PROJECTION, messages.SET_KEY])
def test_a_change_whose_reply_is_lost_and_whose_retry_is_stale_is_reported_as_done(rig, unit, kind):
    ask = unit.link.ask

    def twice(asked, payload=b""):
        reply = ask(asked, payload)
        if asked == kind:
            del unit.link.ask
            return ask(asked, payload)
        return reply

    unit.link.ask = twice
    unit.set_key(KEY)
    unit.write_projection(NEW)
    assert (unit.status().has_key, unit.read_projection(previous=True)) == (True, OLD)


@pytest.mark.parametrize("wrong", [None, bytes(31) + b"\1"])
@pytest.mark.covers("DEPOT-4")
def test_with_a_key_every_change_and_injection_needs_it(rig, unit, wrong):
    unit.set_key(KEY)
    before = stored(rig)
    unit.key = wrong
    for action in (
        lambda: unit.write_projection(NEW),
        lambda: unit.set_key(None),
        lambda: inject(unit, in_service()).__enter__(),
    ):
        with pytest.raises(Refusal, match="key is wrong or missing"):
            action()
    assert (stored(rig), unit.read_projection()) == (before, OLD)


def test_a_key_is_changed_without_showing_it_and_can_be_removed(rig, unit):
    unit.set_key(KEY)
    second = bytes(range(100, 132))
    line = b"".join(recorded(rig, lambda: (unit.set_key(second), unit.write_projection(NEW))))
    assert second[:8] not in line
    assert KEY[:8] not in line
    unit.set_key(None)
    unit.write_projection(OLD)
    assert not unit.status().has_key


def test_a_damaged_key_locks_the_unit(rig, unit):
    unit.set_key(KEY)
    (rig.flash / "key").write_bytes(b"")
    rig.powered = False
    rig.step()
    rig.powered = True
    unit.key = None
    with pytest.raises(Refusal, match="key is damaged"):
        unit.write_projection(NEW)


@pytest.mark.covers("UNIT-5")
def test_a_damaged_projection_is_not_replaced_by_the_one_before(rig, unit):
    unit.write_projection(NEW)
    rig.powered = False
    rig.step()
    rig.damage_projection()
    rig.powered = True
    rig.switch(MAINTENANCE_SWITCH, False)
    with pytest.raises(Refusal, match="needs a projection"):
        rig.take_over("100", 100)
    assert (rig.changes, unit.status().reason) == ([(0, SAFE)], "projection damaged")
    rig.switch(MAINTENANCE_SWITCH)
    with pytest.raises(UnitError, match="projection is damaged, so it brakes"):
        unit.read_projection()
    unit.write_projection(NEW)
    assert (unit.read_projection(), unit.read_projection(previous=True)) == (NEW, OLD)


def test_samples_out_of_order_are_refused(rig, unit):
    with inject(unit, in_service()) as injection:
        first = recorded(rig, lambda: injection.feed(samples([0, 1], [30])))
        injection.feed(samples([1, 2], [30]))
        rig.link_line += first[0]
        rig.wait(0.1)
        assert rig.firmware.injection.protection.position.front_cm == 200


def mutated(chance, data):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 8])):
        at = chance.randrange(len(data) + 1)
        data[at : at + chance.choice([0, 1, 1, 1, 4, 999])] = chance.choice(
            [b"", b"\xff", chance.randbytes(1)]
        )
    return bytes(data)


def test_random_bytes_and_mutated_frames_never_raise_stall_or_store(rig, unit):
    def session():
        unit.write_projection(NEW)
        unit.set_key(None)
        unit.maintain(messages.READ_JOURNAL, b"\0\0")
        with inject(unit, in_service()) as injection:
            injection.feed(samples([0, 1], [30]))
        with pytest.raises(Refusal):
            unit.enter_train("75", 100)

    real = frames.Deframer(crc32).feed(b"".join(recorded(rig, session)))
    before, chance = stored(rig), random.Random(1)
    for sequence in range(2500):
        frame = chance.choice(real)
        kind = chance.choice([frame.kind, frame.kind, chance.randrange(256)])
        line = frames.encode(kind, sequence, mutated(chance, frame.payload), crc32)
        rig.link_line += chance.choice([line, line, mutated(chance, line), chance.randbytes(100)])
        rig.route_line += chance.choice([line, chance.randbytes(100)])
        rig.step()
    rig.wait(5)
    assert (unit.status().reason, stored(rig)) == ("maintenance", before)


def test_nor_do_mutated_requests_from_someone_who_has_the_key(rig, unit):
    chance, journey = random.Random(2), in_service()
    route, data = RoutePlanner(journey).part(0).payload, projection_bytes.encode(OLD)
    begin = struct.pack(messages.BEGIN_LAYOUT, 18_500, 3) + b"100" + data
    refused = 0
    for _ in range(300):
        try:
            unit.authorised(messages.INJECT_BEGIN, lambda _: mutated(chance, begin))
        except Refusal:
            refused += 1
        with inject(unit, journey) as injection:
            try:
                injection.send_route(mutated(chance, route))
                injection._ask(messages.INJECT_SAMPLES, chance.randbytes(chance.choice([7, 100])))
                unit.status()
            except Refusal:
                refused += 1
    assert 100 < refused < 590
    assert unit.status().reason == "maintenance"
    assert rig.firmware.checksum == crc32(data)


def lend(unit, projection):
    unit.authorised(messages.LEND_PROJECTION, lambda _: projection_bytes.encode(projection))


def test_a_lent_projection_is_in_force_until_the_next_start_and_is_never_stored(rig, unit):
    before = stored(rig)
    lend(unit, NEW)
    assert unit.status().projection_checksum == projection_bytes.checksum_of(NEW)
    rig.powered = False
    rig.wait(0.1)
    rig.powered = True
    assert unit.status().projection_checksum == projection_bytes.checksum_of(OLD)
    assert stored(rig) == before


def test_what_is_read_is_in_force_since_reading_ends_a_loan(rig, unit):
    lend(unit, NEW)
    rig.switch(MAINTENANCE_SWITCH, False)
    rig.wait(0.2)
    unit.enter_train(NEW.categories[0].name, 100)
    assert unit.status().projection_lent
    rig.switch(MAINTENANCE_SWITCH)
    rig.wait(0.2)
    read = unit.read_projection()
    rig.switch(MAINTENANCE_SWITCH, False)
    rig.wait(0.2)
    status = unit.status()
    assert (status.projection_lent, status.reason) == (False, "no train data")
    assert (
        status.projection_checksum == projection_bytes.checksum_of(read) == projection_bytes.checksum_of(OLD)
    )
    rig.switch(MAINTENANCE_SWITCH)
    loans = [entry.detail for entry in read_journal(unit).entries if entry.event == "bench injection"]
    assert loans == [f"checksum {projection_bytes.checksum_of(NEW)}", "ended"]


def test_a_projection_is_lent_only_as_it_could_be_written(rig, unit):
    with pytest.raises(Refusal, match="pulses_per_turn"):
        lend(unit, TOO_MANY_PULSES)
    with pytest.raises(Refusal):
        unit.authorised(messages.LEND_PROJECTION, lambda _: b"")
    unit.set_key(KEY)
    unit.key = None
    with pytest.raises(Refusal, match="key is wrong"):
        lend(unit, NEW)
    rig.switch(MAINTENANCE_SWITCH, False)
    rig.wait(0.2)
    with pytest.raises(Refusal, match="not in maintenance"):
        unit.link.ask(messages.LEND_PROJECTION, projection_bytes.encode(NEW))
    assert unit.status().projection_checksum == projection_bytes.checksum_of(OLD)


def test_the_pins_can_be_read_in_any_mode(rig):
    rig.step([(10, 1), (20, 3)], [(10, 2)])
    assert struct.unpack(messages.PINS_LAYOUT, rig.unit.link.ask(messages.READ_PINS)) == (
        rig.inputs,
        1,
        1,
        0,
        1,
    )
