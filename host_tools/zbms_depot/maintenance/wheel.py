"""A wheel diameter as it is typed, and whether the step to it can be believed."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from zbms.contract import limits
from zbms_depot.errors import InputError
from zbms_depot.files.numbers import convert, parse_number
from zbms_depot.files.projection import format_projection, parse_projection
from zbms_depot.files.text import shown
from zbms_depot.language import Message, gettext, number
from zbms_depot.maintenance.comparison import Change, Value
from zbms_depot.maintenance.writing import Plan
from zbms_depot.model import Projection

KEYS = "wheel_diameter_m", "second_wheel_diameter_m"
MAX_STEP_PERCENT = 15  # more than lies between a new wheel and one that is worn out
USUAL_TURNING_PERCENT = 3  # about 30 mm of a metre; a wrong digit in the hundreds is more
_LOWEST_MM, _HIGHEST_MM = (each // 1000 for each in limits.SERVICE[0][3:5])
WANTED = Message(
    "Give the diameter in millimetres, from {lowest} to {highest}.", lowest=_LOWEST_MM, highest=_HIGHEST_MM
)


def parse_diameter_m(text: str) -> float:
    """Millimetres or metres: the range lets only one of them fit. So 1,052 is the same in both."""
    try:
        value = parse_number(re.sub(r"\s*m?m\s*$", "", text).replace(",", "."))
    except InputError:
        raise InputError(shown(text), WANTED) from None
    for diameter_m in (value, convert(value, 0.001)):
        if _LOWEST_MM / 1000 <= diameter_m <= _HIGHEST_MM / 1000:
            return diameter_m
    raise InputError(shown(text), WANTED)


def millimetres(diameter_m: Value) -> str:
    return number(convert(diameter_m, 1000)) if isinstance(diameter_m, int | float) else "–"


def with_diameters(held: Projection | None, diameters_m: Mapping[str, Any]) -> Projection:
    if held is None or held.service is None:
        raise InputError(gettext("The unit has no wheel diameter yet. Write the vehicle's projection first."))
    if any(getattr(held.service, key) is None for key in diameters_m):
        raise InputError(gettext("The vehicle has no second wheel sensor."))
    changed = replace(held, service=replace(held.service, **diameters_m))
    return parse_projection(format_projection(changed).encode(), "")  # the travel a pulse has limits too


def implausible_steps(plan: Plan) -> list[Change]:
    return [change for change, ratio in _steps(plan) if round(abs(ratio - 1) * 100, 9) > MAX_STEP_PERCENT]


def grown_wheels(plan: Plan) -> list[Change]:
    return [change for change, ratio in _steps(plan) if ratio > 1]


def much_smaller_wheels(plan: Plan) -> list[Change]:
    return [change for change, ratio in _steps(plan) if round((1 - ratio) * 100, 9) > USUAL_TURNING_PERCENT]


def implausible_line(change: Change) -> Message:
    return Message(
        "A wheel diameter of {new} mm is implausible: it is more than {limit} % from the unit's {old} mm",
        new=millimetres(change.new),
        old=millimetres(change.old),
        limit=MAX_STEP_PERCENT,
    )


def _steps(plan: Plan) -> list[tuple[Change, float]]:
    """Another vehicle has other wheels."""
    return [
        (each, each.new / each.old)
        for each in plan.changes
        if each.key in KEYS
        and isinstance(each.old, float)
        and isinstance(each.new, float)
        and not plan.other_vehicle
    ]
