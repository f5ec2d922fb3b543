"""Joining and merging tracks and courses, against the same done centimetre by centimetre."""

import struct
from itertools import product
from random import Random

import pytest

from support.core import Cab, result_of
from zbms.supervision.course import NO_STOP_CM, Course, Stretch
from zbms.supervision.track import UNKNOWN_PPM, Track

UNKNOWN = UNKNOWN_PPM, 40


def track(sections, end_cm):
    return Track(b"".join(struct.pack("<iiH", *each) for each in sections), end_cm)


def values(track):
    """For each centimetre."""
    found, start_cm = {}, track.first_cm
    for index in range(track.count):
        end_cm, *pair = track.section(index)
        assert start_cm < end_cm
        found |= dict.fromkeys(range(start_cm, end_cm), tuple(pair))
        start_cm = end_cm
    assert start_cm == track.end_cm
    return found


def drawn(dice):
    *starts_cm, end_cm = sorted(dice.sample(range(-9, 9), dice.randint(2, 7)))
    return track([(each, dice.randint(-1, 1), dice.choice([30, 50])) for each in starts_cm], end_cm)


@pytest.mark.covers("AUTH-6")
def test_a_newer_track_replaces_all_but_what_lies_behind_it_back_to_the_rear():
    dice = Random(1)
    for _ in range(400):
        old, new, rear_cm = drawn(dice), drawn(dice), dice.randint(-10, 10)
        joined = result_of(old.joined(new, rear_cm, 40))
        assert joined.end_cm == new.end_cm
        assert joined.first_cm <= min(new.first_cm, max(rear_cm, old.first_cm))
        assert (
            joined.count
            <= new.count + 1 + sum(end > rear_cm for end, *_ in map(old.section, range(old.count))) + 1
        )
        told = values(old) | values(new)
        assert all(pair == told.get(place_cm, UNKNOWN) for place_cm, pair in values(joined).items())
        assert (joined is new) == (new.first_cm <= max(rear_cm, old.first_cm))


@pytest.mark.parametrize("worst", [0, 1, 36, 37])
def test_of_more_than_64_sections_behind_the_oldest_become_one_with_their_worst(worst):
    old = track([(at, -(at == worst), 90 - (at == worst)) for at in range(-3, 110)], 110)
    joining = old.joined(track([(100, 5, 70)], 101), 0, 40)
    joined = result_of(joining)
    assert joined.count == 65
    assert joined.section(0) == (37, -(worst < 37), 90 - (worst < 37))
    assert len(list(old.joined(track([(100, 5, 70)], 101), 0, 40))) == 36 + 2  # a slice for each


@pytest.mark.covers("AUTH-2")
def test_the_lowest_of_two_tracks_is_nowhere_above_either():
    dice = Random(2)
    for _ in range(400):
        one, two = drawn(dice), drawn(dice)
        end_cm = max(one.end_cm, two.end_cm)
        from_cm = dice.randint(-10, end_cm - 1)
        lowest = result_of(one.lowest(two, from_cm, 40))
        expected = {}
        for place_cm in range(from_cm, end_cm):
            pairs = [each[place_cm] for each in (values(one), values(two)) if place_cm in each]
            expected[place_cm] = tuple(map(min, zip(*pairs, strict=True))) or UNKNOWN
        assert values(lowest) == expected
        assert lowest.count == 1 + sum(expected.get(at - 1, pair) != pair for at, pair in expected.items())


def test_a_merge_ends_early_where_there_is_no_more_room_and_that_is_its_stop_point():
    one = Course(track([(4 * at, at, 90) for at in range(256)], 2000), ((1900, 2000, 1, 15),))
    two = Course(track([(4 * at + 2, 999, at) for at in range(256)], 2000), ((1900, 2000, 1, 15),))
    merged = result_of(one.stricter(two, 40))
    assert (merged.track.count, merged.stop_cm) == (321, merged.danger_cm)
    assert merged.stop_cm < 1900
    assert len(list(one.stricter(two, 40))) > merged.stop_cm // 2 + merged.stop_cm // 4 - 2


