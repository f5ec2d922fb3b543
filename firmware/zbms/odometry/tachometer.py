"""Bounds on the speed of the wheel right now, from the times of its pulses."""

from zbms.odometry.wheel import Wheel
from zbms.runtime.constant import const
from zbms.runtime.wrap import MASK, difference

HARDEST_BRAKING_MM_S2 = const(3500)  # the best category on the steepest rise, with room to spare
TOP_SPEED_MM_S = const(60_000)
_WINDOW_US = const(35_000)
_JITTER_US = const(60)  # between the latencies of two interrupts


def gain_mm_s(acceleration_mm_s2: int, time_us: int) -> int:
    """Rounded up; for times up to 30 s."""
    return acceleration_mm_s2 * (time_us // 100 + 1) // 10_000 + 1


def _mean_mm_s(distance_um: int, time_us: int) -> int:
    return distance_um // time_us * 1000 + distance_um % time_us * 1000 // time_us


class Tachometer:
    """Times windows of whole pulses. The bounds widen from the end of one window until the next closes."""

    def __init__(self, wheel: Wheel, pulse_um: int, acceleration_mm_s2: int, now_us: int) -> None:
        self._wheel = wheel
        self._pulse_um = pulse_um
        self._acceleration_mm_s2 = acceleration_mm_s2
        # A train can start from rest and cover a pulse in this time, so a longer silence proves no more.
        silence_ms = 1
        while acceleration_mm_s2 * silence_ms * silence_ms < 2000 * pulse_um:
            silence_ms += 1
        self.silence_us = silence_ms * 1000
        self.creep_mm_s = self._after_silence_mm_s(self.silence_us)
        self._count, self._seen_us = wheel.pulse_count, wheel.pulse_us
        self._pulse_us = now_us
        self._open_window(now_us, False, TOP_SPEED_MM_S)
        self.low_mm_s = 0
        self.high_mm_s = TOP_SPEED_MM_S
        self.fresh = False  # a window has just closed

    def update(self, now_us: int, blind_us: int) -> None:
        """Pulses may have gone uncounted for the last blind_us."""
        wheel = self._wheel
        pulse_us, count = wheel.pulse_us, wheel.pulse_count
        while pulse_us != wheel.pulse_us:  # an interrupt came between the two
            pulse_us, count = wheel.pulse_us, wheel.pulse_count
        acceleration = self._acceleration_mm_s2
        self.fresh = False
        if blind_us:
            self._count, self._seen_us, self._pulse_us = count, pulse_us, now_us
            self._open_window(now_us, False, self.high_mm_s + gain_mm_s(acceleration, blind_us))
        elif pulse_us != self._seen_us:  # not by its count, which the first pulse after a reversal repeats
            self._count = count
            self._seen_us = self._pulse_us = pulse_us
            window_us = max(difference(pulse_us, self._start_us), 0)
            if not self._starts_at_pulse:
                self._open_window(pulse_us, True, self._start_high_mm_s + gain_mm_s(acceleration, window_us))
            elif window_us >= _WINDOW_US:
                self._close_window(window_us)

        silent_us = difference(now_us, self._pulse_us)
        if silent_us >= self.silence_us:
            self._pulse_us = (now_us - self.silence_us) & MASK
            self._open_window(now_us, False, self.creep_mm_s)
            self.low_mm_s, self.high_mm_s = 0, self.creep_mm_s
            return
        age_us = max(difference(now_us, self._start_us), 0)
        low_mm_s = self._start_low_mm_s - gain_mm_s(HARDEST_BRAKING_MM_S2, age_us)
        high_mm_s = self._start_high_mm_s + gain_mm_s(acceleration, age_us)
        if high_mm_s > TOP_SPEED_MM_S:
            high_mm_s = TOP_SPEED_MM_S
        # Silence tells something only once the next pulse is overdue.
        if silent_us > _JITTER_US and high_mm_s * (silent_us // 100 + 1) > 10 * self._pulse_um:
            high_mm_s = min(high_mm_s, self._after_silence_mm_s(silent_us))
        self.low_mm_s = low_mm_s if low_mm_s > 0 else 0
        self.high_mm_s = high_mm_s

    def _after_silence_mm_s(self, silent_us: int) -> int:
        mean_mm_s = _mean_mm_s(self._pulse_um, silent_us - _JITTER_US) + 1
        return mean_mm_s + gain_mm_s(self._acceleration_mm_s2, silent_us >> 1)

    def _close_window(self, window_us: int) -> None:
        """The mean speed over a window is the speed at its end, give or take half a window's change."""
        distance_um = abs(difference(self._count, self._start_count)) * self._pulse_um >> 2
        high_mm_s = _mean_mm_s(distance_um, window_us - _JITTER_US) + 1
        low_mm_s = _mean_mm_s(distance_um, window_us + _JITTER_US) - 1
        high_mm_s += gain_mm_s(self._acceleration_mm_s2, window_us >> 1)
        self._open_window(self._pulse_us, True, high_mm_s)
        self._start_low_mm_s = low_mm_s - gain_mm_s(HARDEST_BRAKING_MM_S2, window_us >> 1)
        self.fresh = True

    def _open_window(self, start_us: int, at_pulse: bool, high_mm_s: int) -> None:
        self._start_us = start_us
        self._start_count = self._count
        self._starts_at_pulse = at_pulse
        self._start_low_mm_s = 0
        self._start_high_mm_s = high_mm_s
