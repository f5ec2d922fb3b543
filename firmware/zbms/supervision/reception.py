"""What a sound route message does. News replaces the course; any other message can only make it stricter."""

from zbms.contract import reasons, refusals
from zbms.contract.route import DOWN, UP, Route
from zbms.runtime.constant import const
from zbms.supervision.course import NO_STOP_CM, Course, course_of
from zbms.supervision.linking import WINDOW_CM
from zbms.supervision.protection import Protection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

_KEPT_BEHIND_CM = const(10_000)  # behind the longest train, for one that sets back a little
_GROUP_CM = const(5_000)  # a train runs less than this between the messages of one balise group


def receive(
    protection: Protection,
    route: Route,
    mark: "tuple[int, int]",
    stale: int = 0,
    way: int = 0,
    passed: int = 0,
) -> "Generator[None, None, int]":
    """Returns why the message was no news, or refusals.NONE. Its fix is for the place of the mark.

    `stale` is such a cause that the caller has found. `way` and `passed` are from the reader's stamp, if any.
    """
    if not protection.projection:
        return refusals.NO_PROJECTION
    refusal = _locate(protection, route, mark, stale, way, passed)
    if refusal == refusals.OTHER_WAY and protection.turn_if_asked():
        refusal = _locate(protection, route, mark, stale, way, 0)
    if refusal:
        return refusal
    authority = protection.authority
    is_waived = authority.is_waived(route.stop_cm, bool(protection.position.way))
    stale = stale or (refusals.OVERRIDDEN if is_waived else refusals.NONE)
    if not protection.position.way:
        if is_waived:
            return stale
        authority.bar(route.stop_cm)
        return refusals.NO_POSITION

    told = course_of(route)
    if not stale and route.first_cm > max(_known_to_cm(authority.course), protection.position.front_cm):
        stale = refusals.GAP
    while True:
        held = authority.course
        is_waived = stale and authority.is_waived(route.stop_cm, True)
        course = yield from _combined(protection, held, Course(told.track, ()) if is_waived else told, stale)
        if held is authority.course:  # else an override has begun or ended meanwhile
            break
    position = protection.position
    # The curves and the cycle wait until the front has surely passed. A message need not.
    withdrawn = course.stop_cm < min(authority.stop_cm, position.front_cm - position.doubt_cm)
    overrun = route.has_fix and not stale and route.fix_cm > course.stop_cm and not protection.stands()
    protection.take(course, not stale)
    if withdrawn or overrun:
        protection.trip(reasons.STOP_PASSED)
    return stale


def _known_to_cm(held: "Course | None") -> int:
    """Where the track ends that a message must join. Without a stop point, the ceiling guards any gap."""
    return held.danger_cm if held else NO_STOP_CM


def _combined(
    protection: Protection, held: "Course | None", told: Course, stale: int
) -> "Generator[None, None, Course]":
    if not held:
        return told
    longest = protection.shunter
    if stale:
        return (yield from held.stricter(told, longest.unknown_ckmh))
    rear_cm = protection.position.passed_cm(protection.train) - longest.length_cm - _KEPT_BEHIND_CM
    track = yield from held.track.joined(told.track, rear_cm, longest.unknown_ckmh)
    return Course(track, told.stops)


def _locate(
    protection: Protection, route: Route, mark: "tuple[int, int]", stale: int, way: int, passed: int
) -> int:
    """Checks the message's direction and place against the train's, and takes its fix."""
    position, train = protection.position, protection.train
    direction = protection.direction
    if passed and direction.drift_cm < 0 and direction.moves_back:  # it has rolled back over the balises
        passed = UP + DOWN - passed
    fixes = route.has_fix and not stale
    allowed_cm = position.error_cm(train) + train.fix_error_cm + 2 * position.slack_cm + WINDOW_CM
    gap_cm, mirrored_cm = position.gap_cm(route.fix_cm, mark), position.gap_cm(-route.fix_cm, mark)
    runs = position.way or passed
    if not way:
        # Without a stamp, the sign of its places tells the way; but one that fits only as it is, is ours.
        way = UP if route.danger_cm > 0 else DOWN
        if route.has_fix:
            runs = way if abs(gap_cm) <= allowed_cm < abs(mirrored_cm) else runs
            if position.misfit_cm is not None and abs(route.fix_cm + position.misfit_cm) < _GROUP_CM:
                return refusals.OTHER_WAY  # the same group's, which must not lift the stop point
        elif route.first_cm <= position.front_cm <= route.danger_cm:
            runs = way
    ours = runs in (0, way)

    if not position.way:
        wrong = False
    elif not ours:  # the front of a train that runs the other way may be anywhere along this one
        wrong = fixes and not -allowed_cm - train.length_cm <= mirrored_cm <= allowed_cm
    elif stale:  # it may be late, but cannot come from a place that the train has not reached
        wrong = route.has_fix and stale != refusals.REPEATED and gap_cm > allowed_cm
    else:
        wrong = fixes and abs(gap_cm) > allowed_cm
    if wrong and fixes and ours and protection.is_being_prepared():
        protection.forget_position()  # it starts on another line
    elif wrong or (fixes and passed and passed != runs):
        protection.lose_position(bool(fixes) and ours and gap_cm > allowed_cm)
        position.misfit_cm = route.fix_cm
        return refusals.WRONG_PLACE
    if not ours:
        return refusals.OTHER_WAY
    if fixes:
        protection.fix(route.fix_cm, mark, way)
    if fixes or (
        stale == refusals.RESTARTED and route.has_fix and position.way and abs(gap_cm) <= allowed_cm
    ):
        protection.linking.expect(route.fix_cm, route.balise_cm)
    return refusals.NONE
