"""From a fix until its curves are built, the old curves hold, and add the error of the fix before."""

import pytest

from support.core import ERRORS, Cab, error_cm, message, result_of
from zbms.contract.route import Route
from zbms.supervision.display import Display
from zbms.supervision.reception import receive

pytestmark = pytest.mark.covers("ROUTE-3")
FAST_MM_S = 15_000


def limited_until(end_cm):
    return (-100_000, 0, 2000), (end_cm, 0, 9000)


def fix(cab, place_cm, sections, slack_cm=0, **header):
    """Without the build that follows."""
    route = Route(message(sections, fix=place_cm, **header))
    list(route.check())
    assert not result_of(receive(cab.unit, route, cab.unit.position.mark(slack_cm)))
    return cab


def after_a_run(sections, most_cm=100_000, least_cm=None):
    cab = Cab(**ERRORS).load(*sections)
    cab.move(most_cm, least_cm)
    return cab


@pytest.mark.parametrize("back_cm", [0, 100, 2500, 4500])
def test_a_fix_that_takes_the_front_back_puts_the_rear_in_no_limit_that_it_has_left(back_cm):
    sections = limited_until(84_600)
    cab = after_a_run(sections)
    assert cab.move(mm_s=FAST_MM_S) == 0
    assert fix(cab, 100_000 - back_cm, sections).move(mm_s=FAST_MM_S) == 0
    display = Display(cab.unit)
    display.begin()
    while display.advance():
        pass
    assert display.permitted_mm_s > FAST_MM_S
    assert cab.settle().move(mm_s=FAST_MM_S) == 0


def test_nor_on_track_that_the_old_curves_have_dropped():
    sections = (-100_000, 0, 9000), (82_000, 0, 9000)
    cab = after_a_run(sections).load(*sections, flags=0, stop=400_000)
    assert fix(cab, 96_000, sections).move(mm_s=FAST_MM_S) == 0


@pytest.mark.parametrize("place_cm", range(60_000, 105_000, 3700))
def test_a_limit_that_the_rear_may_be_in_after_the_fix_holds(place_cm):
    sections = limited_until(place_cm - 10_000 - 300)
    cab = fix(after_a_run(sections, 100_000, 60_000), place_cm, sections)
    assert cab.move(mm_s=FAST_MM_S)


@pytest.mark.parametrize("lag_cm", [0, 3000])
def test_also_while_the_wheel_may_be_spinning(lag_cm):
    sections = limited_until(80_000 - lag_cm - 10_000 - 300)
    cab = after_a_run(sections, 100_000, 60_000)
    cab.unit.position.spun_cm = lag_cm
    assert fix(cab, 80_000, sections).move(mm_s=FAST_MM_S)


def test_a_fix_that_takes_the_front_ahead_brings_no_stop_point_too_near():
    sections = limited_until(0)
    cab = after_a_run(sections, 474_000, 474_000)
    cab.load(*sections, flags=0, stop=520_000)
    assert cab.move(mm_s=FAST_MM_S) == 0
    assert fix(cab, 490_000, sections, stop=520_000).move(mm_s=FAST_MM_S) == 0
    assert cab.settle().move(mm_s=FAST_MM_S) == 0


@pytest.mark.parametrize("place_cm", range(100_000, 105_000, 700))
def test_and_leaves_none_too_far(place_cm):
    sections = limited_until(0)
    cab = Cab(**ERRORS).load(*sections, stop=place_cm + 300)
    cab.move(100_000)
    assert fix(cab, place_cm, sections).move(mm_s=100)


def test_doubt_lifts_a_limit_later_by_all_of_its_length():
    def is_limited(most_cm):
        return bool(after_a_run(limited_until(84_600), most_cm, 99_890).move(mm_s=FAST_MM_S))

    assert [is_limited(99_890), is_limited(130_000)] == [True, True]


@pytest.mark.parametrize(
    ("places_cm", "shift_cm"),
    [
        ([100_001], -1),
        ([99_999], 1),
        ([99_000, 98_800], 1200),
        ([80_000], error_cm(80_000) - error_cm(0)),
        ([105_000], -(105_000 // 20 * 5 // 6)),
    ],
)
def test_the_front_stays_where_it_was_as_far_as_the_old_error_has_room(places_cm, shift_cm):
    sections = limited_until(0)
    cab = after_a_run(sections, 100_000, 60_000)
    for place_cm in places_cm:
        fix(cab, place_cm, sections)
    assert [cab.unit.builder.shift_cm, cab.settle().unit.builder.shift_cm] == [shift_cm, 0]


@pytest.mark.parametrize(("place_cm", "shift_cm"), [(40_000, (39_000 - 1000) // 20), (1500, 0)])
def test_doubt_about_the_fix_takes_from_that_room(place_cm, shift_cm):
    cab = fix(after_a_run(limited_until(0), 100_000, 0), place_cm, limited_until(0), slack_cm=1000)
    assert cab.unit.builder.shift_cm == shift_cm


def test_curves_that_were_begun_before_the_fix_get_the_same():
    sections = limited_until(84_600)
    cab = after_a_run(sections)
    loading = cab.loading(*sections, flags=0, stop=400_000)
    while not hasattr(cab.unit.curves.spare, "fix_cm"):
        next(loading)
    fix(cab, 97_000, sections)
    list(loading)
    assert (cab.stop_cm, cab.unit.builder.shift_cm, cab.move(mm_s=FAST_MM_S)) == (400_000, 3000, 0)


def test_curves_for_another_train_start_without_it():
    cab = fix(after_a_run(limited_until(0)), 97_000, limited_until(0))
    cab.stand()
    cab.unit.enter_train("A", 5000)
    assert cab.unit.builder.shift_cm == 0
