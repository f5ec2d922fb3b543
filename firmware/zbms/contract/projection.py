"""The projection as the unit stores it: decoded from bytes, with every value checked."""

import struct

from zbms.contract import limits

FORMAT = 2
HAS_SYSTEM_BRAKE = 1
HAS_SERVICE = 2
# These need format 2. A projection without them stays format 1, and keeps its checksum.
HAS_SECOND_SENSOR = 4
HAS_RELAY_READBACK = 8


class Invalid(Exception):
    """Data that the unit refuses. Its arguments are the key and the cause."""


class Category:
    name: str
    gravity_in_reaction: bool
    brake_centipercent: int
    max_length_cm: int
    max_speed_ckmh: int
    reaction_time_ms: int
    deceleration_10um_s2: int


class Projection:
    """Suffix ckmh is 0.01 km/h. The system-brake and service values count only if their flag is set."""

    name: str
    max_speed_ckmh: int
    max_acceleration_mm_s2: int
    traction_cutoff_ms: int
    warning_ckmh: int
    warning_lead_ms: int
    emergency_ckmh: int
    has_system_brake: bool
    system_brake_ckmh: int
    system_brake_lead_ms: int
    speed_error_ckmh: int
    position_error_cm: int
    position_error_cm_per_100m: int
    has_service: bool
    wheel_diameter_um: int
    pulses_per_turn: int
    has_second_sensor: bool
    second_wheel_diameter_um: int
    second_pulses_per_turn: int
    has_relay_readback: bool
    reduced_speed_ckmh = 0
    shunting_speed_ckmh = 0
    roll_away_cm = 0
    categories: "list[Category]"

    def pulses_nm(self) -> "list[int]":
        """For each sensor, the travel from one pulse to the next, rounded up."""
        sensors = [(self.wheel_diameter_um, self.pulses_per_turn)] if self.has_service else []
        if self.has_second_sensor:
            sensors.append((self.second_wheel_diameter_um, self.second_pulses_per_turn))
        return [diameter_um * 3_141_593 // (1000 * pulses) + 1 for diameter_um, pulses in sensors]

    def pulses_a_second(self) -> "list[int]":
        """At the vehicle's top speed, rounded up."""
        return [-(-self.max_speed_ckmh * 25_000_000 // (9 * pulse_nm)) for pulse_nm in self.pulses_nm()]


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.offset = 0

    def take(self, size: int) -> bytes:
        self.offset += size
        if self.offset > len(self.data):
            raise Invalid("projection", "is cut short")
        return self.data[self.offset - size : self.offset]

    def byte(self, key: str, lowest: int, highest: int) -> int:
        value = self.take(1)[0]
        if not lowest <= value <= highest:
            raise Invalid(key, "is out of range")
        return value

    def name(self, key: str, max_bytes: int) -> str:
        raw = self.take(self.byte(key, 1, max_bytes))
        if min(raw) < 0x20 or 0x7F in raw:
            raise Invalid(key, "holds a control character")
        try:
            return raw.decode()
        except UnicodeError:
            raise Invalid(key, "is not UTF-8")

    def numbers(self, target: object, fields: "tuple[tuple[str, str, int, int, int, bool], ...]") -> None:
        for key, name, _, lowest, highest, _ in fields:
            value = struct.unpack("<i", self.take(4))[0]
            if not lowest <= value <= highest:
                raise Invalid(key, "is out of range")
            setattr(target, name, value)


def decode(data: bytes) -> Projection:
    reader = _Reader(data)
    projection = Projection()
    version = reader.byte("format", 1, FORMAT)
    flags = reader.byte("flags", 0, 2 * HAS_RELAY_READBACK - 1)
    if (version > 1) != (flags >= HAS_SECOND_SENSOR) or (version > 1 and not flags & HAS_SERVICE):
        raise Invalid("flags", "is out of range")
    projection.has_second_sensor = bool(flags & HAS_SECOND_SENSOR)
    projection.has_relay_readback = bool(flags & HAS_RELAY_READBACK)
    projection.has_system_brake = bool(flags & HAS_SYSTEM_BRAKE)
    projection.has_service = bool(flags & HAS_SERVICE)
    projection.name = reader.name("vehicle.name", limits.MAX_VEHICLE_NAME_BYTES)
    reader.numbers(projection, limits.VEHICLE + limits.MARGINS + limits.ODOMETRY)
    if projection.has_system_brake:
        reader.numbers(projection, limits.SYSTEM_BRAKE)
    if projection.has_service:
        reader.numbers(projection, limits.SERVICE)
    if projection.has_second_sensor:
        reader.numbers(projection, limits.SECOND_SENSOR)
    projection.categories = []
    for _ in range(reader.byte("category", 1, limits.MAX_CATEGORIES)):
        category = Category()
        category.name = reader.name("category.name", limits.MAX_CATEGORY_NAME_BYTES)
        category.gravity_in_reaction = bool(reader.byte("gravity_in_reaction", 0, 1))
        reader.numbers(category, limits.CATEGORY)
        projection.categories.append(category)
    if reader.offset != len(data):
        raise Invalid("projection", "has bytes left over")
    _check_together(projection)
    return projection


def _check_together(p: Projection) -> None:
    if p.warning_ckmh > p.emergency_ckmh:
        raise Invalid("margins.warning_kmh", "must not be above emergency_kmh")
    if p.has_system_brake:
        if not p.warning_ckmh <= p.system_brake_ckmh <= p.emergency_ckmh:
            raise Invalid("margins.system_brake_kmh", "must lie between warning_kmh and emergency_kmh")
        if p.system_brake_lead_ms > p.warning_lead_ms:
            raise Invalid("margins.system_brake_lead_s", "must not be above warning_lead_s")
    keys = "service.pulses_per_turn", "service.second_pulses_per_turn"
    for key, pulse_nm in zip(keys, p.pulses_nm()):
        if not limits.MIN_PULSE_MM <= pulse_nm // 1_000_000 < limits.MAX_PULSE_MM:
            raise Invalid(
                key, f"must give {limits.MIN_PULSE_MM} to {limits.MAX_PULSE_MM} mm of travel a pulse"
            )
    if len({category.name for category in p.categories}) != len(p.categories):
        raise Invalid("category.name", "is used twice")
