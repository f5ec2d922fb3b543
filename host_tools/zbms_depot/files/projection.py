"""The projection file. Keys and ranges come from limits.py, cross-checks from the unit's decoder."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import tomli_w

from zbms.contract import limits
from zbms_depot.client.projection_bytes import Fields, decode, encode
from zbms_depot.errors import InputError
from zbms_depot.files.keys import Keys, parse_toml
from zbms_depot.files.text import MAX_TOML_BYTES, FilePath, read_bytes, shown
from zbms_depot.language import gettext
from zbms_depot.model import Category, Margins, Odometry, Projection, Service, Vehicle

FORMAT = 2  # it adds the second sensor, the relay's read-back and _FITTED; without them a file is format 1
# What `zbms fit` notes in a category for `zbms check`. It never reaches a unit.
_FITTED = {
    "brake_delay_s": (0, 60),
    "tested_gradient_permille": (-limits.MAX_GRADIENT_PERMILLE, limits.MAX_GRADIENT_PERMILLE),
}


def read_projection(path: FilePath) -> Projection:
    return parse_projection(read_bytes(path, MAX_TOML_BYTES), str(path))


def parse_projection(data: bytes, source: str) -> Projection:
    return projection_from_mapping(parse_toml(data, source), source)


def projection_from_mapping(mapping: Mapping[str, Any], source: str) -> Projection:
    keys = Keys(mapping, source)
    keys.check_format(FORMAT)
    keys.allow(("format", "vehicle", "margins", "odometry", "service", "category"))
    keys.value("format")
    projection = Projection(
        _vehicle(keys.table("vehicle")),
        _margins(keys.table("margins")),
        Odometry(**_numbers(keys.table("odometry"), limits.ODOMETRY)),
        _categories(keys),
        _service(keys.table("service")) if "service" in keys else None,
    )
    try:
        decode(encode(projection))
    except InputError as error:
        raise InputError(source, error) from None
    return projection


def format_projection(projection: Projection) -> str:
    service = projection.service
    if service and not service.relay_readback:
        service = replace(service, relay_readback=None)  # format 1 does not know the key
    tables = [
        ("[vehicle]", projection.vehicle),
        ("[margins]", projection.margins),
        ("[odometry]", projection.odometry),
        *([("[service]", service)] if service else []),
        *(("[[category]]", category) for category in projection.categories),
    ]
    body = "".join(f"\n{heading}\n{_format_table(part)}" for heading, part in tables)
    return f"format = {format_of(projection)}\n{body}"


def format_of(projection: Projection) -> int:
    """The oldest format that can hold it, so that older tools still read what they can."""
    service = projection.service
    has_more_wires = service and (service.second_wheel_diameter_m or service.relay_readback)
    is_fitted = any(getattr(each, key) is not None for each in projection.categories for key in _FITTED)
    return FORMAT if has_more_wires or is_fitted else 1


def format_category(category: Category, source: str) -> str:
    """A block to append to a projection. It is refused unless the reader takes it."""
    _categories(Keys({"category": [_given(category)]}, source))
    return f"\n[[category]]\n{_format_table(category)}"


def _format_table(part: Any) -> str:
    return tomli_w.dumps(_given(part))


def _given(part: Any) -> dict[str, Any]:
    return {key: value for key, value in asdict(part).items() if value is not None}


def _vehicle(keys: Keys) -> Vehicle:
    numbers = _numbers(keys, limits.VEHICLE, "name")
    return Vehicle(_name(keys, limits.MAX_VEHICLE_NAME_BYTES), **numbers)


def _margins(keys: Keys) -> Margins:
    return Margins(**_with_pair(keys, limits.MARGINS, limits.SYSTEM_BRAKE))


def _service(keys: Keys) -> Service:
    numbers = _with_pair(keys, limits.SERVICE, limits.SECOND_SENSOR, "relay_readback")
    return Service(
        relay_readback=("relay_readback" in keys and keys.flag("relay_readback")) or None, **numbers
    )


def _with_pair(keys: Keys, fields: Fields, optional: Fields, *other_keys: str) -> dict[str, Any]:
    pair = [key for key, *_ in optional]
    numbers = _numbers(keys, fields, *pair, *other_keys)
    missing = [key for key in pair if key not in keys]
    if len(missing) == 1:
        cause = gettext("is missing; give both {one} and {other}, or neither", one=pair[0], other=pair[1])
        raise keys.error(missing[0], cause)
    return numbers if missing else numbers | _numbers(keys, optional, *numbers, *other_keys)


def _categories(document: Keys) -> tuple[Category, ...]:
    tables = document.tables("category")
    if not 1 <= len(tables) <= limits.MAX_CATEGORIES:
        cause = gettext(
            "there are {count}; the limit is 1 to {limit}", count=len(tables), limit=limits.MAX_CATEGORIES
        )
        raise document.error("category", cause)
    categories: dict[str, Category] = {}
    for keys in tables:
        numbers = _numbers(keys, limits.CATEGORY, "name", "gravity_in_reaction", *_FITTED)
        numbers |= {key: keys.number(key, *allowed) for key, allowed in _FITTED.items() if key in keys}
        name = _name(keys, limits.MAX_CATEGORY_NAME_BYTES)
        if name in categories:
            raise keys.error("name", gettext("{name} is used twice", name=shown(name)))
        gravity = "gravity_in_reaction" in keys and keys.flag("gravity_in_reaction")
        categories[name] = Category(name, gravity_in_reaction=gravity, **numbers)
    return tuple(categories.values())


def _numbers(keys: Keys, fields: Fields, *other_keys: str) -> dict[str, Any]:
    keys.allow([*(key for key, *_ in fields), *other_keys])
    return {
        key: (keys.integer if scale == 1 else keys.number)(key, lowest / scale, highest / scale)
        for key, _, scale, lowest, highest, _ in fields
    }


def _name(keys: Keys, max_bytes: int) -> str:
    name = keys.text("name")
    if not name.strip():
        raise keys.error("name", gettext("is empty"))
    if any(letter < " " or letter == "\x7f" or "\ud800" <= letter <= "\udfff" for letter in name):
        raise keys.error("name", gettext("{name} holds a control character", name=shown(name)))
    if (size := len(name.encode())) > max_bytes:
        cause = gettext(
            "{name} takes {size} bytes, above the limit of {limit}",
            name=shown(name),
            size=size,
            limit=max_bytes,
        )
        raise keys.error("name", cause)
    return name
