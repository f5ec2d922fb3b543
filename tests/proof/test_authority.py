"""Claim 3: a stop point that has reached the unit is kept, and only news or a deliberate act permits more."""

import inspect
import textwrap
from functools import partial

import pytest

from proof.search import FAR_CM, NEAR_CM, OVER_REDUCED, WALKING, State, explore
from zbms.supervision.authority import Authority
from zbms.supervision.permits import Release
from zbms.supervision.protection import Protection
from zbms.supervision.track import Track

pytestmark = pytest.mark.no_cover  # measuring coverage would only slow the search


def told(stop_cm, is_fresh, **more):
    return partial(State.tell, stop_cm=stop_cm, is_fresh=is_fresh, **more)


def named(*names):
    return {name: getattr(State, name) for name in names}


ALWAYS = named("train_data", "acknowledge", "build") | {
    "fresh far": told(FAR_CM, True),
    "stale near": told(NEAR_CM, False),
}
FRESH_NEAR, STALE_FAR = {"fresh near": told(NEAR_CM, True)}, {"stale far": told(FAR_CM, False)}
SEARCHES = {
    "messages": FRESH_NEAR
    | STALE_FAR
    | named("run_beyond", "lose_message")
    | {
        "fresh near without fix": told(NEAR_CM, True, has_fix=False),
        "stale low": told(FAR_CM, False, is_low=True),
    },
    "shunting": FRESH_NEAR | named("shunting_switch", "override", "lose_message"),
    "out of service": FRESH_NEAR | named("maintenance_switch", "wheel_falls_silent_or_turns_again"),
    "position": named("change_ends", "power_cycle", "balise_at_the_wrong_place", "override", "run_beyond"),
    "override": FRESH_NEAR | STALE_FAR | named("override", "time_passes", "run_beyond"),
    "release": named("release", "time_passes", "lose_message")
    | {
        "fresh release": told(NEAR_CM, True, has_release=True),
        "stale release": told(NEAR_CM, False, has_release=True),
    },
    "interruptions": FRESH_NEAR
    | named("override")
    | {
        f"{name} during a build": partial(State.build, meanwhile=event)
        for name, event in (ALWAYS | named("override", "lose_message")).items()
        if name != "build"
    }
    | {
        f"{name} during a stale far": told(FAR_CM, False, meanwhile=event)
        for name, event in named("override", "time_passes").items()
    },
}


@pytest.mark.covers("AUTH-1", "AUTH-2", "AUTH-3", "AUTH-4")
@pytest.mark.parametrize("search", SEARCHES)
def test_no_sequence_of_events_permits_what_was_forbidden(search):
    states = [state for state in explore(ALWAYS | SEARCHES[search]) if state.faces_forward()]
    # A unit that always brakes would pass too. This one lets a train run fast, and up to a stop point.
    assert any(not state.brakes(10, OVER_REDUCED, True) for state in states)
    assert any(state.told.stops and not state.brakes(NEAR_CM - 1500, WALKING, True) for state in states)
    assert any(state.told.unplaced for state in states)


@pytest.mark.parametrize(
    ("search", "function", "sound", "faulty"),
    [
        ("messages", Protection.take, "self.authority.restrict(course)", "pass"),
        ("messages", Protection.take, "if is_news:", "if True:"),
        ("messages", Protection.lose_message, "self.authority.bar()", "pass"),
        ("messages", Track.lowest, "min(one[2], two[2])", "9000"),
        ("shunting", Protection._level, "if self.mode == FULL:\n", "if self.mode != modes.REDUCED:\n"),
        ("out of service", Protection._run_as, "self.train = train", "self.authority = Authority()"),
        ("position", Protection.lose_position, "self.authority.bar()", "pass"),
        (
            "position",
            Protection.forget_position,
            "authority.unplace()\n    self.b",
            "authority = Authority()\n    self.b",
        ),
        ("position", Protection.bar_headings, "self.authority.bar()", "pass"),
        (
            "position",
            Protection._turn,
            "= self._other_authority, self.authority",
            "= Authority(), Authority()",
        ),
        ("override", Authority.end_waiver, "waived.stop_cm >= passed_cm", "False"),
        ("override", Authority.waive, "near.stops[1:]", "()"),
        ("override", Protection.ceiling, "if self.override.cycles", "if False"),
        ("release", Release.hold_for, "cycles or course.release == APPROACH_SPEED", "course.release"),
        ("interruptions", Protection.build, "granted and self.is_granted", "granted"),
    ],
    ids=lambda value: getattr(value, "__qualname__", None),
)
def test_a_planted_fault_is_found(monkeypatch, search, function, sound, faulty):
    source, planted = textwrap.dedent(inspect.getsource(function)), {}
    assert sound in source
    exec(source.replace(sound, faulty), function.__globals__, planted)
    monkeypatch.setattr(function, "__code__", planted[function.__name__].__code__)
    with pytest.raises(AssertionError, match="is not kept"):
        explore(ALWAYS | SEARCHES[search])
