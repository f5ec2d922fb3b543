"""How far a train may go, and over what track. A course is never changed: a message leads to a new one."""

import struct

from zbms.contract.route import MAX_POSITION_CM, NO_RELEASE, SECTION, Route, batches_of
from zbms.runtime.constant import const
from zbms.supervision.track import Track, unknown
from zbms.supervision.train import Train

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

NO_STOP_CM = MAX_POSITION_CM + 1_000_000  # so far beyond every route that no curve reaches one
_NO_LIMIT_CKMH = const(0xFFFF)


class Course:
    """The track ends at the danger point. Only an override makes a course with NO_STOP_CM."""

    def __init__(self, track: Track, stop_cm: int, release: int = NO_RELEASE, release_ckmh: int = 0) -> None:
        self.track = track
        self.stop_cm = stop_cm
        self.danger_cm = max(track.end_cm, stop_cm)
        self.release = release
        self.release_ckmh = release_ckmh

    def same_as(self, other: "Course") -> bool:
        mine = self.stop_cm, self.release, self.release_ckmh, self.track.data
        return mine == (other.stop_cm, other.release, other.release_ckmh, other.track.data)

    def stricter(self, other: "Course", unknown_ckmh: int) -> "Generator[None, None, Course]":
        """A course that permits nothing which either of the two forbids."""
        near, far = (self, other) if self.stop_cm <= other.stop_cm else (other, self)
        release, release_ckmh = near.release, near.release_ckmh
        if near.stop_cm < far.stop_cm:
            danger_cm = min(near.danger_cm, far.stop_cm)  # the nearer one's release must not reach the other
        else:
            danger_cm = min(near.danger_cm, far.danger_cm)
            # Manual release has the higher number, and asks more than an approach speed.
            release = release and far.release and max(release, far.release)
            release_ckmh = min(release_ckmh, far.release_ckmh)
        track = yield from self.track.lowest(other.track, danger_cm, unknown_ckmh)
        return Course(track, min(near.stop_cm, track.end_cm), release, release_ckmh)


def course_of(route: Route) -> Course:
    return Course(Track(route.sections(), route.danger_cm), route.stop_cm, route.release, route.release_ckmh)


class Stretch:
    """A course as one train meets it, for an envelope to be built from. Behind rear_cm all is unknown."""

    def __init__(self, course: Course, train: Train, rear_cm: "int | None" = None) -> None:
        """Without rear_cm it is the course as it stands, whose first section holds behind it too."""
        track = course.track
        sections: bytes | memoryview = track.sections_from(track.first_cm if rear_cm is None else rear_cm)
        behind = b"" if rear_cm is None else unknown(-NO_STOP_CM, train.unknown_ckmh)
        if course.stop_cm == NO_STOP_CM:  # beyond the track only the ceiling counts, which needs no gradient
            behind, sections = behind + sections, struct.pack(SECTION, track.end_cm, 0, _NO_LIMIT_CKMH)
        track = Track(sections, course.danger_cm, behind)
        self.count, self.first_cm = track.count, track.first_cm
        self.stop_cm, self.danger_cm = course.stop_cm, course.danger_cm
        self._data = track.data

    def batches(self) -> "Iterator[tuple[int, ...]]":
        """Gradient, limit and end of each section in turn."""
        return batches_of(self._data, 4, "iHi", self.count)
