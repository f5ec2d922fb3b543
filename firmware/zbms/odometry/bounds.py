"""From the wheel to the train: bounds on speed and travel that hold through slip, slide and faults."""

from zbms.contract import limits, reasons
from zbms.contract.projection import Projection
from zbms.odometry.adhesion import SLIDING, SLIPPING, Adhesion
from zbms.odometry.tachometer import TOP_SPEED_MM_S, Tachometer, gain_mm_s
from zbms.odometry.wheel import Wheel
from zbms.runtime.constant import const
from zbms.runtime.wrap import MASK, difference
from zbms.supervision.train import SLOPE_PULL_MM_S2

LATE_CYCLE_US = const(23_000)
_LATENCY_MS = const(5)  # a cycle that is just not late, and the time until its outputs are set
_STANDSTILL_US = const(1_000_000)
_BLIND_STOP_US = const(120_000_000)  # with the brake on and no sensor, only time tells that it stands
_WALKING_MM_S = const(1000)
_UNCLEAR_EDGES = const(32)  # more in a row than a rocking vehicle gives
_SILENT_US = const(300_000)  # a wheel that stopped at once and stays so is locked, or cut off


class Odometry:
    """After update(), the vehicle has moved forward by least_cm to most_cm, give or take slack_cm."""

    def __init__(self, wheel: Wheel, projection: "Projection | None", now_us: int, stood: bool) -> None:
        # Without a projection only standstill matters, so the coarsest sensor is assumed.
        pulse_nm = projection.pulse_nm() if projection else limits.MAX_PULSE_MM * 1_000_000
        self._acceleration_mm_s2 = SLOPE_PULL_MM_S2 + (projection.max_acceleration_mm_s2 if projection else 0)
        self._wheel = wheel
        self._tachometer = Tachometer(wheel, pulse_nm // 1000 + 1, self._acceleration_mm_s2, now_us)
        self._adhesion = Adhesion(self._acceleration_mm_s2)
        self._edge_100nm = pulse_nm // 400 + 1
        self._half_pulse_cm = pulse_nm // 20_000_000 + 1
        self._latency_gain_mm_s = gain_mm_s(self._acceleration_mm_s2, _LATENCY_MS * 1000)
        self._count = wheel.count
        self._unclear = wheel.unclear
        self._unclear_run = 0
        self._rest_100nm = 0
        self._unproven_cm = 0
        self._backward = False
        self._quiet_us = _STANDSTILL_US if stood else 0
        self._window_mm_s = self._window_before_mm_s = 0
        self._train_mm_s = 0  # the most that the train can run at, from when the wheel was last believed
        self.most_cm = self.least_cm = self.slack_cm = self.speed_mm_s = 0
        self.standstill = stood
        self.fault = reasons.NONE

    def update(self, now_us: int, elapsed_us: int, sensor_ok: int) -> None:
        wheel, tachometer, adhesion = self._wheel, self._tachometer, self._adhesion
        count, unclear = wheel.count, wheel.unclear
        edges, unclear_edges = difference(count, self._count), (unclear - self._unclear) & MASK
        self._count, self._unclear = count, unclear
        blind_us = elapsed_us if elapsed_us > LATE_CYCLE_US else 0  # a flash write stops the interrupts
        stood_blind = blind_us and self.standstill
        tachometer.update(now_us, blind_us)
        adhesion.update(tachometer, elapsed_us)

        self._quiet_us = 0 if edges or unclear_edges else min(self._quiet_us + elapsed_us, _BLIND_STOP_US)
        self._unclear_run = 0 if edges and not unclear_edges else self._unclear_run + unclear_edges
        if not self.fault and (not sensor_ok or self._unclear_run or adhesion.state):
            self.fault = self._find_fault(sensor_ok)
        blind_stop = self.fault and self._train_mm_s > _WALKING_MM_S
        self.standstill = self._quiet_us >= (_BLIND_STOP_US if blind_stop else _STANDSTILL_US)

        bound_mm_s = self._bound_speed(elapsed_us)
        self.speed_mm_s = bound_mm_s + self._latency_gain_mm_s
        self.slack_cm = 2 * self._half_pulse_cm + 2 + bound_mm_s * _LATENCY_MS // 10_000
        doubted = blind_us or adhesion.suspect or adhesion.state == SLIDING or blind_stop
        unseen_cm = bound_mm_s * (elapsed_us // 1000 + 1) // 10_000 + 1 if doubted else 0
        self._bound_travel(edges, 0 if stood_blind else unseen_cm)
        if stood_blind or self._unproven_cm:
            self._settle(self._unproven_cm + unseen_cm)
        if self._unclear_run > 1:  # a single one is a change of direction
            self.most_cm += unclear_edges * self._half_pulse_cm
            self.least_cm -= unclear_edges * self._half_pulse_cm
            if self.standstill:  # rocking must not add up to a fault over hours
                self._unclear_run = 2

    def _settle(self, unproven_cm: int) -> None:
        """What a standing train may have run during a flash write is slack, until the wheel tells."""
        self._unproven_cm = 0
        if not self.standstill:
            self.most_cm += unproven_cm
            self.least_cm -= unproven_cm
        elif self._tachometer.high_mm_s > self._tachometer.creep_mm_s:
            self._unproven_cm = unproven_cm
            self.slack_cm += unproven_cm

    def _find_fault(self, sensor_ok: int) -> int:
        if not sensor_ok:
            return reasons.SENSOR_SUPPLY
        if self._unclear_run >= _UNCLEAR_EDGES:
            return reasons.SENSOR_CHANNEL
        if self._adhesion.lost or (self._quiet_us >= _SILENT_US and self._may_lag()):
            return reasons.SENSOR_IMPLAUSIBLE
        return reasons.NONE

    def _may_lag(self) -> bool:
        """Whether the wheel may be slower than the train. One that slips is not, until it drops at once."""
        state = self._adhesion.state
        return state == SLIDING or (state == SLIPPING and self._adhesion.came_back)

    def _bound_speed(self, elapsed_us: int) -> int:
        tachometer, adhesion = self._tachometer, self._adhesion
        # A slide shows only in its second window, so a lower speed is believed one window late.
        if not adhesion.low_mm_s:
            self._window_mm_s = self._window_before_mm_s = 0
        elif tachometer.fresh:
            self._window_mm_s, self._window_before_mm_s = tachometer.high_mm_s, self._window_mm_s
        wheel_mm_s = max(tachometer.high_mm_s, self._window_mm_s, self._window_before_mm_s)

        one_channel = self._unclear_run > 1 and self._quiet_us < tachometer.silence_us
        if self.fault:
            self._train_mm_s = 0 if self.standstill else self._train_mm_s  # the brake is on
        elif adhesion.state or adhesion.suspect or one_channel:
            self._train_mm_s += gain_mm_s(self._acceleration_mm_s2, elapsed_us)
            if not (adhesion.suspect or one_channel or self._may_lag()):
                self._train_mm_s = min(self._train_mm_s, wheel_mm_s)
        else:
            self._train_mm_s = wheel_mm_s
            return wheel_mm_s  # which the tachometer has capped
        return 0 if self.fault and self.standstill else min(max(wheel_mm_s, self._train_mm_s), TOP_SPEED_MM_S)

    def _bound_travel(self, edges: int, unseen_cm: int) -> None:
        """Where the wheel is in doubt, the train may have run unseen_cm."""
        travel_100nm = self._rest_100nm + edges * self._edge_100nm
        self._rest_100nm = travel_100nm % 100_000
        most_cm = least_cm = travel_100nm // 100_000
        if edges and not self._unclear_run:
            self._backward = edges < 0
        if self._adhesion.state == SLIPPING:
            most_cm, least_cm = max(most_cm, 0), min(least_cm, 0)
        if unseen_cm:
            if self._backward:
                least_cm = min(least_cm, -unseen_cm)
            else:
                most_cm = max(most_cm, unseen_cm)
        self.most_cm, self.least_cm = most_cm, least_cm
