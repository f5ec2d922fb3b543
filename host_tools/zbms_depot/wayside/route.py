"""From a line to route messages, rounded toward braking. A line too long for the unit goes in parts.

A place is a position in the direction of travel: the line's own, or its negative in reverse.
"""

import math
import struct
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Literal

from zbms.contract import limits, route
from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.model import Journey, top_speed_kmh
from zbms_depot.wayside.profile import Steps

_BEHIND_CM = 5000  # track behind the rear, for a unit that is unsure where it is
_PART_S = 5.0  # a part is renewed this long before it runs out: longer than the next takes to send and build
_BETWEEN_PARTS_S = 2.0  # at top speed; any oftener, and the parts would fill the link
_LIMITS_FINER = 64  # a shifted limit shows at once, a shifted gradient hardly
RELEASES = {"none": route.NO_RELEASE, "approach": route.APPROACH_SPEED, "manual": route.MANUAL_RELEASE}


@dataclass(frozen=True)
class Authority:
    """How far the train may go, in the line's positions. The danger point is by default the stop point."""

    stop_m: float
    danger_m: float | None = None
    release: Literal["none", "approach", "manual"] = "none"
    release_kmh: float = 0.0


@dataclass(frozen=True)
class Part:
    payload: bytes
    renew_at_m: float  # the next part must be sent when the front is at this place; infinite for the last
    grid_m: float  # above 0.01, the line was too dense and has been coarsened to this, toward braking


def round_down(value: float) -> int:
    return math.floor(round(value, 5))  # 0.29 × 100 is just below 29 in binary


def place_cm(place_m: float) -> int:
    """For the train's front, so rounded forward."""
    return -round_down(-place_m * 100)


