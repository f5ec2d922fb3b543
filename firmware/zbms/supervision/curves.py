"""The supervision step: which curve, if any, the train will have reached by the next cycle.

Integers below 2³⁰ only, so nothing is allocated on a 32-bit board. Speeds are in steps of 4 mm/s unless
their name has a unit.
"""

from zbms.contract import reasons
from zbms.runtime.constant import const
from zbms.supervision.envelope import HALT, Envelope
from zbms.supervision.train import SLOPE_PULL_MM_S2, Train

NOT_RELEASED = const(-10_000)  # a release speed that no margin lifts to zero
_TOP_SPEED_MM_S = const(52_800)  # above every limit plus margin; keeps the products small
_HYSTERESIS = const(69)  # 1 km/h
_ROUNDING_CM = const(6)  # the most that rounding has moved the front forward, or a boundary back
_MOST_PIECES = const(8)  # that a look for the gradient walks; with more, it takes the steepest fall
_CYCLE_LOSS_MM_S = const(72)  # the most that a train slows within a cycle, at 3.5 m/s², with rounding
_STEP_MS_A_CM = const(2500)  # a speed times milliseconds, over this, is centimetres
_GAIN_MS_A_CM = const(5000)  # the same for a speed that is gained evenly, of which half counts
_SHED_CM = const(80)  # over this way, v² falls by the deceleration in 0.01 mm/s²: that is 2·a·s


