"""Two projections key by key, and which differences make the unit brake later."""

from dataclasses import asdict, dataclass, fields
from typing import Literal

from zbms.contract import limits
from zbms_depot.model import Category, Projection, Service

Value = float | bool | str | tuple[str, ...] | None
Effect = Literal[
    "higher_speed",
    "shorter_stop",
    "wider_margin",
    "shorter_lead",
    "no_system_brake",
    "less_error",
    "reads_slower",
    "longer_roll",
    "weaker_trains",
    "longer_trains",
    "new_category",
    "enters_service",
    "no_second_sensor",
    "no_readback",
]
Caveat = Literal["wider_balise_window", "clears_limits_sooner", "runs_on_after_fault"]

# The unit rounds each number toward braking, so a move the other way brakes later.
_HIGHER_BRAKES_SOONER = {"gravity_in_reaction": True} | {
    key: round_up
    for table in (
        limits.VEHICLE,
        limits.MARGINS,
        limits.SYSTEM_BRAKE,
        limits.ODOMETRY,
        limits.SERVICE,
        limits.SECOND_SENSOR,
        limits.CATEGORY,
    )
    for key, *_, round_up in table
}
_EFFECTS: dict[str, Effect] = {
    "max_speed_kmh": "higher_speed",
    "max_acceleration_ms2": "shorter_stop",
    "traction_cutoff_s": "shorter_stop",
    "warning_kmh": "wider_margin",
    "warning_lead_s": "shorter_lead",
    "emergency_kmh": "wider_margin",
    "system_brake_kmh": "wider_margin",
    "system_brake_lead_s": "shorter_lead",
    "speed_error_kmh": "less_error",
    "position_error_m": "less_error",
    "position_error_percent": "less_error",
    "wheel_diameter_m": "reads_slower",
    "pulses_per_turn": "reads_slower",
    "second_wheel_diameter_m": "reads_slower",
    "second_pulses_per_turn": "reads_slower",
    "reduced_speed_kmh": "higher_speed",
    "shunting_speed_kmh": "higher_speed",
    "roll_away_m": "longer_roll",
    "brake_percent": "weaker_trains",
    "max_length_m": "longer_trains",
    "reaction_time_s": "shorter_stop",
    "deceleration_ms2": "shorter_stop",
    "gravity_in_reaction": "shorter_stop",
}
# Moved toward braking, these keys bring every curve forward, but loosen something else.
_CAVEATS: dict[str, Caveat] = {
    "position_error_m": "wider_balise_window",
    "position_error_percent": "wider_balise_window",
    "wheel_diameter_m": "clears_limits_sooner",
    "pulses_per_turn": "clears_limits_sooner",
    "second_wheel_diameter_m": "clears_limits_sooner",
    "second_pulses_per_turn": "clears_limits_sooner",
}
_WHEN_REMOVED: dict[str, Effect] = {
    "system_brake_kmh": "no_system_brake",
    "system_brake_lead_s": "no_system_brake",
    "second_wheel_diameter_m": "no_second_sensor",
    "second_pulses_per_turn": "no_second_sensor",
    "relay_readback": "no_readback",
}


@dataclass(frozen=True)
class Change:
    """One key. None stands for a value that is absent. The key `order` holds the categories' names."""

    table: str
    category: str | None
    key: str
    old: Value
    new: Value
    brakes_later: bool = False
    effect: Effect | None = None  # why it brakes later
    caveat: Caveat | None = None


def side_by_side(old: Projection | None, new: Projection) -> list[Change]:
    """Every key of either, changed or not. Each is judged alone: another change never excuses it."""
    before, after = values_by_place(old) if old else {}, values_by_place(new)
    rows = []
    for place in before | after:
        table, category, key = place
        was, now = before.get(place), after.get(place)
        effect, caveat = _judged(table, key, was, now) if old and was != now else (None, None)
        if old and table == "service" and not (old.service and new.service):
            # Without the table the unit holds the brake on, so only its coming counts.
            effect, caveat = "enters_service" if new.service else None, None
        rows.append(Change(table, category, key, was, now, effect is not None, effect, caveat))
    if old and (order := _reordered(old, new)):
        rows.append(order)
    return [row for row in rows if (row.old, row.new) != (None, None)]


def compare(old: Projection | None, new: Projection) -> list[Change]:
    return [row for row in side_by_side(old, new) if row.old != row.new]


def values_by_place(projection: Projection) -> dict[tuple[str, str | None, str], Value]:
    tables = asdict(projection)
    tables["service"] = tables["service"] or dict.fromkeys(field.name for field in fields(Service))
    tables["service"]["relay_readback"] = tables["service"]["relay_readback"] or None  # false is absent
    categories = tables.pop("categories")
    values: dict[tuple[str, str | None, str], Value] = {
        (table, None, key): value for table, keys in tables.items() for key, value in keys.items()
    }
    stored = [each for each in fields(Category) if each.compare]
    for keys in categories:
        name = keys.pop("name")
        values |= {("category", name, each.name): keys[each.name] for each in stored if each.name != "name"}
    return values


def _judged(table: str, key: str, old: Value, new: Value) -> tuple[Effect | None, Caveat | None]:
    if isinstance(old, int | float) and isinstance(new, int | float):
        if (new > old) == _HIGHER_BRAKES_SOONER[key]:
            return None, _CAVEATS.get(key)
        return _EFFECTS[key], None
    if new is None:
        return _WHEN_REMOVED.get(key), None
    if key == "second_wheel_diameter_m":
        return None, "runs_on_after_fault"
    if table == "category" and old is None:
        return "new_category", None
    return None, None


def _reordered(old: Projection, new: Projection) -> Change | None:
    """The order changes no curve, but it does change the checksum."""
    was, now = (tuple(category.name for category in each.categories) for each in (old, new))
    if [name for name in was if name in now] == [name for name in now if name in was]:
        return None
    return Change("category", None, "order", was, now)
