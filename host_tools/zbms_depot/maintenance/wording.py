"""Comparisons in English, for the terminal and the printed record."""

from collections.abc import Iterable

from zbms_depot.maintenance.comparison import Caveat, Change, Effect, Value
from zbms_depot.maintenance.stops import GRADIENTS_PERMILLE, Shortening, Stop

EFFECTS: dict[Effect, str] = {
    "higher_speed": "a higher speed is permitted",
    "shorter_stop": "the unit counts on a shorter stop",
    "wider_margin": "the train may run further above a limit",
    "shorter_lead": "it comes closer to the emergency brake",
    "no_system_brake": "the system brake is no longer applied",
    "less_error": "less is allowed for odometry error",
    "reads_slower": "the unit measures less speed and distance",
    "longer_roll": "the train may roll away further",
    "weaker_trains": "trains with weaker brakes may use this category",
    "longer_trains": "longer trains, whose brakes act later, may use this category",
    "new_category": "it is new, and a driver may choose it in place of a stricter one",
    "enters_service": "the unit held the brake on, and will now release it",
    "no_second_sensor": "no second wheel sensor checks the first any more",
    "no_readback": "a welded contact of the emergency relay is no longer seen",
}
CAVEATS: dict[Caveat, str] = {
    "wider_balise_window": "the curves come sooner, but a missed or misplaced balise trips the train later",
    "clears_limits_sooner": "the curves come sooner, but the rear counts as clear of a limit sooner too",
    "runs_on_after_fault": "the sensors check each other, and the train may run on, restricted, if one fails",
}
NO_SERVICE = "The projection has no [service] table: the unit will hold the brake on in service."
STOPS_TITLE = "Emergency brake due before a stop point, in m (computed)"
STOPS_HEADER = (
    "category",
    "km/h",
    *(f"{each} per mille" if each else "level" for each in GRADIENTS_PERMILLE),
)


def key_name(change: Change) -> str:
    return f"{_owner(change)}: {change.key}" if change.category else f"{change.table}.{change.key}"


def value_text(value: Value) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return ", ".join(value)
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def mark(change: Change) -> str:
    if change.brakes_later:
        return "BRAKES LATER"
    if change.old == change.new:
        return ""
    return "removed" if change.new is None else "added" if change.old is None else "changed"


def later_lines(changes: Iterable[Change]) -> list[str]:
    """A table that comes or goes as a whole gets one line."""
    lines = (
        f"{_owner(each) if None in (each.old, each.new) else _step(each)}: {EFFECTS[each.effect]}"
        for each in changes
        if each.effect
    )
    return list(dict.fromkeys(lines))


def caveat_lines(changes: Iterable[Change]) -> list[str]:
    return [f"{_step(each)}: {CAVEATS[each.caveat]}" for each in changes if each.caveat]


def shortening_line(each: Shortening) -> str:
    slope = f"{each.gradient_permille} per mille" if each.gradient_permille else "the level"
    return f"category {each.category} on {slope}: due later at {each.from_kmh} to {each.to_kmh} km/h"


def stop_row(stop: Stop) -> list[str]:
    cells = [stop.category, value_text(stop.speed_kmh)]
    for index, new_m in enumerate(stop.new_m):
        old_m = stop.old_m[index] if stop.old_m else new_m
        cell = _metres(new_m) if old_m == new_m else f"{_metres(old_m)} -> {_metres(new_m)}"
        if old_m is not None and new_m is not None and old_m != new_m:
            cell += f" ({new_m - old_m:+.1f})"
        cells.append(cell)
    return cells


def _owner(change: Change) -> str:
    return f"category {change.category}" if change.category else f"[{change.table}]"


def _step(change: Change) -> str:
    return f"{key_name(change)} {value_text(change.old)} -> {value_text(change.new)}"


def _metres(distance_m: float | None) -> str:
    return "cannot hold" if distance_m is None else f"{distance_m:.1f}"
