"""What a cab display shows. Worked out a slice at a time, without allocating; no decision rests on it."""

from zbms.contract import modes
from zbms.supervision.envelope import HALT, NO_TARGET, Envelope
from zbms.supervision.protection import Protection
from zbms.supervision.train import speed_from


class Display:
    """After begin(), call advance() until it returns False.

    The permitted speed is the present limit, or the highest speed that draws no warning if that is lower.
    The target is the one for which the train must brake first, on the level.
    """

    def __init__(self, protection: Protection, step_mm_s: int = 4) -> None:
        self._protection = protection
        self._step = step_mm_s >> 2
        self._envelope: Envelope | None = None
        self._high = self._probe = self._piece = self._target_rest = 0
        self.permitted_mm_s = self.target_mm_s = self.target_cm = 0
        self._front_cm = 0

    def begin(self) -> bool:
        """False in a mode that supervises no speed."""
        protection = self._protection
        mode = protection.mode
        self.permitted_mm_s = self.target_mm_s = self.target_cm = self._probe = 0
        self._envelope, self._front_cm = None, protection.position.front_cm
        if not modes.STARTUP < mode < modes.TRIPPED:
            return False
        ceiling = NO_TARGET if mode == modes.FULL else protection.ceiling()
        if protection.blindness.cycles:
            ceiling = min(ceiling, speed_from(protection.train.unknown_ckmh))
        if protection.authority.unplaced:
            return True
        if protection.builder.in_force:
            self._probe, self._high = ceiling, 0  # with no upper end, the search has not begun
        else:
            self.permitted_mm_s = 4 * ceiling
        return True

    def advance(self) -> bool:
        if self._probe and self._protection.builder.in_force is None:
            self.begin()
        if self._probe:
            if self._high:
                self._bisect()
            else:
                self._begin_search()
            return True
        if self._protection.mode == modes.FULL and self._walk():
            return True
        self._envelope = None  # or it would keep replaced tables in memory
        return False

    def _begin_search(self) -> None:
        """The limit is tried first: as a rule it draws no warning, which ends the search."""
        position, envelope = self._protection.position, self._protection.curves.envelope
        back_cm = position.front_cm - position.slack_cm - position.doubt_cm - position.lag_cm
        back_cm += self._protection.builder.shift_cm
        back_cm += envelope.train.error_cm(back_cm - envelope.fix_cm)
        limit = envelope.limit[self._protection.curves.piece_at(back_cm)]
        self._probe = max(0, min(limit, self._probe))
        self._high = self._probe + 1

    def _bisect(self) -> None:
        """From the place of the last step, so that the curves' cursors stay where that step left them."""
        protection = self._protection
        position = protection.position
        if protection.curves.level(
            position.front_cm + position.slack_cm + protection.builder.shift_cm,
            position.doubt_cm + position.lag_cm + 2 * position.slack_cm,
            4 * self._probe,
            0,
            protection.release.speed,
        ):
            self._high = self._probe
        else:
            self.permitted_mm_s = 4 * self._probe
        low = self.permitted_mm_s >> 2
        self._probe = (low + self._high) >> 1 if self._high - low > self._step else 0

    def _walk(self) -> bool:
        """Weighs the stop point, then one lower limit at each call. New tables make it start again."""
        curves = self._protection.curves
        envelope, piece = curves.envelope, self._piece
        if envelope is not self._envelope:
            if self._envelope:
                self._front_cm = self._protection.position.front_cm
            self._envelope = envelope
            self.target_mm_s, self.target_cm = 0, envelope.stop_cm - self._front_cm
            self._target_rest = envelope.stop_cm // 80
            self._piece = curves.piece_at(self._front_cm) + 1
            return True
        if piece > envelope.last or envelope.start_cm[piece] >= envelope.stop_cm:
            return False
        speed = 0 if envelope.target[piece] == HALT else envelope.target[piece]
        if speed != NO_TARGET:
            # Where it would bring the train to rest, in steps of 80 cm.
            rest = (
                envelope.start_cm[piece] // 80 + speed * speed // envelope.train.category.deceleration_10um_s2
            )
            if rest < self._target_rest:
                self.target_mm_s, self.target_cm = 4 * speed, envelope.start_cm[piece] - self._front_cm
                self._target_rest = rest
        self._piece = envelope.next_lower[piece]
        return True
