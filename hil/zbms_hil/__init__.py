"""The test bench. It judges a unit from outside.

The names in `__all__` are the public API, as docs/api.md lists it. Everything else is private and may change
in any release: all submodules, and the firmware's package `zbms`.
"""

from typing import TYPE_CHECKING

from zbms_depot.lazy import exports

__all__ = [
    "Bench",
    "Check",
    "Drive",
    "Event",
    "Judgement",
    "Point",
    "Replay",
    "Scenario",
    "ScenarioResult",
    "VirtualUnit",
    "read_scenario",
    "replay",
]

if TYPE_CHECKING:
    from zbms_hil.closed_loop.plan import Drive
    from zbms_hil.judge.outcome import Check, Event, Judgement, Point, Replay
    from zbms_hil.open_loop.over_link import replay
    from zbms_hil.rigs.virtual_unit import VirtualUnit
    from zbms_hil.scenario.bench import Bench, ScenarioResult
    from zbms_hil.scenario.model import Scenario
    from zbms_hil.scenario.read import read_scenario
else:
    __getattr__ = exports(
        __name__,
        {
            "closed_loop.plan": "Drive",
            "open_loop.over_link": "replay",
            "judge.outcome": "Check Event Judgement Point Replay",
            "scenario.bench": "Bench ScenarioResult",
            "scenario.model": "Scenario",
            "scenario.read": "read_scenario",
            "rigs.virtual_unit": "VirtualUnit",
        },
    )
