"""The unit: one cycle from the inputs to the outputs, and what it keeps from one start to the next."""

from binascii import crc32

from zbms import selftest
from zbms.boards import Board
from zbms.contract import modes, projection, reasons, wires
from zbms.odometry.bounds import LATE_CYCLE_US, Odometry
from zbms.recorder import Recorder
from zbms.runtime.constant import const
from zbms.runtime.wrap import difference
from zbms.storage import journal, store, traces
from zbms.storage.refused import Refused
from zbms.supervision.contacts import Contacts
from zbms.supervision.curves import Curves
from zbms.supervision.protection import Protection
from zbms.supervision.relay import Relay
from zbms.supervision.train import SLOPE_PULL_MM_S2, divide_up

TYPE_CHECKING = False
if TYPE_CHECKING:
    from zbms.maintenance.injection import Injection

WATCHDOG_MS = const(100)
_PATIENT_WATCHDOG_MS = const(3000)  # erasing a flash sector can take 400 ms
_LONGEST_CYCLE_US = const(10_000_000)  # keeps the arithmetic in range
_BRAKED_MODES = modes.STARTUP, modes.FAILED


class Unit:
    def __init__(self, board: Board) -> None:
        board.set_outputs(wires.SAFE)
        self.board = board
        self.outputs = wires.SAFE
        self.inputs = 0  # as at the pins, with bounce
        self._contacts = Contacts(board.inputs())
        self.protection = Protection(Curves())
        self._relay = Relay()
        self.refused = Refused()
        self.store = store.Store(board.folder)
        self.journal = journal.Journal(board.folder)
        self.traces = traces.Traces(board.folder)
        self._recorder = Recorder(self.protection, self.journal, self.traces)
        self.injection: Injection | None = None
        self.digest = selftest.digest(selftest.HOME)
        if not selftest.passes(Curves(), self.digest):
            self.protection.fail(reasons.SELF_TEST)
        self._load_projection(board.stood_at_start)
        self._barred = self.store.barred_headings()
        self.protection.bar_headings(self._barred)
        self.protection.reason = reasons.WATCHDOG if board.watchdog_fired else reasons.NONE
        self.note(journal.START, self.checksum)
        self._noted_mode = self.protection.mode
        self._noted_fault = reasons.NONE
        self._noted_presses = self._noted_sensors = 0
        self._noted_override = False
        self._noted_injection = False
        self._watchdog_ms = 0
        self._wrote_flash = False
        self.cycle_us = board.ticks_us()

    def cycle(self) -> None:
        """Allocates nothing until the outputs are set, and after that only for the journal."""
        board, odometry, protection = self.board, self.odometry, self.protection
        now_us = board.ticks_us()
        elapsed_us = min(difference(now_us, self.cycle_us), _LONGEST_CYCLE_US)
        self.cycle_us = now_us
        levels = board.inputs()
        inputs = self._contacts.read(levels)
        if protection.moves_unseen:
            self._assume_locked()
        pull_mm_s2 = protection.pull_mm_s2(
            odometry.lead.wheel.runs_backward, odometry.can.beyond_um // 10_000
        )
        train = None if protection.projection is None else protection.train
        before, relay = self.outputs, self._relay
        if before & wires.TRACTION_CUT and 0 < pull_mm_s2 < SLOPE_PULL_MM_S2:
            odometry.can.mean_pull_mm_s2 = protection.curves.mean_pull_mm_s2(protection.position.front_cm)
        odometry.update(now_us, elapsed_us, inputs, before, train, pull_mm_s2)
        if odometry.fault:
            protection.fail(odometry.fault)
        elif protection.fault == reasons.SENSOR_SILENT:
            protection.recover()
        if self._reads_relay:
            relay.watch(before, inputs)
        if (
            elapsed_us > LATE_CYCLE_US
            and not self._wrote_flash
            and modes.STARTUP < protection.mode < modes.MAINTENANCE
        ):
            protection.fail(reasons.CYCLE_OVERRUN)
        is_stuck = relay.is_stuck
        if is_stuck:
            protection.fail(reasons.RELAY_STUCK)
        position = protection.position
        position.lag_cm, position.spun_cm = odometry.lag_cm, odometry.spun_cm
        inputs |= odometry.flags
        outputs = protection.step(
            odometry.most_cm, odometry.least_cm, odometry.slack_cm, odometry.speed_mm_s, inputs
        )
        if is_stuck:
            outputs |= wires.SYSTEM_BRAKE | wires.WARNING
        board.set_outputs(outputs)

        self._wrote_flash = False
        self.inputs = levels | inputs & wires.STANDSTILL
        self.journal.advance(elapsed_us)
        maintenance = protection.mode == modes.MAINTENANCE
        timeout_ms = _PATIENT_WATCHDOG_MS if maintenance else WATCHDOG_MS
        if timeout_ms != self._watchdog_ms:
            self._arm_watchdog(timeout_ms)
        board.feed_watchdog()
        if self.injection and (not maintenance or self.injection.expired(self.journal.seconds)):
            self.injection = None
        self.outputs = outputs
        self._note_changes(before, outputs)
        if self._recorder.cycle(inputs & traces.SEEN_INPUTS | odometry.lead.state << traces.SEEN_WHEEL_SHIFT):
            self._recorder.sample(self.speed_mm_s(), outputs)

    def brake(self, reason: int) -> None:
        """At once, without waiting for a cycle that may never come."""
        self.board.set_outputs(wires.SAFE)
        self.protection.fail(reason)
        self.injection = None

    def stands(self) -> int:
        return self.odometry.flags & wires.STANDSTILL

    def speed_mm_s(self) -> int:
        """For people: the bound itself is never quite zero."""
        return 0 if self.stands() else self.odometry.speed_mm_s

    def enter_train(self, category: str, length_cm: int, unix_s: int) -> None:
        self.protection.enter_train(category, length_cm)
        self.journal.set_clock(unix_s)
        place = self.projection.categories.index(self.protection.train.category) if self.projection else 0
        self.note(journal.TRAIN_DATA, place << 20 | length_cm)

    def check_sensors(self, wanted: projection.Projection) -> None:
        wheel, rates = self.board.wheels[0], wanted.pulses_a_second() + [0]
        # Interrupts share one processor, while each hardware counter has its own limit.
        if (sum(rates) if wheel.misses_edges else max(rates)) > wheel.most_pulses_a_second:
            rate = f"{wheel.most_pulses_a_second} pulses a second"
            key = "service." + "second_" * rates.index(max(rates)) + "pulses_per_turn"
            raise projection.Invalid(key, f"must give this board no more than {rate}")

    def save_projection(self, data: bytes) -> None:
        before = self.checksum
        try:
            self.store.save_projection(data)
        finally:
            # Whatever happened, the unit runs on what its flash holds.
            self._load_projection(True)
            if self.checksum != before:
                self.protection.reason = reasons.MAINTENANCE  # not what was wrong with the old one
                self.note(journal.PROJECTION, self.checksum)
        self.save()

    def borrow_projection(self, data: bytes) -> None:
        """For a bench at the pins. It stays in memory, so the next start has the stored one again."""
        self._load_projection(True, data)
        self.protection.reason = reasons.MAINTENANCE
        self.note(journal.LOAN, self.checksum)

    def end_loan(self) -> None:
        """In maintenance, which train data does not outlive. What a restart would keep barred stays so."""
        if self.has_loan:
            barred = self.protection.barred_headings()
            self._load_projection(True)
            self.protection.bar_headings(barred)
            self.note(journal.LOAN)

    def note(self, kind: int, detail: int = 0) -> None:
        protection = self.protection
        state = (
            protection.mode,
            protection.reason,
            self.outputs,
            protection.position.front_cm,
            self.speed_mm_s(),
        )
        self.journal.note(kind, state, detail)

    def note_refusal(self, cause: int) -> None:
        if self.refused.add(cause, self.journal.seconds):
            self.note(journal.ROUTE_REFUSED, self.refused.count << 8 | cause)

    def note_fault(self) -> None:
        if self.protection.fault != self._noted_fault:
            self._noted_fault = self.protection.fault
            if self._noted_fault:
                self.note(journal.FAULT)

    def note_injection(self) -> None:
        """Once for each spell of maintenance, or a long campaign would flush the journal."""
        if not self._noted_injection:
            self.note(journal.INJECTION)
        self._noted_injection = True

    def save(self) -> None:
        """A flash write blinds the unit, so it waits until the train stands or the brake is on for good."""
        protection = self.protection
        if not self.stands() and not (self.journal.waiting and protection.mode in _BRAKED_MODES):
            return
        barred = protection.barred_headings()
        if barred == self._barred and not self.journal.waiting:
            return
        self._wrote_flash = True
        self._arm_watchdog(_PATIENT_WATCHDOG_MS)
        self.board.feed_watchdog()
        self.board.route_line.guard(True)
        has_notes = bool(self.journal.waiting)
        try:
            if has_notes:
                self.journal.flush()
            if barred != self._barred:
                self._barred = barred  # whatever happens: trying again and again would stall the cycle
                self.store.save_barred_headings(barred)
            while has_notes and self.traces.waiting:
                self.board.feed_watchdog()
                self.traces.flush_one()
        except OSError:
            self.brake(reasons.JOURNAL_FAILED)
        finally:
            self.board.route_line.guard(False)

    def _load_projection(self, stood: bool, lent: bytes = b"") -> None:
        state, data = (store.SOUND, lent) if lent else self.store.projection(store.CURRENT)
        self.projection: projection.Projection | None = None
        self.checksum, self.has_loan = 0, bool(lent)
        unready = reasons.NO_PROJECTION if state == store.EMPTY else reasons.DAMAGED_PROJECTION
        try:  # a slot that is not sound gives no bytes
            self.projection, self.checksum = projection.decode(data), crc32(data)
            unready = reasons.NONE if self.projection.has_service else reasons.NO_SERVICE_DATA
            self.check_sensors(self.projection)
        except projection.Invalid:
            unready = reasons.SENSOR_TOO_FAST if self.projection else unready
        in_service = None if unready else self.projection
        self.protection.configure(in_service, unready)
        self.odometry = Odometry(self.board.wheels, in_service, stood)
        self._reads_relay = in_service is not None and in_service.has_relay_readback

    def _assume_locked(self) -> None:
        """No wheel tells how fast, so it is the reduced speed."""
        protection = self.protection
        protection.moves_unseen = False
        speed_mm_s = divide_up(protection.train.unknown_ckmh * 25, 9)
        self.odometry.assume_locked(speed_mm_s, protection.direction.heading == wires.BACKWARD)

    def _arm_watchdog(self, timeout_ms: int) -> None:
        self.board.arm_watchdog(timeout_ms)
        self._watchdog_ms = timeout_ms

    def _note_changes(self, before: int, outputs: int) -> None:
        protection = self.protection
        if protection.fault != self._noted_fault:
            self.note_fault()
        if self.odometry.flags & wires.ONE_SENSOR != self._noted_sensors and not self.odometry.fault:
            self._noted_sensors = self.odometry.flags & wires.ONE_SENSOR
            self.note(journal.SENSOR, self.odometry.faults())
        if protection.mode != self._noted_mode:
            self._noted_mode = protection.mode
            self._noted_injection = False
            self.note(journal.MODE)
        if outputs != before:
            self.note(journal.OUTPUTS)
            self._recorder.note_outputs(before, outputs)
        if protection.release.presses != self._noted_presses:
            self._noted_presses = protection.release.presses
            self.note(journal.RELEASE)
        if (protection.override.cycles > 0) != self._noted_override:
            self._noted_override = not self._noted_override
            self.note(journal.OVERRIDE, int(self._noted_override))
