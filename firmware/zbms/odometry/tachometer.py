"""One sensor: how far and how fast its wheel turns, and whether the sensor is sound.

What runs in every cycle avoids min() and max(), which cost several times as much as a comparison.
"""

from zbms.contract import reasons
from zbms.odometry.wheel import COUNTER_MASK, Wheel
from zbms.runtime.constant import const
from zbms.runtime.wrap import difference

TOP_SPEED_MM_S = const(60_000)
STANDSTILL_MS = const(1000)
_WINDOW_US = const(100_000)  # long enough to even out uneven teeth and an eccentric wheel
_SLOTS = const(8)  # a window spans at most seven cycles
_LAST_SLOT = const(_SLOTS - 1)
_JITTER_US = const(60)  # between the latencies of two interrupts
_NOISE_MM_S = const(200)  # what remains of those errors in a window, with 1/64 of the speed
_ROCKING_UM = const(12_000)
# Rocking across one edge looks like creeping on one channel, so only a faster beat counts as a fault.
_ROCKING_HZ = const(6)
_ROCKING_UM_S = const(300_000)
_LONE_PULSES = const(12)
_COUPLING_MM_S = const(1600)  # a train can stop dead from 5 km/h, against another
_LOCKING_M_S2 = const(30)  # a wheel that stops faster has locked at once
_CUT_US = const(120_000)


