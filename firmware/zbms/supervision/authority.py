"""What the unit has been told for one direction of travel. No mode, trip or train data touches it.

Only `renew`, for news, and `waive`, for an override, permit more. Every other method restricts.
"""

from zbms.runtime.constant import const
from zbms.supervision.course import NO_STOP_CM, Course, merged

UNTOLD_CM = const(-0x3FFFFFFF)  # stands for a stop point of which not even the number is known
_MOST_UNPLACED = const(8)


class Authority:
    def __init__(self) -> None:
        self.course: Course | None = None
        self.stop_cm = NO_STOP_CM
        # Stop points that the unit cannot place, since it does not know where it is. They bar all movement.
        self.unplaced: tuple[int, ...] = ()
        self._waived: Course | None = None
        self._waived_unplaced: tuple[int, ...] = ()

    def has_stop_before(self, place_cm: int = NO_STOP_CM) -> bool:
        return self.stop_cm < place_cm or bool(self.unplaced)

    def renew(self, course: Course) -> None:
        self.restrict(course)
        self.unplaced = self._waived_unplaced = ()
        self._waived = None

    def restrict(self, course: Course) -> None:
        """The caller has made the course stricter than the one that is held."""
        if not (self.course and course.same_as(self.course)):  # a loop repeats itself every second
            self.course, self.stop_cm = course, course.stop_cm

    def bar(self, stop_cm: int = UNTOLD_CM) -> None:
        if stop_cm not in self.unplaced:
            self.unplaced = self.unplaced[1 - _MOST_UNPLACED :] + (stop_cm,)

    def unplace(self) -> None:
        """The position is lost, and with it the meaning of every place."""
        for course in (self.course, self._waived):
            if course and course.stop_cm != NO_STOP_CM:
                self.bar(course.stop_cm)
        self.course = self._waived = None
        self.stop_cm = NO_STOP_CM

    def waive(self, reach_cm: int) -> bool:
        """Sets aside the unplaced stop points, and the nearest if it is before reach_cm. False if none."""
        near = self.course if self.stop_cm <= reach_cm else None
        if not (near or self.unplaced):
            return False
        self._waived_unplaced, self.unplaced = self.unplaced, ()
        if near:
            self._waived = near
            self.restrict(Course(near.track, near.stops[1:]))
        return True

    def is_waived(self, stop_cm: int, is_placed: bool) -> bool:
        if is_placed:
            return bool(self._waived and stop_cm == self._waived.stop_cm)
        return stop_cm in self._waived_unplaced

    def end_waiver(self, passed_cm: int, ran_its_length: bool) -> None:
        """What the train has not surely left behind holds again."""
        for stop_cm in () if ran_its_length else self._waived_unplaced:
            self.bar(stop_cm)
        self._waived_unplaced = ()
        course, waived = self.course, self._waived
        if course and waived and waived.stop_cm >= passed_cm:
            self._waived = None
            self.restrict(Course(course.track, merged(waived.stops + course.stops, course.track.end_cm)))
