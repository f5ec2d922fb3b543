"""The main loop: a cycle every 20 ms, and all other work in slices between cycles."""

from zbms import journal, link, modes, reasons
from zbms.balises import Balises
from zbms.boards import Board
from zbms.constant import const
from zbms.requests import Requests
from zbms.signals import CYCLE_MS
from zbms.unit import Unit
from zbms.wrap import MASK, difference

_CYCLE_US = CYCLE_MS * 1000
_ON_TIME_US = const(1000)
# Garbage is collected right after a cycle, and so often that the heap never fills at a worse moment.
_BUSY_CYCLES = const(8)
_QUIET_CYCLES = const(500)


class Loop:
    def __init__(self, board: Board) -> None:
        self.unit = Unit(board)
        self._requests = Requests(self.unit)
        self._start_tasks()
        self._garbage = _QUIET_CYCLES
        self._due_us = board.ticks_us()

    def run(self) -> None:
        try:
            while self.turn():
                pass
        finally:
            self.unit.brake(reasons.EXCEPTION)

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
        return True

    def _turn(self) -> None:
        unit = self.unit
        board = unit.board
        unit.cycle()
        began_us = self._due_us
        if abs(difference(unit.cycle_us, began_us)) > _ON_TIME_US:
            began_us = unit.cycle_us  # lost time is not made up for
        self._due_us = (began_us + _CYCLE_US) & MASK

        self._garbage += 1
        if self._garbage >= _QUIET_CYCLES:
            self._garbage = 0
            board.collect_garbage()
        else:
            unit.flush_journal()
        if self._work(began_us):
            self._garbage += _QUIET_CYCLES // _BUSY_CYCLES

    def _work(self, began_us: int) -> bool:
        """Gives the tasks a slice each in turn, and sleeps while none has more to do."""
        board, tasks = self.unit.board, self._tasks
        worked = False
        resting = 0
        while True:
            used_us = difference(board.ticks_us(), began_us)
            if used_us >= _CYCLE_US:
                return worked
            if resting == len(tasks) or used_us >= board.work_until_us:
                board.wait(self._due_us)
                resting = 0 if board.wakes_for_bytes else len(tasks)
                continue
            self._next = (self._next + 1) % len(tasks)
            if next(tasks[self._next]):
                worked, resting = True, 0
            else:
                resting += 1

    def _start_tasks(self) -> None:
        unit = self.unit
        unit.board.collect_garbage()
        balises = Balises(unit.board.route_line, unit.protection, lambda: unit.note(journal.ROUTE_REFUSED))
        self._next = 0
        self._tasks = [balises.listen(), balises.load(), link.serve(unit.board, self._requests.answer)]
