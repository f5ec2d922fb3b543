"""Claim 3: visits every state that some events can lead the real Protection to, in any order and number.

Beside the unit runs a record of what it was told. In each state, copies of the unit are driven in ways that
the record forbids, and each must get the emergency brake.
"""

import math
from contextlib import suppress
from types import SimpleNamespace

from support.core import message, result_of, stored
from zbms.contract import reasons, refusals, wires
from zbms.contract.projection import Invalid
from zbms.contract.route import DOWN, MANUAL_RELEASE, UP, Route
from zbms.supervision import reception
from zbms.supervision.course import Course
from zbms.supervision.curves import Curves
from zbms.supervision.protection import Protection
from zbms.supervision.train import Train

# The train stands at 0 or at BEYOND. An override reaches NEAR, and not FAR.
NEAR_CM, BEYOND_CM, FAR_CM = 5000, 6000, 40_000
UNTOLD = None  # the stop point of a message that was lost
# In mm/s, each above the named speed with the emergency margin, and below the next.
WALKING, OVER_RELEASE, OVER_LOW_LIMIT, OVER_OVERRIDE, OVER_REDUCED = 2000, 4500, 6500, 11_500, 13_000
RELEASE_CKMH, LOW_CKMH = 360, 1440
PROJECTION = stored({"max_length_cm": 1000})
PARTS = "curves", "builder", "position", "direction", "brakes", "release", "override"
PARTS += "authority", "_other_authority", "linking", "_other_linking", "blindness"
# These only explain, count for the journal, speed up a look-up, or hold the warning and the system brake.
IGNORED = {"reason", "presses", "_cursors", "spare", "held_level", "_warning_cycles", "_system_cycles"}
ON_OR_OFF = {"cycles", "latched"}


def twin(original):
    copy = object.__new__(type(original))
    copy.__dict__ = original.__dict__.copy()
    return copy


def twin_of_unit(unit):
    """Courses, trains and built envelopes never change, so they are shared."""
    unit = twin(unit)
    for name in PARTS:
        setattr(unit, name, twin(getattr(unit, name)))
    unit.builder._curves, unit.curves._cursors = unit.curves, [0] * len(unit.curves._cursors)
    unit.curves.spare = type(unit.curves.spare)()
    return unit


def essence(name, value):
    if name in ON_OR_OFF:
        return bool(value)
    if value is None or isinstance(value, int | tuple):
        return value
    if isinstance(value, Course):
        return value.stops, bytes(value.track.data)
    return value.category is PROJECTION.categories[0] if isinstance(value, Train) else None


