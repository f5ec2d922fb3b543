"""What keeps the trace of a stop from proving anything, and the travel that its rows may have missed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.files.log import Floats, Log, off_line, resolution, steps_m
from zbms_depot.files.odometer import WHEEL_WEAR, slack_m

_SHORTEST_REACTION_S = 0.3
_LONGEST_STEP_S = 2.5
_NOISIEST_KMH = {"measured": 1.0, "derived": 0.5}  # derived speeds are smoothed, so their errors last longer
_RESISTANCE_MS2 = 0.05
_KINK_KMH = 0.25  # a smaller dip costs centimetres
_SPIKE_KMH = 2  # a larger one is seen as such
_GRIPPING = 1.3  # by this factor, blocks may grip harder from one row to the next
_EASING = 0.1  # the share of the deceleration that a brake may lose from one row to the next
_ROWS_TO_SEE_STEPS = 60
_CUT_OFF_KMH = 5  # below it, many sensors show 0
_NEGLIGIBLE_M = 0.05


@dataclass(frozen=True)
class Trace:
    """The first rows of a log, from the brake command at time 0 to standstill, and their straight part."""

    log: Log
    time_s: Floats
    speeds_kmh: Floats
    noise_kmh: float
    net_ms2: float
    reaction_s: float

    @cached_property
    def rounding_kmh(self) -> float:
        """What the recorder's steps can put between two rows: whole km/h, or a value held for some rows."""
        off_kmh = np.abs(off_line(self.time_s, self.speeds_kmh))
        held_kmh = 1.5 * float(np.quantile(off_kmh, 0.9)) if len(off_kmh) >= _ROWS_TO_SEE_STEPS else 0.0
        return max(resolution(self.speeds_kmh[1:], (1, 0.5, 0.1)), held_kmh)

    def doubts(self, gradient_permille: float, distance_m: float) -> list[str]:
        found = (
            self._too_noisy(),
            self._too_sparse(),
            self._position_jump(),
            self._dip_or_spike() or self._late_start(gradient_permille),
            self._sudden_end(),
            self._contradicted(distance_m),
        )
        return list(filter(None, found))

    def sure_speed_kmh(self) -> float:
        """The highest initial speed that the next rows bear out: braking only grows harder at first."""
        if len(self.time_s) < 4:
            return float(self.speeds_kmh[0])
        (_, t1, t2), (_, v1, v2) = self.time_s[:3], self.speeds_kmh[:3]
        slack_kmh = 7 * self.noise_kmh + self.rounding_kmh + 0.02
        return float(max(v1 + max(v1 - v2, 0) * t1 / (t2 - t1) + slack_kmh, self.speeds_kmh[0] - _SPIKE_KMH))

    def unseen_m(self, travel_m: float) -> float:
        """How much longer than travel_m the stop may have been, by rows that are missing or by its column."""
        steps_s, falls_ms = np.diff(self.time_s), -np.diff(self.speeds_kmh) / KMH_PER_MS
        long = (steps_s > 1.5 * self.log.usual_step_s) & (falls_ms > 0)
        # At worst the train held its speed, and braked as late in the step as it could.
        late_s = np.maximum(steps_s - falls_ms / self.net_ms2, 0)
        unseen_m = float(falls_ms[long] @ late_s[long]) / 2
        if (row := self._row_before_sudden_end()) is not None:
            speed_ms = self.speeds_kmh[row] / KMH_PER_MS
            unseen_m += max(
                speed_ms**2 / (2 * self.net_ms2) - steps_m(self.time_s, self.speeds_kmh)[row:].sum(), 0
            )
        if (column_m := self.log.distance_m) is not None and not self.log.derived_from:
            beyond_m = float(column_m[len(steps_s)] - column_m[0]) - travel_m
            if beyond_m > slack_m(column_m[1:] - column_m[1]):
                unseen_m = max(unseen_m, beyond_m)
        return float(unseen_m) if unseen_m > _NEGLIGIBLE_M else 0.0

    def _contradicted(self, distance_m: float) -> str:
        """From the second row on, since the first may stand between two of the file's."""
        first_m = float(steps_m(self.time_s[:2], self.speeds_kmh[:2])[0])
        for witness in self.log.witnesses:
            other_m = first_m + witness.travel_m(self.log.rows[1], self.log.rows[len(self.time_s) - 1])
            if other_m > (1 + WHEEL_WEAR) * distance_m + witness.slack_m:
                return f"{witness.name} shows {other_m:.0f} m, where the speeds give {distance_m:.0f} m"
        return ""

    def _too_noisy(self) -> str:
        kind = "derived" if self.log.derived_from else "measured"
        if (noise_kmh := max(self.noise_kmh, self.log.derived_noise_kmh)) <= _NOISIEST_KMH[kind]:
            return ""
        return f"the {kind} speed has a noise of {noise_kmh:.2g} km/h, above {_NOISIEST_KMH[kind]:g} km/h"

    def _too_sparse(self) -> str:
        steps_s = np.diff(self.time_s) * (np.diff(self.speeds_kmh) != 0)
        step = int(np.argmax(steps_s))
        return f"nothing was measured for {self.log.gap_named(step)}" * bool(steps_s[step] > _LONGEST_STEP_S)

    def _position_jump(self) -> str:
        jumps = self.log.position_jumps[self.log.position_jumps < len(self.time_s)]
        return f"the position jumps at {self.log.place(jumps[0] + 1)}" if len(jumps) else ""

    def _dip_or_spike(self) -> str:
        """Each dip has a row, and each spike a neighbour, at which the brake seems to let go at once."""
        steps_s = np.diff(self.time_s)
        easing_kmh = _EASING * self.net_ms2 * KMH_PER_MS / (1 / steps_s[1:] + 1 / steps_s[:-1])
        allowed_kmh = easing_kmh + max(_KINK_KMH, 6 * self.noise_kmh, self.rounding_kmh)
        excess_kmh = -off_line(self.time_s, self.speeds_kmh) - allowed_kmh
        # Coming to rest is such a row too, and a derived speed spreads it over several.
        last_s = self.time_s[-1] - (2.0 if self.log.derived_from else 0.0)
        own_kmh, next_kmh = self.speeds_kmh[1:-1], self.speeds_kmh[2:]
        ending = (next_kmh < own_kmh) & ((own_kmh <= _CUT_OFF_KMH) | (next_kmh <= 1))
        excess_kmh[ending | (self.time_s[2:] > last_s)] = 0
        if not len(excess_kmh) or excess_kmh.max() <= 0:
            return ""
        row = int(np.argmax(excess_kmh)) + 1
        return f"the speed has a dip or a spike near {self.log.place(row)}, as from a slide or a bad reading"

    def _late_start(self, gradient_permille: float) -> str:
        rows = max(int(np.searchsorted(self.time_s, 1.0, side="right")), 3)
        coasting_ms2 = GRAVITY_MS2 * gradient_permille / 1000
        brake_ms2, bitten = self.net_ms2 - coasting_ms2, False
        if len(self.time_s) >= rows and not self.log.derived_from:
            unbraked_ms2 = max(coasting_ms2, 0) + _RESISTANCE_MS2
            share = 0.15 if rows > 3 else 0.26  # three rows cannot tell a quick brake from an early one
            bitten = self._first_ms2(rows, degree=2) > unbraked_ms2 + share * brake_ms2
            # Noise hides less from a straight line, which a quick brake may tilt by half.
            bitten |= rows > 3 and self._first_ms2(rows, degree=1) > unbraked_ms2 + 0.6 * brake_ms2
        # Smoothing over the log's start makes a reaction time of its own.
        shortest_s = _SHORTEST_REACTION_S + (0.5 if self.log.derived_from else 0.0)
        if bitten or self.reaction_s < shortest_s:
            return "the speed is already falling at the start, so the trace begins after the brake has bitten"
        return ""

    def _first_ms2(self, rows: int, degree: int) -> float:
        """The least deceleration at time 0 that a polynomial through the first rows leaves likely."""
        weights = np.linalg.pinv(np.vander(self.time_s[:rows], degree + 1))[-2] / KMH_PER_MS
        doubt_ms2 = 3 * float(np.linalg.norm(weights)) * max(self.noise_kmh, self.rounding_kmh / 3)
        return -float(weights @ self.speeds_kmh[:rows]) - doubt_ms2

    def _sudden_end(self) -> str:
        row = self._row_before_sudden_end()
        if row is None or self.speeds_kmh[row] <= _CUT_OFF_KMH:
            return ""
        return f"the speed drops {self.log.jump_named(row)} at {self.log.place(row + 1)}, as in a dropout"

    def _row_before_sudden_end(self) -> int | None:
        """The row from which the speed falls to standstill much faster than it fell before."""
        time_s, speeds_kmh, net_kmh_s = self.time_s, self.speeds_kmh, self.net_ms2 * KMH_PER_MS
        slack_kmh = _KINK_KMH + 6 * self.noise_kmh + self.rounding_kmh
        for level_kmh in (_CUT_OFF_KMH, max(1.0, 4 * self.noise_kmh)):
            row = int(np.flatnonzero(speeds_kmh[:-1] > level_kmh).max(initial=0))
            earlier_kmh_s, before_kmh_s = -np.diff(
                np.interp(time_s[row] - np.array([2, 1, 0]), time_s, speeds_kmh)
            )
            building_kmh_s = max(before_kmh_s - earlier_kmh_s, 0)  # in a slow stop, the brake still builds up
            usual_kmh_s = float(np.clip(before_kmh_s + building_kmh_s, net_kmh_s, 2.5 * net_kmh_s))
            possible_kmh = _GRIPPING * usual_kmh_s * (time_s[row + 1] - time_s[row])
            if speeds_kmh[row] - speeds_kmh[row + 1] > possible_kmh + slack_kmh:
                return row
        return None
