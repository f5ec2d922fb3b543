"""Where the front is: at most at front_cm, and at most doubt_cm behind that, before the projected error."""

from zbms.runtime.constant import const
from zbms.runtime.wrap import MASK, difference

_END_CM = const(400_000_000)  # beyond every route; a train that runs on and on stays a small integer


class Position:
    def __init__(self) -> None:
        self.front_cm = 0
        self.doubt_cm = 0
        self._most_cm = 0
        self._least_cm = 0

    def move(self, most_cm: int, least_cm: int) -> None:
        self._most_cm = (self._most_cm + most_cm) & MASK
        self._least_cm = (self._least_cm + least_cm) & MASK
        if -_END_CM < self.front_cm + most_cm < _END_CM:
            self.front_cm += most_cm
        if self.doubt_cm < _END_CM:
            self.doubt_cm += most_cm - least_cm

    def mark(self, slack_cm: int) -> "tuple[int, int]":
        """Remembers this place, give or take slack_cm, for a fix that comes into force later."""
        return (self._most_cm - slack_cm) & MASK, (self._least_cm + slack_cm) & MASK

    def since(self, mark: "tuple[int, int]") -> "tuple[int, int]":
        """The most and the least travel since the mark."""
        return difference(self._most_cm, mark[0]), difference(self._least_cm, mark[1])