class RoutePlanner:
    def __init__(self, journey: Journey) -> None:
        self._journey = journey
        self.direction = -1 if journey.reverse else 1
        sections = journey.line.sections
        changes_cm = sorted(round(self.direction * each.start_m * 100, 5) for each in sections[1:])
        sections = sections[:: self.direction]
        top_kmh = top_speed_kmh(journey.projection, journey.category)
        self._between_parts_cm = top_kmh / KMH_PER_MS * _BETWEEN_PARTS_S * 100
        limits_kmh = [min(each.speed_kmh, top_kmh) for each in sections]
        limits_ckmh = [round_down(limits_kmh[0] * 100)]
        for before_kmh, limit_kmh in pairwise(limits_kmh):
            # However small a fall is, it stays one: it is a target.
            cap_ckmh = (
                max(limits_ckmh[-1] - (limit_kmh < before_kmh), 0) if limit_kmh <= before_kmh else math.inf
            )
            limits_ckmh.append(int(min(round_down(limit_kmh * 100), cap_ckmh)))
        gradients_ppm = [round_down(self.direction * each.gradient_permille * 1000) for each in sections]
        gradients = Steps(changes_cm, gradients_ppm).on_grid(1)
        if len(sections) > limits.MAX_SECTIONS:
            gradients = gradients.without_peaks(journey.length_m * 100)
        self._grids = {1: (gradients, Steps(changes_cm, limits_ckmh).on_grid(1))}

    def part(
        self,
        front_m: float,
        authority: Authority | None = None,
        fixed_m: float | None = None,
        balise_m: float = 0,
    ) -> Part:
        """The message for a train at front_m; by default up to the journey's stop point.

        fixed_m is where the position was last fixed. Without it, this message fixes the position, and
        balise_m announces the distance to the next that does.
        """
        authority = authority or Authority(self._journey.stop_m)
        front_cm = place_cm(self.direction * front_m)
        fix_cm = front_cm if fixed_m is None else place_cm(self.direction * fixed_m)
        stop_cm = round_down(self.direction * authority.stop_m * 100)
        danger_cm = (
            stop_cm if authority.danger_m is None else round_down(self.direction * authority.danger_m * 100)
        )
        rear_cm = min(front_cm, stop_cm) - self._journey.length_m * 100 - self._error_cm(front_cm - fix_cm)
        first_cm = math.floor(rear_cm) - _BEHIND_CM

        for grid_cm in (1 << power for power in count()):
            sections, end_cm = self._sections(first_cm, danger_cm, grid_cm)
            if end_cm == danger_cm:
                renew_cm = math.inf
                break
            renew_cm = self._renew_cm(sections, end_cm, fix_cm, grid_cm)
            if renew_cm > front_cm + self._between_parts_cm:
                break
        flags = route.HAS_FIX if fixed_m is None else 0
        release = RELEASES[authority.release], round_down(authority.release_kmh * 100)
        places = front_cm, min(stop_cm, end_cm), end_cm, place_cm(balise_m)
        payload = struct.pack(route.HEADER, flags, *release, *places)
        payload += b"".join(struct.pack(route.SECTION, *section) for section in sections)
        return Part(payload, renew_cm / 100, grid_cm / 100)

    def _sections(
        self, first_cm: int, danger_cm: int, grid_cm: int
    ) -> tuple[list[tuple[int, int, int]], int]:
        """As many as the unit holds, and their end."""
        gradients, speed_limits = self._grid(grid_cm)[0], self._grid(max(grid_cm // _LIMITS_FINER, 1))[1]
        changes_cm = {
            int(change_cm)
            for steps in (gradients, speed_limits)
            for change_cm in steps.changes_after(first_cm, limits.MAX_SECTIONS)
            if change_cm < danger_cm
        }
        *starts_cm, end_cm = [first_cm, *sorted(changes_cm), danger_cm][: limits.MAX_SECTIONS + 1]
        return [(at_cm, gradients.at(at_cm), speed_limits.at(at_cm)) for at_cm in starts_cm], end_cm

    def _grid(self, grid_cm: int) -> tuple[Steps, Steps]:
        if grid_cm not in self._grids:
            gradients, speed_limits = self._grid(grid_cm // 2)
            self._grids[grid_cm] = gradients.on_grid(grid_cm), speed_limits.on_grid(grid_cm)
        return self._grids[grid_cm]

    def _renew_cm(
        self, sections: list[tuple[int, int, int]], end_cm: int, fix_cm: int, grid_cm: int
    ) -> float:
        """A place well before the end of a part, which is a stop point, could draw a warning."""
        projection, category = self._journey.projection, self._journey.category
        vehicle, margins = projection.vehicle, projection.margins
        error_cm = self._error_cm(end_cm - fix_cm)
        gradients = self._grid(grid_cm)[0]
        delay_s = vehicle.traction_cutoff_s + category.reaction_time_s
        top_kmh = max(limit_ckmh for *_, limit_ckmh in sections) / 100 + margins.emergency_kmh + 2
        speed_ms = top_kmh / KMH_PER_MS + vehicle.max_acceleration_ms2 * vehicle.traction_cutoff_s
        if category.gravity_in_reaction:
            speed_ms -= min(gradients.lowest(sections[0][0], end_cm), 0) * GRAVITY_MS2 / 1e6 * delay_s

        to_shed = speed_ms**2
        braking_cm: float = end_cm
        for start_cm, gradient_ppm, _ in reversed(sections):
            if category.deceleration_ms2 + GRAVITY_MS2 * gradient_ppm / 1e6 <= 0:
                # Up to its end, a slope that cannot be held is a nearer stop point than the part's end.
                return braking_cm - error_cm - 100 * speed_ms * _PART_S
            under_ppm = gradients.lowest(
                start_cm - self._journey.length_m * 100 - 2 * error_cm, braking_cm - 1
            )
            shed_a_cm = 2 * (category.deceleration_ms2 + GRAVITY_MS2 * under_ppm / 1e6) / 100
            if shed_a_cm * (braking_cm - start_cm) >= to_shed:
                braking_cm -= to_shed / shed_a_cm
                return braking_cm - error_cm - 100 * speed_ms * (delay_s + margins.warning_lead_s + _PART_S)
            to_shed -= max(shed_a_cm, 0) * (braking_cm - start_cm)
            braking_cm = start_cm
        return -math.inf

    def _error_cm(self, run_cm: float) -> float:
        odometry = self._journey.projection.odometry
        # The unit rounds the projected rate up to a whole 0.01 %.
        return 100 * odometry.position_error_m + (odometry.position_error_percent + 0.01) / 100 * max(
            run_cm, 0
        )
