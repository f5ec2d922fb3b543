"""A value that changes in steps along the track, and ways to need fewer steps that never raise it."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Steps:
    """values[i + 1] holds from changes_cm[i]. The first and the last value hold without end."""

    changes_cm: Sequence[float]
    values: Sequence[int]

    def at(self, place_cm: float) -> int:
        return self.values[bisect_right(self.changes_cm, place_cm)]

    def lowest(self, from_cm: float, to_cm: float) -> int:
        first, last = bisect_right(self.changes_cm, from_cm), bisect_right(self.changes_cm, to_cm)
        return min(self.values[first : last + 1])

    def changes_after(self, place_cm: float, count: int) -> Sequence[float]:
        first = bisect_right(self.changes_cm, place_cm)
        return self.changes_cm[first : first + count]

    def on_grid(self, cell_cm: int) -> "Steps":
        """Changes only between cells. A cell takes the lowest value in it."""
        cells = {math.floor(change_cm / cell_cm) for change_cm in self.changes_cm}
        changes_cm, values = [], [self.values[0]]
        for cell in sorted(cells | {cell + 1 for cell in cells}):
            value = self.lowest(cell * cell_cm, math.nextafter((cell + 1) * cell_cm, -math.inf))
            if value != values[-1]:
                changes_cm.append(cell * cell_cm)
                values.append(value)
        return Steps(changes_cm, values)

    def without_peaks(self, width_cm: float) -> "Steps":
        """Levels each peak narrower than a train. The lowest value under that train stays the same."""
        changes_cm: list[float] = []
        values = [self.values[0]]
        for change_cm, value in zip(self.changes_cm, self.values[1:], strict=True):
            while changes_cm and values[-2] < values[-1] > value and change_cm - changes_cm[-1] < width_cm:
                values.pop()
                start_cm = changes_cm.pop()
                if value > values[-1]:
                    change_cm = start_cm
            if value != values[-1]:
                changes_cm.append(change_cm)
                values.append(value)
        return Steps(changes_cm, values)
