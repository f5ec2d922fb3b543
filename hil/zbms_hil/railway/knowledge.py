"""What the wayside has told the train, by the rules of docs/modes.md. The unit is never asked.

A trained driver keeps to it, and it says where a mishap leaves the unit no choice but to brake.
"""

import math
from dataclasses import dataclass

from zbms_depot.model import Odometry
from zbms_depot.wayside.route import Authority
from zbms_depot.wayside.telegram import Telegram
from zbms_hil.railway.interlocking import Interlocking
from zbms_hil.railway.train import Moving

OVERRIDE_M, _OVERRIDE_S = 200.0, 60.0
_BLIND_M = 2.0  # more than a wheel skids at the end of an ordinary stop
_SAME_PLACE_M = 1.0
_PATIENCE_S = 0.25  # a group's message that is later than this may count as missed
_NOTICE_S, _NOTICE_M = 1.0, 5.0  # in which a unit has acted on a message, or on the lack of one


@dataclass
class Held:
    """For one way, in places."""

    authority: Authority | None = None
    beyond: tuple[Authority, ...] = ()  # those that an old stop has come before, the nearest first
    known_from_m: float | None = None
    knows_more: bool = False  # a unit may still have track from before an override or a change of ends
    left_m: float = math.inf  # the front, when the train last changed ends
    fixed_m: float | None = None
    announced_m: float | None = None
    heard_of_m: float | None = None
    lifted: Authority | None = None  # by an override
    override_to_m: float = -math.inf
    override_to_s: float = -math.inf
    blind_m: float = 0.0  # the running gear's, at the last fix that the unit has surely taken


@dataclass(frozen=True)
class _Demand:
    """It ends once both have gone by."""

    cause: str
    until_s: float
    until_m: float
    doubt_m: float = math.inf  # any doubt beyond this puts until_m off


class Knowledge:
    def __init__(self, track: Interlocking, train: Moving, odometry: Odometry) -> None:
        self._track, self._train, self._odometry = track, train, odometry
        self._held = {1: Held(), -1: Held()}
        self._demand: _Demand | None = None
        self.reduced = True  # no news has come since train data or an emergency brake
        self.pressed = False  # release, for the stop point that is held
        self.changed_s = 0.0  # when the stop point last changed
        self._doubt_at_fix_m = self._blind_at_fix_m = 0.0

    @property
    def held(self) -> Held:
        return self._held[self._train.way]

    def hear(self, telegram: Telegram, is_news: bool) -> None:
        held, way, authority = self.held, telegram.way, telegram.authority
        if is_news and telegram.fix_m is not None:
            held.fixed_m = way * telegram.fix_m
            self._note_blindness()
            self._doubt_at_fix_m = self._train.gear.doubt_m
            held.announced_m = None if telegram.next_fix_m is None else way * telegram.next_fix_m
        if telegram.next_fix_m is not None:  # a unit may find a restarted reader's count to be news
            held.heard_of_m = way * telegram.next_fix_m
        if authority == held.lifted:
            return
        if is_news:
            if held.known_from_m is None or held.lifted:  # there may be a gap behind it
                held.known_from_m = way * telegram.from_m
                held.knows_more |= held.lifted is not None
            self.reduced, held.lifted, held.beyond = False, None, ()
        elif held.authority and way * held.authority.stop_m <= way * authority.stop_m:
            return
        else:
            self._expect_old_stop(authority)
            held.beyond = (held.authority, *held.beyond) if held.authority else ()
        if authority != held.authority:
            self.pressed, self.changed_s = False, self._train.time_s
        held.authority = authority

    def miss(self, telegram: Telegram, delay_s: float) -> None:
        """This telegram comes so much later, or never as news."""
        held, train = self.held, self._train
        if telegram.fix_m is None or held.fixed_m is None or delay_s <= _PATIENCE_S:
            return
        if (place_m := telegram.way * telegram.fix_m) in (held.announced_m, held.heard_of_m):
            late_m = 2 * self.error_m(place_m) + _NOTICE_M + train.physics.speed_ms * _NOTICE_S
            self._demand = _Demand(
                "an announced balise group gave no news", 0.0, place_m + late_m, self._doubt_at_fix_m
            )

    def error_m(self, place_m: float) -> float:
        """The projected position error there."""
        run_m = 0.0 if self.held.fixed_m is None else place_m - self.held.fixed_m
        return self._odometry.position_error_m + self._odometry.position_error_percent / 100 * run_m

    def demand(self) -> str | None:
        """Why the unit must brake now, though the driver has done nothing wrong."""
        demand, train = self._demand, self._train
        if demand is None:
            return None
        until_m = demand.until_m + max(train.gear.doubt_m - demand.doubt_m, 0)
        return demand.cause if train.time_s <= demand.until_s or train.physics.place_m <= until_m else None

    def is_in_doubt(self) -> bool:
        """Whether locked or gently sliding wheels have hidden the train's movement since the last fix."""
        gear = self._train.gear
        return gear.is_locked or gear.blind_m - self.held.blind_m >= _BLIND_M

    def withdraw(self) -> None:
        """Train data, shunting or an acknowledged brake."""
        self.reduced, self.pressed = True, False

    def settle(self) -> None:
        """The brake that was demanded has come."""
        self._demand = None

    def override(self, is_shown: bool = False) -> None:
        """A unit can show one that ends before the stop point is surely passed. That lifts nothing."""
        held, train = self.held, self._train
        place_m = train.physics.place_m
        stop_m = train.way * held.authority.stop_m if held.authority else math.inf
        if held.authority and stop_m + 2 * self.error_m(stop_m) - place_m <= OVERRIDE_M:
            held.lifted = held.authority
            held.authority, held.beyond = next(iter(held.beyond), None), held.beyond[1:]
        elif not is_shown:
            return
        held.override_to_m, held.override_to_s = place_m + OVERRIDE_M, train.time_s + _OVERRIDE_S
        self.withdraw()

    def expire(self) -> None:
        """Once a tick. A stop point holds again if its override ends before it."""
        held, train = self.held, self._train
        place_m = train.physics.place_m
        is_over = place_m >= held.override_to_m or train.time_s >= held.override_to_s
        if is_over and held.lifted and place_m < train.way * held.lifted.stop_m:
            held.beyond = (held.authority, *held.beyond) if held.authority else ()
            held.authority, held.lifted, self.changed_s = held.lifted, None, train.time_s

    def turn(self) -> None:
        """A train that turns back where it last turned still stands on the track that it knew."""
        held, train = self.held, self._train
        self._held[-train.way].left_m = train.physics.train.length_m - train.physics.place_m
        if train.physics.place_m < held.left_m - _SAME_PLACE_M:
            held.known_from_m = None
        held.knows_more, held.announced_m, self._demand = True, None, None
        self.withdraw()

    def _note_blindness(self) -> None:
        """After a blind stretch, the next fix may not fit. The unit then trips, and waits for another."""
        blind_m = self._train.gear.blind_m
        if blind_m - self._blind_at_fix_m < _BLIND_M:
            self.held.blind_m = blind_m
            other = self._held[-self._train.way]
            other.blind_m += blind_m - self._blind_at_fix_m
        self._blind_at_fix_m = blind_m

    def _expect_old_stop(self, authority: Authority) -> None:
        """Before its distant signal there is still room to stop."""
        train = self._train
        for signal in self._track.facing[train.way]:
            if signal.at_m == authority.stop_m and train.physics.place_m > train.way * signal.distant_m:
                until_m = signal.place_m if train.physics.speed_ms else -math.inf
                self._demand = _Demand("an old stop came after a clear", train.time_s + _NOTICE_S, until_m)
