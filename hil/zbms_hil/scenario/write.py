"""Writes a scenario as one file that needs no other."""

import tomllib
from dataclasses import asdict
from typing import Any

import tomli_w

from zbms_depot.files.projection import format_projection
from zbms_depot.files.text import MAX_TOML_BYTES, check_size
from zbms_depot.model import Run
from zbms_hil.closed_loop.plan import Driven
from zbms_hil.railway.model import Itinerary
from zbms_hil.scenario.faults import FAULTS
from zbms_hil.scenario.model import FORMAT, Scenario


def format_scenario(scenario: Scenario) -> str:
    """Every number keeps all its digits, so the file gives the same run, cycle for cycle."""
    plan, journey = scenario.plan, scenario.plan.journey
    document = {
        "format": 1,
        "title": scenario.title,
        "covers": scenario.covers,
        "category": journey.category.name,
        **{key: getattr(journey, key) for key in ("length_m", "start_m", "stop_m", "reverse")},
        "balise_spacing_m": plan.balise_spacing_m,
        "longest_s": plan.longest_s,
        "authority": plan.authority and asdict(plan.authority),
        "signal": [asdict(signal.when) | asdict(signal.authority) for signal in plan.signals],
        "press": [asdict(press.when) | {"button": press.button} for press in plan.presses],
        "fault": [
            asdict(fault.when) | {key: getattr(fault, key) for key in ("kind", *FAULTS[fault.kind].numbers)}
            for fault in scenario.faults
        ],
        "expect": asdict(scenario.expect),
        "line": {"end_m": journey.line.end_m, "section": list(map(asdict, journey.line.sections))},
        "projection": tomllib.loads(format_projection(journey.projection)),
        **_movement(plan.movement),
    }
    if scenario.itinerary:
        del document["stop_m"], document["driver"]
        # What an engineer looks for comes first, and the long list of cars last.
        rest = {key: document.pop(key) for key in ("expect", "line", "projection", "train")}
        document |= {"format": FORMAT, **_itinerary(scenario.itinerary), **rest}
    text = tomli_w.dumps(_given(document))
    check_size(len(text.encode()), MAX_TOML_BYTES, scenario.title)  # or it could not be read back
    return text


def _itinerary(itinerary: Itinerary) -> dict[str, object]:
    table = asdict(itinerary)
    table["railway"]["signal"] = table["railway"].pop("signals")
    table["axle"] = table.pop("axles")
    table["step"] = table.pop("steps")
    return table


def _movement(movement: Driven | Run) -> dict[str, object]:
    if isinstance(movement, Run):
        return {"run": {key: list(map(float, values)) for key, values in vars(movement).items()}}
    train = asdict(movement.train)
    train["car"] = train.pop("cars")
    return {"driver": asdict(movement.driver) | {"start_kmh": movement.start_kmh}, "train": train}


def _given(value: Any) -> Any:
    """Without what is None or an empty list."""
    if isinstance(value, dict):
        kept = {key: _given(each) for key, each in value.items() if each is not None}
        return {key: each for key, each in kept.items() if not isinstance(each, list) or each}
    return list(map(_given, value)) if isinstance(value, list | tuple) else value
