"""What a cab display shows. Worked out on request, in slices; no decision rests on it."""

from zbms.contract import modes
from zbms.supervision.envelope import HALT, NO_TARGET
from zbms.supervision.protection import Protection
from zbms.supervision.train import speed_from

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator


def permitted_mm_s(protection: Protection) -> "Generator[None, None, int]":
    """The present limit, or the highest speed that draws no warning if that is lower."""
    if protection.mode not in (modes.FULL, modes.REDUCED, modes.SHUNTING) or protection.authority.unplaced:
        return 0
    ceiling = NO_TARGET if protection.mode == modes.FULL else protection.ceiling()
    if protection.blindness.cycles:
        ceiling = min(ceiling, speed_from(protection.train.unknown_ckmh))
    if not protection.builder.in_force:
        return 4 * ceiling
    curves, position = protection.curves, protection.position
    front_cm = position.front_cm + position.slack_cm
    doubt_cm = position.doubt_cm + position.lag_cm + 2 * position.slack_cm
    envelope = curves.envelope
    here = curves.piece_at(front_cm - doubt_cm + envelope.train.error_cm(front_cm - envelope.fix_cm))
    low, high = 0, min(envelope.limit[here], ceiling) + 1
    while high - low > 1:
        middle = (low + high) >> 1
        if curves.level(front_cm, doubt_cm, 4 * middle, 0, protection.release.speed):
            high = middle
        else:
            low = middle
        yield
    return 4 * low


def target(protection: Protection) -> "Generator[None, None, tuple[int, int]]":
    """Speed in mm/s and distance in cm of the target for which the train must brake first, on the level."""
    if protection.mode != modes.FULL:
        return 0, 0
    envelope, front_cm = protection.curves.envelope, protection.position.front_cm
    deceleration = envelope.train.category.deceleration_10um_s2
    best_speed, best_cm = 0, envelope.stop_cm
    piece = protection.curves.piece_at(front_cm) + 1
    while piece <= envelope.last and envelope.start_cm[piece] < envelope.stop_cm:
        speed, at_cm = envelope.target[piece], envelope.start_cm[piece]
        speed = 0 if speed == HALT else speed
        if speed != NO_TARGET:
            # Where each would bring the train to rest, in steps of 80 cm.
            rest = at_cm // 80 + speed * speed // deceleration
            if rest < best_cm // 80 + best_speed * best_speed // deceleration:
                best_speed, best_cm = speed, at_cm
        piece = envelope.next_lower[piece]
        yield
    return 4 * best_speed, best_cm - front_cm
