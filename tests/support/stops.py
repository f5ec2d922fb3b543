"""Stops as a recorder would write them: of the bench's simulated trains, and of the model itself."""

import numpy as np

from support.journeys import make_journey, make_line
from zbms_depot.brakes.recorded_stop import travelled_m
from zbms_depot.model import Run
from zbms_hil.closed_loop.physics import Physics
from zbms_hil.constants import CYCLE_S


def simulated_stop(train, speed_kmh, gradient_permille=0, every=5):
    """The run, with a row every few cycles and 5 s of standstill; and the true distance."""
    physics = Physics(train, make_journey(make_line((0, gradient_permille, 90), end_m=9000)), speed_kmh)
    speeds_kmh = [speed_kmh]
    while physics.speed_ms > 0:
        physics.advance(0, 1, traction_cut=True)
        speeds_kmh.append(physics.speed_ms * 3.6)
    speeds_kmh = np.array(speeds_kmh + [0] * 250)[::every]
    return Run(np.arange(len(speeds_kmh)) * every * CYCLE_S, speeds_kmh), physics.place_m


def ideal_stop(speed_kmh, reaction_s, net_ms2, step_s=0.1):
    time_s = np.arange(0, reaction_s + speed_kmh / 3.6 / net_ms2 + 20, step_s)
    return Run(time_s, np.clip(speed_kmh - 3.6 * net_ms2 * (time_s - reaction_s), 0, speed_kmh))


def noisy(run, noise_kmh, seed):
    """Like a radar, it never shows less than nothing, and never quite 0."""
    noise = np.random.default_rng(seed).normal(0, noise_kmh, len(run.time_s))
    return Run(run.time_s, np.abs(run.speed_kmh + noise))


def run_text(run):
    rows = zip(run.time_s, run.speed_kmh, strict=True)
    return "time_s,speed_kmh\n" + "".join(f"{time_s:.2f},{speed_kmh:.2f}\n" for time_s, speed_kmh in rows)


def gnss_rows(run, noise_m=0.0, seed=0):
    """Seconds, latitude and longitude of a run toward the north-east, near Chur."""
    along_m = travelled_m(np.asarray(run.time_s), np.asarray(run.speed_kmh))
    north_m, east_m = along_m / np.sqrt(2) + np.random.default_rng(seed).normal(0, noise_m, (2, len(along_m)))
    return np.column_stack([run.time_s, 46.85 + north_m / 111_168, 9.53 + east_m / 76_265])
