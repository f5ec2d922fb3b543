"""A projection to fill in. It holds no value, so it is refused until each has been set for the vehicle."""

from zbms.contract import limits
from zbms_depot.client.projection_bytes import Fields
from zbms_depot.files.projection import FORMAT

_MEANINGS = {
    "max_speed_kmh": "Highest permitted speed",
    "max_acceleration_ms2": "Acceleration under full traction",
    "traction_cutoff_s": "From the brake command until traction is gone",
    "warning_kmh": "Warn this far above a limit; at most emergency_kmh",
    "warning_lead_s": "Warn this long before the emergency curve",
    "emergency_kmh": "Apply the emergency brake this far above a limit",
    "system_brake_kmh": "Apply the system brake this far above a limit; between the other two margins",
    "system_brake_lead_s": "Apply it this long before the emergency curve; at most warning_lead_s",
    "speed_error_kmh": "The most by which the measured speed can be too low",
    "position_error_m": "Error of the position at a balise",
    "position_error_percent": "Further error, of the distance since the balise; it must cover wheel wear",
    "wheel_diameter_m": "The largest diameter that the sensor's wheel can have",
    "pulses_per_turn": f"Of one channel; must give {limits.MIN_PULSE_MM} to {limits.MAX_PULSE_MM} mm a pulse",
    "second_wheel_diameter_m": "The largest diameter that the second sensor's wheel can have",
    "second_pulses_per_turn": "Of one channel of the second sensor",
    "reduced_speed_kmh": "Ceiling while the unit has no route",
    "shunting_speed_kmh": "Ceiling when shunting",
    "roll_away_m": "Travel that counts as rolling away",
    "brake_percent": "The least that a train of this category has",
    "max_length_m": "The longest train of this category",
    "reaction_time_s": "From the brake command until the brakes act: propagation plus build-up",
    "deceleration_ms2": "Of the emergency brake, on the level",
}


def blank_projection() -> str:
    return f"""\
# ZBMS projection. Replace every FILL_IN with this vehicle's value, from its brake engineer.
# Write numbers with a decimal point and no unit. The ranges are what the unit accepts, not advice.
format = 1

[vehicle]
# Type and number, in quotes. It tells this vehicle from every other.
name = FILL_IN
{_keys(limits.VEHICLE)}
[margins]
{_keys(limits.MARGINS)}\
# For a vehicle without a system brake, delete the next two keys.
{_keys(limits.SYSTEM_BRAKE)}
[odometry]
{_keys(limits.ODOMETRY)}
# Without this table, the unit holds the brake on in service.
[service]
{_keys(limits.SERVICE)}
# The next three keys are optional. To use one, remove the # before it, and set format = {FORMAT} above.
# For a second wheel sensor, on another axle, give both of its keys.
{_keys(limits.SECOND_SENSOR, "# ")}\
# With true, the unit reads a contact of the emergency relay back, and so sees when the relay has welded.
# relay_readback = true

# Copy this table for each category, up to {limits.MAX_CATEGORIES}.
[[category]]
# What the driver chooses, in quotes.
name = FILL_IN
{_keys(limits.CATEGORY)}\
# true or false. With true, a descent speeds the train up until it brakes; steep lines need that.
gravity_in_reaction = FILL_IN
"""


def _keys(fields: Fields, prefix: str = "") -> str:
    return "".join(
        f"# {_MEANINGS[key]} ({lowest / scale:g} to {highest / scale:g}).\n{prefix}{key} = FILL_IN\n"
        for key, _, scale, lowest, highest, _ in fields
    )
