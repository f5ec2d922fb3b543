"""Route messages: rounded toward braking, in parts that follow on, and refused by the unit if malformed."""

import math
import struct
from itertools import pairwise
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.journeys import MODEL_75, make_journey, make_line
from support.random_journeys import random_journey, surveyed_line
from support.supervised import Supervised
from zbms.contract import limits, route
from zbms.contract.projection import Invalid
from zbms_depot.wayside.profile import Steps
from zbms_depot.wayside.route import Authority, RoutePlanner


def sections(part):
    return list(struct.iter_unpack(route.SECTION, part.payload[route.HEADER_BYTES :]))


def parts(journey):
    """Each part of a whole journey, with the place at which it is sent."""
    planner = RoutePlanner(journey)
    place_m, part = planner.direction * journey.start_m, planner.part(journey.start_m)
    yield place_m, part
    while part.renew_at_m < math.inf:
        place_m = part.renew_at_m
        part = planner.part(planner.direction * place_m, fixed_m=journey.start_m)
        yield place_m, part


@st.composite
def steps(draw):
    changes_cm = sorted(draw(st.sets(st.integers(-400, 400).map(lambda tenths: tenths / 10), max_size=20)))
    count = len(changes_cm) + 1
    return Steps(changes_cm, draw(st.lists(st.integers(-3, 3), min_size=count, max_size=count)))


@given(steps(), st.sampled_from([1, 2, 8, 64]))
def test_a_cell_of_the_grid_takes_the_lowest_value_in_it(fine, cell_cm):
    coarse = fine.on_grid(cell_cm)
    for start_cm in range(-64, 64, cell_cm):
        inside = [fine.at(tenths / 10) for tenths in range(10 * start_cm, 10 * (start_cm + cell_cm))]
        assert coarse.at(start_cm) == coarse.at(start_cm + cell_cm - 0.01) == min(inside)


@given(steps(), st.integers(1, 30))
def test_levelling_peaks_keeps_the_lowest_value_under_the_train(fine, length_cm):
    levelled = fine.without_peaks(length_cm)
    for rear_cm in (tenths / 10 + 0.05 for tenths in range(-720, 420, 3)):
        assert levelled.lowest(rear_cm, rear_cm + length_cm) == fine.lowest(rear_cm, rear_cm + length_cm)


def test_boundaries_between_centimetres_widen_the_stricter_section():
    line = make_line((0, 0, 90), (100.004, -10.0004, 40.009), (200.004, 0, 90), end_m=300.009)
    forward = RoutePlanner(make_journey(line)).part(0)
    assert sections(forward)[1:] == [(10_000, -10_001, 4000), (20_001, 0, 9000)]
    assert route.Route(forward.payload).stop_cm == 30_000
    backward = RoutePlanner(make_journey(line, reverse=True)).part(300)
    assert sections(backward)[1:] == [
        (-20_001, 0, 4000),
        (-20_000, 10_000, 4000),
        (-10_001, 0, 4000),
        (-10_000, 0, 9000),
    ]


def test_the_smallest_fall_in_the_limit_stays_a_target():
    line = make_line((0, 0, 60.008), (100, 0, 60.002), end_m=300)
    assert [limit for *_, limit in sections(RoutePlanner(make_journey(line)).part(0))] == [6000, 5999]


def test_the_authority_reaches_the_unit():
    part = RoutePlanner(make_journey()).part(10, Authority(1000, 1050.5, "manual", 15), balise_m=700)
    message = route.Route(part.payload)
    assert (message.fix_cm, message.stop_cm, message.danger_cm) == (1000, 100_000, 105_050)
    assert (message.release, message.release_ckmh, message.balise_cm) == (route.MANUAL_RELEASE, 1500, 70_000)


def test_a_line_of_as_many_sections_as_the_unit_holds_goes_at_once():
    rows = [(index, index % 9, 90) for index in range(limits.MAX_SECTIONS)]
    [(_, part)] = parts(make_journey(make_line(*rows, end_m=300)))
    assert (len(sections(part)), part.grid_m) == (limits.MAX_SECTIONS, 0.01)


@settings(max_examples=15)
@given(st.randoms())
def test_parts_come_to_an_end_and_the_unit_takes_each(dice):
    journey = random_journey(dice, counts=(300, 700), spacings_m=(1, 10, 300))
    unit = Supervised(journey)
    for number, (place_m, part) in enumerate(parts(journey)):
        unit.protection.position.front_cm = math.ceil(place_m * 100)
        unit.load(part)
        assert part.renew_at_m > place_m
        assert number < 200
    assert unit.protection.curves.envelope.stop_cm == pytest.approx(
        100 * unit.planner.direction * journey.stop_m, abs=1
    )


@pytest.mark.parametrize("spacing_m", [1, 5, 10])
def test_on_a_dense_line_each_part_lasts_longer_than_it_takes_to_send(spacing_m):
    for seed in range(4):
        journey = make_journey(surveyed_line(Random(seed), spacing_m, 6000), MODEL_75, 319)
        places_m = [place_m for place_m, _ in parts(journey)]
        assert all(after_m - before_m > 2 * 90 / 3.6 for before_m, after_m in pairwise(places_m))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "wrong size"),
        ([(index - 50_000, 0, 0) for index in range(limits.MAX_SECTIONS + 1)], "wrong size"),
        ([(-50_000, 80_001, 9000)], "out of range"),
        ([(-50_000, 0, 16_001)], "out of range"),
        ([(-50_000, 0, 9000), (10, 0, 9000), (10, 0, 9000)], "does not start after"),
        ([(-50_000, 0, 9000), (150_000, 0, 9000)], "beyond the danger point"),
    ],
)
def test_the_unit_finds_bad_sections(rows, cause):
    unit = Supervised(make_journey())
    payload = unit.part.payload[: route.HEADER_BYTES] + b"".join(
        struct.pack(route.SECTION, *row) for row in rows
    )
    with pytest.raises(Invalid, match=cause):
        list(route.Route(payload).check())
