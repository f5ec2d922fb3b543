"""What the unit knows of the track in one direction: sections with a gradient and a limit. Never changed.

The sections stay packed as in a route message, so that joining two tracks is little more than a copy.
"""

import struct

from zbms.contract.limits import MAX_SECTIONS
from zbms.contract.route import SECTION, SECTION_BYTES, batches_of
from zbms.runtime.constant import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

UNKNOWN_PPM = const(-1_000_000)  # below every gradient, so it wins wherever the lowest counts
_SILENT = const(0x3FFFFFFF)  # above every value and every place: the track says nothing here
_MOST_BEHIND = const(64)  # sections that are kept from behind a new message; the heap holds no more
_MOST = MAX_SECTIONS + _MOST_BEHIND + 1


def unknown(start_cm: int, limit_ckmh: int) -> bytes:
    return struct.pack(SECTION, start_cm, UNKNOWN_PPM, limit_ckmh)


class Track:
    def __init__(self, sections: "bytes | bytearray | memoryview", end_cm: int, behind: bytes = b"") -> None:
        """`behind` are further sections, which come first. All are copied just once: a copy takes 1 ms."""
        size = len(behind) + len(sections)
        self.data = data = bytearray(size + 4)
        data[: len(behind)], data[len(behind) : size] = behind, sections
        struct.pack_into("<i", data, size, end_cm)  # so each section is followed by the place where it ends
        self.count = size // SECTION_BYTES
        self.first_cm = self.start_cm(0)
        self.end_cm = end_cm

    def section(self, index: int) -> "tuple[int, int, int]":
        """End in cm, gradient in millionths, and limit in 0.01 km/h."""
        gradient_ppm, limit_ckmh, end_cm = struct.unpack_from("<iHi", self.data, index * SECTION_BYTES + 4)
        return end_cm, gradient_ppm, limit_ckmh

    def batches(self, first: int, beyond: int) -> "Iterator[tuple[int, ...]]":
        """Gradient, limit and end of each of these sections in turn."""
        return batches_of(self.data, first * SECTION_BYTES + 4, "iHi", beyond - first)

    def start_cm(self, index: int) -> int:
        start_cm: int = struct.unpack_from("<i", self.data, index * SECTION_BYTES)[0]
        return start_cm

    def index_at(self, place_cm: int) -> int:
        """Off either end, the outermost section."""
        low, high = 0, self.count
        while high - low > 1:
            middle = (low + high) >> 1
            if self.start_cm(middle) <= place_cm:
                low = middle
            else:
                high = middle
        return low

    def joined(self, newer: "Track", rear_cm: int, unknown_ckmh: int) -> "Generator[None, None, Track]":
        """The newer track, with this one behind it as far back as rear_cm."""
        if newer.first_cm <= max(self.first_cm, rear_cm):
            return newer
        yield
        first, beyond = self.index_at(rear_cm), self.index_at(newer.first_cm - 1) + 1
        kept = max(first + 1, beyond - _MOST_BEHIND + 1)
        _, gradient_ppm, limit_ckmh = self.section(first)
        for index in range(first + 1, kept):  # those for which there is no room become one, with their worst
            _, other_ppm, other_ckmh = self.section(index)
            gradient_ppm, limit_ckmh = min(gradient_ppm, other_ppm), min(limit_ckmh, other_ckmh)
            yield
        behind = struct.pack(SECTION, self.start_cm(first), gradient_ppm, limit_ckmh)
        behind += self.data[kept * SECTION_BYTES : beyond * SECTION_BYTES]
        if self.end_cm < newer.first_cm:
            behind += unknown(self.end_cm, unknown_ckmh)
        yield
        return Track(memoryview(newer.data)[:-4], newer.end_cm, behind)

    def lowest(self, other: "Track", from_cm: int, unknown_ckmh: int) -> "Generator[None, None, Track]":
        """The lower gradient and limit of the two at each place, for as long as there is room."""
        mine, theirs = self._walk(), other._walk()
        one, two = next(mine), next(theirs)
        place_cm, end_cm = from_cm, max(self.end_cm, other.end_cm)
        sections, before = bytearray(), None
        while place_cm < end_cm and len(sections) < _MOST * SECTION_BYTES:
            while one[0] <= place_cm:
                one = next(mine)
            while two[0] <= place_cm:
                two = next(theirs)
                yield
            values = min(one[1], two[1]), min(one[2], two[2])
            if values[0] == _SILENT:
                values = UNKNOWN_PPM, unknown_ckmh
            if values != before:
                sections.extend(struct.pack(SECTION, place_cm, *values))
            before, place_cm = values, min(one[0], two[0], end_cm)
            yield
        return Track(sections, place_cm)

    def _walk(self) -> "Iterator[tuple[int, int, int]]":
        yield self.first_cm, _SILENT, _SILENT
        for index in range(self.count):
            yield self.section(index)
        yield _SILENT, _SILENT, _SILENT
