"""A wheel that spins up gently gives the same pulses as a train that accelerates. A unit must believe it."""

from zbms.contract import limits
from zbms_hil.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_hil.railway.knowledge import Knowledge
from zbms_hil.railway.train import Moving

_STEEPEST_MS2 = GRAVITY_MS2 * limits.MAX_GRADIENT_PERMILLE / 1000
_HELD_S = 1.5  # until a wheel that has dropped back shows that it is not sliding
_READING_KMH = 1.5  # by which a sensor's reading can be high, with the creep of a driven wheel


class GentleSpin:
    def __init__(self, train: Moving, told: Knowledge) -> None:
        self._train, self._told = train, told
        self._could_ms = self._watched_s = 0.0  # the speed that the train could have, by its wheels
        self._due_s = -_HELD_S

    def watch(self) -> None:
        train, physics, known_m = self._train, self._train.physics, self._told.held.known_from_m
        projection = train.journey.projection
        pull_ms2 = max(physics.slopes.pull_kn(physics.place_m) / physics.train.mass_t, 0)
        rear_m = physics.place_m - train.journey.length_m - self._told.error_m(physics.place_m)
        if known_m is None or known_m > rear_m:
            pull_ms2 = _STEEPEST_MS2
        gain_ms = (projection.vehicle.max_acceleration_ms2 + pull_ms2) * (train.time_s - self._watched_s)
        slowest_ms = min(each.speed_ms for each in train.gear.wheelsets)
        self._could_ms = min(slowest_ms, max(self._could_ms + gain_ms, physics.speed_ms))
        self._watched_s = train.time_s
        room_kmh = projection.margins.emergency_kmh - projection.odometry.speed_error_kmh - _READING_KMH
        if (self._could_ms - physics.speed_ms) * KMH_PER_MS >= room_kmh:
            self._due_s = train.time_s

    def passes_for_overspeed(self) -> bool:
        """Whether the spin has just used up the margin between a correct driver and the emergency brake."""
        self.watch()
        return self._train.time_s < self._due_s + _HELD_S
