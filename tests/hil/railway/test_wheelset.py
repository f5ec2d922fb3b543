"""The wheelset's physics, and the slips that the campaign's axles make of poor rail."""

from dataclasses import replace
from random import Random
from statistics import median

import pytest

from support.wheels import humps, rolled
from zbms_hil.campaign.draw_wheels import draw_axle
from zbms_hil.railway.model import Axle

UNPROTECTED = Axle(brake_adhesion=0.15, slide_percent=0)


def spread(values):
    return min(values), median(values), max(values)


def test_the_drawn_axles_spin_and_slide_as_the_manual_says():
    chance, spins, slides, slides_a_second = Random(1), [], [], []
    for number in range(60):
        start = rolled(draw_axle(chance, True, True), chance.uniform(0.04, 0.15), 0, 0.6, 20, pull=1)
        spins += (again := list(humps(start)))
        assert len(again) >= 4
        stop = rolled(
            draw_axle(chance, number % 3 > 0, True), chance.uniform(0.04, 0.1), 22, -0.9, 18, brake=1
        )
        slides += (again := list(humps(stop)))
        slides_a_second.append(len(again) / 17)  # the brake takes a second to reach the wheel's limit
    measured = [
        [(out[-1].wheel_ms - out[-1].train_ms) * 3.6 for out, _ in spins],
        [max(each.wheel_ms2 for each in out) for out, _ in spins],
        [-min(each.wheel_ms2 for each in back) for _, back in spins],
        [100 - 100 * out[-1].wheel_ms / out[-1].train_ms for out, _ in slides],
        [-min(each.wheel_ms2 for each in out) for out, _ in slides],
        slides_a_second,
    ]
    stated = (
        (1.5, 3.9, 9),
        (1.5, 3.1, 4.9),
        (0.3, 5.3, 11.6),
        (4.4, 10, 25),
        (1.9, 4.9, 10.2),
        (0.4, 0.8, 2.6),
    )
    assert list(map(spread, measured)) == [pytest.approx(each, abs=0.15) for each in stated]


@pytest.mark.parametrize("inertia_percent", [2, 12, 50])
@pytest.mark.parametrize("speed_ms", [0.3, 40])
def test_on_dry_rail_a_wheel_creeps_steadily(inertia_percent, speed_ms):
    axle = replace(UNPROTECTED, inertia_percent=inertia_percent, brake_adhesion=0.75 * 0.35)
    moments = rolled(axle, None, speed_ms, 0, 4, brake=1)
    assert all(each.wheel_ms2 <= 1e-9 and not each.slipping for each in moments)
    # Three quarters of the peak force need half of its creep.
    assert speed_ms - moments[-1].wheel_ms == pytest.approx((0.01 * speed_ms + 0.001) / 2)


@pytest.mark.parametrize(("inertia_percent", "adhesion", "at_once"), [(4, 0.04, True), (18, 0.11, False)])
def test_without_protection_a_wheel_locks_until_the_train_stands(inertia_percent, adhesion, at_once):
    moments = rolled(replace(UNPROTECTED, inertia_percent=inertia_percent), adhesion, 20, -1, 21, brake=1)
    falling_cycles = sum(0 < each.wheel_ms < each.train_ms / 2 for each in moments)
    assert (falling_cycles < 50) == at_once
    assert not any(each.wheel_ms for each in moments[500:])


def test_a_free_axle_rolls_true_on_any_rail():
    moments = rolled(Axle(), 0.04, 20, -1, 15, pull=1, brake=1)
    assert all(each.wheel_ms == pytest.approx(each.train_ms, rel=0.005) for each in moments)
