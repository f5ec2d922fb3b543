"""The mode, and one cycle from movement and cab to the outputs. Each of its parts owns its own state."""

from zbms.contract import modes, reasons, wires
from zbms.contract.modes import FULL, MAINTENANCE, STARTUP, TRIPPED
from zbms.contract.projection import Invalid, Projection
from zbms.contract.wires import ACKNOWLEDGE, BACKWARD, RELEASE, STANDSTILL
from zbms.runtime.constant import const
from zbms.supervision.authority import Authority
from zbms.supervision.blindness import Blindness
from zbms.supervision.brakes import Brakes
from zbms.supervision.builder import Builder
from zbms.supervision.course import Course
from zbms.supervision.curves import Curves
from zbms.supervision.direction import Direction
from zbms.supervision.envelope import NO_TARGET
from zbms.supervision.freshness import Freshness
from zbms.supervision.linking import Linking
from zbms.supervision.permits import OVERRIDE_CM, OVERRIDE_SPEED, Override, Release
from zbms.supervision.position import Position
from zbms.supervision.train import EMERGENCY_LEVEL, SLOPE_PULL_MM_S2, Train, speed_from, weakest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_NEAR_CM = const(50_000)  # a station's length: nearer than this, no balise need come before the stop point
# While its curves are built, a train may creep off at 5 km/h if its stop point is this far away.
_CREEP_MM_S = const(1400)
_CREEP_CM = const(10_000)
_DRAGGED_MM_S = const(2800)  # a wheel that a brake drags along can still waver up to 10 km/h


