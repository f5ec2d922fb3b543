"""The built-in scenarios: RhB's Schiers brake models (RhB 21186, section 5), with simulated runs."""

from collections.abc import Iterator
from dataclasses import dataclass

from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.files.line_table import read_line_table
from zbms_depot.files.projection import read_projection
from zbms_depot.journey import make_journey
from zbms_depot.model import Journey, Run
from zbms_hil.constants import KMH_PER_MS
from zbms_hil.reporting.summary import Expectation
from zbms_hil.shipped import EXAMPLES

JOURNEY = EXAMPLES / "scenarios" / "journeys" / "through-the-valley.toml"
_TRAIN_LENGTHS_M = {"100": 185, "75": 319}
_SPEEDS_KMH = (20, 30, 60, 90)
_RUN_UP_S = 20  # well before the warning, so that a needless one would show
# Starts, slows for the 40 km/h, speeds up once the rear has left it, and stops short of the signal.
_CORRECT_DRIVE = Run((0, 36, 44, 64, 120, 126, 130, 165, 168), (0, 70, 70, 39, 39, 48, 48, 0, 0))


@dataclass(frozen=True)
class DemoRun:
    title: str
    journey: Journey
    run: Run
    expectation: Expectation = Expectation.EMERGENCY_BRAKE


def scenarios() -> Iterator[DemoRun]:
    projection = read_projection(EXAMPLES / "projection.toml")
    schiers = read_line_table(EXAMPLES / "line.csv")
    permille = schiers.sections[0].gradient_permille
    for category in projection.categories:
        for speed_kmh in _SPEEDS_KMH:
            stop_m = stopping_distance_m(
                speed_kmh, category.reaction_time_s, category.deceleration_ms2, permille
            )
            approach_m = round(stop_m + speed_kmh / KMH_PER_MS * _RUN_UP_S, -1)
            length_m = _TRAIN_LENGTHS_M[category.name]
            journey = make_journey(projection, category.name, length_m, schiers, schiers.end_m - approach_m)
            title = f"Schiers {category.name} %, {speed_kmh} km/h"
            yield DemoRun(title, journey, _steady(speed_kmh, approach_m))
    mixed = make_journey(
        projection, "100", _TRAIN_LENGTHS_M["100"], read_line_table(EXAMPLES / "line-mixed.csv")
    )
    yield DemoRun("Fall in the limit", mixed, _steady(80, 1000))
    yield DemoRun("Correct drive", mixed, _CORRECT_DRIVE, Expectation.NOTHING)


def _steady(speed_kmh: float, distance_m: float) -> Run:
    """A driver who never brakes."""
    return Run((0, distance_m / speed_kmh * KMH_PER_MS), (speed_kmh, speed_kmh))
