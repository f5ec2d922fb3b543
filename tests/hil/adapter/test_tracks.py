"""The words that PIO plays keep each edge's time, and fill each step exactly."""

import struct

from hypothesis import given, settings
from hypothesis import strategies as st

from zbms_hil.adapter import tracks
from zbms_hil.adapter.firmware import protocol


def halves(words):
    return [word for (word,) in struct.iter_unpack("<H", words)]


@settings(max_examples=60)
@given(st.lists(st.integers(0, protocol.STEP_US), max_size=30))
def test_edges_keep_their_order_and_their_time(times_us):
    edges = [(at_us, (1, 3, 2, 0)[index % 4]) for index, at_us in enumerate(sorted(times_us))]
    words = tracks.wheel(0, edges)
    lengths_us = [(word >> 2) + 3 for word in halves(words)]
    assert (sum(lengths_us), max(lengths_us) <= protocol.LONGEST_WORD_US) == (protocol.STEP_US, True)
    played = tracks.wheel_edges(words)[1:]
    assert [levels for _, levels in played] == [levels for _, levels in edges]
    for (played_us, _), (wanted_us, _) in zip(played, edges, strict=True):
        crowd = sum(abs(at_us - wanted_us) < 100 for at_us in (0, *times_us, protocol.STEP_US))
        assert abs(played_us - wanted_us) <= 3 * (crowd - 1)


def test_the_route_line_fills_its_step_with_any_count_of_bytes():
    for count in range(231):
        words = halves(tracks.route(bytes(range(count))))
        assert sum(86 if word & 1 else (word >> 1) + 4 for word in words) == protocol.STEP_US
        assert [word >> 1 for word in words[:count]] == list(range(count))