class Protection:
    train: Train  # both are valid with a projection
    shunter: Train

    def __init__(self, curves: Curves) -> None:
        self.curves = curves
        self.builder = Builder(curves)
        self.position = Position()
        self.direction = Direction()
        self.brakes = Brakes()
        self.blindness = Blindness()
        self.release = Release()
        self.override = Override()
        self.mode = STARTUP
        self.fault = reasons.NONE  # stays until the next start, unless it is a silent wheel
        self._had_train_data = False  # when it failed
        self.speed_mm_s = 0
        self.route_pending = False  # a message has come, and has not yet been taken in
        self.moves_unseen = False  # until the odometry has been told
        self._inputs = self._ceiling = 0
        self.configure(None, reasons.NO_PROJECTION)
        self.reason = reasons.NO_PROJECTION

    def configure(self, projection: "Projection | None", unready: int) -> None:
        """Only with the brake on. Forgets all that it was told. Without a projection, unready says why."""
        self.projection = projection
        self._unready = unready
        self.authority, self._other_authority = Authority(), Authority()
        self.freshness = Freshness()
        self.position.way = 0
        self.linking, self._other_linking = Linking(), Linking()
        self._barred = 0  # headings that were barred before the start, until one is chosen
        self.is_granted = False  # news has come since permission was last withdrawn
        self.builder.outdate()
        if projection:
            self.direction.roll_away_cm = projection.roll_away_cm
            self.train = self.shunter = weakest(projection)

    def enter_train(self, category_name: str, length_cm: int) -> None:
        projection = self.projection
        if not projection:
            raise Invalid("train data", "needs a projection that is fit for service")
        if not self.stands():
            raise Invalid("train data", "is taken only at standstill")
        for category in projection.categories:
            if category.name == category_name:
                train = Train(projection, category, length_cm)
                if not self._change(modes.TRAIN_DATA):
                    raise Invalid("train data", "is not taken in mode " + modes.NAMES[self.mode])
                self._run_as(train, projection.reduced_speed_ckmh)
                return
        raise Invalid("category", "is not in the projection")

    def step(self, most_cm: int, least_cm: int, slack_cm: int, speed_mm_s: int, inputs: int) -> int:
        """One cycle; returns the outputs.

        The vehicle has moved forward by least_cm to most_cm, runs at up to speed_mm_s, and may be
        slack_cm to either side of where the sum of its moves puts it.
        """
        pressed = inputs & ~self._inputs
        self._inputs = inputs
        self.speed_mm_s = speed_mm_s
        direction, brakes, override = self.direction, self.brakes, self.override
        if direction.heading == BACKWARD:
            most_cm, least_cm = -least_cm, -most_cm
        standstill = inputs & STANDSTILL
        self.position.move(most_cm, least_cm, slack_cm)
        if standstill or self.mode != FULL:  # in full supervision, switches act only at rest
            if self._read_switches(most_cm):
                most_cm, least_cm = -least_cm, -most_cm
            if self.mode == STARTUP or self.mode >= MAINTENANCE:
                brakes.let_go()
                direction.drift_cm = 0
                waiting = reasons.MAINTENANCE if self.mode == MAINTENANCE else reasons.NO_TRAIN_DATA
                self.reason = self.fault or self._unready or waiting
                return wires.SAFE
        if pressed or override.buttons or override.cycles or self.release.cycles:
            self._serve_driver(pressed, most_cm)

        level = self._level(most_cm > 0 and not standstill)
        if inputs >= wires.LOCKED or self.blindness.cycles:
            blind_level = self.blindness.level(self.curves, self.train, speed_mm_s, brakes.held_level, inputs)
            if blind_level > level:
                level, self.curves.reason = blind_level, self.blindness.reason
        drift_cm = direction.rolls_away(most_cm, least_cm, slack_cm + speed_mm_s // 500, inputs)
        if drift_cm < 0 and self.mode == FULL:
            self.trip(reasons.REVERSE_MOVEMENT)
        elif drift_cm:
            brakes.latch(reasons.ROLL_AWAY)
        if not (level or brakes.latched or brakes.held_level):
            self.reason = 0
            return 0
        return self._command(level, standstill and pressed & ACKNOWLEDGE)

    def build(self) -> "Iterator[None]":
        """Builds the curves for the authority in slices, and puts them in force."""
        builder, granted = self.builder, self.is_granted
        wanted, builder.is_wanted = builder.is_wanted, False
        if not (wanted and STARTUP < self.mode < MAINTENANCE):  # the way out of the others asks again
            return
        if (yield from builder.build(self.authority.course, self.train, self.position)):
            self.release.follow(builder.in_force)
            # With the switch thrown, a loop must not keep the driver from changing ends.
            if granted and self.is_granted and not self.direction.is_opposed(self._inputs):
                self._change(modes.ROUTE)

    def take(self, course: Course, is_news: bool) -> None:
        if is_news:
            self.authority.renew(course)
            self.override.cycles = 0
            self.is_granted = self.position.passed_cm(self.train) <= course.stop_cm
        else:
            self.authority.restrict(course)
        self.builder.is_wanted = True

    def fix(self, place_cm: int, mark: "tuple[int, int]", way: int) -> None:
        position = self.position
        before_cm = position.front_cm
        position.fix(place_cm, mark, way)
        self.builder.follow_fix(before_cm - position.front_cm, self.train, position)
        if not self.stands():  # a train that turns round passes this balise again
            self._other_authority.unplaced = ()

    def lose_position(self, is_further: bool) -> None:
        """A train that has got further than its wheels have, and they hardly turn, slides on them."""
        self.moves_unseen |= is_further and self.speed_mm_s <= _DRAGGED_MM_S and self.mode < MAINTENANCE
        self.trip(reasons.POSITION_MISMATCH)
        self.forget_position()
        self.authority.bar()  # for the stop point of the message that did not fit

    def forget_position(self) -> None:
        self.position.way = 0
        self.linking, self._other_linking = Linking(), Linking()
        self.authority.unplace()
        self._other_authority.unplace()
        self.builder.outdate()

    def turn_if_asked(self) -> bool:
        """For a message that comes between moving the switch and entering the train data."""
        is_asked = self.stands() and self.direction.is_opposed(self._inputs)
        if is_asked:
            self._change(modes.OVERRIDE)
            self._turn()
        return is_asked

    def lose_message(self, reason: int) -> None:
        self.trip(reason)
        self.authority.bar()

    def trip(self, reason: int) -> None:
        """In shunting there is no train data to return to, so only the brake comes."""
        if self._change(modes.TRIP) or self.mode == modes.SHUNTING:
            self.brakes.latch(reason)
            self._withdraw()

    def fail(self, reason: int) -> None:
        if self.fault in (reasons.NONE, reasons.SENSOR_SILENT):
            self.fault = reason
        self.reason = self.fault
        if self.mode != modes.FAILED:
            self._had_train_data = self.mode in (FULL, modes.REDUCED, TRIPPED)
        self._change(modes.FAULT)

    def recover(self) -> None:
        """The wheel that fell silent turns again. The brake stays on until the driver has stopped."""
        self.fault = reasons.NONE
        self.builder.outdate()
        if self._change(modes.RECOVERED if self._had_train_data else modes.RECOVERED_EMPTY):
            self.brakes.latch(reasons.WHEEL_LOCKED if self._had_train_data else reasons.NONE)

    def pull_mm_s2(self, is_backward: bool, beyond_cm: int = 0) -> int:
        """The most that gravity adds to the speed of a vehicle that runs that way; below zero on a rise."""
        is_known = self.builder.in_force is not None and STARTUP < self.mode < MAINTENANCE
        if not is_known or is_backward != (self.direction.heading == BACKWARD):
            return SLOPE_PULL_MM_S2
        return self.curves.pull_mm_s2(self.position.front_cm + beyond_cm)

    def stands(self) -> bool:
        return bool(self._inputs & STANDSTILL)

    def is_being_prepared(self) -> bool:
        return self.stands() and self.mode in (STARTUP, modes.REDUCED)

    def is_released(self) -> bool:
        return self.release.speed >= 0 and STARTUP < self.mode < TRIPPED

    def ceiling(self) -> int:
        """Outside full supervision."""
        return min(self._ceiling, OVERRIDE_SPEED) if self.override.cycles else self._ceiling

    def barred_headings(self) -> int:
        """The headings in which a stop point is so near that a restart must not forget it."""
        position, heading = self.position, self.direction.heading
        length_cm = self.train.length_cm if self.projection else 0
        here = self.override.cycles > 0 or self.authority.has_stop_before(position.front_cm + _NEAR_CM)
        there = self._other_authority.has_stop_before(position.other_front_cm(length_cm) + _NEAR_CM)
        if not self.direction.is_chosen:
            return self._barred | here * (wires.FORWARD | BACKWARD)
        return here * heading | there * (heading ^ wires.FORWARD ^ BACKWARD)

    def bar_headings(self, headings: int) -> None:
        self._barred = 0 if self.direction.is_chosen else headings
        headings ^= self._barred
        if headings & self.direction.heading:
            self.authority.bar()
        if headings & ~self.direction.heading:
            self._other_authority.bar()

    def _level(self, advances: bool) -> int:
        """Trips the train if it must. Returns the most urgent level that is due."""
        position, authority = self.position, self.authority
        slack_cm = position.slack_cm
        front_cm = position.front_cm + slack_cm
        course, release, level = self.builder.in_force, self.release.speed, 0
        if front_cm > self.linking.balise_cm and self.linking.is_missed(
            position.passed_cm(self.train), self.speed_mm_s, self.route_pending
        ):
            self.trip(reasons.BALISE_MISSED)
        if advances and (authority.unplaced or self._barred):
            self.trip(reasons.STOP_UNPLACED)
        if front_cm > authority.stop_cm and self.position.passed_cm(self.train) > authority.stop_cm:
            if advances or self.mode == FULL:
                self.trip(reasons.STOP_PASSED)
            # It may stand here with its brake off, unless that could take it past the danger point.
            release = NO_TARGET
            if course and self.position.passed_cm(self.train) > course.danger_cm:
                course = None
        if course is not None:
            doubt_cm = position.doubt_cm + position.spun_cm + 2 * slack_cm
            at_cm = front_cm + self.builder.shift_cm
            level = self.curves.level(at_cm, doubt_cm, self.speed_mm_s, self.brakes.held_level, release)
        if self.mode == FULL:
            return level
        return self._restricted_level(level, front_cm, advances)

    def _restricted_level(self, level: int, front_cm: int, advances: bool) -> int:
        """Outside full supervision the curves may not be built yet, and the mode's ceiling holds too."""
        if self.authority.course and not self.builder.is_built and self._must_wait(front_cm, advances):
            self.curves.reason = reasons.BRAKING_CURVE
            return EMERGENCY_LEVEL
        over = self.curves.ceiling_level(self.train, self.ceiling(), self.speed_mm_s, self.brakes.held_level)
        if over > level:
            self.curves.reason = reasons.OVER_LIMIT
            return over
        return level

    def _must_wait(self, front_cm: int, advances: bool) -> int:
        """For the curves that are being built."""
        may_creep = self.speed_mm_s <= _CREEP_MM_S and front_cm + _CREEP_CM < self.authority.stop_cm
        return self.brakes.latched or (advances and not may_creep)

    def _command(self, level: int, is_acknowledged: int) -> int:
        """The outputs, while a curve is due or a brake is held."""
        brakes = self.brakes
        if brakes.latched and is_acknowledged:
            self._change(modes.ACKNOWLEDGED)
            if level != EMERGENCY_LEVEL:
                brakes.unlatch()
                self.direction.drift_cm = 0
        if level == EMERGENCY_LEVEL:
            brakes.latch(self.curves.reason)
        level = EMERGENCY_LEVEL if self.mode == TRIPPED else level
        outputs = brakes.command(level, self.curves.reason, self.train.has_system_brake)
        self.reason = brakes.reason
        return outputs

    def _serve_driver(self, pressed: int, most_cm: int) -> None:
        release, override = self.release, self.override
        if pressed & RELEASE:
            release.press()
        elif release.cycles:
            release.hold_for(release.cycles - 1)
        if override.cycles and override.is_used_up(most_cm):
            self._end_override()
        if override.is_asked_for(pressed, self._inputs) and self.mode != TRIPPED:
            self._end_override()
            release.hold_for(0)  # its button was pressed for the override, even if that finds nothing to lift
            if self.authority.waive(self.position.front_cm + OVERRIDE_CM):
                self._change(modes.OVERRIDE)
                self.is_granted = False
                self.builder.outdate()
                self.brakes.unlatch()
                override.begin()

    def _end_override(self) -> None:
        self.override.cycles = 0
        self.authority.end_waiver(self.position.passed_cm(self.train), self.override.run_cm >= OVERRIDE_CM)
        self.builder.is_wanted = True

    def _read_switches(self, most_cm: int) -> bool:
        """True if the train has turned round."""
        inputs, projection = self._inputs, self.projection
        standstill = inputs & STANDSTILL
        maintenance = standstill and inputs & wires.MAINTENANCE_SWITCH
        self._change(modes.MAINTENANCE_ON if maintenance else modes.MAINTENANCE_OFF)
        if self.fault:
            self._change(modes.FAULT)
        if not inputs & wires.SHUNTING_SWITCH:
            self._change(modes.SHUNTING_OFF)
        elif standstill and projection and self._change(modes.SHUNTING_ON):
            self._run_as(self.shunter, projection.shunting_speed_ckmh)
        if self.direction.choose(inputs):
            self.bar_headings(self._barred)
        if self.mode == FULL or self.route_pending or not self.direction.is_opposed(inputs):
            return False
        # A shunter reverses in less than the second that shows a standstill. But the switch must not take
        # the curves away from a train that still runs toward a stop point.
        if not (standstill or most_cm < 0) and self.authority.has_stop_before():
            return False
        self._turn()
        return True

    def _turn(self) -> None:
        self._withdraw()
        self.authority, self._other_authority = self._other_authority, self.authority
        self.linking, self._other_linking = self._other_linking, self.linking
        self.position.turn(self.train.length_cm if self.projection else 0)
        self.direction.turn()
        if self.projection:  # it may have run back behind a stop point that it had passed by override
            self.authority.end_waiver(self.position.passed_cm(self.train), False)
        self.builder.outdate()

    def _run_as(self, train: Train, ceiling_ckmh: int) -> None:
        self.train = train
        self._ceiling = speed_from(min(ceiling_ckmh, train.top_ckmh))
        self.position.resize(train.length_cm)
        self.builder.outdate()

    def _withdraw(self) -> None:
        """Takes back every permission. What restricts the train stays."""
        self.is_granted = False
        self.release.hold_for(0)
        if self.override.cycles:
            self._end_override()

    def _change(self, event: int) -> bool:
        sources, mode = modes.TRANSITIONS[event]
        if self.mode not in sources:
            return False
        self.mode = mode
        if mode != FULL:
            self._withdraw()
        return True
