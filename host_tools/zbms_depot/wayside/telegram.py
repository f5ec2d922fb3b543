"""What a balise or a loop sends. It is made from the track and the aspects, and knows of no train."""

import struct
from dataclasses import dataclass

from zbms.contract import limits, route
from zbms_depot.model import Line
from zbms_depot.wayside.profile import Steps
from zbms_depot.wayside.route import RELEASES, Authority, place_cm, round_down


@dataclass(frozen=True)
class Telegram:
    """Positions are the line's own. `way` is 1 for trains toward higher positions, and -1 toward lower."""

    way: int
    from_m: float  # where its description of the track begins
    authority: Authority
    fix_m: float | None = None  # a loop has none
    next_fix_m: float | None = None


class Encoder:
    """For one way of a line. Every value is rounded toward braking."""

    def __init__(self, line: Line, way: int) -> None:
        self._way = way
        changes_cm = sorted(round(way * each.start_m * 100, 5) for each in line.sections[1:])
        sections = line.sections[::way]
        gradients_ppm = [round_down(way * each.gradient_permille * 1000) for each in sections]
        limits_ckmh = [round_down(min(each.speed_kmh, limits.MAX_SPEED_KMH) * 100) for each in sections]
        self._gradients = Steps(changes_cm, gradients_ppm).on_grid(1)
        self._limits = Steps(changes_cm, limits_ckmh).on_grid(1)
        self._changes_cm = sorted(map(int, {*self._gradients.changes_cm, *self._limits.changes_cm}))

    def payload(self, telegram: Telegram, late_m: float = 0.0) -> bytes:
        """A route message. late_m moves the fix on, by what the train has run since the balise."""
        way, authority = self._way, telegram.authority
        last_m = authority.stop_m if authority.danger_m is None else authority.danger_m
        first_cm, stop_cm, danger_cm = (
            round_down(way * position_m * 100) for position_m in (telegram.from_m, authority.stop_m, last_m)
        )
        fix_cm = next_cm = 0
        if telegram.fix_m is not None:
            fix_cm = place_cm(way * telegram.fix_m + late_m)
            if telegram.next_fix_m is not None:
                next_cm = max(place_cm(way * telegram.next_fix_m) - fix_cm, 1)
        flags = 0 if telegram.fix_m is None else route.HAS_FIX
        release = RELEASES[authority.release], round_down(authority.release_kmh * 100)
        starts_cm = [first_cm, *(at_cm for at_cm in self._changes_cm if first_cm < at_cm < danger_cm)]
        return struct.pack(route.HEADER, flags, *release, fix_cm, stop_cm, danger_cm, next_cm) + b"".join(
            struct.pack(route.SECTION, at_cm, self._gradients.at(at_cm), self._limits.at(at_cm))
            for at_cm in starts_cm
        )
