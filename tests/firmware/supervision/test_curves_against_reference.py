"""The firmware's curves against the bench's reference, at the very speed where a command begins."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from support.random_journeys import random_journey, telling_positions_m
from support.supervised import KMH_PER_MM_S, TOP_MM_S, Supervised
from zbms_depot.model import Line
from zbms_hil.judge.reference import Reference
from zbms_hil.judge.track import Track

STEEPEST_PULL_MS2 = 9.81 * 0.080
HARDEST_BRAKING_MS2 = 2.5 + STEEPEST_PULL_MS2
COUNTS = (1, 2, 5, 20, 100, 256)


def held_at_once(journey):
    unit = Supervised(journey)
    assume(unit.part.renew_at_m == math.inf and unit.part.grid_m == 0.01)
    return unit


def edge(unit, kind, positions_m):
    return np.array([unit.permitted_mm_s(kind, position_m) for position_m in positions_m])


@settings(max_examples=60)
@given(st.randoms())
@pytest.mark.covers("CURVE-6", "CURVE-8")
def test_never_late_within_the_coming_cycle(dice):
    journey = random_journey(dice, COUNTS, extra_digits=dice.choice([0, 3]))
    unit, reference = held_at_once(journey), Reference(journey)
    positions_m = np.array(telling_positions_m(dice, journey, 40))
    fastest_ms2 = journey.projection.vehicle.max_acceleration_ms2 + STEEPEST_PULL_MS2
    after_s = np.array([[0], [0.01], [0.02], [0.02], [0.02]])
    acceleration_ms2 = np.array([[0], [fastest_ms2], [fastest_ms2], [0], [-HARDEST_BRAKING_MS2]])
    for kind in reference.kinds:
        now_ms = edge(unit, kind, positions_m) / 1000
        then_ms = np.maximum(now_ms + acceleration_ms2 * after_s, 0)
        then_m = positions_m + unit.planner.direction * (now_ms + then_ms) / 2 * after_s
        late = reference.due(kind, then_m, 3.6 * then_ms).any(axis=0) & (now_ms >= 0)
        assert not late.any(), (kind, positions_m[late], 3.6 * now_ms[late])


@settings(max_examples=60)
@given(st.randoms())
@pytest.mark.covers("CURVE-10")
def test_hardly_early(dice):
    journey = random_journey(dice, COUNTS)
    unit, reference = held_at_once(journey), Reference(journey)
    positions_m = np.array(telling_positions_m(dice, journey, 40))
    for kind in reference.kinds:
        clear_mm_s = edge(unit, kind, positions_m)
        # Any speed above the clear one is rounded up to the next, which draws the command.
        state = kind, positions_m, np.maximum(clear_mm_s, 0) * KMH_PER_MM_S
        early = ~reference.may_be_due(*state) & ~reference.barely_held(*state) & (clear_mm_s < TOP_MM_S)
        assert not early.any(), (kind, positions_m[early], state[2][early])


def kinds_in_order_of_speed(journey):
    """By the rule itself, a faster train may have left a fall within its lead time, and be permitted."""
    return ("emergency_brake",) if journey.category.gravity_in_reaction else Reference(journey).kinds


@settings(max_examples=30)
@given(st.randoms())
def test_more_speed_never_permits_more(dice):
    journey = random_journey(dice)
    unit, kinds = held_at_once(journey), kinds_in_order_of_speed(journey)
    for position_m in telling_positions_m(dice, journey, 15):
        for kind in kinds:
            clear_mm_s = unit.permitted_mm_s(kind, position_m)
            near_mm_s = range(max(clear_mm_s - 20, 0), clear_mm_s + 20, 3)
            speeds_kmh = [each * KMH_PER_MM_S for each in sorted([*near_mm_s, *range(0, TOP_MM_S, 1500)])]
            due = [unit.due(kind, position_m, speed_kmh) for speed_kmh in speeds_kmh]
            assert due == sorted(due), (kind, position_m)


def with_section(dice, journey, change):
    sections = list(journey.line.sections)
    index = dice.randrange(len(sections))
    sections[index] = change(sections[index])
    return replace(journey, line=Line(tuple(sections), journey.line.end_m))


def steeper_fall(dice, journey):
    fall = dice.uniform(0, 40) * (1 if journey.reverse else -1)
    return with_section(
        dice,
        journey,
        lambda each: replace(each, gradient_permille=min(max(each.gradient_permille + fall, -80), 80)),
    )


def longer_train(dice, journey):
    return replace(journey, length_m=dice.uniform(journey.length_m, 1000))


def falls(journey):
    return set(np.flatnonzero(np.isfinite(Track(journey).target_kmh.values)))


def another_target(dice, journey):
    """Lower than any other limit. A fall just after it would become a rise, and so be a target no more."""
    speed_kmh = dice.uniform(0.1, 0.99) * min(each.speed_kmh for each in journey.line.sections)
    harder = with_section(dice, journey, lambda each: replace(each, speed_kmh=speed_kmh))
    assume(falls(journey) <= falls(harder))
    return harder


def nearer_stop(dice, journey):
    return replace(journey, stop_m=journey.stop_m + dice.random() * (journey.start_m - journey.stop_m))


@settings(max_examples=60)
@given(st.randoms())
def test_a_harder_case_never_permits_more(dice):
    journey = random_journey(dice)
    harder = dice.choice([steeper_fall, longer_train, another_target, nearer_stop])
    before, after = held_at_once(journey), held_at_once(harder(dice, journey))
    positions_m = telling_positions_m(dice, journey, 20)
    for kind in kinds_in_order_of_speed(journey):
        gain_mm_s = edge(after, kind, positions_m) - edge(before, kind, positions_m)
        assert gain_mm_s.max() <= 0, (harder.__name__, kind, positions_m[gain_mm_s.argmax()], gain_mm_s.max())
