"""The line as the reference sees it: for one train, with places that rise in the direction of travel."""

import numpy as np
from numpy.typing import NDArray

from zbms_depot.model import Journey
from zbms_hil.constants import GRAVITY_MS2

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

_ROUNDING_MS2 = 1e-12  # a slope that cancels the brake exactly cannot be held, however the floats round


class Profile:
    """A value for each section. Finds the lowest over any span of sections in constant time."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        # Row k names the lowest of the 2**k sections from each one on.
        rows = [np.arange(len(values))]
        for k in range(1, len(values).bit_length()):
            near = rows[-1]
            far = near[np.minimum(rows[0] + 2 ** (k - 1), len(values) - 1)]
            rows.append(np.where(values[far] < values[near], far, near))
        self._rows = np.array(rows)

    def lowest_section(self, first: Indices, last: Indices) -> Indices:
        """Both ends count, and first <= last."""
        k = np.frexp(last - first + 1)[1] - 1
        near, far = self._rows[k, first], self._rows[k, last + 1 - (1 << k)]
        return np.asarray(np.where(self.values[far] < self.values[near], far, near), np.intp)

    def lowest(self, first: Indices, last: Indices) -> Floats:
        return self.values[self.lowest_section(first, last)]


class Track:
    """A place is the line's position times `direction`. The outermost sections continue without end."""

    def __init__(self, journey: Journey) -> None:
        line, category = journey.line, journey.category
        self.direction = -1 if journey.reverse else 1
        sections = line.sections[:: self.direction]
        edges_m = np.array([*(section.start_m for section in line.sections), line.end_m], dtype=np.float64)
        edges_m = self.direction * edges_m[:: self.direction]
        self.stop_m = min(self.direction * journey.stop_m, float(edges_m[-1]))
        self.starts_m = edges_m[:-1]
        self.ends_m = np.append(edges_m[1:-1], np.inf)

        permille = self.direction * np.array([section.gradient_permille for section in sections], np.float64)
        self.slope_ms2 = Profile(GRAVITY_MS2 * permille / 1000)

        top_kmh = min(journey.projection.vehicle.max_speed_kmh, category.max_speed_kmh)
        limits_kmh = np.array([min(section.speed_kmh, top_kmh) for section in sections], np.float64)
        self.limit_kmh = Profile(limits_kmh)
        falls = np.append(False, limits_kmh[1:] < limits_kmh[:-1])
        self.target_kmh = Profile(np.where(falls, limits_kmh, np.inf))

        too_steep = category.deceleration_ms2 + self.slope_ms2.values <= _ROUNDING_MS2
        self._too_steep = np.append(np.flatnonzero(too_steep), len(sections))
        self._too_steep_from_m = np.append(np.append(-np.inf, self.ends_m[:-1])[too_steep], np.inf)

    def section_at(self, places_m: Floats) -> Indices:
        return np.searchsorted(self.ends_m, places_m, side="right")

    def sections_under(self, rear_m: Floats, front_m: Floats) -> tuple[Indices, Indices]:
        """The first and the last. An end exactly on a boundary touches both sections."""
        return np.searchsorted(self.ends_m, rear_m, side="left"), self.section_at(front_m)

    def next_too_steep(self, sections: Indices) -> tuple[Indices, Floats]:
        """The first section from these on that cannot be held, and its start: infinite if there is none."""
        found = np.searchsorted(self._too_steep, sections)
        return self._too_steep[found], self._too_steep_from_m[found]
