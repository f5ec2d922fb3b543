"""Judges a journey from the true train, the true aspects and the relays. It never asks the unit."""

from dataclasses import dataclass, field

from zbms.contract import wires
from zbms_hil.closed_loop.overspeed import Overspeed
from zbms_hil.constants import KMH_PER_MS
from zbms_hil.judge.outcome import KINDS, Event, Kind, Point
from zbms_hil.railway.gentle_spin import GentleSpin
from zbms_hil.railway.interlocking import Interlocking
from zbms_hil.railway.knowledge import OVERRIDE_M, Knowledge
from zbms_hil.railway.model import Manner, Signal
from zbms_hil.railway.price import early_m
from zbms_hil.railway.train import BRAKES, Moving

_BITS = wires.WARNING, wires.SYSTEM_BRAKE, wires.EMERGENCY_BRAKE
_CREEP_KMH = 1.0


@dataclass(frozen=True)
class Incident:
    """`kind` is the same for all that have the same cause, so that a campaign can count them."""

    kind: str
    seen: str


@dataclass
class Log:
    legs: list[list[Point]] = field(default_factory=list)  # one for each way that the train has run
    events: list[Event] = field(default_factory=list)
    story: list[tuple[Point, str]] = field(default_factory=list)  # all that happened, in words
    danger_s: dict[str, list[float]] = field(default_factory=dict)  # by turns: at danger from, clear from
    signals: set[str] = field(default_factory=set)  # passed or stopped at
    overruns: list[Incident] = field(default_factory=list)
    needless: list[Incident] = field(default_factory=list)
    demanded: list[Incident] = field(default_factory=list)
    outside_bounds: list[Incident] = field(default_factory=list)  # the worst moment of each kind
    unseen_slip: list[Incident] = field(default_factory=list)  # the same, where no sensor could tell
    unseen_by: dict[str, float] = field(default_factory=dict)  # the size of each of those
    early_releases: list[Incident] = field(default_factory=list)  # of the emergency brake, in motion
    early_m: list[float] = field(default_factory=list)  # the price of each brake: see price.py
    left_m: list[float] = field(default_factory=list)  # after each emergency stop before a signal at danger
    rolled_back_m: float = 0.0
    first_lapse: str | None = None  # how the driver first went wrong
    told: Knowledge | None = field(default=None, compare=False, repr=False)  # as it is now


