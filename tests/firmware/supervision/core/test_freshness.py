"""Which frames are news."""

import struct
from zlib import crc32

import pytest

from zbms.contract.refusals import LATE, NONE, REPEATED, RESTARTED
from zbms.supervision.freshness import NO_START, Freshness

pytestmark = pytest.mark.covers("ROUTE-1")


def judged(*frames):
    """Each frame is its number, or its number, its content and the reader's start."""
    freshness, causes = Freshness(), []
    for frame in frames:
        number, _, start = frame = frame if isinstance(frame, tuple) else (frame, "", NO_START)
        causes.append(freshness.judge(number, start, struct.pack("<I", crc32(repr(frame).encode()))))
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
