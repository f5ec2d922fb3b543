"""The odometry alone, on wheels that turn as a test says. It notes how far the bounds were off."""

from dataclasses import replace

from support.rigs import SERVICE, in_service
from zbms.contract import projection, wires
from zbms.odometry.bounds import Odometry
from zbms.odometry.wheel import Wheel
from zbms.runtime.wrap import MASK
from zbms.supervision.train import Train
from zbms_depot.client import projection_bytes
from zbms_hil.rigs.counter import NO_RISE, Counter
from zbms_hil.rigs.sensor import Flaws, Sensors

ROUGH = Flaws(1, 4, 40, 115)
TWO = replace(SERVICE, second_wheel_diameter_m=0.75, second_pulses_per_turn=100)


def sensor(diameter_m, pulses):
    return replace(SERVICE, wheel_diameter_m=diameter_m, pulses_per_turn=pulses)


class Wheels:
    """`slips_ms` is by how much each wheel is faster than the train."""

    def __init__(self, service=SERVICE, flaws=None, start_us=0, pull_ms2=0.0, **values):
        stored = projection.decode(projection_bytes.encode(in_service(service=service, **values).projection))
        self.stored = stored
        self.train = Train(stored, stored.categories[0], 10_000)
        self.sensors = Sensors(service, 0, (flaws, flaws))
        self.wheels, self._counters = self.make_wheels(), (Counter(), Counter())
        self.odometry = Odometry(self.wheels, stored, False)
        self.now_us, self.pull_ms2 = start_us, pull_ms2
        self.inputs, self.outputs = wires.SENSOR_OK | wires.SECOND_SENSOR_OK, 0
        self.speed_ms = self.travel_m = 0.0
        self.slips_ms, self.shares = [0.0, 0.0], [1.0, 1.0]
        self.most_cm = self.least_cm = self.seen = 0
        self.slow_kmh = self.short_m = self.long_m = self.most_excess_kmh = 0.0
        self.run(1.1).forget()

    def make_wheels(self):
        return Wheel(), Wheel()

    def forget(self):
        self.slow_kmh = self.short_m = self.long_m = self.most_excess_kmh = 0.0
        self.seen = 0
        return self

    def count(self, both):
        for wheel, counter, edges in zip(self.wheels, self._counters, both, strict=True):
            wheel.forward, wheel.backward, rise_us, wheel.b_pulses = counter.count(edges)
            if rise_us != NO_RISE:
                wheel.rise_us = (self.now_us + rise_us) & MASK

    def run(self, duration_s, acceleration_ms2=0.0, *slips_ms2):
        for _ in range(round(duration_s / 0.02)):
            step_m = (self.speed_ms + acceleration_ms2 * 0.01) * 0.02
            self.speed_ms += acceleration_ms2 * 0.02
            turned_m = []
            for index, slip_ms2 in enumerate((*slips_ms2, 0, 0)[:2]):
                turned_m.append(step_m * self.shares[index] + (self.slips_ms[index] + slip_ms2 * 0.01) * 0.02)
                self.slips_ms[index] += slip_ms2 * 0.02
            self.step(step_m, turned_m)
        return self

    def step(self, step_m, turned_m=None):
        self.travel_m += step_m
        self.count(self.sensors.roll(*turned_m or [step_m]))
        self.decide(20_000)

    def decide(self, elapsed_us):
        odometry = self.odometry
        self.now_us = (self.now_us + elapsed_us) & MASK
        odometry.update(
            self.now_us, elapsed_us, self.inputs, self.outputs, self.train, round(self.pull_ms2 * 1000)
        )
        self.most_cm += odometry.most_cm
        self.least_cm += odometry.least_cm
        self.seen |= odometry.flags
        if odometry.fault or odometry.flags & wires.LOCKED:
            self.outputs |= wires.SAFE
        self.slow_kmh = max(self.slow_kmh, -self.excess_kmh)
        self.most_excess_kmh = max(self.most_excess_kmh, self.excess_kmh)
        self.short_m = max(self.short_m, self.travel_m - (self.most_cm + odometry.slack_cm) / 100)
        least_cm = self.least_cm - odometry.slack_cm - odometry.lag_cm
        self.long_m = max(self.long_m, least_cm / 100 - self.travel_m)

    def reach(self, speed_kmh):
        """At about 0.8 m/s², and then steady for long enough to be past all doubt."""
        gain_ms = speed_kmh / 3.6 - self.speed_ms
        cycles = max(round(abs(gain_ms) / 0.016), 1)
        return self.run(cycles * 0.02, gain_ms / cycles / 0.02).run(2)

    def slip(self, slip_ms, rate_ms2, acceleration_ms2=0.0, axles=(1, 0)):
        """Until the wheel is that much faster than the train."""
        gap_ms = slip_ms - self.slips_ms[axles.index(1)]
        cycles = max(round(abs(gap_ms) / rate_ms2 / 0.02), 1)
        return self.run(cycles * 0.02, acceleration_ms2, *(on * gap_ms / cycles / 0.02 for on in axles))

    def time_to_s(self, has_come, acceleration_ms2=0.0, within_s=60):
        for cycles in range(1, within_s * 50):
            if has_come(self.run(0.02, acceleration_ms2)):
                return cycles * 0.02
        raise AssertionError("it did not come")

    @property
    def excess_kmh(self):
        return self.odometry.speed_mm_s * 0.0036 - abs(self.speed_ms) * 3.6

    @property
    def doubt_m(self):
        return (self.most_cm - self.least_cm) / 100

    @property
    def fault(self):
        return self.odometry.fault

    @property
    def stands(self):
        return bool(self.odometry.flags & wires.STANDSTILL)
