"""Bounds on the train's speed and travel from one wheel, whether it rolls, spins or slides."""

from zbms.contract import reasons
from zbms.odometry.dynamics import Dynamics
from zbms.odometry.overcount import Overcount
from zbms.odometry.slide import MOST_SPIN_MM_S, Slide, is_deep
from zbms.odometry.tachometer import TOP_SPEED_MM_S, Tachometer
from zbms.odometry.trend import FALLING, RISING, Trend
from zbms.runtime.constant import const

ROLLING = const(0)
SPINNING = const(1)
SLIDING = const(2)

# Without a jump, before the wheel is believed again
_CAUGHT_MS = const(1000)
_CAME_BACK_MS = const(1500)
_GRIPPED_MS = const(500)  # if another wheel agrees
_LONGEST_MS = const(5000)
_DEEP_MS = const(15_000)
_BRAKE_MS = const(500)  # from traction to a brake that can make a wheel slide
_JOLT_MM_S = const(1700)  # a coupling can push a standing train to 5 km/h at once
# Enough to bridge the time that the gentlest slide takes to show
_LONGEST_LAG_MS = const(1500)
_MOST_LAG_MM_S = const(1400)
_LONGEST_HIDDEN_MS = const(15_000)


class Axle:
    def __init__(self, wheel: Tachometer) -> None:
        self.wheel = wheel
        self.trend = Trend()
        self.slide = Slide()
        self.overcount = Overcount()
        self.state = ROLLING
        self.top_mm_s = 0
        self.most_um = self.least_um = 0
        self._is_new = True  # the wheel may have been turning before the unit started
        self.may_spin = self._was_caught = self._slid_backward = False
        self._has_stood = False  # just before the present rise
        self._calm_ms = 0
        self._unspun_mm_s = 0  # the bound before the latest spin; no catch ends below that
        # The bound before it began to lag the wheel's fall, and what the train has run if that is a slide
        self.before_mm_s = self._lag_ms = self._owed_um = 0
        self._hidden_ms = 0  # since a wheel that comes back was last this fast

    def update(self, can: Dynamics) -> None:
        wheel, trend, state = self.wheel, self.trend, self.state
        mm_s, elapsed_ms, was_falling = wheel.mm_s, can.elapsed_ms, trend.is_caught
        jump = trend.update(mm_s, wheel.noise_mm_s, can)
        if self._is_new:
            self._is_new = wheel.high_mm_s > _JOLT_MM_S and (not mm_s or jump != 0)
            self.top_mm_s, jump = 0, 0
        is_spinning = False
        if state == ROLLING and not (jump or wheel.fault):
            self._roll(can)
        else:
            owed_um = self._begin(jump, can) if state == ROLLING else 0
            self._calm_ms = 0 if jump else min(self._calm_ms + elapsed_ms, _DEEP_MS)
            if self.state == SPINNING:
                self._spin(FALLING if trend.is_caught else jump, can)
            if self.state == SLIDING:
                top_mm_s = self.top_mm_s
                self._slide(jump, can)
                if mm_s and top_mm_s < self.top_mm_s == wheel.high_mm_s and not self.may_spin:
                    owed_um += self._uncover(self.top_mm_s - top_mm_s, elapsed_ms)
            self.most_um = self.top_mm_s * elapsed_ms + owed_um
            self.least_um = min(mm_s, self.top_mm_s) * elapsed_ms
            is_spinning = self.state == SPINNING and not self._was_caught

        overcount = self.overcount
        is_falling = trend.is_caught
        if was_falling and not is_falling:
            overcount.settle()
            if self.may_spin or state == ROLLING:
                trend.forget_spin(mm_s)
        if is_falling:
            overcount.catch(mm_s, wheel.noise_mm_s)
        elif is_spinning or (trend.is_gaining and (self.state == ROLLING or self.may_spin or trend.pulled)):
            overcount.gain(trend.second_ago_mm_s, mm_s, elapsed_ms, is_spinning)
        elif overcount.suspected_um and not trend.pulled:
            if trend.gained:
                overcount.level_off(mm_s, wheel.noise_mm_s)
            else:
                overcount.settle()
        if overcount.residue_ms:
            overcount.linger(mm_s, elapsed_ms, is_spinning)
        if overcount.proven_um:
            self.least_um = overcount.hold_back(self.least_um)

    def roll_from(self, top_mm_s: int) -> None:
        """The train is surely no faster. A failed sensor must not slide on from an earlier bound."""
        self.state, self.slide.is_locked = ROLLING, False
        self.top_mm_s = self.before_mm_s = top_mm_s
        self._lag_ms = self._owed_um = 0

    def has_gripped(self) -> bool:
        """Probably: its fall may have been a catch, and no jump has followed."""
        return self.state == SLIDING and self.may_spin and self._calm_ms >= _GRIPPED_MS

    def slide_from(self, top_mm_s: int) -> None:
        self.state, self.top_mm_s, self._calm_ms = SLIDING, top_mm_s, 0
        self._slid_backward, self._has_stood = self.wheel.runs_backward, False
        self.slide.begin(top_mm_s, self.wheel.mm_s)

    def _roll(self, can: Dynamics) -> None:
        """The bound follows a faster wheel at once, and a slower one as fast as a train usually brakes."""
        wheel = self.wheel
        self.most_um = self.least_um = wheel.travel_um
        top_mm_s = self.top_mm_s - (0 if self.trend.is_suspect else can.usual_loss)
        high_mm_s = wheel.high_mm_s
        if top_mm_s <= high_mm_s:
            self.top_mm_s = self.before_mm_s = high_mm_s
            if self._lag_ms:
                self._lag_ms = self._owed_um = 0
            return
        self.top_mm_s = min(top_mm_s, high_mm_s + _MOST_LAG_MM_S)
        if self._lag_ms < _LONGEST_LAG_MS:
            self._lag_ms += can.elapsed_ms
            self._owed_um += (self.before_mm_s - wheel.mm_s) * min(can.elapsed_ms, _LONGEST_LAG_MS)
        else:
            self.before_mm_s = max(self.before_mm_s - can.most_loss, self.top_mm_s)

    def _begin(self, jump: int, can: Dynamics) -> int:
        """Only a rise proves a spin. A fall may end a gentle one, but as well begin a slide.

        Returns the travel that is owed.
        """
        wheel, overcount, trend = self.wheel, self.overcount, self.trend
        comes_back = jump == RISING and trend.braked
        has_gained = overcount.suspected_um > 0 and not overcount.is_level
        self.may_spin = (has_gained or overcount.residue_ms > 0) and not comes_back
        self._hidden_ms = 2 * max(wheel.mm_s - trend.second_ago_mm_s, 0) + 1000 if comes_back else 0
        is_new = overcount.residue_ms or trend.is_new_high(wheel.mm_s)
        if jump == RISING and is_new and can.gain >= 0 and not comes_back:
            self._spin_from(min(self.top_mm_s, max(wheel.high_mm_s - wheel.noise_mm_s, 0)))
            self._unspun_mm_s = self.top_mm_s
            return 0
        self.slide_from(max(self.top_mm_s, self.before_mm_s))
        if overcount.is_level and can.is_assumed:  # the end of a spin is likelier than so steep a fall
            self.slide.sliding_ms = max(can.delay_ms - _CAME_BACK_MS, 0)
        return max(self._owed_um, 0)

    def _spin_from(self, top_mm_s: int) -> None:
        self.state, self.top_mm_s, self._calm_ms = SPINNING, top_mm_s, 0
        self.may_spin, self._was_caught = True, False
        self._has_stood = self.trend.lowest_mm_s() < _JOLT_MM_S

    def _spin(self, jump: int, can: Dynamics) -> None:
        wheel = self.wheel
        if jump == RISING and self._was_caught:
            self._unspun_mm_s = self.top_mm_s
        elif self._calm_ms >= _BRAKE_MS:
            self._unspun_mm_s = max(self.top_mm_s, self._unspun_mm_s - can.usual_loss)
        is_braked = can.is_checked and jump == FALLING
        if wheel.fault or is_braked or wheel.high_mm_s < self._unspun_mm_s - wheel.noise_mm_s:
            self.slide_from(max(self._unspun_mm_s, self.top_mm_s))
            return
        reach_mm_s = min(max(self.top_mm_s + max(can.gain, 0), _JOLT_MM_S), wheel.high_mm_s)
        least_mm_s = wheel.mm_s - MOST_SPIN_MM_S
        self.top_mm_s = reach_mm_s if self._has_stood else max(reach_mm_s, least_mm_s)
        if self._has_stood and least_mm_s > reach_mm_s + wheel.noise_mm_s:
            # No spin is so fast. A brake has held the wheel while the train set off.
            self.slide_from(reach_mm_s)
            self.may_spin, self._has_stood, self._hidden_ms = False, True, 2 * reach_mm_s
        elif jump:
            self._was_caught, self._calm_ms = jump == FALLING, 0
            self._has_stood &= jump == RISING
        elif self._calm_ms >= (_CAUGHT_MS if self._was_caught else _LONGEST_MS):
            self.overcount.settle(not self._was_caught)
            self._end()

    def _slide(self, jump: int, can: Dynamics) -> None:
        wheel, slide = self.wheel, self.slide
        if jump == RISING and self.may_spin and wheel.mm_s > self.top_mm_s and can.gain >= 0:
            self._spin_from(self.top_mm_s)  # a wheel that comes back does not overtake its train
            self._unspun_mm_s = slide.trough_mm_s
            return
        came_back = slide.came_back
        if self._has_stood and not jump:  # the dragged wheel has caught up, and the driver still pulls
            self.may_spin, self._has_stood = True, False
        if jump == FALLING and wheel.mm_s < self.top_mm_s - MOST_SPIN_MM_S - 2 * wheel.noise_mm_s:
            self.may_spin = False
        has_turned = wheel.runs_backward != self._slid_backward
        if has_turned and self.may_spin and not (wheel.fault or slide.is_locked):
            self.roll_from(wheel.high_mm_s)  # no brake turns a wheel round: the train has stalled
            return
        self.top_mm_s = min(slide.bound(self.top_mm_s, jump, wheel, can, self.may_spin), TOP_SPEED_MM_S)
        if slide.came_back != came_back:
            self._calm_ms = 0
        if wheel.fault:
            return
        is_caught = self.may_spin and wheel.mm_s and not slide.is_torn
        has_told = (slide.came_back or is_caught) and not slide.may_be_locked
        if not self.top_mm_s or (has_told and self._calm_ms >= _CAME_BACK_MS):
            self._end()
        elif self._calm_ms >= _LONGEST_MS and wheel.mm_s:
            if slide.was_a_step:  # no wheel slides this evenly
                wheel.fault = reasons.SENSOR_IMPLAUSIBLE
            elif not slide.is_locked and (
                self._calm_ms == _DEEP_MS or not is_deep(self.top_mm_s, wheel.mm_s)
            ):
                self._end()

    def _uncover(self, gain_mm_s: int, elapsed_ms: int) -> int:
        """A wheel that comes back above the bound had slid unseen. Returns the travel that this has hidden.

        It is taken to have fallen at 0.5 m/s², which is 2 ms for each mm/s.
        """
        self._hidden_ms = min(self._hidden_ms + 2 * gain_mm_s + elapsed_ms, _LONGEST_HIDDEN_MS)
        return min(gain_mm_s, MOST_SPIN_MM_S) * self._hidden_ms

    def _end(self) -> None:
        """A new slide begins at the bound that this one leaves, unless that may be a spin's peak."""
        held_mm_s, high_mm_s = self.top_mm_s, self.wheel.high_mm_s
        self.top_mm_s = min(max(held_mm_s, high_mm_s), high_mm_s + _MOST_LAG_MM_S)
        self.state, self.before_mm_s = ROLLING, self.top_mm_s if self.may_spin else held_mm_s
        self._lag_ms = self._owed_um = 0
