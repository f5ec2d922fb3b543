"""Every range of the route message, on both sides of its limit."""

import pytest

from support.core import message
from zbms.contract.projection import Invalid
from zbms.contract.route import Route, stop_only
from zbms.supervision.course import course_of

pytestmark = pytest.mark.covers("ROUTE-2")

END_CM = 300_000_000


def read(data):
    route = Route(data)
    list(route.check())
    return [course_of(route).track.section(index) for index in range(route.count)]


def starting(*starts_cm, **header):
    return message([(start_cm, 0, 9000) for start_cm in starts_cm], **header)


def test_each_field_is_read_from_its_place():
    data = message([(-9, -8, 7), (6, 5, 4)], way=2, release_ckmh=33, fix=-2, stop=11, danger=12, balise=13)
    route = Route(data)
    assert (route.has_fix, route.release, route.release_ckmh, route.fix_cm) == (True, 2, 33, -2)
    assert (route.first_cm, route.stop_cm, route.danger_cm, route.balise_cm) == (-9, 11, 12, 13)
    assert read(data) == [(6, -8, 7), (12, 5, 4)]
    assert not Route(message(flags=0)).has_fix


def test_the_sections_are_checked_in_slices_of_16():
    assert [len(list(Route(starting(*range(count))).check())) for count in (15, 16, 256)] == [0, 1, 16]


@pytest.mark.parametrize(
    ("stop", "danger"), [(5, 9), (9, 5), (1 - END_CM, 0), (END_CM, END_CM + 1), (END_CM, END_CM)]
)
def test_of_a_route_that_breaks_a_rule_only_the_stop_point_is_left(stop, danger):
    route = stop_only(message((), flags=3, way=1, release_ckmh=9, stop=stop, danger=danger))
    nearer = min(stop, danger)
    assert (route.has_fix, route.release, route.release_ckmh) == (False, 0, 0)
    assert (route.first_cm, route.stop_cm) == (nearer - 1, nearer)
    assert course_of(route).track.section(0) == (nearer, 80_000, 16_000)


@pytest.mark.parametrize(
    "data", [message(())[:-1], message(stop=-END_CM), message(stop=END_CM + 1), message(stop=-(2**31))]
)
def test_and_nothing_if_that_cannot_be_read(data):
    with pytest.raises(Invalid):
        stop_only(data)


LIMITS = {
    "fewest sections": (starting(0), starting(), "size"),
    "most sections": (starting(*range(256)), starting(*range(257)), "size"),
    "whole sections": (starting(0), starting(0) + b"\0", "size"),
    "flags": (message(flags=1), message(flags=2), "flag"),
    "way of release": (message(way=2), message(way=3), "flag"),
    "release speed": (message(release_ckmh=4000), message(release_ckmh=4001), "release speed"),
    "lowest start": (starting(-END_CM), starting(-END_CM - 1), "order"),
    "start before stop": (starting(9, stop=10), starting(10, stop=10, danger=20), "order"),
    "stop before danger": (message(stop=10, danger=10), message(stop=10, danger=9), "order"),
    "highest danger point": (message(danger=END_CM), message(danger=END_CM + 1), "order"),
    "highest fix": (message(fix=END_CM), message(fix=END_CM + 1), "position"),
    "lowest fix": (message(fix=-END_CM), message(fix=-END_CM - 1), "position"),
    "nearest balise": (message(balise=0), message(balise=-1), "position"),
    "furthest balise": (message(balise=END_CM), message(balise=END_CM + 1), "position"),
    "last section": (starting(0, 9, stop=10), starting(0, 10, stop=10), "beyond the danger point"),
    "rising starts": (starting(0, 1), starting(0, 0), "after the one before"),
    "steepest rise": (message([(0, 80_000, 0)]), message([(0, 80_001, 0)]), "gradient"),
    "steepest fall": (message([(0, -80_000, 0)]), message([(0, -80_001, 0)]), "gradient"),
    "highest limit": (message([(0, 0, 16_000)]), message([(0, 0, 16_001)]), "limit"),
}


@pytest.mark.parametrize(("on_it", "past_it", "cause"), LIMITS.values(), ids=LIMITS)
def test_a_value_on_its_limit_is_taken_and_the_next_is_refused(on_it, past_it, cause):
    assert read(on_it)
    with pytest.raises(Invalid, match=cause):
        read(past_it)