class Referee:
    def __init__(self, track: Interlocking, train: Moving, told: Knowledge, poor_rail: bool) -> None:
        self._poor_rail = poor_rail
        self._track, self._train, self._told = track, train, told
        self.log = Log(
            danger_s={name: [0.0] * (name in track.at_danger) for name in track.signals}, told=told
        )
        self._spin = GentleSpin(train, told)
        self.driven_correctly = True
        self.without_train_data = False
        self.passed_a_stop = False
        self.outputs = 0
        self._excused = False  # the present intervention was demanded, or is the driver's fault
        self._released: set[Signal] = set()
        self._ordered: set[Signal] = set()
        self._in_overlap: set[Signal] = set()  # passed at danger
        self.begin_leg()

    def begin_leg(self) -> None:
        train = self._train
        self.overspeed = Overspeed(train.journey)
        self.furthest_m = train.physics.place_m
        self.log.legs.append([train.point()])

    def note(self, what: str) -> None:
        self.log.story.append((self._train.point(), what))

    def show(self, name: str, danger: bool) -> bool:
        """Sets an aspect. False if the signal has it already."""
        if danger == (name in self._track.at_danger):
            return False
        self._track.at_danger ^= {name}
        self.log.danger_s[name].append(self._train.time_s)
        self.note(f"{name} goes to danger" if danger else f"{name} clears")
        signal = self._track.signals[name]
        for signals in (self._released, self._ordered, self._in_overlap):
            signals.discard(signal)
        return True

    def release(self) -> None:
        if signal := self._track.next_danger(self._train.way, self._train.physics.place_m):
            self._released.add(signal)

    def override(self) -> None:
        place_m = self._train.physics.place_m
        signal = self._track.next_danger(self._train.way, place_m)
        if signal and signal.place_m - place_m <= OVERRIDE_M:
            self._ordered.add(signal)

    def has_order(self, signal: Signal) -> bool:
        return signal in self._ordered

    def stopped_at(self, signal: Signal) -> None:
        self.log.signals.add(signal.name)
        if self.outputs & wires.EMERGENCY_BRAKE and signal.name in self._track.at_danger:
            self.log.left_m.append(
                signal.place_m + signal.overlap_m * self._is_released(signal) - self.furthest_m
            )

    def hand_to(self, manner: Manner) -> None:
        self.note(f"driver: {manner}")
        if manner != "correct":
            self.driven_correctly = False
            self.log.first_lapse = self.log.first_lapse or manner

    def watch(self) -> None:
        """Once a tick, and before any aspect changes."""
        track, train = self._track, self._train
        way, place_m = train.way, train.physics.place_m
        self.log.legs[-1].append(train.point())
        self._spin.watch()
        self.log.rolled_back_m = max(self.log.rolled_back_m, self.furthest_m - place_m)
        if place_m <= self.furthest_m:
            return
        for signal in track.facing[way]:
            if self.furthest_m <= signal.place_m < place_m:
                self.log.signals.add(signal.name)
                if signal.name in track.at_danger:
                    self._in_overlap.add(signal)
            if signal in self._in_overlap and signal not in self._ordered:
                if not self._is_released(signal):
                    self._pass("passed a signal at danger", f"passed {signal.name} at danger")
                elif place_m > signal.place_m + signal.overlap_m:
                    self._pass("passed a danger point", f"passed the danger point of {signal.name}")
        if place_m > way * track.ends_m[way]:
            self._pass("passed the end of the line", "passed the end of the line")
        self.furthest_m = place_m

    def overran(self, kind: str, what: str) -> None:
        at = self._train.point()
        self.log.overruns.append(
            Incident(kind, f"{what} doing {at.speed_kmh:.1f} km/h, after {at.time_s:.1f} s")
        )

    def relays_changed(self) -> None:
        train, at = self._train, self._train.commanded_at()
        changed, self.outputs = self.outputs ^ train.outputs, train.outputs
        for kind, bit in zip(KINDS, _BITS, strict=True):
            if changed & bit:
                self.log.events.append(Event(kind if self.outputs & bit else f"{kind}_released", at))
                self.note(f"unit: {self.log.events[-1].kind.replace('_', ' ')}")
        where = f"at {at.position_m:.1f} m and {at.speed_kmh:.1f} km/h, after {at.time_s:.1f} s"
        if changed & ~self.outputs & wires.EMERGENCY_BRAKE and at.speed_kmh:
            what = "emergency brake released in motion"
            is_unseen = at.speed_kmh <= train.gear.hidden_ms * KMH_PER_MS + _CREEP_KMH
            listed = self.log.unseen_slip if train.gear.hidden_ms and is_unseen else self.log.early_releases
            listed.append(Incident(what, f"{what} {where}"))
        begun = [kind for kind, bit in zip(KINDS, _BITS, strict=True) if changed & self.outputs & bit]
        if not self.outputs:
            self._excused = False
        if not begun or self.without_train_data:
            return
        name = begun[-1].replace("_", " ")
        seen = f"{name} {where}"
        demand = self._told.demand()
        if self.outputs & BRAKES and not (self.outputs ^ changed) & BRAKES and not demand:
            self._price(begun[-1])
        if self.outputs & wires.EMERGENCY_BRAKE:
            self._told.settle()
        if not self.driven_correctly or self._excused:
            self._excused = True
        elif demand:
            self._excused = True
            self.log.demanded.append(Incident(demand, f"{seen}: {demand}"))
        elif not self._poor_rail:
            self.log.needless.append(Incident(f"needless {name}", seen))
        elif begun[-1] == "emergency_brake":
            if cause := self._blindness():
                self.log.demanded.append(Incident(cause, f"{seen}: {cause}"))
            else:
                self.log.needless.append(Incident(f"needless {name} on poor rail", seen))

    def _blindness(self) -> str | None:
        """Why no unit could have known that the train was safe."""
        if self._told.is_in_doubt():
            return "no sensor's wheel had rolled for part of the way since the last balise group"
        if self._spin.passes_for_overspeed():
            return "every sensor's wheel spun up no faster than the train could accelerate"
        return None

    def _price(self, kind: Kind) -> None:
        if (price_m := early_m(kind, self._train, self._told)) is not None:
            self.log.early_m.append(price_m)

    def _is_released(self, signal: Signal) -> bool:
        return signal.release == "approach" or (signal.release == "manual" and signal in self._released)

    def _pass(self, kind: str, what: str) -> None:
        self.passed_a_stop = True
        self.overran(kind, what)
