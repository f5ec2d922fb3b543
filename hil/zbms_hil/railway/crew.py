"""Works through the steps of a journey: the driver, and the signaller who changes the aspects."""

import math
from collections import Counter
from collections.abc import Iterator

from zbms.contract import limits, wires
from zbms_hil.closed_loop.drivers import Driver, Kind, must_stand
from zbms_hil.constants import KMH_PER_MS
from zbms_hil.railway.aim import SHORT_OF_SIGNAL_M, Aim
from zbms_hil.railway.cab import Cab, wait
from zbms_hil.railway.interlocking import Interlocking
from zbms_hil.railway.knowledge import OVERRIDE_M, Knowledge
from zbms_hil.railway.model import Itinerary, Signal, Step
from zbms_hil.railway.reader import Reader
from zbms_hil.railway.referee import Referee
from zbms_hil.railway.senses import Senses
from zbms_hil.railway.train import BRAKES, HOLD, Moving

_STANDING_S = 1.6  # the unit knows of a standstill after 1 s
_TRY_S = 4.0  # a driver tries for so long before a brake that stays on counts as a stop
_ORDER_S = 4.0  # standing before a clear signal, until the driver has an order to pass the stop point
_HELD_S = 8.0
_NEWS_S = 0.6  # until news has reached the unit's curves
_NEXT_S, _OVER_MS = 0.5, 0.1  # a driver who is this much above the aim just ahead does not pull
_SETTING_OFF_MS = 1.0
_NEAR_M = 150.0
_PRESS_M = 400.0
_SLOWEST_KMH = 20.0
_HEADWAY_M, _HEADWAY_S = 20.0, 60.0  # a train that makes good less than this cannot get on
_LONGEST_WAIT_S = 600.0  # for the unit to take the train as standing


