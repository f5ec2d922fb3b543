"""Folds a route into tables that a cycle can look up at a fixed cost.

The route is cut into pieces, along the position of the front, within which the lowest gradient and the
lowest limit under the train stay the same. In a piece, the square of the permitted speed is linear in
position, so one backward sweep carries every target to every piece.
"""

from array import array

from zbms.runtime.constant import const
from zbms.supervision.track import UNKNOWN_PPM
from zbms.supervision.train import Train, speed_from

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from zbms.supervision.course import Stretch

FAR_CM = const(0x3FFFFFFF)
HALT = const(-10_000)  # a limit that no margin lifts to zero
NO_TARGET = const(30_000)
_FREE = const(32_000 * 32_000)  # above any speed squared, and still a small integer


class _Lowest:
    """Its lists begin with the lowest value under the train, and the position up to which that stays."""

    def __init__(self) -> None:
        self.values: list[int] = []
        self.until_cm: list[int] = []

    def add(self, value: int, until_cm: int) -> None:
        values, untils_cm = self.values, self.until_cm
        while values and values[-1] > value:
            values.pop()
            untils_cm.pop()
        if values and values[-1] == value:
            untils_cm[-1] = until_cm
        else:
            values.append(value)
            untils_cm.append(until_cm)

    def leave(self) -> None:
        self.values.pop(0)
        self.until_cm.pop(0)


