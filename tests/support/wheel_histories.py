"""Random histories of what the odometry is given, as plain numbers. Anything may follow anything."""

import math

from support.unit import projection_bytes
from zbms.contract import projection, wires
from zbms.runtime.wrap import MASK

FINEST, COARSEST = (573_000, 300), (1_273_000, 40)  # 6 mm and 100 mm a pulse
SUPPLIED = wires.SENSOR_OK | wires.SECOND_SENSOR_OK
TROUBLES = ["spin"] * 3 + ["slide"] * 3 + ["lock", "cut", "slow", "channel", "noise", "swapped", "supply"]
OUTPUTS = 0, 0, 0, wires.SYSTEM_BRAKE | wires.TRACTION_CUT, wires.SAFE


class _Wheel:
    def __init__(self, diameter_um, pulses):
        self.pulse_m = math.pi * diameter_um / 1e6 / pulses
        self.place = self.slip_ms = 0.0  # in pulses, and beyond the train's speed
        self.forward = self.backward = self.rise_us = self.b_pulses = 0
        self.trouble = ""

    def meet(self, dice, trouble, speed_ms):
        self.trouble, self.rate_ms2, self.is_leaving = trouble, dice.uniform(0.5, 10), True
        depths_ms = {"spin": dice.uniform(0.5, 3.5), "slide": -speed_ms * dice.uniform(0.05, 0.3)}
        self.depth_ms = -99 if trouble == "lock" else depths_ms.get(trouble, 0)

    def turn(self, dice, speed_ms, way, now_us, elapsed_us):
        most_ms = self.rate_ms2 * elapsed_us / 1e6
        gap_ms = self.depth_ms * self.is_leaving - self.slip_ms
        self.is_leaving ^= abs(gap_ms) < most_ms and dice.random() < 0.1
        self.slip_ms = max(self.slip_ms + max(min(gap_ms, most_ms), -most_ms), -speed_ms)
        share = {"cut": 0, "slow": 0.8, "swapped": -1}.get(self.trouble, 1)
        turned = way * share * (speed_ms + self.slip_ms) * elapsed_us / 1e6 / self.pulse_m
        pulses = abs(math.floor(self.place + turned) - math.floor(self.place))
        self.place += turned
        self.b_pulses += pulses
        if self.trouble == "noise":
            self.forward += dice.choice((0, 2, 30_000))
            self.backward += dice.choice((0, 0, 2, 30_000))
            self.rise_us = now_us - dice.choice((0, 1, elapsed_us - 1))
        elif pulses and self.trouble != "channel":
            self.forward += 2 * pulses * (turned > 0)
            self.backward += 2 * pulses * (turned < 0)
            self.rise_us = now_us - round(self.place % math.copysign(1, turned) / turned * elapsed_us)
        return [self.forward & 0xFFFF, self.backward & 0xFFFF, self.rise_us & MASK, self.b_pulses & 0xFFFF]


def history(dice, sensors, phases=6):
    """The projection, whether the train stood, whether a late cycle misses edges, and the cycles.

    Each cycle has the time, the time since the last, the inputs, the outputs, the pull, and the counts.
    """
    values = {
        "max_acceleration_mm_s2": dice.choice((0, 1000, 1500)),
        "speed_error_ckmh": dice.choice((0, 2000)),
    }
    values["traction_cutoff_ms"] = dice.choice((0, 500, 10_000))
    for prefix, (diameter_um, pulses) in zip(("", "second_"), sensors, strict=False):
        values |= {prefix + "wheel_diameter_um": diameter_um, prefix + "pulses_per_turn": pulses}
    flags = projection.HAS_SERVICE | projection.HAS_SECOND_SENSOR * (len(sensors) - 1)
    wheels, cycles = [_Wheel(*each) for each in sensors], []
    speed_ms, way = dice.choice((0, 0, 3, 15, 44.4, 62)), dice.choice((1, -1))
    stood, now_us = not speed_ms, MASK - dice.randrange(5_000_000)  # the clock soon wraps
    for phase in range(phases):
        for wheel in wheels:
            wheel.meet(dice, dice.choice(TROUBLES) if phase and dice.random() < 0.5 else "", speed_ms)
        inputs = SUPPLIED & ~(wires.SENSOR_OK * (wheels[0].trouble == "supply"))
        inputs &= ~(wires.SECOND_SENSOR_OK * (wheels[1:] != [] and wheels[1].trouble == "supply"))
        outputs, pull_mm_s2 = dice.choice(OUTPUTS), dice.choice((0, 0, 300, 785, -784))
        acceleration_ms2, late_share = dice.choice((0, 0, 0.4, 1, -1, -3)), dice.choice((0, 0, 0, 0.02, 0.5))
        for _ in range(dice.choice((10, 60, 120, 280))):
            elapsed_us = 20_000 + dice.choice((0, 0, 0, 37, -900, 3000))
            if dice.random() < late_share:
                elapsed_us = dice.choice((23_001, 400_000, 10_000_000))
            speed_ms = min(max(speed_ms + acceleration_ms2 * elapsed_us / 1e6, 0), 62)
            way *= -1 if not speed_ms and dice.random() < 0.05 else 1
            now_us += elapsed_us
            counts = [wheel.turn(dice, speed_ms, way, now_us, elapsed_us) for wheel in wheels]
            cycles.append([now_us & MASK, elapsed_us, inputs, outputs, pull_mm_s2, counts])
    return [projection_bytes(flags, **values).hex(), stood, dice.random() < 0.5, cycles]


def histories(dice, count):
    kinds = [FINEST], [COARSEST], [FINEST, FINEST], [FINEST, COARSEST], [COARSEST, (800_000, 100)]
    return [history(dice, kinds[number % len(kinds)]) for number in range(count)]
