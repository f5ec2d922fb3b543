"""How far a train may go, and over what track. A course is never changed: a message leads to a new one."""

from zbms.contract.route import MAX_POSITION_CM, NO_RELEASE, Route
from zbms.runtime.constant import const
from zbms.supervision.track import UNKNOWN_PPM, Track
from zbms.supervision.train import Train

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    Stop = tuple[int, int, int, int]

NO_STOP_CM = MAX_POSITION_CM + 1_000_000  # so far beyond every route that no curve reaches one
_NO_STOP = NO_STOP_CM, NO_STOP_CM, NO_RELEASE, 0
_MOST_STOPS = const(8)
_NO_LIMIT_CKMH = const(0xFFFF)


class Course:
    """Each stop is its place, its danger point, and the way and speed of its release. The nearest counts.

    News has one. Other messages add theirs, so that an override of one leaves the next. Only an override
    makes a course without any.
    """

    def __init__(self, track: Track, stops: "tuple[Stop, ...]") -> None:
        self.track, self.stops = track, stops
        self.stop_cm, self.danger_cm, self.release, self.release_ckmh = stops[0] if stops else _NO_STOP
        if len(stops) > 1:  # the release at one must not reach the next
            self.danger_cm = min(self.danger_cm, stops[1][0])

    def same_as(self, other: "Course") -> bool:
        return self.stops == other.stops and self.track.data == other.track.data

    def stricter(self, other: "Course", unknown_ckmh: int) -> "Generator[None, None, Course]":
        """A course that permits nothing which either of the two forbids."""
        from_cm = min(self.track.first_cm, other.stop_cm - 1)
        track = yield from self.track.lowest(other.track, from_cm, unknown_ckmh)
        return Course(track, merged(self.stops + other.stops, track.end_cm))


def merged(stops: "tuple[Stop, ...]", end_cm: int) -> "tuple[Stop, ...]":
    """In order, none beyond the track's end, and the stricter of two at one place."""
    kept: list[Stop] = []
    for stop_cm, danger_cm, release, release_ckmh in sorted(stops):
        stop_cm, danger_cm = min(stop_cm, end_cm), min(danger_cm, end_cm)
        if kept and kept[-1][0] == stop_cm:
            _, danger_cm, other, other_ckmh = kept.pop()
            # Manual release has the higher number, and asks more than an approach speed.
            release, release_ckmh = release and other and max(release, other), min(release_ckmh, other_ckmh)
        kept.append((stop_cm, danger_cm, release, release_ckmh))
    return tuple(kept[:_MOST_STOPS])


def course_of(route: Route) -> Course:
    stop = route.stop_cm, route.danger_cm, route.release, route.release_ckmh
    return Course(Track(route.sections(), route.danger_cm), (stop,))


class Stretch:
    """A course as one train meets it, for an envelope to be built from. Behind rear_cm all is unknown."""

    def __init__(self, course: Course, train: Train, rear_cm: "int | None" = None) -> None:
        """Without rear_cm it is the course as it stands, whose first section holds behind it too."""
        self._track = track = course.track  # not copied: the heap is at its fullest during a build
        self.stop_cm, self.danger_cm = course.stop_cm, course.danger_cm
        self._last = last = track.index_at(course.danger_cm - 1)
        self._first, self.first_cm = 0, track.first_cm
        self._behind: tuple[int, ...] = ()
        if rear_cm is not None:
            self._first, self.first_cm = min(track.index_at(rear_cm), last), -NO_STOP_CM
            self._behind = UNKNOWN_PPM, train.unknown_ckmh, track.start_cm(self._first)
        end_cm, gradient_ppm, limit_ckmh = track.section(last)
        self._ending: tuple[int, ...] = gradient_ppm, limit_ckmh, course.danger_cm
        if course.stop_cm == NO_STOP_CM:  # beyond the track, the mode's ceiling is the only limit
            self._ending = gradient_ppm, limit_ckmh, end_cm, UNKNOWN_PPM, _NO_LIMIT_CKMH, course.danger_cm
        self.count = last - self._first + len(self._behind + self._ending) // 3

    def batches(self) -> "Iterator[tuple[int, ...]]":
        """Gradient, limit and end of each section in turn."""
        yield self._behind
        yield from self._track.batches(self._first, self._last)
        yield self._ending
