"""The balises and loops along the line: which route message the train gets, and when."""

import math
from collections.abc import Callable

from zbms_depot.wayside.route import Authority, RoutePlanner
from zbms_hil.closed_loop.plan import Plan, first_of


class Wayside:
    def __init__(self, plan: Plan) -> None:
        self._planner = RoutePlanner(plan.journey)
        self._direction = self._planner.direction
        self._signals = list(plan.signals)
        self._spacing_m = plan.balise_spacing_m
        self._balise_m = self._renew_m = -math.inf  # the first message fixes the position
        self.authority = plan.authority or Authority(plan.journey.stop_m)
        self.fixed_m = plan.journey.start_m

    def next_message(self) -> tuple[float, float]:
        """It is due at this time or at this place, whichever comes first."""
        time_s, place_m = first_of((signal.when for signal in self._signals), self._direction)
        return time_s, min(place_m, self._balise_m, self._renew_m)

    def message(
        self, time_s: float, place_m: float, travel_m: Callable[[bytes], float]
    ) -> tuple[bytes, bool]:
        """The message, and whether it fixes the position. The train runs travel_m while it is sent."""
        for signal in self._signals.copy():
            if signal.when.has_come(time_s, place_m, self._direction):
                self._signals.remove(signal)
                self.authority = signal.authority
        position_m = self._direction * place_m
        is_fix = place_m >= self._balise_m
        part = self._planner.part(position_m, self.authority, self.fixed_m)
        if is_fix:
            self.fixed_m = position_m + self._direction * travel_m(part.payload)
            self._balise_m = self._direction * self.fixed_m + (self._spacing_m or math.inf)
            part = self._planner.part(self.fixed_m, self.authority, balise_m=self._spacing_m or 0)
        self._renew_m = part.renew_at_m
        return part.payload, is_fix
