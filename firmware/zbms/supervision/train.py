"""The constants of one train, worked out once from the projection and the driver's train data.

A speed with no unit in its name counts steps of 4 mm/s: the finest whose square stays a small integer.
"""

from zbms.contract import limits
from zbms.contract.projection import Category, Invalid, Projection
from zbms.contract.wires import CYCLE_MS
from zbms.runtime.constant import const

# How urgent a curve is. A higher level includes the lower ones.
WARNING_LEVEL = const(1)
SYSTEM_LEVEL = const(2)
EMERGENCY_LEVEL = const(3)

SLOPE_PULL_MM_S2 = const(785)  # 9.81 m/s² on the steepest gradient
HARDEST_BRAKING_MM_S2 = const(3500)  # the best category on the steepest rise, with room to spare
_LEAST_10UM_S2 = const(5000)  # what the 75 % model has left on 70 per mille


def divide_up(value: int, divisor: int) -> int:
    return (value + divisor - 1) // divisor


def speed_from(speed_ckmh: int) -> int:
    """Rounded down: this is for limits and margins."""
    return speed_ckmh * 25 // 36


class Train:
    def __init__(self, projection: Projection, category: Category, length_cm: int) -> None:
        if not limits.MIN_LENGTH_M * 100 <= length_cm <= category.max_length_cm:
            raise Invalid("length", "is out of range for the category")
        self.category = category
        self.length_cm = length_cm
        self.has_system_brake = projection.has_system_brake
        self.top_ckmh = min(projection.max_speed_ckmh, category.max_speed_ckmh)

        # Track that the unit was never told of has the limit of reduced supervision, and the steepest fall.
        # A fall that the category cannot hold would stop every train, so there a little braking is left.
        self.unknown_ckmh = projection.reduced_speed_ckmh
        held_ppm = (category.deceleration_10um_s2 - _LEAST_10UM_S2) * 1000 // 981
        self.unknown_ppm = -min(held_ppm, limits.MAX_GRADIENT_PERMILLE * 1000)

        # Phases 1 and 2 of the modelled stop: what they add to running on at the present speed.
        acceleration_mm_s2 = projection.max_acceleration_mm_s2
        cutoff_ms = projection.traction_cutoff_ms
        self.delay_ms = cutoff_ms + category.reaction_time_ms
        self.cutoff_gain = divide_up(acceleration_mm_s2 * cutoff_ms, 4000)
        self.cutoff_cm = divide_up(self.cutoff_gain * (cutoff_ms + 2 * category.reaction_time_ms), 5000)

        self.speed_error_mm_s = divide_up(projection.speed_error_ckmh * 25, 9)
        self.fix_error_cm = projection.position_error_cm
        self.error_cm_per_100m = projection.position_error_cm_per_100m

        # The next decision is a cycle away. The position error grows meanwhile, as if time ran faster.
        self.cycle_gain_mm_s = divide_up((acceleration_mm_s2 + SLOPE_PULL_MM_S2) * CYCLE_MS, 1000)
        self.cycle_ms = CYCLE_MS + divide_up(CYCLE_MS * self.error_cm_per_100m, 10_000)

        # (level, margin, lead time in ms), most urgent first
        self.curves = [(EMERGENCY_LEVEL, speed_from(projection.emergency_ckmh), 0)]
        if projection.has_system_brake:
            margin = speed_from(projection.system_brake_ckmh)
            self.curves.append((SYSTEM_LEVEL, margin, projection.system_brake_lead_ms))
        self.curves.append((WARNING_LEVEL, speed_from(projection.warning_ckmh), projection.warning_lead_ms))

    def error_cm(self, run_cm: int) -> int:
        """The position error after run_cm since the last fix."""
        rate = self.error_cm_per_100m
        if run_cm < 0 or not rate:
            return self.fix_error_cm
        return self.fix_error_cm + run_cm // 10_000 * rate + run_cm % 10_000 * rate // 10_000 + 2

    def clearing_cm(self, boundary_cm: int, fix_cm: int) -> int:
        """Where the front, with its error, is once the rear, with its error, has surely left a boundary."""
        front_cm = boundary_cm + self.length_cm
        error_cm = self.error_cm(front_cm + self.fix_error_cm - fix_cm)
        # Running off the error adds to the error.
        rate, grown_cm = self.error_cm_per_100m, error_cm - self.fix_error_cm
        rest = 10_000 - rate  # divided first, so that the product stays small far from a fix
        error_cm += grown_cm // rest * rate + divide_up(grown_cm % rest * rate, rest)
        return front_cm + 2 * error_cm

    def deceleration_10um_s2(self, gradient_ppm: int) -> int:
        """RhB 21186, section 3.5: a + 9.81·st/1000."""
        return self.category.deceleration_10um_s2 + 981 * gradient_ppm // 1000

    def gravity_gain(self, deceleration_10um_s2: int) -> int:
        """The speed gained in phases 1 and 2 on the slope that leaves this deceleration."""
        pull_100um_s2 = divide_up(self.category.deceleration_10um_s2 - deceleration_10um_s2, 10)
        return divide_up(max(pull_100um_s2, 0) * self.delay_ms, 40_000)


def weakest(projection: Projection) -> Train:
    """For want of train data: the longest train, with the worst of each value among the categories."""
    category, others = Category(), projection.categories
    category.max_speed_ckmh = projection.max_speed_ckmh
    category.max_length_cm = max(other.max_length_cm for other in others)
    category.reaction_time_ms = max(other.reaction_time_ms for other in others)
    category.deceleration_10um_s2 = min(other.deceleration_10um_s2 for other in others)
    category.gravity_in_reaction = any(other.gravity_in_reaction for other in others)
    return Train(projection, category, category.max_length_cm)
