"""Where the front is: at most at front_cm, and at most doubt_cm behind that, before the projected error.

Places rise in the direction of travel, so they change their sign when the train turns round.
"""

from zbms.contract.route import DOWN, UP
from zbms.runtime.constant import const
from zbms.runtime.wrap import MASK, difference
from zbms.supervision.train import Train

_END_CM = const(400_000_000)  # beyond every route; a train that runs on and on stays a small integer


class Position:
    def __init__(self) -> None:
        self.front_cm = 0
        self.doubt_cm = 0
        self.slack_cm = 0  # to either side, for this cycle only
        self.lag_cm = 0  # further behind, for as long as the wheel may be spinning
        self.spun_cm = 0  # the part of that which the curves count: a wheel on dry rail gains too
        self.fix_cm = 0  # the projected error grows with the distance from here
        self.way = 0  # UP or DOWN along the line; 0 while the position is unknown
        self.misfit_cm: int | None = None  # the fix that made it unknown
        self._most_cm = 0
        self._least_cm = 0
        self._turned_cm = 0  # the train's length, while the front is not the end that was fixed

    def move(self, most_cm: int, least_cm: int, slack_cm: int = 0) -> None:
        self.slack_cm = slack_cm
        self._most_cm = (self._most_cm + most_cm) & MASK
        self._least_cm = (self._least_cm + least_cm) & MASK
        if -_END_CM < self.front_cm + most_cm < _END_CM:
            self.front_cm += most_cm
        if self.doubt_cm < _END_CM:
            self.doubt_cm += most_cm - least_cm

    def error_cm(self, train: Train) -> int:
        return train.error_cm(self.front_cm + self.slack_cm - self.fix_cm)

    def passed_cm(self, train: Train) -> int:
        """The front has surely passed every place before this."""
        return self.front_cm - self.doubt_cm - self.lag_cm - self.slack_cm - self.error_cm(train)

    def mark(self, slack_cm: int, run_cm: int = 0) -> "tuple[int, int]":
        """Remembers a place, give or take slack_cm, that the front passed up to run_cm ago."""
        return (self._most_cm - slack_cm - run_cm) & MASK, (self._least_cm + slack_cm) & MASK

    def since(self, mark: "tuple[int, int]") -> "tuple[int, int]":
        """The most and the least travel since the mark."""
        return difference(self._most_cm, mark[0]), difference(self._least_cm, mark[1])

    def gap_cm(self, place_cm: int, mark: "tuple[int, int]") -> int:
        """How far that place for the mark lies ahead of the bounds, or behind them if negative; else 0."""
        most_cm, least_cm = self.since(mark)
        ahead_cm = place_cm + least_cm - self.front_cm
        behind_cm = place_cm + most_cm - self.front_cm + self.doubt_cm + self.lag_cm
        return ahead_cm if ahead_cm > 0 else min(behind_cm, 0)

    def fix(self, place_cm: int, mark: "tuple[int, int]", way: int) -> None:
        most_cm, least_cm = self.since(mark)
        self.front_cm, self.doubt_cm = place_cm + most_cm, most_cm - least_cm
        self.fix_cm, self.way, self._turned_cm = place_cm, way, 0
        self.misfit_cm = None

    def other_front_cm(self, length_cm: int) -> int:
        """Where the front would be after turning round."""
        return self.doubt_cm + self.lag_cm - self.front_cm + (0 if self._turned_cm else length_cm)

    def turn(self, length_cm: int) -> None:
        """The rear becomes the front. The train may be shorter than length_cm, so all of that is doubt."""
        run_cm = min(max(self.front_cm - self.fix_cm, 0), _END_CM)
        self.front_cm = max(-_END_CM, min(self.other_front_cm(length_cm), _END_CM))
        self.doubt_cm += self.lag_cm + (-self._turned_cm or length_cm)
        self._turned_cm = 0 if self._turned_cm else length_cm
        self.fix_cm = self.front_cm - run_cm
        self.way = self.way and UP + DOWN - self.way
        self.misfit_cm = None

    def resize(self, length_cm: int) -> None:
        if self._turned_cm:
            more_cm, self._turned_cm = length_cm - self._turned_cm, length_cm
            self.front_cm += more_cm
            self.doubt_cm += more_cm
            self.fix_cm += more_cm
