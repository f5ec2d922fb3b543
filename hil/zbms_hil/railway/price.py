"""How much earlier the unit brakes than the rule would, with the projected errors, for the true train."""

import math
from dataclasses import replace

import numpy as np

from zbms_hil.constants import KMH_PER_MS
from zbms_hil.judge.outcome import Kind
from zbms_hil.judge.reference import Reference
from zbms_hil.railway.aim import as_told
from zbms_hil.railway.knowledge import Knowledge
from zbms_hil.railway.train import Moving

_GRID_M, _BACK_M, _AHEAD_M = 0.25, 100.0, 500.0
_NEWS_S = 1.5  # a brake so soon after a change of the stop point answers the message, not a curve


def early_m(kind: Kind, train: Moving, told: Knowledge) -> float | None:
    """For a brake that begins now: how far the train could run on, at its acceleration, until it is due.

    Infinite if it would not become due. None where more than the curves to one stop point is in force, or
    where the bench cannot tell what the unit knows of the track under the train.
    """
    held, physics, journey = told.held, train.physics, train.journey
    authority, projection = held.authority, journey.projection
    if told.reduced or not authority or held.fixed_m is None or held.known_from_m is None:
        return None
    if physics.speed_ms <= 0 or train.time_s < told.changed_s + _NEWS_S:
        return None
    if held.knows_more and physics.place_m - journey.length_m - _BACK_M < held.known_from_m:
        return None
    released_kmh = authority.release_kmh + projection.margins.emergency_kmh
    if (authority.release == "approach" or told.pressed) and physics.speed_ms * KMH_PER_MS <= released_kmh:
        return None
    journey = replace(journey, line=as_told(journey, held.known_from_m), stop_m=authority.stop_m)
    runs_m = np.arange(-_BACK_M, _AHEAD_M, _GRID_M)
    squares = physics.speed_ms**2 + 2 * train.acceleration_ms2 * runs_m
    runs_m, speeds_kmh = runs_m[squares > 0], np.sqrt(squares[squares > 0]) * KMH_PER_MS
    reference = Reference(journey, train.way * held.fixed_m)
    due = reference.due(kind, train.way * (physics.place_m + runs_m), speeds_kmh)
    if due[runs_m == 0].all():
        clear_m = runs_m[~due & (runs_m < 0)]
        return float(clear_m[-1] + _GRID_M if len(clear_m) else runs_m[0])
    due_m = runs_m[due & (runs_m > 0)]
    return float(due_m[0]) if len(due_m) else math.inf
