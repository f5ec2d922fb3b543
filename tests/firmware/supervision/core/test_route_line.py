"""From the bytes on the route line to the authority: order, age, and every way to lose a message."""

import struct
from zlib import crc32

import pytest

from support.core import Cab, message
from zbms.boards import Port
from zbms.contract import frames, modes, reasons, refusals
from zbms.contract.route import DOWN, UP
from zbms.contract.wires import FORWARD, SAFE, STANDSTILL
from zbms.supervision.balises import Balises

MANY = [(-100_000 + 1000 * at, -at, 9000) for at in range(256)]


def frame(number, *sections, stamp=None, **header):
    payload = message(*([sections] if sections else []), **header)
    if stamp:
        return frames.encode(0x41, number, struct.pack("<BBHH", *stamp) + payload, crc32)
    return frames.encode(0x40, number, payload, crc32)


def until_idle(task):
    """The number of slices."""
    return sum(1 for _ in iter(lambda: next(task), False))


class Line(Port):
    def __init__(self):
        self.cab, self.refused, self.chunks, self.overran = Cab(), [], [], False
        self.unit = self.cab.unit
        balises = Balises(self, self.unit, self.refused.append)
        self.listen, self.load = balises.listen(), balises.load()

    def read(self):
        return self.chunks.pop(0) if self.chunks else None

    def lost(self):
        overran, self.overran = self.overran, False
        return overran

    def hear(self, *chunks):
        self.chunks += chunks
        assert until_idle(self.listen) == len(chunks)
        return self

    def take(self, *chunks):
        until_idle(self.hear(*chunks).load)
        assert not self.unit.route_pending
        return self


def test_a_long_overtaken_frame_right_behind_news_begins_no_new_count():
    line = Line().take(frame(1100, stop=9000) + frame(1000, stop=9000)).take(frame(1104, stop=20_000))
    assert (line.refused, line.cab.stop_cm) == ([refusals.LATE], 20_000)


def test_messages_are_taken_in_their_order_and_are_pending_until_then():
    line = Line().hear(frame(1, stop=9000) + frame(2, stop=7000), frame(3, stop=8000))
    assert line.unit.route_pending
    assert (line.take().cab.stop_cm, line.unit.mode, line.refused) == (8000, modes.FULL, [])


def test_curves_are_also_built_without_a_message():
    line = Line().take(frame(1))
    line.unit.enter_train("A", 100)
    assert line.take().unit.curves.envelope.train.length_cm == 100


@pytest.mark.covers("AUTH-1")
def test_a_message_reaches_the_authority_during_the_build_of_the_one_before():
    line = Line().hear(frame(1, *MANY))
    while not line.unit.authority.course or line.unit.route_pending:
        next(line.load)
    line.hear(frame(2, stop=9000))
    while line.unit.authority.stop_cm != 9000:
        assert next(line.load)
    assert line.unit.builder.in_force is None
    assert line.take().cab.stop_cm == 9000


def test_a_message_that_comes_while_another_is_taken_stays_pending():
    line = Line().hear(frame(1, *MANY))
    next(line.load)
    line.hear(frame(2, stop=9000))
    while line.unit.authority.stop_cm != 9000:
        assert line.unit.route_pending
        next(line.load)


@pytest.mark.covers("ROUTE-1")
@pytest.mark.parametrize(
    ("data", "refusal"),
    [
        (frame(1)[:-3] + b"\xc0", refusals.DAMAGED),
        (frames.encode(0x42, 1, struct.pack("<BBHH", UP, 0, 0, 0) + message(), crc32), refusals.UNREADABLE),
        (frames.encode(0x42, 1, message(), crc32), refusals.UNREADABLE),
        (frames.encode(0x41, 1, bytes(5), crc32), refusals.UNREADABLE),
        (frames.encode(0x41, 1, bytes(6), crc32), refusals.UNREADABLE),
        (frames.encode(0x40, 1, bytes(19), crc32), refusals.UNREADABLE),
    ],
)
def test_a_frame_that_holds_no_stop_point_is_refused_and_changes_nothing(data, refusal):
    line = Line().take(data)
    assert (line.refused, line.unit.authority.has_stop_before()) == ([refusal], False)
    assert line.take(frame(1)).refused == [refusal]


