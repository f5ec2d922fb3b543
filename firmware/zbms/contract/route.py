"""The route message. Positions rise in the direction of travel; gradients are for that direction."""

import struct

from zbms.contract import limits
from zbms.contract.projection import Invalid
from zbms.runtime.constant import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

# flags, way of release, release speed, position, stop point, danger point, distance to the next balise
HEADER = "<BBHiiii"
HEADER_BYTES = const(20)
SECTION = "<iiH"  # start in cm, gradient in millionths, limit in 0.01 km/h
SECTION_BYTES = const(10)

# the way that the route holds for, the way that the balises were passed or 0, the reader's start, age in ms
STAMP = "<BBHH"
STAMP_BYTES = const(6)
UP = const(1)  # toward the line's higher positions
DOWN = const(2)

HAS_FIX = const(1)

NO_RELEASE = const(0)
APPROACH_SPEED = const(1)
MANUAL_RELEASE = const(2)

# The line's range in both directions, with room for a train and its position error off either end.
MAX_POSITION_CM = limits.MAX_POSITION_M * 150
_MAX_GRADIENT_PPM = limits.MAX_GRADIENT_PERMILLE * 1000
_MAX_SPEED_CKMH = limits.MAX_SPEED_KMH * 100
_BATCH = const(16)


def batches_of(
    data: "bytes | bytearray", offset: int, layout: str, count: int
) -> "Iterator[tuple[int, ...]]":
    """The three fields of 16 sections at a time, since the Pico takes 0.3 ms to make a tuple."""
    batch = "<" + layout * _BATCH
    for first in range(0, count, _BATCH):
        if count - first < _BATCH:
            batch = "<" + layout * (count - first)
        yield struct.unpack_from(batch, data, offset + first * SECTION_BYTES)


class Route:
    """The header is checked at once; the sections by `check`, as that takes more than a cycle."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.count, spare = divmod(len(data) - HEADER_BYTES, SECTION_BYTES)
        if spare or not 1 <= self.count <= limits.MAX_SECTIONS:
            raise Invalid("route", "has the wrong size")
        header: tuple[int, ...] = struct.unpack_from(HEADER, data)
        flags, self.release, self.release_ckmh, self.fix_cm, self.stop_cm, self.danger_cm, self.balise_cm = (
            header
        )
        self.has_fix = flags == HAS_FIX
        self.first_cm: int = struct.unpack_from(SECTION, data, HEADER_BYTES)[0]
        if flags > HAS_FIX or self.release > MANUAL_RELEASE:
            raise Invalid("route", "has an unknown flag")
        if self.release_ckmh > limits.MAX_RELEASE_KMH * 100:
            raise Invalid("release speed", "is out of range")
        if not -MAX_POSITION_CM <= self.first_cm < self.stop_cm <= self.danger_cm <= MAX_POSITION_CM:
            raise Invalid("route", "needs its first section, stop point and danger point in that order")
        if abs(self.fix_cm) > MAX_POSITION_CM or not 0 <= self.balise_cm <= MAX_POSITION_CM:
            raise Invalid("position", "is out of range")

    def check(self) -> "Iterator[None]":
        before_cm = self.first_cm - 1
        for fields in batches_of(self._data, HEADER_BYTES, "iiH", self.count):
            for at in range(0, len(fields), 3):
                start_cm, gradient_ppm, limit_ckmh = fields[at], fields[at + 1], fields[at + 2]
                if start_cm <= before_cm:
                    raise Invalid("section", "does not start after the one before")
                if (
                    not -_MAX_GRADIENT_PPM <= gradient_ppm <= _MAX_GRADIENT_PPM
                    or limit_ckmh > _MAX_SPEED_CKMH
                ):
                    raise Invalid("section", "has a gradient or limit out of range")
                before_cm = start_cm
            if len(fields) == 3 * _BATCH:
                yield
        if before_cm >= self.danger_cm:
            raise Invalid("section", "starts beyond the danger point")

    def sections(self) -> memoryview:
        return memoryview(self._data)[HEADER_BYTES:]


def stop_only(data: bytes) -> Route:
    """What can still be used of a route that breaks a rule: its stop point, with nothing that permits."""
    if len(data) < HEADER_BYTES:
        raise Invalid("route", "has the wrong size")
    stop_cm = min(struct.unpack_from(HEADER, data)[4:6])
    if not -MAX_POSITION_CM < stop_cm <= MAX_POSITION_CM:
        raise Invalid("position", "is out of range")
    header = struct.pack(HEADER, 0, NO_RELEASE, 0, 0, stop_cm, stop_cm, 0)
    return Route(header + struct.pack(SECTION, stop_cm - 1, _MAX_GRADIENT_PPM, _MAX_SPEED_CKMH))
