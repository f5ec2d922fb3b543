"""Which frames are news."""

import struct
from zlib import crc32

import pytest

from zbms.contract.refusals import LATE, NONE, REPEATED, RESTARTED
from zbms.supervision.freshness import NO_START, Freshness

pytestmark = pytest.mark.covers("ROUTE-1")


def judged(*frames, anew=False):
    """Each frame is its number, or its number, its content and the reader's start."""
    freshness, causes = Freshness(), []
    for frame in frames:
        number, content, start = frame = frame if isinstance(frame, tuple) else (frame, "", NO_START)
        crc = struct.pack("<I", crc32(repr(frame).encode()))
        if content == "faulty":
            freshness.pass_over(number)
        else:
            causes.append(freshness.judge(number, start, crc, anew))
    return causes


def other(number, start=NO_START):
    return number, "other", start


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([0], NONE),
        ([40_000], NONE),
        ([0, 1], NONE),
        ([0xFFFF, 0], NONE),
        ([100, 100 + 0x7FFF], NONE),
        ([100, 100 + 0x8000], LATE),
        ([0, 0x8000], LATE),
        ([100, other(100)], LATE),
        ([1, 2, 1], REPEATED),
        ([1, 3, 2], LATE),
        ([1, 4, 2, 3], LATE),
        ([21, 5], LATE),
        ([22, 5], RESTARTED),
        ([1, 2, other(1)], RESTARTED),
        ([1, other(1)], RESTARTED),
        ([0, other(0)], RESTARTED),
        ([63, other(63)], RESTARTED),
        ([1000, 63], RESTARTED),
        ([1000, 64], LATE),
        ([1000, 1, 2], NONE),
        ([1, 2, 3, other(1), other(3), other(2)], LATE),
        ([1, 2, 3, other(1), 3], REPEATED),
    ],
)
def test_by_its_number(frames, cause):
    assert judged(*frames)[-1] == cause


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([other(9, 4), other(1, 5)], NONE),
        ([other(9, 0xFFFF), other(1, 0)], NONE),
        ([other(9, 0), other(1, 1)], NONE),
        ([other(1, 5), other(9, 4)], LATE),
        ([other(1, 5), other(9, 4), other(10, 4)], LATE),
        ([other(1, 5), 2, other(9, 4)], LATE),
        ([other(1, 4), other(2, 5), other(1, 5)], LATE),
        ([other(9, 5), 8], LATE),
        ([9, other(8, 5)], LATE),
    ],
)
def test_by_the_start_of_the_reader(frames, cause):
    assert judged(*frames)[-1] == cause


def test_it_knows_the_latest_128_frames_and_the_first_16_numbers_again():
    assert judged(*range(300), *range(172, 300), *range(16), 171, 16)[300:] == [REPEATED] * 144 + [LATE, 7]


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([1000, 984], LATE),
        ([1000, 983], RESTARTED),
        ([1000, 990, 991], LATE),
        ([1000, 990, 991, 992], RESTARTED),
        ([1000, 990, 991, other(991)], LATE),
        ([1000, 991, 990, 992], LATE),
        ([1000, 991, 990, 992, 993], RESTARTED),
        ([1000, 990, 991, 1001, 992], LATE),
        ([1000, 990, 1001, 991, 992], LATE),
        ([1000, 990, 1001, 991, 992, 993], RESTARTED),
        ([other(9, 5), other(20, 4), other(21, 4), other(22, 4)], RESTARTED),
    ],
)
def test_without_permission_a_count_may_begin_far_behind_or_by_rising_thrice(frames, cause):
    assert (judged(*frames, anew=True)[-1], judged(*frames)[-1]) == (cause, LATE)


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([100, 1, 83], NONE),
        ([100, 1, 84], LATE),
        ([100, 1, 116], LATE),
        ([100, 1, 117], NONE),
        ([10, 11, other(10), 13], NONE),
        ([10, 11, other(10), 14], LATE),
        ([100, *range(1, 17), 101], LATE),
        ([100, *range(1, 18), 101], NONE),
        ([100, *range(1, 19), 101], NONE),
        ([0, other(0), 4], LATE),
        ([0, 4], NONE),
        ([other(100, 1), other(1, 1), other(1, 2), other(101, 2)], NONE),
        ([other(5, 2), other(5, 1)], LATE),
    ],
)
def test_for_16_frames_after_a_restart_a_leap_back_to_the_count_before_is_late(frames, cause):
    assert judged(*frames)[-1] == cause


def faulty(number):
    return number, "faulty", NO_START


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([100, faulty(102), 101], LATE),
        ([100, faulty(102), 102], NONE),
        ([100, faulty(116), 115], LATE),
        ([100, faulty(117), 101], NONE),
        ([100, faulty(100), other(100)], LATE),
        ([0, faulty(2), 1], LATE),
        ([0xFFFE, faulty(0), 0xFFFF], LATE),
        ([faulty(5), 2], NONE),
    ],
)
def test_a_faulty_frame_shuts_out_only_those_that_it_has_overtaken(frames, cause):
    assert judged(*frames)[-1] == cause


def test_a_crc_of_zero_is_not_taken_for_a_repeat_once_the_memory_is_full():
    freshness = Freshness()
    for number in range(128):
        freshness.judge(number, NO_START, bytes([number + 1] * 4), False)
    assert freshness.judge(128, NO_START, bytes(4), False) == NONE
