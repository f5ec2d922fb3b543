"""Every limit on input, for the unit and the laptop alike. The integer ranges of the curves rely on them."""

MAX_SPEED_KMH = 160
MAX_RELEASE_KMH = 40
MAX_GRADIENT_PERMILLE = 80
MAX_POSITION_M = 2_000_000
MIN_LENGTH_M = 1
MAX_LENGTH_M = 1000
MAX_CATEGORIES = 16
MAX_SECTIONS = 256
MAX_VEHICLE_NAME_BYTES = 64
MAX_CATEGORY_NAME_BYTES = 32
# Travel from one pulse to the next: any longer hides a creeping train, and any shorter outruns the counter.
MIN_PULSE_MM = 6
MAX_PULSE_MM = 100

UP = True
DOWN = False

# The numbers of a projection, in stored order:
# (key in the file, name on the unit, stored units per unit of the key, lowest, highest, rounding to braking)
VEHICLE = (
    ("max_speed_kmh", "max_speed_ckmh", 100, 0, MAX_SPEED_KMH * 100, DOWN),
    ("max_acceleration_ms2", "max_acceleration_mm_s2", 1000, 0, 1500, UP),
    ("traction_cutoff_s", "traction_cutoff_ms", 1000, 0, 10_000, UP),
)
MARGINS = (
    ("warning_kmh", "warning_ckmh", 100, 0, 3000, DOWN),
    ("warning_lead_s", "warning_lead_ms", 1000, 0, 30_000, UP),
    ("emergency_kmh", "emergency_ckmh", 100, 0, 3000, DOWN),
)
SYSTEM_BRAKE = (
    ("system_brake_kmh", "system_brake_ckmh", 100, 0, 3000, DOWN),
    ("system_brake_lead_s", "system_brake_lead_ms", 1000, 0, 30_000, UP),
)
ODOMETRY = (
    ("speed_error_kmh", "speed_error_ckmh", 100, 0, 2000, UP),
    ("position_error_m", "position_error_cm", 100, 0, 50_000, UP),
    ("position_error_percent", "position_error_cm_per_100m", 100, 0, 2000, UP),
)
SERVICE = (
    ("wheel_diameter_m", "wheel_diameter_um", 1_000_000, 300_000, 1_500_000, UP),
    ("pulses_per_turn", "pulses_per_turn", 1, 10, 300, DOWN),
    ("reduced_speed_kmh", "reduced_speed_ckmh", 100, 0, 6000, DOWN),
    ("shunting_speed_kmh", "shunting_speed_ckmh", 100, 0, 4000, DOWN),
    ("roll_away_m", "roll_away_cm", 100, 50, 1000, DOWN),
)
SECOND_SENSOR = (
    ("second_wheel_diameter_m", "second_wheel_diameter_um", 1_000_000, 300_000, 1_500_000, UP),
    ("second_pulses_per_turn", "second_pulses_per_turn", 1, 10, 300, DOWN),
)
CATEGORY = (
    ("brake_percent", "brake_centipercent", 100, 100, 50_000, UP),
    ("max_length_m", "max_length_cm", 100, MIN_LENGTH_M * 100, MAX_LENGTH_M * 100, DOWN),
    ("max_speed_kmh", "max_speed_ckmh", 100, 0, MAX_SPEED_KMH * 100, DOWN),
    ("reaction_time_s", "reaction_time_ms", 1000, 0, 30_000, UP),
    ("deceleration_ms2", "deceleration_10um_s2", 100_000, 10_000, 250_000, DOWN),
)
