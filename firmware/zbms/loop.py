"""The main loop: a cycle every 20 ms, and all other work in slices between cycles."""

from zbms.boards import Board
from zbms.contract import modes, reasons
from zbms.contract.wires import CYCLE_MS, STANDSTILL
from zbms.maintenance import link
from zbms.maintenance.requests import Requests
from zbms.runtime import garbage
from zbms.runtime.constant import const
from zbms.runtime.wrap import MASK, difference
from zbms.supervision.balises import Balises
from zbms.unit import Unit

_CYCLE_US = CYCLE_MS * 1000
_ON_TIME_US = const(1000)
# Garbage is collected right after a cycle, and so often that the heap never fills at a worse moment.
_QUIET_CYCLES = const(500)
_SLICE_AS_CYCLES = const(10)  # so it also comes after 50 slices


class Loop:
    def __init__(self, board: Board) -> None:
        self.unit = Unit(board)
        self._requests = Requests(self.unit)
        self._start_tasks()
        self._garbage = _QUIET_CYCLES
        self._due_us = board.ticks_us()

    def run(self) -> None:
        try:
            garbage.run_led(self._keep_turning)
        finally:
            self.unit.brake(reasons.EXCEPTION)

    def _keep_turning(self) -> None:
        while self.turn():
            pass

    def turn(self) -> bool:
        """One cycle, and the time until the next. False lets the console in: for Ctrl-C in maintenance."""
        unit = self.unit
        try:
            if not self._tasks:
                self._start_tasks()
            self._turn()
        except BaseException as error:
            leave = isinstance(error, KeyboardInterrupt) and unit.protection.mode == modes.MAINTENANCE
            unit.brake(reasons.EXCEPTION)
            if leave or isinstance(error, SystemExit):
                unit.board.arm_watchdog(0)
                return False
            self._tasks.clear()  # the exception may have ended one
            self._record_fault()
        return True

    def _record_fault(self) -> None:
        """The next cycle may end in the same exception, before it gets to the journal."""
        try:
            self.unit.note_fault()
            self.unit.save()
        except BaseException:
            pass  # the brake is on, and nothing more can be done

    def _turn(self) -> None:
        unit = self.unit
        unit.cycle()
        began_us = self._due_us
        if not -_ON_TIME_US <= difference(unit.cycle_us, began_us) <= _ON_TIME_US:
            began_us = unit.cycle_us  # lost time is not made up for
        self._due_us = (began_us + _CYCLE_US) & MASK

        self._garbage += 1
        if self._garbage >= _QUIET_CYCLES:
            self._garbage = 0
            unit.board.collect_garbage()
        elif unit.journal.waiting or unit.inputs & STANDSTILL:
            had_entries = len(unit.journal.waiting)
            unit.save()
            if had_entries and not unit.journal.waiting:
                self._garbage = _QUIET_CYCLES  # a write leaves large buffers behind
        self._work(unit.board, began_us)

    def _work(self, board: Board, began_us: int) -> None:
        """Gives the tasks a slice each in turn, and sleeps while none has more to do."""
        resting = False
        while (used_us := difference(board.ticks_us(), began_us)) < _CYCLE_US:
            if not resting and used_us < board.work_until_us and self._give_slice():
                self._garbage += _SLICE_AS_CYCLES
            else:
                board.wait(self._due_us)
                resting = not board.wakes_for_bytes

    def _give_slice(self) -> bool:
        """To the first task that has work, which then goes to the back. False if none has."""
        # The route line comes before all: a position fix that is read late puts the train too far back.
        if next(self._listen):
            return True
        tasks = self._tasks
        for task in tasks:
            if next(task):
                tasks.remove(task)
                tasks.append(task)
                return True
        return False

    def _start_tasks(self) -> None:
        unit = self.unit
        unit.board.collect_garbage()
        balises = Balises(unit.board.route_line, unit.protection, unit.note_refusal)
        self._listen = balises.listen()
        self._tasks = [balises.load(), link.serve(unit.board, self._requests.answer)]
