"""Whether a train runs faster, at or inside a limit, than a sound train under a sound unit can."""

import math
from bisect import bisect_right

import numpy as np

from zbms_depot.model import Journey
from zbms_hil.constants import KMH_PER_MS
from zbms_hil.judge.track import Track

_AT_START_KMH = 5.0  # at the start of a lower limit, for cast-iron blocks: RhB 21186, section 4.3


class Overspeed:
    """Follows one train forward. Its length is the journey's, and a place is as in `Track`.

    Above limit plus emergency margin the brake is due. From that moment the train may be no faster than
    one that keeps full traction for the cut-off time, is unbraked for the reaction time, and then has its
    category's deceleration, with the steepest fall under it pulling throughout.
    """

    def __init__(self, journey: Journey, obeys: bool = True) -> None:
        """A recording does not obey the brake, so it is judged only at the start of a limit."""
        track = Track(journey)
        self._obeys = obeys
        self._direction = track.direction
        self._vehicle, self._category = journey.projection.vehicle, journey.category
        self._margin_kmh = journey.projection.margins.emergency_kmh
        falls = np.isfinite(track.target_kmh.values) & (track.starts_m > track.direction * journey.start_m)
        self._falls = list(
            zip(track.starts_m[falls].tolist(), track.target_kmh.values[falls].tolist(), strict=True)
        )[::-1]

        # Between two edges, the same sections are under the train.
        edges_m = np.union1d(track.starts_m, track.starts_m + journey.length_m)
        fronts_m = np.concatenate((edges_m[:1], (edges_m[:-1] + edges_m[1:]) / 2, edges_m[-1:] + 1))
        under = track.sections_under(fronts_m - journey.length_m, fronts_m)
        self._edges_m: list[float] = edges_m.tolist()
        self._limits_kmh: list[float] = track.limit_kmh.lowest(*under).tolist()
        # A rise is not credited: it slows a train with rotating masses less than the rule says.
        self._pulls_ms2: list[float] = np.maximum(-track.slope_ms2.lowest(*under), 0).tolist()

        self._due_s: float | None = None  # since when the train has been above limit plus margin
        self._unbraked_ms = 0.0  # its speed then, and what gravity has added; infinite once it is reported
        self._last_s = 0.0

    def watch(self, time_s: float, place_m: float, speed_ms: float) -> str | None:
        """Call it every cycle. It says what was too fast, once for each time above limit plus margin."""
        piece = bisect_right(self._edges_m, place_m)
        limit_kmh, speed_kmh = self._limits_kmh[piece], speed_ms * KMH_PER_MS
        what = None
        if speed_kmh <= limit_kmh + self._margin_kmh:
            self._due_s = None
        elif self._due_s is None:
            self._due_s, self._unbraked_ms = time_s, speed_ms
        elif self._obeys:
            self._unbraked_ms += self._pulls_ms2[piece] * (time_s - self._last_s)
            if speed_ms > self._tolerated_ms(time_s - self._due_s):
                what = f"ran inside {limit_kmh:g} km/h at {self._direction * place_m:.1f} m"
        self._last_s = time_s

        while self._falls and place_m >= self._falls[-1][0]:
            at_m, limit_kmh = self._falls.pop()
            if speed_kmh > limit_kmh + self._margin_kmh + _AT_START_KMH:
                what = f"reached {limit_kmh:g} km/h at {self._direction * at_m:g} m"
        if what:
            self._unbraked_ms = math.inf
        return what

    def _tolerated_ms(self, since_s: float) -> float:
        cutoff_s = self._vehicle.traction_cutoff_s
        braked_s = max(since_s - cutoff_s - self._category.reaction_time_s, 0)
        gained_ms = self._vehicle.max_acceleration_ms2 * min(since_s, cutoff_s)
        return self._unbraked_ms + gained_ms - self._category.deceleration_ms2 * braked_s
