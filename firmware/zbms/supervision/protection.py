"""From movement, cab and routes to the outputs: modes, latches, release, trips and roll-away."""

from zbms.contract import modes, reasons, wires
from zbms.contract.projection import Invalid, Projection
from zbms.contract.route import APPROACH_SPEED, MANUAL_RELEASE, NO_RELEASE, Route
from zbms.runtime.constant import const
from zbms.supervision.curves import NOT_RELEASED, Curves
from zbms.supervision.envelope import FAR_CM
from zbms.supervision.position import Position
from zbms.supervision.train import EMERGENCY_LEVEL, SYSTEM_LEVEL, WARNING_LEVEL, Train, speed_from

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_HOLD_CYCLES = const(50)  # warning and system brake let go after a clear second, so they cannot chatter
_MESSAGE_MS = const(300)  # the longest route message on the wire, and a cycle or two to notice it
_BALISE_WINDOW_CM = const(100)
_PENDING_CYCLES = const(250)  # a waiting message may be the balise's, but a loop that never pauses is not
_DIRECTIONS = wires.FORWARD | wires.BACKWARD


class Protection:
    train: Train  # valid in the modes that can release the brake

    def __init__(self, curves: Curves) -> None:
        self.curves = curves
        self.position = Position()
        self.mode = modes.STARTUP
        self.reason = reasons.NO_PROJECTION
        self.fault = reasons.NONE  # stays until the next start
        self.speed_mm_s = 0
        self.ceiling = 0  # in reduced supervision and shunting
        self.release = NOT_RELEASED
        self.route_pending = False  # a message has come, and is not yet in force
        self._projection: Projection | None = None
        self._unready = reasons.NO_PROJECTION
        self._inputs = 0
        self._heading = wires.FORWARD
        self._drift_cm = 0
        self._roll_away_cm = 0
        self.slack_cm = 0
        self._latched = reasons.NONE
        self._warning_cycles = 0
        self._system_cycles = 0
        self._manual_release = NOT_RELEASED
        self._balise_cm = FAR_CM
        self._changes = 0  # lets a route that is being built see that it is out of date

    def configure(self, projection: "Projection | None", unready: int) -> None:
        """Only while the brake is on. Without a projection, unready says why there is none."""
        self._projection = projection
        self._unready = unready
        if projection:
            self._roll_away_cm = projection.roll_away_cm
            # Shunting needs no train data: of this train, only the margins and errors are used.
            self._shunter = Train(projection, projection.categories[0], 100)

    def enter_train(self, category_name: str, length_cm: int) -> None:
        projection = self._projection
        if not projection:
            raise Invalid("train data", "needs a projection that is fit for service")
        if not self._inputs & wires.STANDSTILL:
            raise Invalid("train data", "is taken only at standstill")
        for category in projection.categories:
            if category.name == category_name:
                train = Train(projection, category, length_cm)
                self._require(modes.TRAIN_DATA, "train data")
                self._change(modes.TRAIN_DATA)
                self.train = train
                self.ceiling = speed_from(min(projection.reduced_speed_ckmh, train.top_ckmh))
                return
        raise Invalid("category", "is not in the projection")

    def load_route(self, route: Route, mark: "tuple[int, int]") -> "Iterator[None]":
        """Builds the route in slices, then puts it in force. Its fix is for the place of the mark."""
        self._require(modes.ROUTE, "route")
        curves, position, train = self.curves, self.position, self.train
        if route.has_fix:
            fix_cm = front_cm = route.fix_cm
        elif self.mode == modes.FULL:
            fix_cm, front_cm = curves.envelope.fix_cm, position.front_cm - position.doubt_cm
        else:
            raise Invalid("route", "needs a position fix")
        if route.first_cm > front_cm - train.length_cm - train.error_cm(front_cm - fix_cm):
            raise Invalid("route", "does not cover the track under the train")
        changes = self._changes
        for _ in curves.spare.build(route, train, fix_cm):
            yield
            if changes != self._changes:
                raise Invalid("route", "was overtaken by a change of mode")
        if route.has_fix and not self._fix(route, mark):
            self.trip(reasons.POSITION_MISMATCH)
            return
        speed = NOT_RELEASED if route.release == NO_RELEASE else speed_from(route.release_ckmh)
        # The driver's release holds for one stop point only.
        pressed = self.released_by_hand() and route.stop_cm == curves.envelope.stop_cm
        self.release = speed if pressed or route.release == APPROACH_SPEED else NOT_RELEASED
        self._manual_release = speed if route.release == MANUAL_RELEASE else NOT_RELEASED
        curves.swap()
        self._change(modes.ROUTE)

    def released_by_hand(self) -> bool:
        return self.release >= 0 and self._manual_release >= 0 and self.mode == modes.FULL

    def trip(self, reason: int) -> None:
        if self._change(modes.TRIP):
            self._latched = self._latched or reason

    def fail(self, reason: int) -> None:
        self.fault = self.fault or reason
        self._change(modes.FAULT)

    def step(self, most_cm: int, least_cm: int, slack_cm: int, speed_mm_s: int, inputs: int) -> int:
        """One cycle; returns the outputs.

        The vehicle has moved forward by least_cm to most_cm, runs at up to speed_mm_s, and may be
        slack_cm to either side of where the sum of its moves puts it.
        """
        pressed = inputs & ~self._inputs
        self._inputs = inputs
        self.speed_mm_s = speed_mm_s
        self.slack_cm = slack_cm
        if inputs & wires.STANDSTILL or self.mode != modes.FULL:  # on a route, switches act only at rest
            self._read_switches(inputs)
        if self._heading == wires.BACKWARD:
            most_cm, least_cm = -least_cm, -most_cm
        self.position.move(most_cm, least_cm)

        mode = self.mode
        if mode == modes.STARTUP or mode >= modes.MAINTENANCE:
            self._warning_cycles = self._system_cycles = self._drift_cm = 0
            waiting = reasons.MAINTENANCE if mode == modes.MAINTENANCE else reasons.NO_TRAIN_DATA
            self.reason = self.fault or self._unready or waiting
            return wires.SAFE

        held_level = SYSTEM_LEVEL if self._system_cycles else WARNING_LEVEL if self._warning_cycles else 0
        if mode == modes.FULL:
            level = self._supervise_route(pressed, held_level)
        elif mode == modes.TRIPPED:
            level = 0
        else:
            level = self.curves.ceiling_level(self.train, self.ceiling, speed_mm_s, held_level)
        self._watch_direction(most_cm, least_cm, inputs)
        if level == EMERGENCY_LEVEL:
            self._latched = self._latched or self.curves.reason
        elif self._latched and pressed & wires.ACKNOWLEDGE and inputs & wires.STANDSTILL:
            self._latched = reasons.NONE
            self._warning_cycles = self._system_cycles = self._drift_cm = 0
            self._change(modes.ACKNOWLEDGED)
        return self._command(EMERGENCY_LEVEL if self.mode == modes.TRIPPED else level)

    def _read_switches(self, inputs: int) -> None:
        standstill = inputs & wires.STANDSTILL
        maintenance = standstill and inputs & wires.MAINTENANCE_SWITCH
        self._change(modes.MAINTENANCE_ON if maintenance else modes.MAINTENANCE_OFF)
        if self.fault:
            self._change(modes.FAULT)
        if not inputs & wires.SHUNTING_SWITCH:
            self._change(modes.SHUNTING_OFF)
        elif standstill and self._projection and self._change(modes.SHUNTING_ON):
            self.train = self._shunter
            self.ceiling = speed_from(
                min(self._projection.shunting_speed_ckmh, self._projection.max_speed_ckmh)
            )
        # A route holds for one direction; without one, the train turns round with the switch.
        # That needs no standstill, as a shunter reverses in less than the second that shows one.
        if self.mode != modes.FULL and (standstill or not self.route_pending):
            opposite = self._heading ^ _DIRECTIONS
            if inputs & _DIRECTIONS == opposite:
                self._heading = opposite
                self._drift_cm = -self._drift_cm
                self._changes += 1

    def _supervise_route(self, pressed: int, held_level: int) -> int:
        position, envelope = self.position, self.curves.envelope
        if pressed & wires.RELEASE and self._manual_release >= 0:
            self.release = self._manual_release
        front_cm = position.front_cm + self.slack_cm
        doubt_cm = position.doubt_cm + 2 * self.slack_cm
        if position.front_cm > envelope.stop_cm:
            self.trip(reasons.STOP_PASSED)
        elif front_cm > self._balise_cm:
            # Only once the train has surely passed the balise, and its message has had time to arrive.
            late_cm = (
                self.train.error_cm(front_cm - envelope.fix_cm) + self.speed_mm_s * _MESSAGE_MS // 10_000
            )
            if front_cm - doubt_cm - late_cm > self._balise_cm + _BALISE_WINDOW_CM:
                self._balise_cycles -= 1
                if not (self.route_pending and self._balise_cycles):
                    self.trip(reasons.BALISE_MISSED)
        return self.curves.level(front_cm, doubt_cm, self.speed_mm_s, held_level, self.release)

    def _watch_direction(self, most_cm: int, least_cm: int, inputs: int) -> None:
        """Brakes if the train could have drifted too far by the next cycle."""
        drift_cm = self._drift_cm
        if inputs & _DIRECTIONS == self._heading:
            drift_cm = drift_cm + least_cm if drift_cm + least_cm < 0 else 0
        else:
            drift_cm += most_cm if most_cm > 0 else least_cm
        if not drift_cm or abs(drift_cm) + self.slack_cm + self.speed_mm_s // 500 < self._roll_away_cm:
            self._drift_cm = drift_cm
        elif drift_cm < 0 and self.mode == modes.FULL:
            self.trip(reasons.REVERSE_MOVEMENT)
        else:
            self._latched = self._latched or reasons.ROLL_AWAY

    def _command(self, level: int) -> int:
        if not (level or self._warning_cycles or self._system_cycles or self._latched):
            self.reason = reasons.NONE
            return 0
        if level >= WARNING_LEVEL:
            self._warning_cycles = _HOLD_CYCLES
            self.reason = self.curves.reason
        elif self._warning_cycles:
            self._warning_cycles -= 1
        if level >= SYSTEM_LEVEL:
            self._system_cycles = _HOLD_CYCLES
        elif self._system_cycles:
            self._system_cycles -= 1

        outputs = wires.WARNING if self._warning_cycles else 0
        if self._system_cycles and self.train.has_system_brake:
            outputs |= wires.SYSTEM_BRAKE | wires.TRACTION_CUT
        if self._latched:
            self.reason = self._latched
            return outputs | wires.SAFE
        if not outputs:
            self.reason = reasons.NONE
        return outputs

    def _fix(self, route: Route, mark: "tuple[int, int]") -> bool:
        """Takes the new position, unless the old one and its errors rule it out."""
        position, train = self.position, self.train
        most_cm, least_cm = position.since(mark)
        if self.mode == modes.FULL:
            error_cm = train.error_cm(position.front_cm - self.curves.envelope.fix_cm)
            error_cm += train.fix_error_cm + 2 * self.slack_cm + _BALISE_WINDOW_CM
            ahead_cm = route.fix_cm + least_cm - position.front_cm
            behind_cm = position.front_cm - position.doubt_cm - route.fix_cm - most_cm
            if max(ahead_cm, behind_cm) > error_cm:
                return False
        position.front_cm = route.fix_cm + most_cm
        position.doubt_cm = most_cm - least_cm
        self._balise_cm = route.fix_cm + route.balise_cm if route.balise_cm else FAR_CM
        self._balise_cycles = _PENDING_CYCLES
        return True

    def _require(self, event: int, what: str) -> None:
        if self.mode not in modes.TRANSITIONS[event][0]:
            raise Invalid(what, "is not taken in mode " + modes.NAMES[self.mode])

    def _change(self, event: int) -> bool:
        sources, mode = modes.TRANSITIONS[event]
        if self.mode not in sources:
            return False
        self.mode = mode
        self._changes += 1
        return True
