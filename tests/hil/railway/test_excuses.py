"""What the bench lists apart must reach no further than the manual says. The trains here are plain values."""

from collections import Counter
from dataclasses import replace
from types import SimpleNamespace as Values

import pytest

from support.journeys import make_journey, make_line
from zbms_depot.wayside.route import Authority
from zbms_hil.railway.bounds import BoundsWatch
from zbms_hil.railway.gentle_spin import GentleSpin
from zbms_hil.railway.knowledge import Held
from zbms_hil.railway.model import Axle
from zbms_hil.railway.price import early_m
from zbms_hil.railway.running_gear import RunningGear
from zbms_hil.railway.wheelset import Wheelset

UNPROTECTED = Axle(brake_adhesion=0.15, slide_percent=0, inertia_percent=4)


def two_wheels():
    itinerary = Values(railway=Values(poor_rail=()), rocking_mm=0, sensor_axles=lambda _: (Axle(), Axle()))
    return RunningGear(itinerary, Values(second=True, roll=lambda *_: ([], [])), 0, 1, Counter())


def test_a_wheel_that_is_dragged_from_rest_hides_the_whole_speed_until_it_has_gripped():
    wheelset = Wheelset(UNPROTECTED, Counter())
    for cycle in range(400):
        wheelset.advance(cycle * 0.02, 0, 1, 0.04)
    assert (wheelset.speed_ms, wheelset.hidden_ms) == (0, pytest.approx(7.98))
    for brake, cycles in (0, 200), (1, 50):
        for _ in range(cycles):
            wheelset.advance(8, 0, brake, 0.04)
    assert (wheelset.speed_ms, wheelset.hidden_ms) == (0, pytest.approx(0, abs=0.01))


@pytest.mark.parametrize(("speeds_ms", "blind_m"), [((2.1, 3), 0.022), ((1.9, 3), 0)])
def test_only_wheels_that_all_spin_at_over_twice_the_speed_are_blind(speeds_ms, blind_m):
    gear = two_wheels()
    for wheelset, speed_ms in zip(gear.wheelsets, speeds_ms, strict=True):
        wheelset.speed_ms, wheelset.slipping, wheelset.advance = speed_ms, "wheelspin", lambda *_: 0.05
    gear.roll(Values(speed_ms=1, effort=0, brake_kn=0, full_brake_kn=1), 0.02, 1)
    assert gear.blind_m == pytest.approx(blind_m)


@pytest.mark.parametrize(("known_from_m", "is_excused"), [(None, True), (806, True), (805, False)])
def test_a_quicker_spin_is_excused_only_where_the_rear_may_be_on_unknown_track(known_from_m, is_excused):
    wheel = Values(speed_ms=10.0)
    physics = Values(place_m=1000, speed_ms=10.0, slopes=Values(pull_kn=lambda _: 0), train=Values(mass_t=1))
    train = Values(time_s=100.0, physics=physics, journey=make_journey(), gear=Values(wheelsets=[wheel]))
    spin = GentleSpin(train, Values(held=Held(known_from_m=known_from_m), error_m=lambda _: 10))
    for _ in range(7):  # 1.7 m/s², where a level track allows 1
        spin.watch()
        train.time_s, wheel.speed_ms = train.time_s + 0.2, wheel.speed_ms + 0.34
    assert spin.passes_for_overspeed() == is_excused


@pytest.mark.parametrize(
    ("way", "off_m", "is_unseen"),
    [(1, 4, True), (1, 6, False), (1, -4, False), (-1, -4, True), (-1, 4, False)],
)
def test_an_unseen_slide_of_5_m_puts_the_front_ahead_and_after_a_change_of_ends_behind(way, off_m, is_unseen):
    bounds = Values(top_ms=1, way=1, least_m=0, most_m=0)
    train = Values(way=1, time_s=0.0, rig=Values(bounds=bounds), physics=Values(place_m=0, speed_ms=0))
    train.gear = Values(hidden_ms=1.0, wheelsets=[Values(grips=True)])
    train.point = lambda: Values(position_m=0, speed_kmh=0, time_s=0)
    watch = BoundsWatch(train)
    for _ in range(250):
        watch.watch()
    train.gear.hidden_ms, train.time_s = 0, 11
    train.way, bounds.way, train.physics.place_m = way, way, off_m
    watch.watch()
    assert (bool(watch.unseen.sizes), bool(watch.outside.sizes)) == (is_unseen, not is_unseen)


@pytest.mark.parametrize(
    ("knows_more", "known_from_m", "is_priced"), [(False, 716, True), (True, 716, False), (True, 715, True)]
)
def test_a_brake_has_no_price_only_until_the_rear_is_100_m_onto_track_that_is_surely_known(
    knows_more, known_from_m, is_priced
):
    journey = make_journey(make_line((0, 0, 90), end_m=1500))
    service = Values(reduced_speed_kmh=40)
    journey = replace(journey, projection=replace(journey.projection, service=service))
    train = Values(way=1, time_s=9, acceleration_ms2=0, journey=journey)
    train.physics = Values(place_m=1000, speed_ms=20)
    held = Held(Authority(1300), known_from_m=known_from_m, knows_more=knows_more, fixed_m=900)
    price_m = early_m("emergency_brake", train, Values(held=held, reduced=False, changed_s=0, pressed=False))
    # 300 m are left, and the rule needs 2 s and 0.98 m/s² from 20 m/s.
    assert price_m == (pytest.approx(300 - 40 - 400 / 1.96, abs=0.3) if is_priced else None)


@pytest.mark.parametrize(("slips_ms", "hidden_ms"), [((-3, -1), 1), ((-1, -3), 1), ((-3, -4), 2)])
def test_of_two_sliding_wheels_no_more_is_hidden_than_the_faster_has_lost(slips_ms, hidden_ms):
    gear = two_wheels()
    for wheelset, slip_ms, gentle_ms in zip(gear.wheelsets, slips_ms, (2, 0), strict=True):
        wheelset.grips, wheelset.slip_ms, wheelset.hidden_ms = False, slip_ms, gentle_ms
    assert gear.hidden_ms == hidden_ms
