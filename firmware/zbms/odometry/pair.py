"""Two sensors on different axles: which to go by, and whether one of them is wrong."""

from zbms.contract import reasons
from zbms.odometry.axle import ROLLING, SLIDING, Axle
from zbms.odometry.slide import MOST_SPIN_MM_S
from zbms.odometry.tachometer import Tachometer
from zbms.runtime.constant import const

_SILENT_UM = const(3_000_000)  # that one wheel may run without a pulse from the other
_APART = const(8)  # two sound wheels agree within 1/8, worn or not
_WEAR = const(20)  # one may be worn by 1/20, and the other new
_APART_MS = const(10_000)
_OPPOSED_MM_S = const(1000)
_CREEP_MM_S = const(2800)  # a wheel that turns faster ends its silence, so any more is stray pulses
# A brake that is still letting go can hold a wheel back under power. That looks like a spin of the other.
_DRAG_MM_S = const(500)


class Pair:
    def __init__(self, first: Axle, second: Axle) -> None:
        self._first, self._second = first, second
        self._alone_um = 0  # below zero while only the second turns
        self._apart_ms = 0  # counts down again while they agree
        self._too_slow: Tachometer | None = None
        self._spinner: Axle | None = None  # the one that was taken to spin when both last rolled
        self._agreed_mm_s = self._parted_ms = 0  # when the two last showed the same
        self._best_mm_s = 0  # the slower wheel's highest speed since they were that close
        self._has_sunk = False  # the slower, since then: it has braked, slid or failed
        self.least_mm_s = 0  # after choose(): the speed bound must be no lower

    def check(self, elapsed_ms: int) -> int:
        """The faster one's speed, if both are sound, roll freely and agree. Else 0: one must be chosen."""
        slower, faster = self._first.wheel, self._second.wheel
        gap_mm_s = faster.mm_s - slower.mm_s
        if gap_mm_s <= 0:
            slower, faster, gap_mm_s = faster, slower, -gap_mm_s
        noise_mm_s = faster.noise_mm_s
        if gap_mm_s <= noise_mm_s:
            self._parted_ms, self._best_mm_s, self._has_sunk = 0, slower.mm_s, False
            if 4 * gap_mm_s <= noise_mm_s:
                self._agreed_mm_s = slower.mm_s
        else:
            self._parted_ms = min(self._parted_ms + elapsed_ms, _APART_MS)
            if slower.mm_s > self._best_mm_s or gap_mm_s <= noise_mm_s + faster.mm_s // _WEAR:
                self._best_mm_s = slower.mm_s
        if slower.fault or faster.fault:
            self._alone_um, self._has_sunk = 0, True
            if self._too_slow:
                self._reprieve(self._too_slow, slower.mm_s if gap_mm_s <= noise_mm_s else 0, elapsed_ms)
            return 0
        if not (slower.travel_um and faster.travel_um):
            self._check_silence(self._first.wheel, self._second.wheel)
        elif slower.is_backward != faster.is_backward and slower.mm_s > _OPPOSED_MM_S:
            self._second.wheel.fault = reasons.SENSOR_IMPLAUSIBLE  # its channels are swapped
        elif gap_mm_s > noise_mm_s or self._first.state or self._second.state:
            self._alone_um = 0
        else:
            self._alone_um, self._apart_ms, self._spinner = 0, 0, None
            return faster.mm_s  # a brake can hold the lead back by less than the noise
        if gap_mm_s <= noise_mm_s + faster.mm_s // _APART:
            self._apart_ms = 0
        elif self._first.state == self._second.state == ROLLING:
            self._apart_ms += elapsed_ms
            if self._apart_ms >= _APART_MS:
                self._too_slow, slower.fault = slower, reasons.SENSOR_IMPLAUSIBLE
        return 0

    def choose(self, lead: Axle) -> Axle:
        other, self.least_mm_s = self._second if lead is self._first else self._first, 0
        if other.wheel.fault:
            other.slide_from(lead.top_mm_s)  # where it goes on, should it turn again
            if other.wheel.fault == reasons.SENSOR_SILENT:  # it may already creep, while the lead is dragged
                self.least_mm_s = min(other.wheel.mm_s, _CREEP_MM_S)
            return lead
        if lead.wheel.fault:
            lead.slide_from(other.top_mm_s)
            return other
        if self._of_sound(lead, other) is other:
            lead, other = other, lead
        if other.state == ROLLING and not (lead.state and lead.may_spin):
            _bequeath(lead, other)
        elif other.has_gripped() and not (lead.state or lead.trend.is_suspect or self._parted_ms):
            other.roll_from(lead.top_mm_s)  # its bound was the peak of a spin
        mm_s, other_mm_s = lead.wheel.mm_s, min(other.wheel.mm_s, other.top_mm_s)
        if other_mm_s <= lead.top_mm_s:
            if other.state == SLIDING and not other.may_spin:
                self._has_sunk = True
                if other.top_mm_s < mm_s:  # it has only wavered, and not come back
                    other.slide.is_belied = True
            return lead
        if other.overcount.residue_ms:  # a spin may go on for as long as it is caught again and again
            self._parted_ms = 1
        # A train whose wheel spins is under power. It neither slows down, nor is it left that far behind.
        has_lost = mm_s < self._best_mm_s - 2 * lead.wheel.noise_mm_s and not (lead.state and lead.may_spin)
        is_held = has_lost or (2 * mm_s < other_mm_s and (lead.state or self._agreed_mm_s < _DRAG_MM_S))
        outruns_any_spin = other_mm_s - other_mm_s // _APART - lead.top_mm_s > MOST_SPIN_MM_S
        if outruns_any_spin or (is_held and other.state != SLIDING):
            self._has_sunk = True
            return other
        if lead.state and other.state == SLIDING and not other.may_spin:
            is_held = True  # no wheel that slides is faster than the train
        dragged_mm_s = max(lead.top_mm_s, self._best_mm_s) + _DRAG_MM_S
        self.least_mm_s = other_mm_s if is_held else min(other_mm_s, dragged_mm_s)
        return lead

    def _of_sound(self, lead: Axle, other: Axle) -> Axle:
        if lead.state:
            return _lower(lead, other) if other.state else self._of_unlike(lead, other, lead)
        if other.state:
            return self._of_unlike(lead, lead, other)
        spinner, self._spinner = self._spinner, None
        if not self._parted_ms:
            return lead
        if lead.wheel.mm_s < other.wheel.mm_s:
            return self._of_rolling(lead, other, spinner)
        return self._of_rolling(other, lead, spinner)

    def _of_unlike(self, lead: Axle, rolling: Axle, doubted: Axle) -> Axle:
        least_mm_s = doubted.slide.hull_mm_s  # no wheel that slides is faster than the train
        if not rolling.wheel.mm_s:  # it may be cut off
            least_mm_s = max(doubted.wheel.mm_s, least_mm_s * (doubted.state == SLIDING))
        elif doubted.may_spin and self._has_sunk and not doubted.overcount.residue_ms:  # no catch, no spin
            return doubted if doubted.wheel.mm_s > rolling.wheel.mm_s else rolling
        elif doubted.may_spin or doubted is self._spinner:
            is_near = rolling.wheel.mm_s - doubted.top_mm_s <= MOST_SPIN_MM_S  # no spin is any faster
            both_may_spin = rolling.trend.pulled and doubted.wheel.mm_s and is_near
            return _lower(lead, doubted if lead is rolling else rolling) if both_may_spin else rolling
        return doubted if least_mm_s > rolling.top_mm_s + rolling.wheel.noise_mm_s else rolling

    def _of_rolling(self, slower: Axle, faster: Axle, spinner: "Axle | None") -> Axle:
        """Which of the two has left the speed that they agreed on?"""
        low_mm_s, high_mm_s = slower.wheel.mm_s, faster.wheel.mm_s
        has_risen = self._parted_ms < _APART_MS and high_mm_s + low_mm_s > 2 * self._agreed_mm_s
        is_caught = faster is spinner and faster.top_mm_s > faster.wheel.high_mm_s
        is_apart = high_mm_s - low_mm_s > faster.wheel.noise_mm_s + high_mm_s // _WEAR
        stays_sunk = self._has_sunk and is_apart and not faster.overcount.residue_ms
        self._has_sunk = stays_sunk or slower.trend.braked > 0 or high_mm_s - low_mm_s > MOST_SPIN_MM_S
        is_spin = (has_risen or faster.trend.pulled or is_caught) and low_mm_s and not self._has_sunk
        if not is_spin:
            return faster
        self._spinner = faster
        return slower

    def _check_silence(self, one: Tachometer, two: Tachometer) -> None:
        if one.travel_um:
            self._alone_um = max(self._alone_um, 0) + one.travel_um
        elif two.travel_um:
            self._alone_um = min(self._alone_um, 0) - two.travel_um
        if not -_SILENT_UM < self._alone_um < _SILENT_UM:
            (two if self._alone_um > 0 else one).fault = reasons.SENSOR_SILENT

    def _reprieve(self, wheel: Tachometer, agreed_mm_s: int, elapsed_ms: int) -> None:
        """It may have been a long, gentle slide."""
        self._apart_ms = self._apart_ms - elapsed_ms if agreed_mm_s > _OPPOSED_MM_S else _APART_MS
        if self._apart_ms <= 0 and wheel.fault == reasons.SENSOR_IMPLAUSIBLE:
            self._too_slow, wheel.fault = None, reasons.NONE


def _bequeath(lead: Axle, passed_over: Axle) -> None:
    """A wheel that seems to roll, but is not believed, must not undercut the bound when it slides."""
    mm_s = lead.wheel.mm_s
    least_mm_s = mm_s - mm_s // _APART - 2 * lead.wheel.noise_mm_s
    if passed_over.trend.braked and passed_over.wheel.mm_s < least_mm_s:
        passed_over.slide_from(lead.top_mm_s)
    elif lead.state:
        passed_over.before_mm_s = lead.top_mm_s


def _lower(lead: Axle, other: Axle) -> Axle:
    if other.state == SLIDING and other.slide.is_belied:
        return lead
    least_mm_s = lead.wheel.mm_s if lead.state == SLIDING else 0
    return other if least_mm_s <= other.top_mm_s < lead.top_mm_s - lead.wheel.noise_mm_s else lead
