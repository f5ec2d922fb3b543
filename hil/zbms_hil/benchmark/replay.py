"""How much faster than real time a run is replayed on the virtual unit and checked."""

from collections.abc import Iterator, Sequence

from zbms_depot.client.unit import Unit, connect
from zbms_depot.journey import make_journey
from zbms_depot.model import Run
from zbms_hil.benchmark import cases
from zbms_hil.benchmark.figure import LAPTOP, Figure, Settings
from zbms_hil.benchmark.processor import median_s
from zbms_hil.open_loop.demo import DemoRun, scenarios
from zbms_hil.open_loop.over_link import replay
from zbms_hil.reporting.summary import Expectation, Trial
from zbms_hil.rigs.virtual_unit import VirtualUnit

_GOAL = 200


def measure(_: Settings) -> Iterator[Figure]:
    with VirtualUnit() as virtual, connect(virtual.port) as unit:
        demo_speed, demo_failures = _play(unit, list(scenarios()))
        hour_speed, hour_failures = _play(unit, [_hour()])
    yield Figure("Replay of the demo's runs, checked", demo_speed, "x real time", LAPTOP, at_least=_GOAL)
    yield Figure(
        "Replay of an hour on 500 sections, checked", hour_speed, "x real time", LAPTOP, at_least=_GOAL
    )
    yield Figure("Replays that fail their check", demo_failures + hour_failures, "", LAPTOP, at_most=0)


def _hour() -> DemoRun:
    """A correct drive, with a row each second. The line is longer than the unit holds."""
    journey = make_journey(cases.projection(), cases.CATEGORY.name, cases.LENGTH_M, cases.hilly_line(500))
    times_s = range(3601)
    run = Run(times_s, [cases.SPEED_KMH - abs(time_s % 120 - 60) / 3 for time_s in times_s])
    return DemoRun("An hour", journey, run, Expectation.NOTHING)


def _play(unit: Unit, planned: Sequence[DemoRun]) -> tuple[float, int]:
    trials, took_s = median_s(
        lambda: [
            Trial(replay(unit, each.journey, each.run, each.title), each.expectation) for each in planned
        ]
    )
    driven_s = sum(each.run.time_s[-1] - each.run.time_s[0] for each in planned)
    return driven_s / took_s, sum(trial.verdict != "pass" for trial in trials)
