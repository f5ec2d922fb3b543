"""What a closed-loop run is made of, and what comes of it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from zbms_depot.model import Journey, Run
from zbms_depot.wayside.route import Authority
from zbms_hil.closed_loop.drivers import Driver
from zbms_hil.closed_loop.stock import Train
from zbms_hil.judge.outcome import Event, Point


@dataclass(frozen=True)
class When:
    """As soon as the run's clock shows at_s, or the front has reached at_m. One of them is None."""

    at_s: float | None = None
    at_m: float | None = None

    def has_come(self, time_s: float, place_m: float, direction: int) -> bool:
        due_s, due_m = first_of([self], direction)
        return time_s >= due_s or place_m >= due_m


def first_of(moments: Iterable[When], direction: int) -> tuple[float, float]:
    """The earliest time and the nearest place at which one of them comes."""
    time_s = place_m = math.inf
    for when in moments:
        if when.at_m is None:
            time_s = min(time_s, (when.at_s or 0) - 1e-9)
        else:
            place_m = min(place_m, direction * when.at_m)
    return time_s, place_m


@dataclass(frozen=True)
class Signal:
    """A loop tells the unit at once, and the driver sees it."""

    when: When
    authority: Authority


@dataclass(frozen=True)
class Press:
    when: When
    button: Literal["acknowledge", "release"]


@dataclass(frozen=True)
class Driven:
    train: Train
    driver: Driver
    start_kmh: float = 0.0


@dataclass(frozen=True)
class Plan:
    """A recorded run goes on whatever the unit commands. The first authority is by default the journey's."""

    journey: Journey
    movement: Driven | Run
    authority: Authority | None = None
    signals: tuple[Signal, ...] = ()
    presses: tuple[Press, ...] = ()
    balise_spacing_m: float | None = None
    longest_s: float = 6 * 3600.0


@dataclass(frozen=True)
class Drive:
    """`run` is the movement, thinned to a few thousand rows; its speeds are negative in a roll-back."""

    run: Run
    events: tuple[Event, ...]
    end: Point
    standing: bool
    stop_m: float  # of the last authority, or where a slope begins that the category cannot hold
    left_m: float  # from the furthest that the front came to that stop point
    rolled_back_m: float
    overruns: tuple[str, ...]
    mode: str
    reason: str
