"""Keeps the curves in step with the authority. They take several cycles to build, so they follow it late.

Meanwhile the old curves hold. If those are for another train or direction, none do, and it may only creep.
"""

from zbms.runtime.constant import const
from zbms.supervision.course import Course, Stretch
from zbms.supervision.curves import Curves
from zbms.supervision.position import Position
from zbms.supervision.train import Train

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

_ROLL_BACK_CM = const(2000)  # the curves know the track this far behind the rear


class Builder:
    def __init__(self, curves: Curves) -> None:
        self._curves = curves
        self.outdate()

    def outdate(self) -> None:
        self.in_force: Course | None = None
        self.shift_cm = 0  # to add to the front, for those curves
        self.is_built = self._is_building = False
        self.is_wanted = True

    def build(
        self, course: "Course | None", train: Train, position: Position
    ) -> "Generator[None, None, bool]":
        """False if it was outdated on the way."""
        curves, fix_cm = self._curves, position.fix_cm
        if course and (course is not self.in_force or fix_cm != curves.envelope.fix_cm):
            self._is_building = True
            stretch = Stretch(course, train, position.passed_cm(train) - train.length_cm - _ROLL_BACK_CM)
            for _ in curves.spare.build(stretch, train, fix_cm):
                yield
                if not self._is_building:
                    return False
            curves.swap()
        self.in_force, self.is_built = course, True
        self.follow_fix(0, train, position)
        return True

    def follow_fix(self, back_cm: int, train: Train, position: Position) -> None:
        """Old curves add the old fix's error, so moving the front as well would count that error twice.

        For them it stays where it was, as far as the old error exceeds the new one.
        """
        if self.in_force:
            least_cm = position.front_cm - position.doubt_cm - position.spun_cm
            old_cm = train.error_cm(least_cm - self._curves.envelope.fix_cm)
            room_cm = max(old_cm - position.error_cm(train), 0)
            # Holding the front back also shortens the old error, by a fifth of that at most.
            self.shift_cm = max(-(room_cm * 5 // 6), min(self.shift_cm + back_cm, room_cm))
