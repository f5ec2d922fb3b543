"""Holds the true train against the bounds that the unit keeps of it.

A wheel that slides gently gives the same pulses as a train that brakes, so no unit can bound that. As far as
such a slide explains a moment outside the bounds, the moment is listed apart.
"""

from collections import Counter

from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.railway.train import Moving

# The bounds come in whole centimetres and millimetres a second.
_STEP_M, _STEP_MS = 0.01, 0.001
_FIX_M = 1.0  # only a balise group takes the front's bound back by more
# A unit needs this long to believe a wheel again that has come back from a slide it could not see.
_AFTERMATH_S = 2.0
FASTER, AHEAD, _BEHIND = "speed above its bound", "front ahead of its bound", "front behind its bound"


class Worst:
    """For each way in which the train was outside, the worst moment."""

    def __init__(self) -> None:
        self.sizes: dict[str, float] = {}
        self._seen: dict[str, str] = {}
        self._cycles = Counter[str]()

    def add(self, kind: str, size: float, unit: str, train: Moving) -> None:
        self._cycles[kind] += 1
        if size > self.sizes.get(kind, 0):
            at = train.point()
            where = f"at {at.position_m:.1f} m and {at.speed_kmh:.1f} km/h, after {at.time_s:.2f} s"
            self.sizes[kind], self._seen[kind] = size, f"{kind} by {size:.2f} {unit} {where}"

    def in_words(self) -> dict[str, str]:
        return {
            kind: f"{seen}; outside for {self._cycles[kind] * CYCLE_S:.2f} s in all"
            for kind, seen in self._seen.items()
        }


class BoundsWatch:
    def __init__(self, train: Moving) -> None:
        self._train = train
        self.outside, self.unseen = Worst(), Worst()
        self._hidden_ms = self._hidden_m = self._hidden_s = self._most_m = 0.0
        self.checked_cycles = 0

    def watch(self) -> None:
        """Once a cycle."""
        train = self._train
        hidden_ms = min(each.hidden_ms for each in train.gear.wheelsets)
        self._hidden_m += hidden_ms * CYCLE_S
        if hidden_ms >= self._hidden_ms or train.time_s > self._hidden_s + _AFTERMATH_S:
            self._hidden_ms, self._hidden_s = hidden_ms, train.time_s
        if (bounds := train.rig.bounds) is None:
            return
        self.checked_cycles += 1
        place_m, speed_ms = train.physics.place_m, abs(train.physics.speed_ms)
        if (over_ms := speed_ms - bounds.top_ms) > _STEP_MS:
            worst = self.unseen if over_ms <= self._hidden_ms else self.outside
            worst.add(FASTER, over_ms * KMH_PER_MS, "km/h", train)
        if bounds.way == train.way:
            if bounds.most_m < self._most_m - _FIX_M and place_m <= bounds.most_m:
                self._hidden_m = 0.0
            self._most_m = bounds.most_m
            if (over_m := place_m - bounds.most_m) > _STEP_M:
                (self.unseen if over_m <= self._hidden_m else self.outside).add(AHEAD, over_m, "m", train)
            elif place_m < bounds.least_m - _STEP_M:
                self.outside.add(_BEHIND, bounds.least_m - place_m, "m", train)