class Crew:
    """Call `decide` once a tick. `work` yields once a tick, and ends with the last step."""

    def __init__(
        self,
        itinerary: Itinerary,
        track: Interlocking,
        train: Moving,
        told: Knowledge,
        reader: Reader,
        referee: Referee,
        drawn: Counter[str],
    ) -> None:
        self._steps, self._track, self._train, self._told = itinerary.steps, track, train, told
        self._reader, self._referee, self._drawn = reader, referee, drawn
        self._aim = Aim(track, train, told, itinerary.poor_rail)
        self._cab = Cab(train, told, self._aim, reader, referee, drawn)
        self._driver, self._senses = Driver("correct"), Senses(train)
        self._halt_m = self._tripped_m = self._ordered_m = math.inf
        self._order_for: Signal | None = None  # a failed one; its override may end too soon
        self._holding = True
        self._moved_s = self._tried_s = 0.0
        self._headway_m = self._headway_s = self._warned_s = 0.0
        self._was_warned = False
        self.step_number = 0

    @property
    def is_stuck(self) -> bool:
        if self._cab.waiting_s:
            return self._cab.waiting_s > _LONGEST_WAIT_S
        return not self._holding and self._trying_s > self._headway_s + _HEADWAY_S

    @property
    def _trying_s(self) -> float:
        return self._train.time_s - self._cab.waited_s

    def work(self) -> Iterator[None]:
        for index, step in enumerate(self._steps):
            self.step_number = index + 1
            if step.stops or step.pass_m is not None:
                self._set_off(next(each for each in self._steps[index:] if each.stops))
                while not self._has_reached(step):
                    yield from self._get_on()
                self._holding = step.stops
                if step.stop_before:
                    self._referee.stopped_at(self._track.signals[step.stop_before])
            if step.stop_before and "override" in step.do and self._aim.manner == "correct":
                self._order_for = self._track.signals[step.stop_before]
            for act in step.do:
                yield from self._cab.do(act)
            yield from wait(step.wait_s or 0)
            self._change(step)

    def decide(self) -> None:
        train, senses = self._train, self._senses
        senses.notice()
        self._told.expire()
        if train.physics.speed_ms:
            self._moved_s = train.time_s
        if train.physics.place_m >= self._headway_m + _HEADWAY_M:
            self._mark_headway()
        if self._holding or self._cab.waiting_s or self._cab.hands_are_full:
            train.controls = HOLD
            return
        self._aim.update(self._halt_m)
        seen = senses.seen()
        is_told = not train.outputs & wires.EMERGENCY_BRAKE or self._told.is_in_doubt()
        if senses.warned and not self._was_warned and self._referee.driven_correctly and is_told:
            self._aim.take_warning(seen.place_m, seen.speed_ms, senses.has_spun)
        self._was_warned = senses.warned
        if senses.warned:
            self._warned_s = self._trying_s
        if train.obeyed & wires.EMERGENCY_BRAKE:
            train.controls = HOLD
            return
        train.controls = effort, demand = self._controls(seen)
        if self._aim.manner == "correct":
            aim_ms = self._aim.lowest_ms(seen.place_m, seen.place_m + seen.speed_ms * _NEXT_S)
            is_over = seen.speed_ms > aim_ms + _OVER_MS and not demand
            train.controls = senses.heed((0.0 if is_over else effort, demand))

    def _mark_headway(self) -> None:
        self._headway_m, self._headway_s = self._train.physics.place_m, self._trying_s

    def _set_off(self, halt: Step) -> None:
        self._holding, self._tried_s, self._halt = False, self._train.time_s, halt
        self._mark_headway()
        self._take_controls()

    def _take_controls(self) -> None:
        halt = self._halt
        self._halt_m = math.inf
        if halt.stop_m is not None:
            self._halt_m = self._train.way * halt.stop_m
        elif halt.stop_before and self._aim.manner == "correct":
            self._halt_m = self._track.signals[halt.stop_before].place_m - SHORT_OF_SIGNAL_M
        self._controls = self._driver.on(self._train.physics, self._aim)

    def _stands(self, for_s: float = _STANDING_S) -> bool:
        return not self._train.physics.speed_ms and self._train.time_s - self._moved_s >= for_s

    def _must_stand(self, halt_m: float) -> bool:
        self._aim.update(halt_m)
        return must_stand(self._aim, self._train.physics.place_m)

    def _is_outdated(self) -> bool:
        """Whether the signal has cleared whose stop point the train still holds."""
        way, told = self._train.way, self._told.held.authority
        true = self._track.authority(way, self._train.physics.place_m)
        return told is not None and way * true.stop_m > way * told.stop_m

    def _has_reached(self, step: Step) -> bool:
        train, way = self._train, self._train.way
        place_m = train.physics.place_m
        if step.pass_m is not None and place_m >= way * step.pass_m:
            return True
        if not self._stands():
            return False
        braked = (
            (self._aim.manner != "correct" or self._told.is_in_doubt())
            and train.outputs & BRAKES
            and train.time_s >= self._tried_s + _TRY_S
        )
        inches = self._aim.manner != "correct" and self._trying_s > self._headway_s + _HEADWAY_S / 2
        if not (braked or inches or self._must_stand(self._halt_m)):
            return False
        if self._aim.manner == "correct" and self._is_outdated() and self._must_stand(math.inf):
            return False  # a release or an override comes first
        if self._aim.caution_m and self._stands(_HELD_S):
            return True  # the unit lets it go no nearer
        if step.stop_m is not None:
            return place_m >= way * step.stop_m - _NEAR_M
        if step.stop_before is not None:
            return place_m >= way * self._track.signals[step.stop_before].distant_m
        return self._stands(_HELD_S)  # short of its place, or the signaller would wait for ever

    def _get_on(self) -> Iterator[None]:
        """One tick, or one act that the driver needs to go on."""
        train, told, aim = self._train, self._told, self._aim
        way, place_m, authority = train.way, train.physics.place_m, told.held.authority
        is_clear = is_ordered = usable = False
        if authority and (ahead_m := way * authority.stop_m - place_m) < _PRESS_M + aim.caution_m:
            is_clear = self._is_outdated()
            is_ordered = self._order_for is not None and self._order_for.authority == authority
            balise_m = self._track.next_balise_m(way, place_m)
            usable = is_clear and balise_m is not None and balise_m - place_m <= ahead_m - aim.caution_m
            wanted = aim.manner == "releasing" or (usable and authority.release == "manual")
            if wanted and not told.pressed and not train.outputs & wires.EMERGENCY_BRAKE:
                yield from self._cab.do("release")
                return
        aim.released = usable and authority is not None and (authority.release == "approach" or told.pressed)
        tripped = train.outputs & wires.EMERGENCY_BRAKE
        if not tripped and self._is_kept_back(place_m):
            yield from self._cab.do("override")
            self._ordered_m = place_m
            self._mark_headway()
        elif not self._stands():
            if tripped and train.physics.speed_ms and self._senses.needle_at_zero_s >= _STANDING_S:
                yield from self._cab.acknowledge()  # misled by a locked wheel
            if 0 < train.physics.speed_ms < _SETTING_OFF_MS and train.controls[0] > 0:
                self._answer_for_train()
            yield
        elif tripped:
            if usable and authority and authority.release == "manual":  # or the brake may stay due
                yield from self._cab.do("release")
            self._cab.hands_are_full = needs_order = self._needs_an_order(place_m)
            yield from self._cab.do("acknowledge")
            if needs_order:
                yield from self._cab.do("override")
        elif train.outputs & wires.SYSTEM_BRAKE and train.gear.blind_m > told.held.blind_m:
            yield from self._cab.await_standstill()  # after a locked wheel
            yield
        elif aim.manner != "correct":
            yield
        elif (is_clear or is_ordered) and self._stands(_ORDER_S) and self._must_stand(math.inf):
            yield from self._cab.do("override")
        else:
            self._answer_for_train()
            yield

    def _answer_for_train(self) -> None:
        """A correct driver who takes over from a faulty one does so once the train may set off."""
        train = self._train
        is_settled = train.time_s >= self._told.changed_s + _NEWS_S and self._aim.manner == "correct"
        if is_settled and not train.outputs and not self._must_stand(self._halt_m):
            self._referee.driven_correctly = True

    def _needs_an_order(self, place_m: float) -> bool:
        """A trip ends an override. And after a locked wheel or an old stop, the unit may hold the train."""
        told = self._told
        again, self._tripped_m = abs(place_m - self._tripped_m) < _HEADWAY_M, place_m
        was_ordered = told.held.lifted is not None and self._aim.manner == "correct"
        is_held = again and (told.is_in_doubt() or self._is_outdated())
        return (was_ordered or is_held) and self._may_override(place_m)

    def _is_kept_back(self, place_m: float) -> bool:
        """By warnings alone. The driver asks for an order once at each place."""
        is_long = self._trying_s > self._headway_s + _HEADWAY_S / 2 and self._warned_s > self._headway_s
        is_new = abs(place_m - self._ordered_m) >= _HEADWAY_M
        return is_long and is_new and self._told.is_in_doubt() and self._may_override(place_m)

    def _may_override(self, place_m: float) -> bool:
        danger = self._track.next_danger(self._train.way, place_m)
        if danger is None or danger.place_m - place_m > OVERRIDE_M:
            return True
        return danger is self._order_for or self._referee.has_order(danger)

    def _change(self, step: Step) -> None:
        if step.mishap:
            self._referee.note(f"mishap: {step.mishap}")
            self._reader.suffer(step)
        for name, danger in ((step.danger, True), (step.clear, False)):
            if name and self._referee.show(name, danger):
                self._drawn["signal_change"] += 1
                self._drawn["back_to_danger"] += danger
                self._reader.listen()
        if step.driver:
            self._referee.hand_to(step.driver)
            self._aim.manner = step.driver
            wanted_kmh: float = limits.MAX_SPEED_KMH
            if step.driver == "ignoring":
                wanted_kmh = max(self._train.physics.speed_ms * KMH_PER_MS, _SLOWEST_KMH)
            kind: Kind = "late" if step.driver == "late" else "correct"
            self._driver = Driver(kind, step.speed_kmh or wanted_kmh, step.late_m or Driver.late_m)
            if not self._holding:
                self._take_controls()