class Curves:
    def __init__(self) -> None:
        self.envelope = Envelope()
        self.spare = Envelope()  # a new route is built here while the old one stays in force
        self.reason = reasons.NONE
        # The piece where each look-up last ended: the front, each curve's phase 3, the end of each lead time.
        self._cursors = [0] * 6

    def swap(self) -> None:
        self.envelope, self.spare = self.spare, Envelope()
        for index in range(len(self._cursors)):
            self._cursors[index] = 0

    def level(self, front_cm: int, doubt_cm: int, speed_mm_s: int, held_level: int, release: int) -> int:
        """The most urgent level that is due, or 0. The front may be up to doubt_cm behind front_cm.

        Curves up to held_level already act, and let go only 1 km/h lower. Up to the release speed plus
        a curve's margin, the stop point does not count; the danger point always does.
        """
        envelope = self.envelope
        train = envelope.train
        start_cm = envelope.start_cm
        cursors = self._cursors
        if speed_mm_s > _TOP_SPEED_MM_S:
            speed_mm_s = _TOP_SPEED_MM_S

        back_cm = front_cm - doubt_cm
        back_cm += train.error_cm(back_cm - envelope.fix_cm) - _ROUNDING_CM
        front_cm += train.error_cm(front_cm - envelope.fix_cm)
        here = cursors[0]
        if not start_cm[here] <= back_cm < start_cm[here + 1]:
            here = self._seek(0, back_cm)
        limit = envelope.limit[here]

        fastest_mm_s = speed_mm_s + train.cycle_gain_mm_s
        speed_error_mm_s = train.speed_error_mm_s
        fastest = (fastest_mm_s + speed_error_mm_s + 3) >> 2
        # The 2 cm round up this division and the one for reach_cm.
        front_cm += fastest_mm_s * train.cycle_ms // 10_000 + train.cutoff_cm + 2
        slowest = (speed_mm_s + speed_error_mm_s - _CYCLE_LOSS_MM_S) >> 2
        delay_ms, cutoff_gain = train.delay_ms, train.cutoff_gain
        has_gravity = train.category.gravity_in_reaction
        tables, stop_cm = envelope.permitted, envelope.stop_cm

        for level, margin, lead_ms in train.curves:
            speed = fastest + _HYSTERESIS if level <= held_level else fastest
            if speed > limit + margin:
                self.reason = reasons.BRAKING_CURVE if limit == HALT else reasons.OVER_LIMIT
                return level

            # Where, and how fast, the train is when its brakes take hold.
            reach_cm = front_cm + speed * (lead_ms + delay_ms) // _STEP_MS_A_CM
            end_speed = speed + cutoff_gain
            if has_gravity:
                piece = here
                if lead_ms and slowest > 0:
                    led_cm = back_cm + slowest * lead_ms // _STEP_MS_A_CM
                    piece = cursors[3 + level]
                    if not start_cm[piece] <= led_cm < start_cm[piece + 1]:
                        piece = self._seek(3 + level, led_cm)
                # A steeper fall lengthens the run, which may then reach a steeper one still.
                level_reach_cm = reach_cm + 1
                while True:
                    gain = envelope.gravity_gain[piece]
                    reach_cm = level_reach_cm + gain * delay_ms // _GAIN_MS_A_CM
                    steeper = envelope.next_steeper[piece]
                    if start_cm[steeper] > reach_cm:
                        break
                    may_skip = envelope.skip_reach_cm[piece] <= level_reach_cm
                    piece = envelope.skip_steeper[piece] if may_skip else steeper
                end_speed += gain

            # Targets that the train reaches before its brakes take hold.
            piece = here + 1
            while start_cm[piece] <= reach_cm:
                if end_speed > envelope.target[piece] + margin:
                    self.reason = reasons.BRAKING_CURVE
                    return level
                further = envelope.skip_lower[piece]
                piece = further if start_cm[further] <= reach_cm else envelope.next_lower[piece]

            # All targets beyond: can the train shed its excess within this piece?
            piece = cursors[level]
            if not start_cm[piece] <= reach_cm < start_cm[piece + 1]:
                piece = self._seek(level, reach_cm)
            permitted = tables[level][piece + 1]
            length_cm = start_cm[piece + 1] - reach_cm
            if speed > release + margin:
                for_stop = tables[0][piece + 1]
                if for_stop < permitted:
                    permitted = for_stop
                if reach_cm >= stop_cm:
                    length_cm = 0
            excess = end_speed * end_speed - permitted
            if excess > 0:
                deceleration = envelope.deceleration[piece]
                steps = length_cm // _SHED_CM
                if (
                    steps <= excess // deceleration
                    and steps * deceleration + length_cm % _SHED_CM * deceleration // _SHED_CM < excess
                ):
                    self.reason = reasons.BRAKING_CURVE
                    return level
        return 0

    def ceiling_level(self, train: Train, limit: int, speed_mm_s: int, held_level: int) -> int:
        """The same for the modes that know no route."""
        fastest = (speed_mm_s + train.cycle_gain_mm_s + train.speed_error_mm_s + 3) >> 2
        for level, margin, _ in train.curves:
            if (fastest + _HYSTERESIS if level <= held_level else fastest) > limit + margin:
                return level
        return 0

    def pull_mm_s2(self, front_cm: int) -> int:
        """Gravity's greatest pull on a front between the last step's rearmost place and front_cm."""
        envelope = self.envelope
        piece = self._cursors[0]
        least, last = envelope.deceleration[piece], piece + _MOST_PIECES
        front_cm += envelope.train.error_cm(front_cm - envelope.fix_cm)
        while envelope.start_cm[piece + 1] <= front_cm:
            piece += 1
            if piece == last:
                return SLOPE_PULL_MM_S2
            least = min(least, envelope.deceleration[piece])
        if piece == envelope.last:
            return SLOPE_PULL_MM_S2
        return (envelope.train.category.deceleration_10um_s2 - least + 99) // 100

    def mean_pull_mm_s2(self, front_cm: int) -> int:
        """On the whole train, from the middle of each quarter; 0 on a rise.

        The tables keep a fall until the rear has left it. So it is at a place if they have it there and then.
        """
        envelope = self.envelope
        train, decelerations = envelope.train, envelope.deceleration
        kept_cm = train.length_cm + 2 * train.error_cm(front_cm - envelope.fix_cm)
        pulls = 4 * train.category.deceleration_10um_s2
        for eighths in 1, 3, 5, 7:
            at_cm = front_cm - train.length_cm * eighths // 8
            pulls -= max(decelerations[self.piece_at(at_cm)], decelerations[self.piece_at(at_cm + kept_cm)])
        return max(pulls, 0) // 400

    def piece_at(self, position_cm: int) -> int:
        """By bisection: at most ten rounds."""
        start_cm = self.envelope.start_cm
        low, high = 0, self.envelope.last + 1
        while high - low > 1:
            middle = (low + high) >> 1
            if start_cm[middle] <= position_cm:
                low = middle
            else:
                high = middle
        return low

    def _seek(self, cursor: int, position_cm: int) -> int:
        """A look-up that has left the piece of the one before nearly always ends in the next."""
        start_cm = self.envelope.start_cm
        piece = self._cursors[cursor] + 1
        if position_cm < start_cm[piece] or position_cm >= start_cm[piece + 1]:
            piece = self.piece_at(position_cm)
        self._cursors[cursor] = piece
        return piece
