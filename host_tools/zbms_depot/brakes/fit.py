"""The brake model that covers recorded stops (RhB 21186, 3.3.3 and 5), and the proof of a category."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from zbms_depot.brakes.derive import HIGHEST_MS2, LONGEST_REACTION_S, LOWEST_MS2
from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.brakes.recorded_stop import RecordedStop, recorded_stop
from zbms_depot.brakes.rounding import down, up
from zbms_depot.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_depot.errors import InputError
from zbms_depot.files.log import Floats
from zbms_depot.model import Run
from zbms_depot.notices import caution

LOW_SPEED_KMH = 30  # 3.3.3 and 5.2: only stops from this speed or less prove a reaction time
_AMONG_THE_FASTEST = 0.9
_AS_STRONG = 0.97
_AS_SOON_S = 0.3
_BITE_KMH, _MOST_OF_THE_SPEED = 2, 0.8
_RECORDING_M = 0.01  # the rounding of a file's speeds must not refute a category
_SAMPLES = 200


@dataclass(frozen=True)
class BrakeModel:
    """A category's brake model on the gradient of the tests."""

    reaction_time_s: float
    deceleration_ms2: float
    gradient_permille: float
    gravity_in_reaction: bool = False

    @property
    def net_ms2(self) -> float:
        return self.deceleration_ms2 + GRAVITY_MS2 * self.gradient_permille / 1000

    def braking_kmh(self, speed_kmh: float) -> float:
        """At the end of the reaction time."""
        pull_ms2 = max(self.deceleration_ms2 - self.net_ms2, 0) * self.gravity_in_reaction
        return speed_kmh + pull_ms2 * self.reaction_time_s * KMH_PER_MS

    def distance_m(self, speed_kmh: float) -> float:
        braking_kmh = self.braking_kmh(speed_kmh)
        reaction_m = (speed_kmh + braking_kmh) / (2 * KMH_PER_MS) * self.reaction_time_s
        return reaction_m + stopping_distance_m(braking_kmh, 0, self.deceleration_ms2, self.gradient_permille)

    def speeds_kmh(self, speed_kmh: float, time_s: Floats) -> Floats:
        braking_kmh = self.braking_kmh(speed_kmh)
        corners_s = (0, self.reaction_time_s, self.duration_s(speed_kmh))
        return np.asarray(np.interp(time_s, corners_s, (speed_kmh, braking_kmh, 0)), np.float64)

    def duration_s(self, speed_kmh: float) -> float:
        return self.reaction_time_s + self.braking_kmh(speed_kmh) / KMH_PER_MS / self.net_ms2

    def covers(self, stop: RecordedStop) -> bool:
        return self.distance_m(stop.speed_kmh) >= stop.distance_m - _RECORDING_M


def fit(stops: Sequence[RecordedStop], gradient_permille: float = 0.0) -> BrakeModel:
    """Least squares on speed over time, among the printable models that are safe in three ways.

    No stop is longer than the model's. The deceleration is no higher than the traces settle at: more, paid
    for by reaction time, fails on steeper falls and from higher speeds. And the reaction time is no shorter
    than the traces show: less, paid for by deceleration, fails from lower speeds.
    """
    slope_ms2 = GRAVITY_MS2 * gradient_permille / 1000
    telling = telling_stops(stops)
    weakest = min(telling, key=lambda stop: stop.net_ms2)
    highest_ms2 = min(down(weakest.net_ms2 - slope_ms2, 3), HIGHEST_MS2)
    if highest_ms2 < LOWEST_MS2 or highest_ms2 + slope_ms2 < 0.001:
        cause = f"shows less than the lowest deceleration, {LOWEST_MS2:g} m/s2 on the level; check --gradient"
        raise InputError(weakest.name, cause)
    shortest_s = up(max(stop.reaction_s for stop in telling), 2)

    def model_with(deceleration_ms2: float) -> BrakeModel:
        sudden = BrakeModel(0, deceleration_ms2, gradient_permille)
        needed_s = max(
            (stop.distance_m - sudden.distance_m(stop.speed_kmh)) * KMH_PER_MS / stop.speed_kmh
            for stop in stops
        )
        return BrakeModel(max(up(needed_s + 1e-7, 2), shortest_s), deceleration_ms2, gradient_permille)

    models = []
    for mm_s2 in range(round(highest_ms2 * 1000), round(max(LOWEST_MS2, 0.001 - slope_ms2) * 1000) - 1, -1):
        if (model := model_with(mm_s2 / 1000)).reaction_time_s <= LONGEST_REACTION_S:
            models.append(model)
        if model.reaction_time_s == shortest_s:
            break  # a lower deceleration only moves further from every trace
    if not models:
        slowest = max(stops, key=lambda stop: stop.reaction_s)
        cause = f"needs a reaction time above {LONGEST_REACTION_S:g} s; give the brake command with --from"
        raise InputError(slowest.name, cause)
    return min(models, key=lambda model: sum(_mismatch(model, stop) for stop in stops))


