"""The projection as the unit stores it: decoded from bytes, with every value checked."""

import struct

from zbms.contract import limits

FORMAT = 1
HAS_SYSTEM_BRAKE = 1
HAS_SERVICE = 2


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
    reduced_speed_ckmh = 0
    shunting_speed_ckmh = 0
    roll_away_cm = 0
    categories: "list[Category]"

    def pulse_nm(self) -> int:
        """Travel from one pulse to the next, rounded up."""
        return self.wheel_diameter_um * 3_141_593 // (1000 * self.pulses_per_turn) + 1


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
    reader.byte("format", FORMAT, FORMAT)
    flags = reader.byte("flags", 0, HAS_SYSTEM_BRAKE | HAS_SERVICE)
    projection.has_system_brake = bool(flags & HAS_SYSTEM_BRAKE)
    projection.has_service = bool(flags & HAS_SERVICE)
    projection.name = reader.name("vehicle.name", limits.MAX_VEHICLE_NAME_BYTES)
    reader.numbers(projection, limits.VEHICLE + limits.MARGINS + limits.ODOMETRY)
    if projection.has_system_brake:
        reader.numbers(projection, limits.SYSTEM_BRAKE)
    if projection.has_service:
        reader.numbers(projection, limits.SERVICE)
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
    if p.has_service and not limits.MIN_PULSE_MM <= p.pulse_nm() // 1_000_000 < limits.MAX_PULSE_MM:
        span = f"{limits.MIN_PULSE_MM} to {limits.MAX_PULSE_MM} mm"
        raise Invalid("service.pulses_per_turn", f"must give {span} of travel a pulse")
    if p.has_service and p.max_speed_ckmh * 25_000_000 // 9 > limits.MAX_PULSES_A_SECOND * p.pulse_nm():
        rate = f"{limits.MAX_PULSES_A_SECOND} pulses a second"
        raise Invalid("service.pulses_per_turn", f"must give no more than {rate} at max_speed_kmh")
    if len({category.name for category in p.categories}) != len(p.categories):
        raise Invalid("category.name", "is used twice")
