"""What a driver notices and answers: the speedometer, a wheel that spins, and the unit's warning."""

import copy
from collections import deque

from zbms.contract import wires
from zbms_hil.closed_loop.drivers import Controls
from zbms_hil.closed_loop.physics import Physics
from zbms_hil.railway.cab import TICK_S
from zbms_hil.railway.train import Moving

_REACTION_S = 1.0
_NEEDLE_S = 0.6
_EASED, _LEAST_EFFORT, _RESTORE_S = 0.8, 0.4, 20.0
_TO_CLIMB = 0.2  # of the full effort, beyond what the rise takes
_HARDER, _LEAST_DEMAND = 1.5, 0.5


class Senses:
    """Call `notice` once a tick."""

    def __init__(self, train: Moving) -> None:
        self._train = train
        ticks = round(_REACTION_S / TICK_S) + 1
        self._noticed = deque([(False, False)] * ticks, ticks)  # a spin and a warning, the oldest first
        self._misled_ms = self._eased_s = self._needle_moved_s = 0.0
        self._most_effort = 1.0

    @property
    def warned(self) -> bool:
        return self._noticed[0][1]

    @property
    def has_spun(self) -> bool:
        return self._noticed[0][0]

    @property
    def needle_at_zero_s(self) -> float:
        return 0.0 if self._train.gear.wheelsets[0].speed_ms else self._train.time_s - self._needle_moved_s

    def notice(self) -> None:
        train, wheelsets = self._train, self._train.gear.wheelsets
        spins = any(each.slipping == "wheelspin" for each in wheelsets)
        self._noticed.append((spins, bool(train.outputs & wires.WARNING)))
        if wheelsets[0].speed_ms:
            self._needle_moved_s = train.time_s
        # A needle that leaps is not believed: the driver then goes on by feel from its last reading.
        if not wheelsets[0].slipping:
            self._misled_ms += (wheelsets[0].slip_ms - self._misled_ms) * TICK_S / _NEEDLE_S

    def seen(self) -> Physics:
        """The train, with the speed that its driver takes it to have. The aim allows for wear."""
        physics = self._train.physics
        if physics.speed_ms <= 0:
            return physics
        seen = copy.copy(physics)
        seen.speed_ms = max(physics.speed_ms + self._misled_ms, 0)
        return seen

    def heed(self, controls: Controls) -> Controls:
        (effort, demand), train = controls, self._train
        physics = train.physics
        self._most_effort = min(self._most_effort + TICK_S / _RESTORE_S, 1.0)
        if self.has_spun and train.time_s >= self._eased_s + _REACTION_S:
            self._eased_s = train.time_s
            self._most_effort = max(_EASED * self._most_effort, _LEAST_EFFORT)
        if self.warned and physics.speed_ms > 0:
            return 0.0, min(max(_HARDER * demand, _LEAST_DEMAND), 1.0)
        if effort > self._most_effort:
            rise = -physics.slopes.pull_kn(physics.place_m) / physics.most_effort_kn()
            effort = min(effort, max(self._most_effort, rise + _TO_CLIMB))
        return effort, demand