def fit_runs(runs: Sequence[Run], gradient_permille: float = 0.0) -> BrakeModel:
    """As `fit`, of runs that each go from the brake command to standstill. Messages count them from 1."""
    if not runs:
        raise InputError("a fit needs at least one run")
    stops = [recorded_stop(run, f"run {number}", gradient_permille) for number, run in enumerate(runs, 1)]
    model = fit(stops, gradient_permille)
    for doubt in doubts(stops, model):
        caution(doubt)
    return model


def doubts(stops: Sequence[RecordedStop], model: BrakeModel) -> list[str]:
    """Why the stops prove nothing, even if the model covers them. One doubtful stop may be the longest."""
    found = [f"{stop.name}: {doubt}" for stop in stops for doubt in stop.doubts]
    strong = [stop for stop in stops if stop.likely_ms2 >= _AS_STRONG * model.net_ms2]
    for stop in stops:
        borne_out = any(each is stop or _same_brake(stop, each) for each in strong)
        if model.covers(stop) and not (borne_out or stop.doubts or stop.command_given):
            found.append(
                f"{stop.name}: it brakes less hard than the model, and is covered only by a reaction time of "
                f"{stop.reaction_s:.2f} s, which a late start would show too; confirm the moment of the "
                "brake command with --from"
            )
    return found


def _same_brake(slow: RecordedStop, fast: RecordedStop) -> bool:
    """A slow stop is over before the full force comes. It is sound if it loses speed as a faster one does."""
    most_kmh = _MOST_OF_THE_SPEED * slow.speed_kmh
    return (
        fast.speed_kmh > slow.speed_kmh
        and slow.losing_s(_BITE_KMH) >= fast.losing_s(_BITE_KMH) - _AS_SOON_S
        and _AS_STRONG * slow.losing_s(most_kmh) <= fast.losing_s(most_kmh) + _AS_SOON_S
    )


def worn(model: BrakeModel, wear_factor: float) -> BrakeModel:
    """With the share of the deceleration that is left in service (2.2)."""
    deceleration_ms2 = down(model.deceleration_ms2 * wear_factor, 3)
    if deceleration_ms2 < LOWEST_MS2:
        raise InputError("the wear factor", f"leaves less than the lowest deceleration, {LOWEST_MS2:g} m/s2")
    return replace(model, deceleration_ms2=deceleration_ms2)


def telling_stops(stops: Sequence[RecordedStop]) -> list[RecordedStop]:
    """A slow stop may be over before the brake has built up. Then only its distance counts."""
    fastest_kmh = max(stop.speed_kmh for stop in stops)
    return [stop for stop in stops if stop.settled or stop.speed_kmh >= _AMONG_THE_FASTEST * fastest_kmh]


def build_up(stops: Sequence[RecordedStop], gradient_permille: float) -> dict[str, float]:
    """The category's keys for `check`. The delay is when a sudden brake would have to act, to do the same."""
    slope_ms2 = GRAVITY_MS2 * gradient_permille / 1000
    delay_s = max(
        stop.reaction_s * stop.net_ms2 / (stop.net_ms2 - slope_ms2) for stop in telling_stops(stops)
    )
    return {"brake_delay_s": up(max(delay_s, 0), 2), "tested_gradient_permille": gradient_permille}


def proven_kmh(stops: Sequence[RecordedStop]) -> float:
    return down(max(stop.speed_kmh for stop in stops), 1)


def unproven_below_kmh(stops: Sequence[RecordedStop]) -> int | None:
    """The slowest stop's speed, if that is too high to prove the reaction time."""
    slowest_kmh = min(round(stop.speed_kmh) for stop in stops)
    return slowest_kmh if slowest_kmh > LOW_SPEED_KMH else None


def cautions(stops: Sequence[RecordedStop], model: BrakeModel, top_kmh: float = 0.0) -> list[str]:
    """What the stops leave open about the model, for a category that runs at up to top_kmh."""
    found = []
    if unproven_below_kmh(stops):
        found.append(f"no stop began at {LOW_SPEED_KMH} km/h or less, so the reaction time is not proven")
    if round(proven_kmh(stops)) < top_kmh:
        found.append(
            f"the category runs at {top_kmh:g} km/h, but no stop began above {proven_kmh(stops):g} km/h"
        )
    if model.net_ms2 > 1.01 * (net_ms2 := min(stop.net_ms2 for stop in telling_stops(stops))):
        level_ms2 = down(max(model.deceleration_ms2 - model.net_ms2 + net_ms2, 0), 3)
        found.append(
            f"the traces show only {level_ms2:g} m/s2 on the level, so {model.deceleration_ms2:g} m/s2 "
            "may fail on steeper falls and from higher speeds"
        )
    if model.gradient_permille > 0:
        found.append("uphill a train slows before its brakes act, so the level needs a longer reaction time")
    return found


def _mismatch(model: BrakeModel, stop: RecordedStop) -> float:
    time_s = np.linspace(0, stop.time_s[-1], _SAMPLES)
    off_kmh = model.speeds_kmh(stop.speed_kmh, time_s) - np.interp(time_s, stop.time_s, stop.speeds_kmh)
    return float(off_kmh @ off_kmh)
