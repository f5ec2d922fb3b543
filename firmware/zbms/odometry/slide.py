"""The train's speed while its wheel slides. It is held, until the wheel comes back and tells."""

from zbms.odometry.dynamics import Dynamics
from zbms.odometry.tachometer import TOP_SPEED_MM_S, Tachometer
from zbms.odometry.trend import FALLING, RISING
from zbms.runtime.constant import const
from zbms.supervision.train import HARDEST_BRAKING_MM_S2

MOST_SPIN_MM_S = const(2800)  # 10 km/h
_RESIDUE = const(20)  # a wheel that has come back may still be 1/20 slower than the train
_PEAK_MS = const(100)
_ROLLING_MS = const(500)  # a wheel that turns evenly for so long after a spin's catch has gripped
_SHUNTING_MM_S = const(4200)  # from 15 km/h, a locked wheel's train stands before a brake could act
_HARDEST_CATCH_MM_S2 = const(11_000)  # no anti-slip control catches a wheel harder


def is_deep(train_mm_s: int, wheel_mm_s: int) -> bool:
    """Deeper than slide protection or a catch explains. Such a wheel wavers, and grips with a leap."""
    return train_mm_s - wheel_mm_s > max(train_mm_s >> 2, MOST_SPIN_MM_S)


class Slide:
    def __init__(self) -> None:
        self.begin(0, 0)

    def begin(self, top_mm_s: int, wheel_mm_s: int) -> None:
        self._lowest_mm_s = top_mm_s  # that the bound may have fallen to, since the wheel last told
        self.trough_mm_s = self._best_mm_s = self._peak_mm_s = wheel_mm_s
        self._past_best_ms = self._calm_ms = self.sliding_ms = self._depth_mm_s = 0
        self.hull_mm_s, self._dip_mm_s = top_mm_s, TOP_SPEED_MM_S
        self._braked_mm_s = self._caught_mm_s = wheel_mm_s  # where the hardest of each would have left it
        self.came_back = self.may_be_locked = self.is_locked = self.was_a_step = self._must_leap = False
        self.is_torn = False  # a step so deep and sudden that a gain does not make it a slide
        self.is_belied = False  # another wheel has been faster than this one's bound

    def bound(self, top_mm_s: int, jump: int, wheel: Tachometer, can: Dynamics, may_spin: bool) -> int:
        mm_s, high_mm_s, elapsed_ms = wheel.mm_s, wheel.high_mm_s, can.elapsed_ms
        if wheel.fault:  # traction may still be on
            top_mm_s += can.gain
        elif not (mm_s or self.is_locked):
            top_mm_s -= can.sure_loss
        elif self.is_locked:
            top_mm_s += min(can.gain, can.pull)
        else:
            # A wheel slides only under a brake. Once that has had time to build up, the train gains no more.
            is_building = max(self.sliding_ms, can.checked_ms) < can.delay_ms and not may_spin
            top_mm_s += min(can.gain, can.sliding_gain if is_building else 0)
        top_mm_s = self._follow(top_mm_s, wheel, can.usual_loss)
        self.sliding_ms = min(self.sliding_ms + elapsed_ms, can.delay_ms)
        self._calm_ms = 0 if jump else min(self._calm_ms + elapsed_ms, _ROLLING_MS)
        self._lowest_mm_s = max(self._lowest_mm_s - can.usual_loss, 0)

        self._peak_mm_s = max(self._peak_mm_s - can.usual_loss, high_mm_s)
        self._past_best_ms = 0 if mm_s > self._best_mm_s else min(self._past_best_ms + elapsed_ms, _PEAK_MS)
        self._best_mm_s = max(self._best_mm_s, mm_s)
        back_mm_s = (wheel.noise_mm_s * 3 >> 2) + (self._best_mm_s >> 3 if self.is_locked else 0)
        if jump == RISING:
            self._must_leap = self.is_torn = False
        has_risen = self._best_mm_s - self.trough_mm_s > back_mm_s and not self.is_torn
        self.came_back = has_risen and not (self._must_leap or wheel.fault)
        if has_risen and self._must_leap:
            self.was_a_step = False
        if self.came_back and (jump == FALLING or self._past_best_ms == _PEAK_MS):
            told_mm_s = self._peak_mm_s + self._peak_mm_s // _RESIDUE
            top_mm_s = self._lowest_mm_s = min(top_mm_s, max(told_mm_s, self._lowest_mm_s))
            self._depth_mm_s, self.was_a_step = top_mm_s - self._peak_mm_s, False
        self._watch_for_a_step(mm_s, jump, wheel.noise_mm_s, elapsed_ms)
        if jump == FALLING or (mm_s < self.trough_mm_s and not self.came_back):
            self.trough_mm_s = self._best_mm_s = mm_s
            self._peak_mm_s, self.came_back = high_mm_s, False
            self._must_leap = self.is_locked or is_deep(self._lowest_mm_s, mm_s)

        top_mm_s = max(top_mm_s, mm_s and high_mm_s)
        self._watch_for_a_lock(top_mm_s, wheel, can, may_spin)
        return top_mm_s

    def _watch_for_a_lock(self, top_mm_s: int, wheel: Tachometer, can: Dynamics, may_spin: bool) -> None:
        mm_s, noise_mm_s = wheel.mm_s, wheel.noise_mm_s
        has_rolled = may_spin and can.is_checked and self._calm_ms == _ROLLING_MS
        is_stopped = can.lingers_ms and not (mm_s or has_rolled)
        least_mm_s = 0 if self.is_locked or is_stopped else _SHUNTING_MM_S
        is_halved = 2 * (mm_s and mm_s + noise_mm_s) < top_mm_s
        # The rest of the unit's own brake can drag a wheel while the driver has traction again.
        is_dragged = can.lingers_ms > 0 and (self.is_locked or not can.is_checked) and 3 * mm_s < 2 * top_mm_s
        self.may_be_locked = (is_halved or is_dragged) and top_mm_s > least_mm_s
        may_be_caught = may_spin and mm_s > 0 and top_mm_s - mm_s <= MOST_SPIN_MM_S + 2 * noise_mm_s
        self.is_locked = self.may_be_locked and not may_be_caught

    def _follow(self, top_mm_s: int, wheel: Tachometer, usual_loss: int) -> int:
        """A wheel that slows as a train does, but for small dips, slides no deeper."""
        high_mm_s = wheel.high_mm_s
        self.hull_mm_s = max(self.hull_mm_s - usual_loss, high_mm_s)
        if self.hull_mm_s > high_mm_s or wheel.fault or not wheel.mm_s:
            self._dip_mm_s = max(self._dip_mm_s, self.hull_mm_s - wheel.mm_s)
            return top_mm_s
        if self._dip_mm_s > 2 * wheel.noise_mm_s:
            self._depth_mm_s = top_mm_s - high_mm_s
        self._dip_mm_s = 0
        return min(top_mm_s, high_mm_s + self._depth_mm_s)

    def _watch_for_a_step(self, mm_s: int, jump: int, noise_mm_s: int, elapsed_ms: int) -> None:
        """A fall that is neither a hard stop nor the end of a spin."""
        self._braked_mm_s = max(self._braked_mm_s - HARDEST_BRAKING_MM_S2 * elapsed_ms // 1000, mm_s)
        self._caught_mm_s = max(self._caught_mm_s - _HARDEST_CATCH_MM_S2 * elapsed_ms // 1000, mm_s)
        if not mm_s:  # it has locked
            self.was_a_step = self.is_torn = False
        elif self._braked_mm_s - mm_s > MOST_SPIN_MM_S or self._caught_mm_s - mm_s > noise_mm_s:
            self.was_a_step = True
            is_sudden = jump == FALLING and self._caught_mm_s - mm_s > 2 * noise_mm_s
            if is_sudden and 4 * mm_s < 3 * self._lowest_mm_s:
                self.is_torn = True
