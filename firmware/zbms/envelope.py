"""Folds a route into tables that a cycle can look up at a fixed cost.

The route is cut into pieces, along the position of the front, within which the lowest gradient and the
lowest limit under the train stay the same. In a piece, the square of the permitted speed is linear in
position, so one backward sweep carries every target to every piece.
"""

from array import array

from zbms import limits
from zbms.constant import const
from zbms.route import Route
from zbms.train import Train, speed_from

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

FAR_CM = const(0x3FFFFFFF)
HALT = const(-10_000)  # a limit that no margin lifts to zero
NO_TARGET = const(30_000)
_FREE = const(32_000 * 32_000)  # above any speed squared, and still a small integer
# Each section comes under the train and leaves it; the stop point, danger point and end add one each.
_PIECES = 2 * limits.MAX_SECTIONS + 3


def _table(typecode: str) -> "array[int]":
    return array(typecode, range(_PIECES))


class _Lowest:
    """The lowest value under the train, and the position up to which it stays there."""

    def __init__(self) -> None:
        self.values: list[int] = []
        self.until_cm: list[int] = []

    def add(self, value: int, until_cm: int) -> None:
        while self.values and self.values[-1] >= value:
            self.values.pop()
            self.until_cm.pop()
        self.values.append(value)
        self.until_cm.append(until_cm)

    def at(self, front_cm: int) -> int:
        if self.until_cm[0] == front_cm:
            self.values.pop(0)
            self.until_cm.pop(0)
        return self.values[0]


class Envelope:
    """The tables are made once and refilled, so that a new route cannot fragment the heap."""

    train: Train
    fix_cm: int
    stop_cm: int
    last: int  # the piece that starts at the danger point

    def __init__(self) -> None:
        self.start_cm = _table("i")
        self.deceleration = _table("i")  # in 0.01 mm/s², corrected for the gradient
        self.gravity_gain = _table("h")
        self.limit = _table("h")
        self.target = _table("h")  # the speed to which the limit falls at the piece's start
        self.next_lower = _table("h")  # the next piece with a lower target
        self.next_steeper = _table("h")  # the next piece with less deceleration
        # Short cuts along those two chains, over 1, 3, 7, 15 ... links (Myers' skew-binary jump pointers).
        # Without them a step would walk every section of a finely surveyed change of gradient.
        self.skip_lower = _table("h")
        self.skip_steeper = _table("h")
        self.skip_reach_cm = _table(
            "i"
        )  # with this reach on the level, gravity takes a train to skip_steeper
        self._skip_rank = _table("h")
        # Permitted speed squared at each piece's start: [0] for the stop point, which a release lifts,
        # and [level] for the limits and the danger point.
        self.permitted = (_table("i"), _table("i"), _table("i"), _table("i"))

    def build(self, route: Route, train: Train, fix_cm: int) -> "Iterator[None]":
        """Yields every few pieces (1 ms on the Pico), so that the caller can spread the work over cycles."""
        self.train = train
        self.fix_cm = fix_cm
        self.stop_cm = route.stop_cm
        yield from self._cut(route)
        yield from self._link(self.target, self.next_lower, self.skip_lower)
        if train.category.gravity_in_reaction:
            yield from self._link(self.deceleration, self.next_steeper, self.skip_steeper)
            yield from self._measure_skips()
        yield from self._sweep()

    def _cut(self, route: Route) -> "Iterator[None]":
        train = self.train
        decelerations, speed_limits = _Lowest(), _Lowest()
        piece = section = previous_ckmh = 0
        front_cm = next_section_cm = route.first_cm
        while front_cm < route.danger_cm:
            target = NO_TARGET
            if front_cm == next_section_cm:
                next_section_cm, gradient_ppm, limit_ckmh = route.section(section)
                section += 1
                limit_ckmh = min(limit_ckmh, train.top_ckmh)
                limit = speed_from(limit_ckmh)
                if limit_ckmh < previous_ckmh:
                    target = limit
                previous_ckmh = limit_ckmh
                until_cm = train.clearing_cm(next_section_cm, self.fix_cm)
                decelerations.add(train.deceleration_10um_s2(gradient_ppm), until_cm)
                speed_limits.add(limit, until_cm)
            self._set(piece, front_cm, decelerations.at(front_cm), speed_limits.at(front_cm), target)
            piece += 1
            stop_cm = route.stop_cm if front_cm < route.stop_cm else FAR_CM
            front_cm = min(next_section_cm, stop_cm, decelerations.until_cm[0], speed_limits.until_cm[0])
            if not piece & 3:
                yield
        # Unknown track is treated like a slope that cannot be held, but without its pull.
        self._set(piece, route.danger_cm, train.category.deceleration_10um_s2, HALT, HALT)
        self.last = piece
        self.start_cm[0] = -FAR_CM
        self.start_cm[piece + 1] = FAR_CM

    def _set(self, piece: int, start_cm: int, deceleration: int, limit: int, target: int) -> None:
        if deceleration <= 0:
            limit = target = HALT
        self.start_cm[piece] = start_cm
        self.deceleration[piece] = deceleration
        self.limit[piece] = limit
        self.target[piece] = target
        if self.train.category.gravity_in_reaction:
            self.gravity_gain[piece] = self.train.gravity_gain(deceleration)

    def _link(self, values: "array[int]", links: "array[int]", skips: "array[int]") -> "Iterator[None]":
        """Points each piece to the next with a smaller value, or past the last."""
        last, ranks = self.last, self._skip_rank
        skips[last + 1], ranks[last + 1] = last + 1, 0
        for piece in range(last, -1, -1):
            value = values[piece]
            other = piece + 1
            while other <= last and values[other] >= value:
                other = links[other]
            links[piece] = other
            if ranks[other] == ranks[skips[other]]:
                skips[piece], ranks[piece] = skips[skips[other]], ranks[other] + 1
            else:
                skips[piece], ranks[piece] = other, 1
            if not piece & 15:
                yield

    def _measure_skips(self) -> "Iterator[None]":
        skips, needed_cm = self.skip_steeper, self.skip_reach_cm
        for piece in range(self.last, -1, -1):
            other = self.next_steeper[piece]
            reach_cm = self.start_cm[other] - self.gravity_gain[piece] * self.train.delay_ms // 5000
            if skips[piece] != other:
                reach_cm = max(reach_cm, needed_cm[other], needed_cm[skips[other]])
            needed_cm[piece] = reach_cm
            if not piece & 15:
                yield

    def _sweep(self) -> "Iterator[None]":
        start_cm = self.start_cm
        for table in self.permitted:
            table[self.last] = 0
        for piece in range(self.last - 1, 0, -1):
            deceleration = self.deceleration[piece]
            length_cm = start_cm[piece + 1] - start_cm[piece]
            # v² grows by 2·a·d, which is a·d/80 in these units; split so that no product overflows.
            if deceleration <= 0:
                growth = 0
            elif length_cm // 80 >= _FREE // deceleration:
                growth = _FREE
            else:
                growth = length_cm // 80 * deceleration + length_cm % 80 * deceleration // 80
            room = _FREE - growth
            table = self.permitted[0]
            ahead = table[piece + 1]
            table[piece] = 0 if start_cm[piece] >= self.stop_cm else _FREE if ahead > room else ahead + growth
            target = self.target[piece]
            for level, margin, _ in self.train.curves:
                table = self.permitted[level]
                ahead = table[piece + 1]
                square = _FREE if ahead > room else ahead + growth
                if target != NO_TARGET:
                    square = 0 if target == HALT else min(square, (target + margin) * (target + margin))
                table[piece] = square
            if not piece & 7:
                yield
