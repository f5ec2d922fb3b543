"""Holds the true train against the bounds that the unit keeps of it."""

from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.railway.train import Moving

# The bounds come in whole centimetres and millimetres a second.
_STEP_M, _STEP_MS = 0.01, 0.001
_FASTER, _AHEAD, _BEHIND = "speed above its bound", "front ahead of its bound", "front behind its bound"


class BoundsWatch:
    def __init__(self, train: Moving) -> None:
        self._train = train
        self._worst: dict[str, tuple[float, str]] = {}
        self._cycles: dict[str, int] = {}
        self.checked_cycles = 0

    def watch(self) -> None:
        """Once a cycle."""
        train = self._train
        if (bounds := train.rig.bounds) is None:
            return
        self.checked_cycles += 1
        place_m, speed_ms = train.physics.place_m, abs(train.physics.speed_ms)
        if speed_ms > bounds.top_ms + _STEP_MS:
            self._outside(_FASTER, (speed_ms - bounds.top_ms) * KMH_PER_MS, "km/h")
        if bounds.way == train.way:
            if place_m > bounds.most_m + _STEP_M:
                self._outside(_AHEAD, place_m - bounds.most_m, "m")
            elif place_m < bounds.least_m - _STEP_M:
                self._outside(_BEHIND, bounds.least_m - place_m, "m")

    def worst(self) -> dict[str, str]:
        """For each way in which the train was outside, the worst moment in words."""
        return {
            kind: f"{seen}; outside for {self._cycles[kind] * CYCLE_S:.2f} s in all"
            for kind, (_, seen) in self._worst.items()
        }

    def _outside(self, kind: str, size: float, unit: str) -> None:
        self._cycles[kind] = self._cycles.get(kind, 0) + 1
        if size > self._worst.get(kind, (0, ""))[0]:
            at = self._train.point()
            where = f"at {at.position_m:.1f} m and {at.speed_kmh:.1f} km/h, after {at.time_s:.2f} s"
            self._worst[kind] = size, f"{kind} by {size:.2f} {unit} {where}"