class Tachometer:
    def __init__(self, wheel: Wheel, pulse_nm: int, acceleration_mm_s2: int) -> None:
        self.wheel = wheel
        self.pulse_um = pulse_um = pulse_nm // 1000 + 1
        self._half_um = pulse_nm // 2000 + 1
        self._acceleration_mm_s2 = acceleration_mm_s2
        # After a reversal the next rise that shows progress can be 1.6 pulses away. A train can start from
        # rest and run that far in _longest_ms, so a longer silence proves no more.
        self._reach_um = pulse_um * 13 >> 3
        self._longest_ms = 1
        while acceleration_mm_s2 * self._longest_ms * self._longest_ms < 2000 * self._reach_um:
            self._longest_ms += 1
        # Rocking that spans the gap between two teeth counts as a whole pulse, back and forth.
        self._rocking_um = _ROCKING_UM + pulse_um + 1 if 2 * pulse_um < 5 * _ROCKING_UM else 0
        self._beat_ms = min(1000 // _ROCKING_HZ, 1000 * pulse_um // _ROCKING_UM_S)
        self._most_lone_ms = _LONE_PULSES * self._beat_ms
        wheel.sample()
        self._forward, self._backward, self._b_pulses = wheel.forward, wheel.backward, wheel.b_pulses
        self._times_us, self._travels_um = [0] * _SLOTS, [0] * _SLOTS
        self._newest = self._oldest = self._window_um = 0
        self._is_timing = self._was_fast = False
        self._silent_us = self._lone_ms = self._drift_um = self._locking_mm_s = 0
        self.travel_um = 0  # in this cycle, whichever way
        self.is_backward = self.runs_backward = False  # its last pulse, and the last that was no rocking
        self.mm_s = 0  # the mean of the last window
        self.noise_mm_s = _NOISE_MM_S
        self.high_mm_s = TOP_SPEED_MM_S  # the most that it can be now, if the wheel follows a train
        self.quiet_ms = 0
        self.fault = reasons.NONE

    def update(self, now_us: int, elapsed_ms: int, is_late: bool) -> None:
        wheel = self.wheel
        wheel.sample()
        all_forward, all_backward, b_pulses = wheel.forward, wheel.backward, wheel.b_pulses
        forward = (all_forward - self._forward) & COUNTER_MASK
        backward = (all_backward - self._backward) & COUNTER_MASK
        self._forward, self._backward = all_forward, all_backward
        if is_late and wheel.misses_edges:
            self._silent_us, self._is_timing = 0, False
        if forward == backward:
            self._stand(elapsed_ms, max(forward, (b_pulses - self._b_pulses) & COUNTER_MASK))
            self._b_pulses = b_pulses
            return

        self._b_pulses = b_pulses
        is_backward = backward > forward
        halves = backward - forward if is_backward else forward - backward
        half_um, rise_us = self._half_um, wheel.rise_us
        most_halves = TOP_SPEED_MM_S * elapsed_ms // half_um + 4  # any more are noise on the line
        self.travel_um = travel_um = half_um * (halves if halves < most_halves else most_halves)
        silent_us = difference(now_us, rise_us)
        self._silent_us = silent_us if silent_us > 0 else 0
        if is_late or is_backward != self.is_backward or (forward and backward):
            self._is_timing, self.is_backward = False, is_backward
        self._time(rise_us, travel_um, elapsed_ms)
        if is_late and not wheel.misses_edges:
            self._limit(travel_um, elapsed_ms)
        self._lone_ms = 0
        if self.quiet_ms or travel_um <= self._rocking_um or is_backward != self.runs_backward:
            self._tell_from_rocking(-travel_um if is_backward else travel_um, elapsed_ms)
        if self.fault == reasons.SENSOR_SILENT and self._window_um > 4 * self.pulse_um:
            self.fault = reasons.NONE  # it was locked, and turns again

    def _tell_from_rocking(self, forward_um: int, elapsed_ms: int) -> None:
        drift_um, rocking_um = self._drift_um + forward_um, self._rocking_um
        if self.quiet_ms == STANDSTILL_MS:  # it may begin to rock only now, just before a tooth
            rocking_um += _ROCKING_UM + self.pulse_um
        if -rocking_um <= drift_um <= rocking_um:
            self._drift_um = drift_um
            self.quiet_ms = min(self.quiet_ms + elapsed_ms, STANDSTILL_MS)
            self.mm_s = 0 if self.quiet_ms == STANDSTILL_MS else self.mm_s
        else:
            self._drift_um = self.quiet_ms = 0
            self.runs_backward = self.is_backward

    def _time(self, rise_us: int, travel_um: int, elapsed_ms: int) -> None:
        times_us, travels_um, newest = self._times_us, self._travels_um, self._newest
        before_us = times_us[newest]
        self._newest = newest = (newest + 1) & _LAST_SLOT
        times_us[newest], travels_um[newest] = rise_us, travel_um
        gap_us = difference(rise_us, before_us)
        if not self._is_timing or gap_us < 2 * _JITTER_US:
            self._oldest, self._window_um, self._is_timing = newest, 0, True
            self._age(elapsed_ms)
            return
        oldest, window_um = self._oldest, self._window_um + travel_um
        while difference(rise_us, times_us[(oldest + 1) & _LAST_SLOT]) >= _WINDOW_US:
            oldest = (oldest + 1) & _LAST_SLOT
            window_um -= travels_um[oldest]
        window_us = difference(rise_us, times_us[oldest])
        self._oldest, self._window_um = oldest, window_um
        mm_s = window_um * 50 // ((window_us - _JITTER_US) // 20) + 1
        self.mm_s = mm_s = mm_s if mm_s < TOP_SPEED_MM_S else TOP_SPEED_MM_S
        # The mean over a window is the speed at its end, give or take half a window's change.
        age_ms = ((window_us >> 1) + self._silent_us) // 1000 + 1
        high_mm_s = mm_s + self._acceleration_mm_s2 * age_ms // 1000 + 1
        self.high_mm_s = high_mm_s if high_mm_s < TOP_SPEED_MM_S else TOP_SPEED_MM_S
        # Where pulses are few, the speed also comes in steps: 2 m/s² for the time between two.
        self.noise_mm_s = _NOISE_MM_S + (mm_s >> 6) + (gap_us >> 9)
        last_mm_s = travel_um * 50 // (gap_us // 20)
        # The stray edges of a cable that breaks must not pass for a wheel that slows down.
        locking_mm_s = self._locking_mm_s - _LOCKING_M_S2 * (gap_us // 1000)
        least_mm_s = last_mm_s if last_mm_s < mm_s else mm_s
        self._locking_mm_s = locking_mm_s if locking_mm_s > least_mm_s else least_mm_s
        is_even = last_mm_s > _COUPLING_MM_S and 4 * last_mm_s > 3 * mm_s
        self._was_fast = is_even or locking_mm_s > _COUPLING_MM_S

    def _age(self, elapsed_ms: int) -> None:
        """Without a new measurement, the wheel may have gained as a train can."""
        high_mm_s = self.high_mm_s + (self._acceleration_mm_s2 * elapsed_ms + 999) // 1000
        self.high_mm_s = high_mm_s if high_mm_s < TOP_SPEED_MM_S else TOP_SPEED_MM_S

    def _limit(self, travel_um: int, duration_ms: int) -> None:
        """A wheel that has turned no further in that time can be only so fast at its end."""
        gain_mm_s = self._acceleration_mm_s2 * duration_ms // 2000 + 1
        mean_mm_s = (travel_um + self._reach_um) // (duration_ms - 1) + 1
        self.high_mm_s = min(self.high_mm_s, mean_mm_s + gain_mm_s)

    def _stand(self, elapsed_ms: int, lone_pulses: int) -> None:
        """A cycle without progress. One channel may have pulsed on its own."""
        self.travel_um = 0
        self._age(elapsed_ms)
        self._lone_ms = max(self._lone_ms + lone_pulses * self._beat_ms - elapsed_ms, 0)
        self.quiet_ms = min(self.quiet_ms + elapsed_ms, STANDSTILL_MS)
        if self._lone_ms >= self._most_lone_ms:
            self._lone_ms, self.quiet_ms = self._most_lone_ms, 0
            if not self.fault or self.fault == reasons.SENSOR_SILENT:
                self.fault = reasons.SENSOR_CHANNEL

        self._silent_us += 1000 * elapsed_ms
        silent_ms = self._silent_us // 1000
        if self._was_fast and self._silent_us >= _CUT_US and self._lone_ms <= self._beat_ms:
            # A wheel that locks is seen to slow down first.
            self.fault = self.fault or reasons.SENSOR_SILENT
            self._is_timing = False
        if silent_ms >= self._longest_ms:
            silent_ms = self._longest_ms
            self._silent_us = max(1000 * silent_ms, _CUT_US)
            self._is_timing, self.mm_s, self._locking_mm_s = False, 0, 0
        if silent_ms > 2:
            self._limit(0, silent_ms)
            self.mm_s = min(self.mm_s, self.pulse_um * 9 // 8 // (silent_ms - 1))
