"""What the driver knows of an override: a signal stands at 500 m, and the next stop point at 900 m."""

from types import SimpleNamespace

import pytest

from zbms_depot.model import Odometry
from zbms_depot.wayside.route import Authority
from zbms_hil.railway.knowledge import Knowledge

SIGNAL, NEXT = Authority(500), Authority(900)


def overridden(place_m, is_shown=False):
    train = SimpleNamespace(way=1, time_s=0.0, physics=SimpleNamespace(place_m=place_m))
    told = Knowledge(None, train, Odometry(2, 5, 5))
    told.held.authority, told.held.beyond = SIGNAL, (NEXT,)
    told.override(is_shown)
    return told, train


@pytest.mark.parametrize(("place_m", "authority"), [(310, NEXT), (309, SIGNAL)])
def test_an_override_lifts_a_stop_point_only_if_it_is_surely_passed_within_200_m(place_m, authority):
    held = overridden(place_m, is_shown=True)[0].held
    assert (held.authority, held.override_to_m) == (authority, place_m + 200)


@pytest.mark.parametrize(
    ("time_s", "place_m", "authority"), [(59, 499, NEXT), (60, 499, SIGNAL), (60, 501, NEXT)]
)
def test_the_stop_point_holds_again_if_the_train_is_short_of_it_after_60_s(time_s, place_m, authority):
    told, train = overridden(400)
    train.time_s, train.physics.place_m = time_s, place_m
    told.expire()
    assert told.held.authority == authority


def test_the_position_error_grows_from_the_last_fix():
    told = overridden(400)[0]
    assert told.error_m(400) == 5
    told.held.fixed_m = 200
    assert told.error_m(400) == 15


@pytest.mark.parametrize(("back_m", "known_from_m"), [(0, 200), (5, None)])
def test_a_train_that_turns_back_knows_its_track_unless_it_has_moved(back_m, known_from_m):
    told, train = overridden(400)
    told.held.known_from_m, train.physics.train = 200, SimpleNamespace(length_m=100)
    for train.way, train.physics.place_m in ((-1, -300), (1, 400 - back_m)):
        told.turn()
    assert told.held.known_from_m == known_from_m
