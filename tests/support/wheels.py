"""One wheelset under a train that keeps its acceleration, and the slips that come of that."""

from collections import Counter
from itertools import groupby, pairwise
from typing import NamedTuple

from zbms_hil.constants import CYCLE_S
from zbms_hil.railway.adhesion import Rail
from zbms_hil.railway.model import PoorRail
from zbms_hil.railway.wheelset import Wheelset


class Moment(NamedTuple):
    train_ms: float
    wheel_ms: float
    wheel_ms2: float
    slipping: str | None


def rolled(axle, adhesion, speed_ms, acceleration_ms2, duration_s, pull=0.0, brake=0.0, fill_s=2.0):
    rail = Rail((PoorRail(0, 1e6, adhesion),) if adhesion else ())
    wheelset, at_m, moments = Wheelset(axle, Counter()), 0.0, []
    wheelset.speed_ms = speed_ms
    for cycle in range(round(duration_s / CYCLE_S)):
        speed_ms = max(speed_ms + acceleration_ms2 * CYCLE_S, 0)
        at_m += speed_ms * CYCLE_S
        wheelset.advance(speed_ms, pull, brake * min(cycle * CYCLE_S / fill_s, 1), rail.adhesion(at_m))
        moments.append(Moment(speed_ms, wheelset.speed_ms, wheelset.acceleration_ms2, wheelset.slipping))
    return moments


def humps(moments):
    """Each time that the wheel leaves the train and comes back, as the way out and the way back."""
    slips = [abs(each.wheel_ms - each.train_ms) for each in moments]
    legs = [list(leg) for _, leg in groupby(range(1, len(slips)), lambda at: slips[at] > slips[at - 1])]
    for out, back in pairwise(legs):
        if slips[out[-1]] - max(slips[out[0] - 1], slips[back[-1]]) > 0.25:
            yield [moments[at] for at in out], [moments[at] for at in back]