def test_so_is_one_of_another_version(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(frames, "VERSION", 2)
        data = frame(1)
    assert Line().take(data).refused == [refusals.UNREADABLE]


@pytest.mark.covers("ROUTE-2")
@pytest.mark.parametrize(
    "faulty", [{"way": 3}, {"stamp": (0, 0, 1, 0)}, {"stamp": (3, 0, 1, 0)}, {"stamp": (UP, 3, 1, 0)}]
)
def test_of_a_frame_that_breaks_a_rule_only_the_stop_point_counts_and_it_shuts_out_older_ones(faulty):
    line = Line().take(frame(1), frame(5, stop=9000, fix=50, **faulty), frame(4, stop=20_000))
    assert line.refused == [refusals.OUT_OF_RANGE, refusals.LATE]
    assert (line.cab.stop_cm, line.unit.position.front_cm) == (9000, 0)


@pytest.mark.parametrize(
    ("way", "passed", "runs"), [(UP, 0, UP), (DOWN, 0, DOWN), (DOWN, DOWN, DOWN), (UP, DOWN, 0)]
)
def test_the_stamp_gives_the_direction(way, passed, runs):
    assert Line().take(frame(1, stamp=(way, passed, 0, 0))).unit.position.way == runs


@pytest.mark.covers("ROUTE-1")
@pytest.mark.parametrize(
    ("start", "age_ms", "refused"), [(5, 2000, []), (5, 2001, [refusals.LATE]), (4, 0, [refusals.LATE])]
)
def test_the_stamp_shows_a_message_that_is_late(start, age_ms, refused):
    line = Line().take(frame(1, stamp=(UP, 0, 5, 0)), frame(2, stamp=(UP, 0, start, age_ms), flags=0))
    assert line.refused == refused


def test_an_old_repeat_is_called_a_repeat():
    old = frame(2, stamp=(UP, 0, 0, 2001), flags=0)
    assert Line().take(frame(1), old).take(old).refused == [refusals.LATE, refusals.REPEATED]


@pytest.mark.parametrize(("full", "refusal"), [(True, refusals.LATE), (False, refusals.RESTARTED)])
def test_a_reader_may_count_anew_from_any_number_only_outside_full_supervision(full, refusal):
    line = Line().take(frame(1000))
    if not full:
        line.cab.enter()
    assert line.take(frame(500)).refused == [refusal]


@pytest.mark.parametrize(("mm_s", "notice_cm"), [(249, 0), (250, 1), (9999, 39), (10_000, 40)])
def test_a_fix_is_for_where_the_train_was_when_it_came_give_or_take_40_ms(mm_s, notice_cm):
    line = Line()
    line.cab.move(slack_cm=7, mm_s=mm_s)
    line.hear(frame(1, fix=5000)).cab.move(300)
    position = line.take().unit.position
    assert (position.front_cm, position.doubt_cm) == (5307 + notice_cm, 14 + 2 * notice_cm)


@pytest.mark.parametrize("age_ms", [0, 777, 1999, 2000])
@pytest.mark.parametrize("mm_s", [0, 10_000])
@pytest.mark.parametrize("count", [1, 132, 256])  # the longer ones end close to a full millisecond
def test_since_a_stamped_fix_the_train_may_have_been_braking_its_hardest(age_ms, mm_s, count):
    line, data = Line(), frame(1, *MANY[:count], stamp=(UP, UP, 0, age_ms))
    line.cab.move(mm_s=mm_s)
    (heard,) = frames.Deframer(crc32).feed(data)
    ms = age_ms + heard.most_bytes() * 10_000 // 115_200 + 1
    run_cm = (mm_s + 3500 * ms // 2000) * ms // 10_000 + 1
    position = line.take(data).unit.position
    assert (position.front_cm, position.doubt_cm) == (run_cm + mm_s // 250, run_cm + mm_s // 125)


def test_repeats_in_a_row_take_no_room():
    line = Line().hear(frame(1) + frame(2) + frame(3) * 40)
    assert line.refused == [refusals.REPEATED] * 39
    assert (line.take().unit.mode, len(line.refused)) == (modes.FULL, 39)


@pytest.mark.covers("AUTH-7")
@pytest.mark.parametrize(("count", "lost"), [(16, 0), (17, 1), (19, 3)])
def test_a_17th_waiting_message_trips_at_once_and_none_before_it_makes_up_for_it(count, lost):
    line = Line().hear(*(frame(at, stop=9000 + at) for at in range(count)))
    assert line.unit.brakes.latched == (lost and reasons.ROUTE_OVERFLOW)
    assert (line.take().unit.authority.stop_cm, bool(line.unit.authority.unplaced)) == (9015, bool(lost))
    assert line.refused == [refusals.LOST] * lost


@pytest.mark.covers("AUTH-7")
@pytest.mark.parametrize("before", [0, 1, 2])
def test_an_overrun_of_the_port_does_the_same_and_only_later_news_ends_it(before):
    line = Line().hear(*map(frame, range(before)))
    for _ in range(20):
        line.overran = True
        line.hear()
    assert line.cab.move(inputs=FORWARD | STANDSTILL) & SAFE == SAFE
    assert (line.cab.state, line.refused) == ((modes.TRIPPED, reasons.MESSAGE_LOST), [refusals.LOST] * 20)
    assert line.take().unit.authority.unplaced


def test_many_losses_in_a_row_leave_room_for_the_news_after_them():
    line = Line().hear(frame(1))
    for _ in range(20):
        line.overran = True
        line.hear()
    assert line.take(frame(2)).unit.authority.unplaced == ()


def test_a_loss_after_a_message_counts_although_another_came_before_it():
    line = Line()
    for number in range(2):
        line.hear(frame(number)).overran = True
        line.hear()
    assert line.take().unit.authority.unplaced


def test_a_faulty_section_or_a_bare_stamp_is_a_broken_rule_too():
    assert Line().take(frame(1), frame(2, (0, 80_001, 9000))).refused == [refusals.OUT_OF_RANGE]
    bare = frames.encode(0x41, 5, struct.pack("<BBHH", UP, 0, 0, 0), crc32)
    assert Line().take(frame(1), bare, frame(4)).refused == [refusals.UNREADABLE, refusals.LATE]


def test_without_a_sound_stamp_the_places_tell_the_direction():
    line = Line().take(frame(1, fix=-9000, stop=0), frame(2, stop=-5000, stamp=(3, 0, 0, 0)))
    assert (line.unit.position.way, line.cab.stop_cm) == (DOWN, -5000)
