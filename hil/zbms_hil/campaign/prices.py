"""The price of the unit's doubt: how much earlier than the rule it brakes, by rail and by sensors."""

import math
from collections.abc import Iterator
from itertools import product
from statistics import median

from zbms_hil.campaign.at_pins import PinTally

_RAILS, _SENSORS = {False: "dry", True: "poor"}, {1: "one_sensor", 2: "two_sensors"}


def prices(tally: PinTally) -> dict[str, dict[str, dict[str, float | None]]]:
    return {
        rail: {name: _figures(tally.early_m.get((poor, count), [])) for count, name in _SENSORS.items()}
        for poor, rail in _RAILS.items()
    }


def price_notes(tally: PinTally) -> Iterator[str]:
    found = prices(tally)
    for rail, sensors in product(_RAILS.values(), _SENSORS.values()):
        each = found[rail][sensors]
        text = "no brake could be held against the rule."
        if each["brakes"]:
            text = (
                f"the unit braked {each['median_m']:z.1f} m earlier than the rule in the median, and "
                f"{each['worst_m']:z.1f} m at worst. Brakes measured: {each['brakes']}."
            )
        if each["never_due"]:
            text += f" Brakes that the rule would not have asked for: {each['never_due']}."
        yield f"On {rail} rail with {sensors.replace('_', ' ')}, {text}"


def _figures(early_m: list[float]) -> dict[str, float | None]:
    due_m = [each for each in early_m if each < math.inf]
    return {
        "brakes": len(due_m),
        "median_m": median(due_m) if due_m else None,
        "worst_m": max(due_m, default=None),
        "least_m": min(due_m, default=None),
        "never_due": len(early_m) - len(due_m),
    }