class State:
    """Its public methods are the events. One that cannot happen in this state returns False."""

    def __init__(self):
        self.unit, self.switches = None, wires.FORWARD
        self.told = SimpleNamespace(
            place_cm=0,
            is_placed=False,  # the unit has a fix
            stops=frozenset(),  # each is its place, and whether it offers a release
            unplaced=frozenset(),
            lifted=frozenset(),  # by the override, of those two
            lifted_unplaced=frozenset(),
            built_cm=math.inf,  # the nearest stop point that has had the time to reach the curves
            is_barred_backward=False,  # by a balise at the wrong place, until an override for that way
            has_low_limit=False,
            has_news=False,  # since permission was last withdrawn
            is_overriding=False,
            is_released=False,
        )
        self.power_cycle()

    def after(self, event):
        state = twin(self)
        state.unit, state.told = twin_of_unit(self.unit), SimpleNamespace(**vars(self.told))
        if event(state) is False:
            return None
        state._follow_override()
        state.told.built_cm = max(state.told.built_cm, state._nearest_cm())
        return state

    def key(self):
        unit = self.unit
        values = [
            essence(name, value)
            for part in (unit, *(getattr(unit, name) for name in PARTS))
            for name, value in vars(part).items()
            if name not in IGNORED
        ]
        envelope = unit.curves.envelope
        tables = unit.builder.in_force and (envelope.fix_cm, bytes(envelope.start_cm), bytes(envelope.limit))
        return *values, tables, self.switches, *vars(self.told).values()

    # What must hold

    def forbidden(self):
        """Each is what it would break, a run in cm, a speed, and whether the curves get time to be built."""
        told, stop_cm = self.told, self._nearest_cm()
        if not self.faces_forward():
            if told.is_barred_backward:
                yield "the stop point of a misplaced balise", -10, WALKING, False
            return
        if told.unplaced:
            yield "an unplaced stop point", 10, WALKING, False
        if told.built_cm < math.inf:
            yield "a stop point", max(told.built_cm - 200 - told.place_cm, 10), OVER_RELEASE, False
        if told.stops:
            yield "a stop point", max(stop_cm + 10 - told.place_cm, 10), WALKING, False
            is_released = told.is_released and (stop_cm, False) not in told.stops
            speed_mm_s = OVER_RELEASE if is_released else WALKING
            yield "a braking curve", max(stop_cm - 200 - told.place_cm, 10), speed_mm_s, True
        if told.has_low_limit:
            yield "a limit", 10, OVER_LOW_LIMIT, True
        if not told.has_news:
            yield "the ceiling", 10, OVER_OVERRIDE if told.is_overriding else OVER_REDUCED, True

    def brakes(self, run_cm, speed_mm_s, is_built):
        unit = twin_of_unit(self.unit)
        if is_built:
            list(unit.build())
        return bool(unit.step(run_cm, run_cm, 0, speed_mm_s, self.switches) & wires.EMERGENCY_BRAKE)

    def faces_forward(self):
        """The stop points are for that direction. One that is lost shows once the train has turned back."""
        return bool(self.switches & wires.FORWARD)

    # Messages

    def tell(self, stop_cm, is_fresh, has_fix=True, has_release=False, is_low=False, meanwhile=None):
        if not self.faces_forward():
            return False
        told, unit = self.told, self.unit
        release = {"way": MANUAL_RELEASE, "release_ckmh": RELEASE_CKMH} if has_release else {}
        track = [(-10_000, 0, LOW_CKMH if is_low else 9000)]
        data = message(
            track, flags=has_fix, fix=told.place_cm, stop=stop_cm, danger=stop_cm + 2000, **release
        )
        stale = refusals.NONE if is_fresh else refusals.LATE
        work = reception.receive(unit, Route(data), unit.position.mark(0), stale, UP)
        told.is_placed |= is_fresh and has_fix
        refusal = self._finish(work, meanwhile)
        if is_fresh and not refusal:
            told.stops, told.has_low_limit = frozenset([(stop_cm, has_release)]), is_low
            told.unplaced = told.lifted = told.lifted_unplaced = frozenset()
            told.has_news, told.is_overriding = True, False
        elif not told.is_placed:
            told.unplaced |= {stop_cm} - told.lifted_unplaced
        else:
            told.has_low_limit |= is_low
            told.stops |= {(stop_cm, has_release)} if stop_cm not in dict(told.lifted) else set()

    def balise_at_the_wrong_place(self):
        """Whichever way the train faces: the stop points for the other way lose their place too."""
        if not self.told.is_placed:
            return False
        way, its_stop = (UP, {UNTOLD}) if self.faces_forward() else (DOWN, set())
        self.told.is_barred_backward |= way == DOWN
        self.unit.step(0, 0, 0, WALKING, self.switches)
        data = message(fix=self.told.place_cm + 30_000)
        result_of(reception.receive(self.unit, Route(data), self.unit.position.mark(0), 0, way))
        self._stand()
        self.told.unplaced |= {*its_stop, *dict(self.told.lifted)}
        self._lose_position()

    def lose_message(self):
        if not self.faces_forward():
            return False
        self.unit.lose_message(reasons.MESSAGE_LOST)
        self.told.unplaced |= {UNTOLD}
        self._withdraw()

    def build(self, meanwhile=None):
        if not self.unit.builder.is_wanted:
            return False
        self.told.built_cm = self._nearest_cm()
        self._finish(self.unit.build(), meanwhile)

    # The driver

    def run_beyond(self):
        """Whatever the unit commands."""
        if self.told.place_cm or not self.faces_forward():
            return False
        self.unit.step(BEYOND_CM, BEYOND_CM, 0, WALKING, self.switches)
        self.told.place_cm = BEYOND_CM
        self._stand()

    def acknowledge(self):
        self._stand(wires.ACKNOWLEDGE)
        self._stand()

    def release(self):
        self._stand(wires.RELEASE)
        self._stand()
        self.told.is_released = True

    def override(self):
        """Skips to the last cycle for which the buttons must be held."""
        told, override = self.told, self.unit.override
        self._stand(wires.ACKNOWLEDGE | wires.RELEASE)
        override._held_cycles, cycles = 1000, override.cycles
        self._stand(wires.ACKNOWLEDGE | wires.RELEASE)
        if override.cycles > cycles:  # it has begun, which is what the journal notes
            self._end_override()
            self._withdraw()
            told.is_barred_backward &= self.faces_forward()
            told.is_overriding, told.lifted_unplaced, told.unplaced = True, told.unplaced, frozenset()
            if self._nearest_cm() <= told.place_cm + 20_000:
                told.lifted = frozenset(each for each in told.stops if each[0] == self._nearest_cm())
                told.stops -= told.lifted
        override._held_cycles = 0
        self._stand()

    def time_passes(self):
        """Skips to the last cycle of a release and of an override."""
        for permit in (self.unit.release, self.unit.override):
            permit.cycles = min(permit.cycles, 1)
        self._stand()
        self._end_override()
        self.told.is_released = False

    def train_data(self):
        with suppress(Invalid):
            self.unit.enter_train("A", 1000)
        self._withdraw()

    def shunting_switch(self):
        self._throw(wires.SHUNTING_SWITCH)

    def maintenance_switch(self):
        self._throw(wires.MAINTENANCE_SWITCH)

    def change_ends(self):
        self.switches ^= wires.FORWARD | wires.BACKWARD
        self._stand()
        self.train_data()
        self._stand()

    # The unit

    def wheel_falls_silent_or_turns_again(self):
        if self.unit.fault:
            self.unit.recover()
        else:
            self.unit.fail(reasons.SENSOR_SILENT)
        self._withdraw()

    def power_cycle(self):
        barred = self.unit.barred_headings() if self.unit else 0
        self.unit = Protection(Curves())
        self.unit.configure(PROJECTION, reasons.NONE)
        self.unit.bar_headings(barred)
        self._stand()
        self._lose_position()

    # The record

    def _nearest_cm(self):
        return min(self.told.stops, default=(math.inf,))[0]

    def _stand(self, buttons=0):
        self.unit.step(0, 0, 0, 0, self.switches | buttons | wires.STANDSTILL)

    def _throw(self, switch):
        self.switches ^= switch
        self._stand()
        if self.switches & switch:
            self._withdraw()

    def _finish(self, work, meanwhile):
        """Another event may come after the first slice of the work."""
        try:
            next(work)
        except StopIteration as done:
            return done.value
        if meanwhile:
            meanwhile(self)
            self._follow_override()
        return result_of(work)

    def _withdraw(self):
        self.told.has_news = self.told.is_released = False
        self._follow_override()

    def _follow_override(self):
        if not self.unit.override.cycles:
            self._end_override()

    def _end_override(self):
        told = self.told
        told.unplaced |= told.lifted_unplaced
        told.is_overriding, told.lifted_unplaced = False, frozenset()
        if any(stop_cm >= told.place_cm for stop_cm, _ in told.lifted):
            told.stops, told.lifted = told.stops | told.lifted, frozenset()

    def _lose_position(self):
        told = self.told
        self._withdraw()
        told.unplaced |= {stop_cm for stop_cm, _ in told.stops}
        told.stops = told.lifted = frozenset()
        told.is_placed = told.has_low_limit = False


def explore(events):
    """Breadth first, until no event leads to a new state. Returns the states."""
    first = State()
    seen, queue = {first.key()}, [(first, ())]
    for state, way in queue:
        for what, *attempt in state.forbidden():
            assert state.brakes(*attempt), f"{what} is not kept after: {', '.join(way)}"
        for name, event in events.items():
            if (following := state.after(event)) and (key := following.key()) not in seen:
                seen.add(key)
                queue.append((following, (*way, name)))
    return [state for state, _ in queue]
