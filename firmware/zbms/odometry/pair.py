"""Two sensors on different axles: which to go by, and whether one of them is wrong."""

from zbms.contract import reasons
from zbms.odometry.axle import ROLLING, SLIDING, Axle
from zbms.odometry.slide import MOST_SPIN_MM_S
from zbms.runtime.constant import const

_SILENT_UM = const(3_000_000)  # that one wheel may run without a pulse from the other
_APART = const(8)  # two sound wheels agree within 1/8, worn or not
_APART_MS = const(10_000)
_OPPOSED_MM_S = const(1000)


class Pair:
    def __init__(self, first: Axle, second: Axle) -> None:
        self._first, self._second = first, second
        self._alone_um = 0  # below zero while only the second turns
        self._apart_ms = 0

    def check(self, elapsed_ms: int) -> None:
        one, two = self._first.wheel, self._second.wheel
        if one.fault or two.fault:
            self._alone_um = self._apart_ms = 0
            return
        if one.travel_um and two.travel_um:
            self._alone_um = 0
            if one.is_backward != two.is_backward and one.mm_s > _OPPOSED_MM_S:
                two.fault = reasons.SENSOR_IMPLAUSIBLE  # its channels are swapped
        elif one.travel_um:
            self._alone_um = max(self._alone_um, 0) + one.travel_um
        elif two.travel_um:
            self._alone_um = min(self._alone_um, 0) - two.travel_um
        if not -_SILENT_UM < self._alone_um < _SILENT_UM:
            (two if self._alone_um > 0 else one).fault = reasons.SENSOR_SILENT
        slower, faster = (one, two) if one.mm_s < two.mm_s else (two, one)
        if faster.mm_s - slower.mm_s <= faster.mm_s // _APART + faster.noise_mm_s:
            self._apart_ms = 0
        elif self._first.state == self._second.state == ROLLING:
            self._apart_ms += elapsed_ms
            if self._apart_ms >= _APART_MS:
                slower.fault = reasons.SENSOR_IMPLAUSIBLE

    def choose(self, lead: Axle) -> Axle:
        other = self._second if lead is self._first else self._first
        mine, theirs = lead.wheel, other.wheel
        if mine.fault or theirs.fault:
            sound, failed = (lead, other) if theirs.fault else (other, lead)
            failed.follow(sound.top_mm_s)
            return sound
        if lead.state or other.state:
            if lead.state == ROLLING or other.state == ROLLING:
                rolling, doubted = (other, lead) if lead.state else (lead, other)
                if doubted.state != SLIDING and rolling.trend.pulled and doubted.wheel.mm_s:
                    return self._lower(lead, other)  # both may be spinning
                # No wheel that slides is faster than the train, and a silent one may be cut off.
                least_mm_s = doubted.slide.hull_mm_s if doubted.state == SLIDING else 0
                least_mm_s = least_mm_s if rolling.wheel.mm_s else max(least_mm_s, doubted.wheel.mm_s)
                return doubted if least_mm_s > rolling.top_mm_s + rolling.wheel.noise_mm_s else rolling
            return self._lower(lead, other)
        ahead_mm_s = theirs.mm_s - mine.mm_s
        if -mine.noise_mm_s <= ahead_mm_s <= mine.noise_mm_s:
            return lead
        slower, faster = (lead, other) if ahead_mm_s > 0 else (other, lead)
        is_spin = faster.trend.pulled and slower.wheel.mm_s and not slower.trend.braked
        return slower if is_spin and abs(ahead_mm_s) <= MOST_SPIN_MM_S else faster

    def _lower(self, lead: Axle, other: Axle) -> Axle:
        least_mm_s = lead.wheel.mm_s if lead.state == SLIDING else 0
        return other if least_mm_s <= other.top_mm_s < lead.top_mm_s - lead.wheel.noise_mm_s else lead