class Envelope:
    """Empty until it is built. Its tables have an entry for each piece."""

    def build(self, route: "Stretch", train: Train, fix_cm: int) -> "Iterator[None]":
        """Yields every 1.5 ms on the Pico, so that the caller can spread the work over cycles."""
        yield  # making the stretch was a slice's work
        self.train = train
        self.fix_cm = fix_cm
        self.stop_cm = route.stop_cm
        # Each section comes under the train and leaves it; the stop point, danger point and end add one each.
        # Tables are made from bytes or copied: filling them entry by entry would hold up a cycle.
        pieces = 2 * route.count + 3
        self.start_cm = array("i", bytearray(4 * pieces))
        yield  # finding room for a table takes the Pico most of a millisecond
        self.deceleration = self.start_cm[:]  # in 0.01 mm/s², corrected for the gradient
        self.limit = array("h", bytearray(2 * pieces))
        yield
        self.target = self.limit[:]  # the speed to which the limit falls at the piece's start
        yield from self._cut(route)
        used = self.last + 2
        if 4 * used < 3 * pieces:  # for less, the holes that this leaves in the heap are not worth it
            self.start_cm, self.deceleration = self.start_cm[:used], self.deceleration[:used]
            yield
            self.limit, self.target = self.limit[:used], self.target[:used]
        yield

        # The next piece with a lower target, and the next with less deceleration. Without short cuts along
        # these chains, a step would walk every section of a finely surveyed change of gradient.
        self.next_lower, self.skip_lower = yield from self._link(self.target)
        if train.category.gravity_in_reaction:
            self.next_steeper, self.skip_steeper = yield from self._link(self.deceleration)
            yield from self._measure_skips()
        yield from self._sweep()

    def _cut(self, route: "Stretch") -> "Iterator[None]":
        train, stop_cm, top_ckmh = self.train, route.stop_cm, self.train.top_ckmh
        decelerations, limits = _Lowest(), _Lowest()
        deceleration_until_cm, limit_until_cm = decelerations.until_cm, limits.until_cm
        piece = places = previous_ckmh = section_limit = 0
        piece_deceleration = piece_limit = None
        front_cm = route.first_cm
        yield
        for fields in route.batches():
            for at in range(0, len(fields), 3):
                gradient_ppm, limit_ckmh, end_cm = fields[at], fields[at + 1], fields[at + 2]
                if gradient_ppm == UNKNOWN_PPM:
                    gradient_ppm = train.unknown_ppm
                if limit_ckmh > top_ckmh:
                    limit_ckmh = top_ckmh
                if limit_ckmh != previous_ckmh:
                    section_limit = speed_from(limit_ckmh)
                target = section_limit if limit_ckmh < previous_ckmh else NO_TARGET
                previous_ckmh = limit_ckmh
                until_cm = train.clearing_cm(end_cm, self.fix_cm)
                decelerations.add(train.deceleration_10um_s2(gradient_ppm), until_cm)
                limits.add(section_limit, until_cm)

                while front_cm < end_cm:
                    if front_cm == deceleration_until_cm[0]:
                        decelerations.leave()
                    if front_cm == limit_until_cm[0]:
                        limits.leave()
                    deceleration, limit = decelerations.values[0], limits.values[0]
                    if deceleration <= 0:
                        limit = target = HALT
                    same = deceleration == piece_deceleration and limit == piece_limit
                    if not same or target != NO_TARGET or front_cm == stop_cm:
                        self._set(piece, front_cm, deceleration, limit, target)
                        piece, piece_deceleration, piece_limit = piece + 1, deceleration, limit
                    target = NO_TARGET
                    front_cm = stop_cm if front_cm < stop_cm < end_cm else end_cm
                    if deceleration_until_cm[0] < front_cm:
                        front_cm = deceleration_until_cm[0]
                    if limit_until_cm[0] < front_cm:
                        front_cm = limit_until_cm[0]
                    places += 1
                    if not places % 6:
                        yield
        # Unknown track is treated like a slope that cannot be held, but without its pull.
        self._set(piece, route.danger_cm, train.category.deceleration_10um_s2, HALT, HALT)
        self.last = piece  # the piece that starts at the danger point
        self.start_cm[0] = -FAR_CM
        self.start_cm[piece + 1] = FAR_CM

    def _set(self, piece: int, start_cm: int, deceleration: int, limit: int, target: int) -> None:
        self.start_cm[piece] = start_cm
        self.deceleration[piece] = deceleration
        self.limit[piece] = limit
        self.target[piece] = target

    def _link(self, values: "array[int]") -> "Generator[None, None, tuple[array[int], array[int]]]":
        """For each piece, the next with a smaller value or the one past the last; and a short cut.

        The short cuts pass 1, 3, 7, 15 ... links: they are Myers' skew-binary jump pointers.
        """
        last = self.last
        links, skips, ranks = self.limit[:], self.limit[:], self.limit[:]
        yield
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
            if not piece % 24:
                yield
        return links, skips

    def _measure_skips(self) -> "Iterator[None]":
        """Gravity's gain, and with what reach on the level it takes a train all along each short cut."""
        train, skips = self.train, self.skip_steeper
        self.gravity_gain = self.limit[:]
        self.skip_reach_cm = needed_cm = self.start_cm[:]
        for piece in range(self.last, -1, -1):
            other = self.next_steeper[piece]
            self.gravity_gain[piece] = gain = train.gravity_gain(self.deceleration[piece])
            reach_cm = self.start_cm[other] - gain * train.delay_ms // 5000
            if skips[piece] != other:
                reach_cm = max(reach_cm, needed_cm[other], needed_cm[skips[other]])
            needed_cm[piece] = reach_cm
            if not piece % 12:
                yield

    def _sweep(self) -> "Iterator[None]":
        """Permitted speed squared at each piece's start.

        Table 0 is for the stop point, which a release lifts; each level's is for limits and danger point.
        """
        start_cm, stop_cm, curves = self.start_cm, self.stop_cm, self.train.curves
        table, other = start_cm[:], start_cm[:]
        yield
        self.permitted = permitted = table, other, table[:], table[:]
        yield
        for table in permitted:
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
            table = permitted[0]
            ahead = table[piece + 1]
            table[piece] = 0 if start_cm[piece] >= stop_cm else _FREE if ahead > room else ahead + growth
            target = self.target[piece]
            for level, margin, _ in curves:
                table = permitted[level]
                ahead = table[piece + 1]
                square = _FREE if ahead > room else ahead + growth
                if target != NO_TARGET:
                    square = 0 if target == HALT else min(square, (target + margin) * (target + margin))
                table[piece] = square
            if not piece % 10:
                yield
