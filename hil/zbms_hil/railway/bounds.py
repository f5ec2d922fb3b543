"""Holds the true train against the bounds that the unit keeps of it.

A wheel that slides gently gives the same pulses as a train that brakes, so no unit can bound that. As far as
such slip explains a moment outside the bounds, the moment is listed apart.
"""

from collections import Counter, deque

from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.railway.train import Moving

# The bounds come in whole centimetres and millimetres a second.
_STEP_M, _STEP_MS = 0.01, 0.001
_CREEPING_MS2 = 0.5  # the part of a spin that builds up more slowly, and stays, leaves no mark
_FIX_M = 1.0  # only a balise group takes the front's bound back by more
# A wheel that comes back from such a slide looks like one that spins, and is doubted for so long.
_AFTERMATH_S = 10.0
_FASTER, _AHEAD, _BEHIND = "speed above its bound", "front ahead of its bound", "front behind its bound"
UNITS = {_FASTER: "km/h", _AHEAD: "m", _BEHIND: "m"}


class Worst:
    """For each way in which the train was outside, the worst moment."""

    def __init__(self) -> None:
        self.sizes: dict[str, float] = {}
        self._seen: dict[str, str] = {}
        self._cycles = Counter[str]()

    def add(self, kind: str, size: float, train: Moving) -> None:
        self._cycles[kind] += 1
        if size > self.sizes.get(kind, 0):
            at = train.point()
            where = f"at {at.position_m:.1f} m and {at.speed_kmh:.1f} km/h, after {at.time_s:.2f} s"
            self.sizes[kind], self._seen[kind] = size, f"{kind} by {size:.2f} {UNITS[kind]} {where}"

    def in_words(self) -> dict[str, str]:
        return {
            kind: f"{seen}; outside for {self._cycles[kind] * CYCLE_S:.2f} s in all"
            for kind, seen in self._seen.items()
        }


class BoundsWatch:
    def __init__(self, train: Moving) -> None:
        self._train = train
        self.outside, self.unseen = Worst(), Worst()
        self._recent = deque[tuple[float, float]]()
        self._hidden_m = self._most_m = self._spun_ms = self._spun_m = 0.0
        self._way = train.way
        self.checked_cycles = 0

    def watch(self) -> None:
        """Once a cycle."""
        train = self._train
        hidden_ms = train.gear.hidden_ms
        recent = self._recent  # falling, so the first is the largest
        if hidden_ms:
            while recent and recent[-1][0] <= hidden_ms:
                recent.pop()
            recent.append((hidden_ms, train.time_s))
        if recent and train.time_s > recent[0][1] + _AFTERMATH_S:
            recent.popleft()
        if recent:
            self._hidden_m += recent[0][0] * CYCLE_S
        first, last = train.gear.wheelsets[0], train.gear.wheelsets[-1]
        slip_ms = 0.0 if first.grips or last.grips else max(min(first.slip_ms, last.slip_ms), 0)
        self._spun_ms = min(slip_ms, self._spun_ms + _CREEPING_MS2 * CYCLE_S)
        self._spun_m += self._spun_ms * CYCLE_S
        if (bounds := train.rig.bounds) is None:
            return
        self.checked_cycles += 1
        place_m, speed_ms = train.physics.place_m, abs(train.physics.speed_ms)
        if (over_ms := speed_ms - bounds.top_ms) > _STEP_MS:
            worst = self.unseen if recent and over_ms <= recent[0][0] else self.outside
            worst.add(_FASTER, over_ms * KMH_PER_MS, train)
        if bounds.way == train.way:
            if bounds.way != self._way:  # what put the front ahead now puts it behind
                self._way, self._most_m = bounds.way, bounds.most_m
                self._hidden_m, self._spun_m = self._spun_m, self._hidden_m
            if bounds.most_m < self._most_m - _FIX_M and place_m <= bounds.most_m:
                self._hidden_m = self._spun_m = 0.0
            self._most_m = bounds.most_m
            if (over_m := place_m - bounds.most_m) > _STEP_M:
                (self.unseen if over_m <= self._hidden_m else self.outside).add(_AHEAD, over_m, train)
            elif (over_m := bounds.least_m - place_m) > _STEP_M:
                (self.unseen if over_m <= self._spun_m else self.outside).add(_BEHIND, over_m, train)
