"""A projection to and from the bytes that the unit stores. The layout is that of zbms.contract.projection."""

import math
import struct
from decimal import Decimal
from functools import lru_cache
from typing import Any

from zbms.contract import limits
from zbms.contract import projection as stored
from zbms_depot.client.crc import crc32
from zbms_depot.errors import InputError
from zbms_depot.language import translate
from zbms_depot.model import Category, Margins, Odometry, Projection, Service, Vehicle

Fields = tuple[tuple[str, str, int, int, int, bool], ...]


def encode(projection: Projection) -> bytes:
    """Round every value toward braking. Ranges are checked by the file reader, and again by the unit."""
    has_system_brake = projection.margins.system_brake_kmh is not None
    flags = stored.HAS_SYSTEM_BRAKE if has_system_brake else 0
    service = projection.service
    flags |= stored.HAS_SERVICE if service else 0
    flags |= stored.HAS_SECOND_SENSOR if service and service.second_wheel_diameter_m is not None else 0
    flags |= stored.HAS_RELAY_READBACK if service and service.relay_readback else 0
    data = bytes([1 if flags < stored.HAS_SECOND_SENSOR else stored.FORMAT, flags]) + _name(
        projection.vehicle.name
    )
    data += _pack(projection.vehicle, limits.VEHICLE)
    data += _pack(projection.margins, limits.MARGINS)
    data += _pack(projection.odometry, limits.ODOMETRY)
    if has_system_brake:
        data += _pack(projection.margins, limits.SYSTEM_BRAKE)
    if service:
        data += _pack(service, limits.SERVICE)
    if flags & stored.HAS_SECOND_SENSOR:
        data += _pack(service, limits.SECOND_SENSOR)
    data += bytes([len(projection.categories)])
    for category in projection.categories:
        data += _name(category.name) + bytes([category.gravity_in_reaction])
        data += _pack(category, limits.CATEGORY)
    return data


def decode(data: bytes) -> Projection:
    """The projection as the unit sees it. Bytes that the unit would refuse raise InputError."""
    try:
        unit = stored.decode(data)
    except stored.Invalid as error:
        key, cause = error.args
        raise InputError(key, translate(cause)) from None
    margins = limits.MARGINS + (limits.SYSTEM_BRAKE if unit.has_system_brake else ())
    service = limits.SERVICE + (limits.SECOND_SENSOR if unit.has_second_sensor else ())
    readback = unit.has_relay_readback or None
    return Projection(
        Vehicle(unit.name, **_values(unit, limits.VEHICLE)),
        Margins(**_values(unit, margins)),
        Odometry(**_values(unit, limits.ODOMETRY)),
        tuple(
            Category(
                each.name, gravity_in_reaction=each.gravity_in_reaction, **_values(each, limits.CATEGORY)
            )
            for each in unit.categories
        ),
        Service(relay_readback=readback, **_values(unit, service)) if unit.has_service else None,
    )


def checksum(data: bytes) -> str:
    return f"{crc32(data):08x}"


def checksum_of(projection: Projection) -> str:
    return checksum(encode(projection))


def _name(name: str) -> bytes:
    raw = name.encode()
    return bytes([len(raw)]) + raw


@lru_cache(maxsize=4096)  # a fleet's records hold the same tables over and over
def _pack(part: object, fields: Fields) -> bytes:
    data = b""
    for key, _, scale, _, _, round_up in fields:
        # In binary floats 0.07 × 100 is above 7, and would be rounded up to 8.
        exact = Decimal(str(getattr(part, key))) * scale
        data += struct.pack("<i", math.ceil(exact) if round_up else math.floor(exact))
    return data


def _values(part: object, fields: Fields) -> dict[str, Any]:
    return {
        key: getattr(part, name) if scale == 1 else getattr(part, name) / scale
        for key, name, scale, *_ in fields
    }
