"""What the rail gives a wheel. Forces here are shares of the axle load, as adhesion is."""

import math
from bisect import bisect_right
from itertools import pairwise

from zbms_hil.railway.model import PoorRail

DRY = 0.35
_PATCHINESS = 0.08  # of each of two waves, whose lengths have no common measure
_DRY_PEAK_CREEP, _POOR_PEAK_CREEP = 0.01, 0.02  # of the train's speed
_LEAST_PEAK_MS = 0.001
# Beyond the peak, friction falls with the slip speed. Polach (Wear 258, 2005) gives these for wet rail.
_SLIDING_SHARE, _FALL_S_M = 0.4, 0.2


class Rail:
    """Where poor stretches overlap, the worst counts."""

    def __init__(self, stretches: tuple[PoorRail, ...]) -> None:
        self._edges_m = sorted({at_m for each in stretches for at_m in (each.from_m, each.to_m)})
        between = (
            min((each.adhesion for each in stretches if each.from_m <= low < high <= each.to_m), default=DRY)
            for low, high in pairwise(self._edges_m)
        )
        self._means = [DRY, *between, DRY]

    def adhesion(self, position_m: float) -> float:
        mean = self._means[bisect_right(self._edges_m, position_m)]
        if mean == DRY:
            return DRY
        return mean * (1 + _PATCHINESS * (math.sin(position_m / 1.7) + math.sin(position_m / 7.1)))


def peak_slip_ms(speed_ms: float, adhesion: float) -> float:
    return abs(speed_ms) * (_DRY_PEAK_CREEP if adhesion == DRY else _POOR_PEAK_CREEP) + _LEAST_PEAK_MS


def settle_ms(free_ms: float, before_ms: float, peak_ms: float, grip_ms: float) -> float:
    """The slip after a cycle, which would be free_ms if the rail gave nothing.

    grip_ms is how much slip the peak force takes away in a cycle. Up to the peak the force follows a
    parabola, which is so steep that only an implicit step is stable. The falling branch is flat enough for an
    explicit one.
    """
    size_ms = abs(free_ms)
    if size_ms <= peak_ms + grip_ms:
        slope_ms = peak_ms + 2 * grip_ms
        return 2 * peak_ms * free_ms / (slope_ms + math.sqrt(slope_ms * slope_ms - 4 * grip_ms * size_ms))
    fallen = math.exp(-_FALL_S_M * max(abs(before_ms) - peak_ms, 0))
    return free_ms - math.copysign(grip_ms * (_SLIDING_SHARE + (1 - _SLIDING_SHARE) * fallen), free_ms)
