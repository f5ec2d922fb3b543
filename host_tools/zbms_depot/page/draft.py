"""The form's values as typed, and their way to and from a projection. Fields are named as the file's keys."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from zbms.contract import limits
from zbms_depot.client.projection_bytes import Fields
from zbms_depot.errors import InputError
from zbms_depot.files.numbers import parse_number
from zbms_depot.files.projection import FORMAT, projection_from_mapping
from zbms_depot.language import Message
from zbms_depot.maintenance import wheel
from zbms_depot.maintenance.comparison import Change
from zbms_depot.maintenance.wording import value as value_text
from zbms_depot.model import Projection

Values = dict[str, str]

_TRAVEL_A_PULSE = Message(
    "With this wheel, it must give {lowest} to {highest} mm of travel a pulse.",
    lowest=limits.MIN_PULSE_MM,
    highest=limits.MAX_PULSE_MM,
)
_CONFLICTS = {
    "margins.warning_kmh": Message("It must not be above the margin of the emergency brake."),
    "margins.system_brake_kmh": Message("It must lie between the margins of warning and emergency brake."),
    "margins.system_brake_lead_s": Message("It must not be above the lead of the warning."),
    "service.pulses_per_turn": _TRAVEL_A_PULSE,
    "service.second_pulses_per_turn": _TRAVEL_A_PULSE,
}
# The options of each field that is chosen and not typed, with what they mean. None is no choice yet.
_CHOICES: dict[str, dict[str, bool | None]] = {
    "gravity_in_reaction": {"": None, "true": True, "false": False},
    "relay_readback": {"": False, "true": True},
}


class Mistakes(InputError):
    def __init__(self, by_field: dict[str, Message]) -> None:
        self.by_field = by_field


@dataclass(frozen=True)
class Field:
    table: str
    key: str
    lowest: float = 0
    highest: float = 0  # of a name: its bytes
    whole: bool = False

    @property
    def name(self) -> str:
        return f"{self.table}.{self.key}"

    @property
    def choices(self) -> dict[str, bool | None]:
        return _CHOICES.get(self.key, {})

    def read(self, text: str) -> str | bool | float:
        if self.key == "name" and text.strip():
            return text
        if (choice := self.choices.get(text)) is not None:
            return choice
        if self.key == "name" or self.choices:
            raise InputError
        if self.key in wheel.KEYS:
            return wheel.parse_diameter_m(text)
        # Where no value reaches a thousand, 1,075 can be read only one way.
        value = parse_number(text.replace(",", ".") if self.highest < 1000 else text)
        if not self.lowest <= value <= self.highest or (self.whole and not value.is_integer()):
            raise InputError
        return value

    def wanted(self) -> Message:
        if self.key == "name":
            return Message(
                "Give a name of its own, of up to {highest} characters. Accented letters count twice.",
                highest=self.highest,
            )
        if self.choices:
            return Message("Choose yes or no.")
        span = {"lowest": self.lowest, "highest": self.highest}
        if self.whole:
            return Message("Give a whole number from {lowest} to {highest}.", **span)
        if self.highest >= 1000:
            return Message("Give a number from {lowest} to {highest}, with no thousands separator.", **span)
        return Message("Give a number from {lowest} to {highest}.", **span)


GRADIENT = Field("plot", "gradient", -limits.MAX_GRADIENT_PERMILLE, limits.MAX_GRADIENT_PERMILLE)


def groups(categories: int) -> Iterator[tuple[str, list[Field]]]:
    name = Field("vehicle", "name", highest=limits.MAX_VEHICLE_NAME_BYTES)
    yield "vehicle", [name, *_numbers("vehicle", limits.VEHICLE)]
    yield "margins", _numbers("margins", limits.MARGINS)
    yield "system_brake", _numbers("margins", limits.SYSTEM_BRAKE)
    yield "odometry", _numbers("odometry", limits.ODOMETRY)
    yield "service", [*_numbers("service", limits.SERVICE), Field("service", "relay_readback")]
    yield "second_sensor", _numbers("service", limits.SECOND_SENSOR)
    for place in range(1, categories + 1):
        table = f"category[{place}]"
        name = Field(table, "name", highest=limits.MAX_CATEGORY_NAME_BYTES)
        yield "category", [name, *_numbers(table, limits.CATEGORY), Field(table, "gravity_in_reaction")]


def count_categories(values: Mapping[str, str]) -> int:
    places = range(1, limits.MAX_CATEGORIES + 1)
    return max((place for place in places if f"category[{place}].name" in values), default=1)


def typed(form: Mapping[str, str]) -> Values:
    """Every field, and nothing else."""
    return {
        field.name: form.get(field.name, "")
        for _, fields in groups(count_categories(form))
        for field in fields
    }


def with_category(values: Values) -> Values:
    return typed(values | {f"category[{count_categories(values) + 1}].name": ""})


def without_category(values: Values, table: str) -> Values:
    tables = [fields for group, fields in groups(count_categories(values)) if group == "category"]
    kept = {name: text for name, text in values.items() if not name.startswith("category")}
    for place, fields in enumerate((each for each in tables if each[0].table != table), 1):
        kept |= {f"category[{place}].{field.key}": values[field.name] for field in fields}
    return typed(kept)


def with_old_value(values: Values, change: Change) -> Values:
    tables = (
        name.removesuffix(".name")
        for name, text in values.items()
        if name.endswith("].name") and text == change.category
    )
    name = f"{next(tables, change.table)}.{change.key}"
    return typed(values | {name: "" if change.old is None else value_text(change.old, by_key=True)})


def values_of(projection: Projection) -> Values:
    tables = asdict(projection)
    tables |= {f"category[{place}]": each for place, each in enumerate(tables.pop("categories"), 1)}
    return typed(
        {
            f"{table}.{key}": value_text(value, by_key=True)
            for table, keys in tables.items()
            for key, value in (keys or {}).items()
            if value is not None
        }
    )


def projection_of(values: Values) -> Projection:
    """Names every field that is wrong in itself. The file reader then has the last word."""
    tables: dict[str, dict[str, Any]] = {}
    wanted, mistakes = {}, {}
    for group, fields in groups(count_categories(values)):
        if _is_left_out(group, fields, values):
            continue
        for field in fields:
            wanted[field.name] = field.wanted()
            try:
                tables.setdefault(field.table, {})[field.key] = field.read(values[field.name])
            except InputError:
                mistakes[field.name] = wanted[field.name]
    if mistakes:
        raise Mistakes(mistakes)
    categories = [tables.pop(table) for table in list(tables) if table.startswith("category")]
    try:
        return projection_from_mapping({"format": FORMAT, **tables, "category": categories}, "")
    except InputError as error:
        name = str(error).partition(": ")[0]
        if message := (wanted | _CONFLICTS).get(name):
            raise Mistakes({name: message}) from None
        raise


def _is_left_out(group: str, fields: list[Field], values: Values) -> bool:
    """Three groups may be empty as a whole, but a second sensor needs the service values."""
    if group == "service":
        return not any(text.strip() for name, text in values.items() if name.startswith("service."))
    optional = group in ("system_brake", "second_sensor")
    return optional and not any(values[each.name].strip() for each in fields)


def _numbers(table: str, fields: Fields) -> list[Field]:
    return [
        Field(table, key, low / scale, high / scale, scale == 1) for key, _, scale, low, high, _ in fields
    ]