def course(stop_cm, danger_cm, release=0, release_ckmh=0):
    return Course(track([(0, 0, 90)], danger_cm), ((stop_cm, danger_cm, release, release_ckmh),))


def described(course):
    return course.stop_cm, course.danger_cm, course.release, course.release_ckmh


@pytest.mark.covers("AUTH-2")
@pytest.mark.parametrize(
    ("one", "two", "stricter"),
    [
        ((10, 20, 1, 15), (30, 40, 0, 0), (10, 20, 1, 15)),
        ((10, 20, 1, 15), (11, 40, 2, 5), (10, 11, 1, 15)),
        ((10, 20, 1, 15), (10, 30, 2, 25), (10, 20, 2, 15)),
        ((10, 20, 1, 15), (10, 30, 1, 5), (10, 20, 1, 5)),
        ((10, 20, 2, 15), (10, 15, 0, 0), (10, 15, 0, 0)),
        ((10, 20, 2, 15), (10, 30, 0, 0), (10, 20, 0, 0)),
    ],
)
def test_the_stricter_of_two_courses_permits_nothing_that_either_forbids(one, two, stricter):
    for first, second in ((one, two), (two, one)):
        assert described(result_of(course(*first).stricter(course(*second), 40))) == stricter


def test_courses_are_the_same_only_if_every_value_is():
    others = [(10, 20, 1, 15), (11, 20, 1, 15), (10, 21, 1, 15), (10, 20, 2, 15), (10, 20, 1, 16)]
    assert all(course(*one).same_as(course(*two)) == (one == two) for one, two in product(others, others))
    assert not course(10, 20).same_as(Course(track([(0, 0, 80)], 20), course(10, 20).stops))


@pytest.mark.covers("AUTH-1")
def test_a_course_holds_the_nearest_eight_stop_points():
    held = course(50, 60)
    for stop_cm in (90, 10, 80, 20, 70, 30, 60, 40, 30):
        held = result_of(held.stricter(course(stop_cm, stop_cm + 1), 40))
    assert [stop[0] for stop in held.stops] == list(range(10, 90, 10))


def test_a_stop_point_behind_the_known_track_gets_track_to_stand_on():
    behind = Course(track([(-9, 1, 70)], -5), ((-5, -5, 0, 0),))
    assert values(result_of(course(1, 1).stricter(behind, 40)).track) == {
        -6: (1, 70),
        **dict.fromkeys(range(-5, 0), UNKNOWN),
        0: (0, 90),
    }


def test_the_curves_get_no_track_from_beyond_the_danger_point():
    held = Course(track([(0, 0, 90), (19, 0, 80), (20, 0, 10)], 50), ((10, 20, 0, 0),))
    assert sum(Stretch(held, Cab().unit.train).batches(), ()) == (0, 90, 19, 0, 80, 20)


def test_the_curves_get_unknown_track_behind_the_rear_and_beyond_a_course_without_a_stop_point():
    train = Cab().unit.train
    held = Course(track([(0, 1, 90), (10, 2, 80), (20, 3, 70), (30, 4, 60)], 50), ())
    stretch = Stretch(held, train, 10)
    behind, beyond = (UNKNOWN_PPM, train.unknown_ckmh, 10), (UNKNOWN_PPM, 0xFFFF, NO_STOP_CM)
    assert sum(stretch.batches(), ()) == (*behind, 2, 80, 20, 3, 70, 30, 4, 60, 50, *beyond)
    assert (stretch.count, stretch.first_cm) == (5, -NO_STOP_CM)


@pytest.mark.covers("AUTH-2")
def test_a_message_that_is_no_news_makes_no_unknown_track_known():
    held = track([(0, *UNKNOWN)], 1)
    assert values(result_of(held.lowest(track([(0, -80_000, 90)], 1), 0, 40))) == {0: UNKNOWN}
