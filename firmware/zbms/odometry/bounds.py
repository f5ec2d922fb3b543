"""From the wheels to the train: bounds on speed and travel that hold through spin, slide and faults."""

from zbms.contract import limits, reasons, wires
from zbms.contract.projection import Projection
from zbms.odometry.axle import SLIDING, Axle
from zbms.odometry.dynamics import Dynamics
from zbms.odometry.pair import Pair
from zbms.odometry.slide import MOST_SPIN_MM_S
from zbms.odometry.tachometer import STANDSTILL_MS, Tachometer
from zbms.odometry.wheel import Wheel
from zbms.runtime.constant import const
from zbms.supervision.train import SLOPE_PULL_MM_S2, Train

LATE_CYCLE_US = const(23_000)
_LATENCY_MS = const(5)  # a cycle that is just not late, and the time until its outputs are set
_LONGEST_LEAD_MS = const(100_000)
_BRAKES = wires.SYSTEM_BRAKE | wires.EMERGENCY_BRAKE
_SUPPLIES = wires.SENSOR_OK, wires.SECOND_SENSOR_OK


class Odometry:
    """After update(), the vehicle has moved forward by least_cm to most_cm, give or take slack_cm.

    It may also be lag_cm short of that in the direction that it runs, until the wheel has stopped gaining.
    Of that, spun_cm is due to a wheel that is in doubt, or has just been caught.
    """

    def __init__(self, wheels: "tuple[Wheel, ...]", projection: "Projection | None", stood: bool) -> None:
        # Without a projection only standstill matters, so the coarsest sensor is assumed.
        pulses_nm = projection.pulses_nm() if projection else [limits.MAX_PULSE_MM * 1_000_000]
        self.can = Dynamics(projection)
        acceleration_mm_s2 = self.can.traction_mm_s2 + SLOPE_PULL_MM_S2
        self.axles = [Axle(Tachometer(*each, acceleration_mm_s2)) for each in zip(wheels, pulses_nm)]
        self._pair = Pair(*self.axles) if len(self.axles) == 2 else None
        self._supplies: int = sum(_SUPPLIES[: len(self.axles)])
        self.lead, self._led_ms = self.axles[0], 0
        for axle in self.axles:
            axle.wheel.quiet_ms = STANDSTILL_MS * stood
        self._pulse_cm = max(pulses_nm) // 10_000_000 + 3  # with the rounding of both sums
        self._latency_gain_mm_s = acceleration_mm_s2 * _LATENCY_MS // 1000 + 1
        self._rest_us = self._most_um = self._least_um = self._unproven_cm = self._silent_cycles = 0
        self.most_cm = self.least_cm = self.slack_cm = self.lag_cm = self.spun_cm = self.speed_mm_s = 0
        self.flags = wires.STANDSTILL * stood  # STANDSTILL, LOCKED, SILENT and ONE_SENSOR
        self.fault = reasons.NONE  # of the last sensor that was sound

    def update(
        self, now_us: int, elapsed_us: int, inputs: int, outputs: int, train: "Train | None", pull_mm_s2: int
    ) -> None:
        """The outputs are those that have held since the last cycle."""
        can, lead, pair = self.can, self.lead, self._pair
        supplies, last_flags = self._supplies, self.flags
        due_us = self._rest_us + elapsed_us
        elapsed_ms = (due_us + 500) // 1000
        self._rest_us = due_us - 1000 * elapsed_ms
        is_late = elapsed_us > LATE_CYCLE_US
        # The system brake is not relied on, except beside the brake that has locked the wheel.
        is_braked = outputs & (_BRAKES if last_flags & wires.LOCKED else wires.EMERGENCY_BRAKE)
        can.update(train, pull_mm_s2, outputs & wires.TRACTION_CUT, is_braked, elapsed_ms)
        if inputs & supplies != supplies:
            self._check_supplies(inputs)
        flags = wires.STANDSTILL
        for axle in self.axles:
            wheel = axle.wheel
            wheel.update(now_us, elapsed_ms, is_late)
            axle.update(can)
            if wheel.fault:
                flags |= wires.ONE_SENSOR
            if wheel.quiet_ms < STANDSTILL_MS:
                flags &= ~wires.STANDSTILL
        least_mm_s = 0
        if pair is not None:
            if self._led_ms < _LONGEST_LEAD_MS:
                self._led_ms += elapsed_ms
            least_mm_s = pair.check(elapsed_ms)
            if not least_mm_s:
                if (chosen := pair.choose(lead)) is not lead:
                    lead = chosen
                    self._hand_over(lead)
                least_mm_s = pair.least_mm_s

        wheel, overcount, speed_mm_s = lead.wheel, lead.overcount, lead.top_mm_s
        if speed_mm_s < least_mm_s:
            speed_mm_s = least_mm_s
        self.fault = wheel.fault
        stood = last_flags & wires.STANDSTILL
        can.run_stop(is_braked, 0 if stood else speed_mm_s, wheel.mm_s)
        if lead.state == SLIDING:
            flags &= ~wires.STANDSTILL if speed_mm_s and not stood else -1
            if lead.slide.is_locked:
                turns = self.axles[0].wheel.mm_s or self.axles[-1].wheel.mm_s
                flags |= wires.LOCKED if turns else wires.LOCKED | wires.SILENT
        if is_braked and can.stopping_mm_s and not stood:
            flags &= ~wires.STANDSTILL
        self.flags = flags
        if flags & wires.STANDSTILL:
            speed_mm_s = wheel.high_mm_s
            for axle in self.axles:
                axle.roll_from(0)
        self.speed_mm_s = speed_mm_s + self._latency_gain_mm_s
        self.slack_cm = self._pulse_cm + speed_mm_s * _LATENCY_MS // 10_000
        lag_um = spun_um = overcount.proven_um
        if not overcount.is_level:
            lag_um += overcount.suspected_um
            if lead.state or overcount.residue_ms:
                spun_um = lag_um
        self.lag_cm, self.spun_cm = lag_um // 10_000, spun_um // 10_000
        self._add_up(lead)
        if self._unproven_cm or (is_late and wheel.wheel.misses_edges):
            self._allow_for_missed_edges(speed_mm_s * elapsed_ms // 10_000 + 1 if is_late else 0)

    def assume_locked(self, speed_mm_s: int, is_backward: bool) -> None:
        """Something other than the wheels shows that the train moves."""
        self.flags &= ~wires.STANDSTILL
        for axle in self.axles:
            axle.wheel.runs_backward, axle.may_spin = is_backward, False
            axle.slide_from(speed_mm_s)

    def faults(self) -> int:
        """The first sensor's, plus the second's times 256."""
        return self.axles[0].wheel.fault | (self.axles[1].wheel.fault << 8 if self._pair else 0)

    def _check_supplies(self, inputs: int) -> None:
        for index in range(len(self.axles)):
            if not inputs & _SUPPLIES[index]:
                self.axles[index].wheel.fault = reasons.SENSOR_SUPPLY

    def _hand_over(self, lead: Axle) -> None:
        """What the last wheel has counted too much still stands, and neither's last pulse is known."""
        last, self.lead = self.lead, lead
        spun_um = min(last.overcount.suspected_um, self._led_ms * MOST_SPIN_MM_S) if last.state else 0
        self._led_ms = 0
        lead.overcount.proven_um = 0
        lead.overcount.add(last.overcount.proven_um + spun_um + lead.wheel.pulse_um)
        lead.most_um += lead.wheel.pulse_um

    def _add_up(self, lead: Axle) -> None:
        most_um, least_um = self._most_um, self._least_um
        if lead.wheel.runs_backward if lead.state else lead.wheel.is_backward:  # a locked wheel may rock
            most_um, least_um = most_um - lead.least_um, least_um - lead.most_um
        else:
            most_um, least_um = most_um + lead.most_um, least_um + lead.least_um
        self.most_cm, self._most_um = most_um // 10_000, most_um % 10_000
        self.least_cm, self._least_um = least_um // 10_000, least_um % 10_000

    def _allow_for_missed_edges(self, unseen_cm: int) -> None:
        """What a standing train may have run during a flash write is slack, until the wheel tells."""
        unproven_cm, self._unproven_cm = self._unproven_cm + unseen_cm, 0
        if unseen_cm:
            self._silent_cycles = STANDSTILL_MS // wires.CYCLE_MS
        self._silent_cycles -= 1
        if not self.flags & wires.STANDSTILL:
            self.most_cm += unproven_cm
            self.least_cm -= unproven_cm
        elif self._silent_cycles:
            self._unproven_cm = unproven_cm
            self.slack_cm += unproven_cm
