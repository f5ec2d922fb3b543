"""Changes in words, for the terminal, the page and the record, in the reader's language.

The terminal's user edits files, so `by_key` gives keys and values as the file has them.
"""

from collections.abc import Iterable
from datetime import datetime

from zbms_depot.language import Message, gettext, number, translate
from zbms_depot.maintenance.comparison import Caveat, Change, Effect, Value
from zbms_depot.maintenance.metres import effect_in_metres
from zbms_depot.maintenance.stops import GRADIENTS_PERMILLE, Shortening, Stop
from zbms_depot.model import Projection

# A record names its source in English, whatever the page's language.
FROM_FORM = Message("the form").text
FROM_UNIT = Message("the unit's projection").text
FROM_PREVIOUS = Message("the unit's previous projection").text
FROM_EXAMPLE = Message("the example").text
FROM_WHEEL = Message("the measured wheel").text
FROM_UPDATE = Message("a firmware update").text
EDITED = Message(", edited").text

GROUPS = {
    "vehicle": Message("Vehicle"),
    "margins": Message("Margins"),
    "system_brake": Message("System brake"),
    "odometry": Message("Odometry"),
    "service": Message("Service"),
    "second_sensor": Message("Second wheel sensor"),
    "category": Message("Category"),
}
LABELS = {
    "name": Message("Name"),
    "max_speed_kmh": Message("Top speed (km/h)"),
    "max_acceleration_ms2": Message("Highest acceleration (m/s²)"),
    "traction_cutoff_s": Message("Traction cut-off time (s)"),
    "warning_kmh": Message("Warning above the limit (km/h)"),
    "warning_lead_s": Message("Lead of the warning (s)"),
    "emergency_kmh": Message("Emergency brake above the limit (km/h)"),
    "system_brake_kmh": Message("System brake above the limit (km/h)"),
    "system_brake_lead_s": Message("Lead of the system brake (s)"),
    "speed_error_kmh": Message("Speed error (km/h)"),
    "position_error_m": Message("Position error at a balise (m)"),
    "position_error_percent": Message("Position error by distance (%)"),
    "wheel_diameter_m": Message("Wheel diameter (m)"),
    "pulses_per_turn": Message("Pulses per wheel turn"),
    "reduced_speed_kmh": Message("Speed without a route (km/h)"),
    "shunting_speed_kmh": Message("Shunting speed (km/h)"),
    "roll_away_m": Message("Roll-away distance (m)"),
    "second_wheel_diameter_m": Message("Diameter of the second wheel (m)"),
    "second_pulses_per_turn": Message("Pulses per turn of the second wheel"),
    "relay_readback": Message("Emergency relay is read back"),
    "brake_percent": Message("Least brake percentage (%)"),
    "max_length_m": Message("Longest train (m)"),
    "reaction_time_s": Message("Reaction time (s)"),
    "deceleration_ms2": Message("Deceleration (m/s²)"),
    "gravity_in_reaction": Message("Gradient counts in the reaction time"),
    "order": Message("Order"),
    "firmware": Message("Firmware"),
}
EFFECTS: dict[Effect, Message] = {
    "higher_speed": Message("a higher speed is permitted"),
    "shorter_stop": Message("the unit counts on a shorter stop"),
    "wider_margin": Message("the train may run further above a limit"),
    "shorter_lead": Message("it comes closer to the emergency brake"),
    "no_system_brake": Message("the system brake is no longer applied"),
    "less_error": Message("less is allowed for odometry error"),
    "reads_slower": Message("the unit measures less speed and distance"),
    "longer_roll": Message("the train may roll away further"),
    "weaker_trains": Message("trains with weaker brakes may use this category"),
    "longer_trains": Message("longer trains, whose brakes act later, may use this category"),
    "new_category": Message("it is new, and a driver may choose it in place of a stricter one"),
    "enters_service": Message("the unit held the brake on, and will now release it"),
    "no_second_sensor": Message("no second wheel sensor checks the first any more"),
    "no_readback": Message("a welded contact of the emergency relay is no longer seen"),
}
CAVEATS: dict[Caveat, Message] = {
    "wider_balise_window": Message(
        "the curves come sooner, but a missed or misplaced balise trips the train later"
    ),
    "clears_limits_sooner": Message(
        "the unit counts more distance, so it brakes sooner, but also lifts a limit behind the train sooner"
    ),
    "runs_on_after_fault": Message(
        "the sensors check each other, and the train may run on, restricted, if one fails"
    ),
}
NO_SERVICE = Message("The projection has no [service] table: the unit will hold the brake on in service.")
STOPS_TITLE = Message("Emergency brake due before a stop point, in m (computed)")
STOPS_HEADER = (
    "category",
    "km/h",
    *(f"{each} per mille" if each else "level" for each in GRADIENTS_PERMILLE),
)


def quoted(name: str) -> str:
    """Invisible letters are spelled out, or two names could look alike, or turn a sentence round."""
    return "«" + "".join(each if each.isprintable() else ascii(each)[1:-1] for each in name) + "»"


def date(time: datetime) -> str:
    return f"{time:%d.%m.%Y}"


def value(of: Value, by_key: bool = False) -> str:
    if of is None:
        return "-" if by_key else "–"
    if isinstance(of, bool):
        return str(of).lower() if by_key else gettext("yes") if of else gettext("no")
    if isinstance(of, tuple):
        return ", ".join(value(each, by_key) for each in of)
    if isinstance(of, str):
        return of if by_key else quoted(of)
    return repr(of).removesuffix(".0") if by_key else number(of)


def owner(change: Change, by_key: bool = False) -> str:
    if by_key:
        return f"category {change.category}" if change.category else f"[{change.table}]"
    group = GROUPS["second_sensor" if change.key.startswith("second_") else change.table]
    return f"{group} {quoted(change.category)}" if change.category else str(group)


def name(change: Change, by_key: bool = False) -> str:
    if by_key:
        return f"{owner(change, True)}: {change.key}" if change.category else f"{change.table}.{change.key}"
    return f"{owner(change)}, {LABELS[change.key]}" if change.category else str(LABELS[change.key])


def step(change: Change, by_key: bool = False) -> str:
    old, new = value(change.old, by_key), value(change.new, by_key)
    if by_key:
        return f"{name(change, True)} {old} -> {new}"
    return gettext("{name}: {old} → {new}", name=name(change), old=old, new=new)


def mark(change: Change) -> str:
    if change.brakes_later:
        return gettext("BRAKES LATER")
    if change.old == change.new:
        return ""
    if change.new is None:
        return gettext("removed")
    return gettext("added") if change.old is None else gettext("changed")


def later(changes: Iterable[Change]) -> list[Change]:
    """Those that need a confirmation. A table that comes or goes as a whole needs only one."""
    found: dict[object, Change] = {}
    for each in filter(lambda change: change.brakes_later, changes):
        found.setdefault((each.category, each.effect) if None in (each.old, each.new) else each, each)
    return list(found.values())


def later_line(change: Change, by_key: bool = False) -> str:
    assert change.effect
    subject = owner(change, by_key) if None in (change.old, change.new) else step(change, by_key)
    return _with_reason(subject, EFFECTS[change.effect], by_key)


def later_lines(
    old: Projection, new: Projection, changes: Iterable[Change], by_key: bool = False
) -> list[str]:
    return [
        f"{later_line(each, by_key)}. {effect_in_metres(old, new, each)}".strip() for each in later(changes)
    ]


def caveat_lines(changes: Iterable[Change], by_key: bool = False) -> list[str]:
    return [_with_reason(step(each, by_key), CAVEATS[each.caveat], by_key) for each in changes if each.caveat]


def undone_line(change: Change, time: datetime | None, by_key: bool = False) -> str:
    if time is None:
        return gettext("{step}. This undoes the unit's last change.", step=step(change, by_key))
    return gettext("{step}. This undoes the change of {date}.", step=step(change, by_key), date=date(time))


def shortening_line(each: Shortening) -> str:
    values = {"category": each.category, "lowest": each.from_kmh, "highest": each.to_kmh}
    if not each.gradient_permille:
        return gettext("category {category} on the level: due later at {lowest} to {highest} km/h", **values)
    return gettext(
        "category {category} on {gradient} per mille: due later at {lowest} to {highest} km/h",
        gradient=each.gradient_permille,
        **values,
    )


def stop_row(stop: Stop, arrow: str = "->") -> list[str]:
    cells = [stop.category, number(stop.speed_kmh)]
    for index, new_m in enumerate(stop.new_m):
        old_m = stop.old_m[index] if stop.old_m else new_m
        cell = metres(new_m) if old_m == new_m else f"{metres(old_m)} {arrow} {metres(new_m)}"
        if old_m is not None and new_m is not None and old_m != new_m:
            cell += f" ({number(new_m - old_m, '+.1f')})"
        cells.append(cell)
    return cells


def metres(distance_m: float | None, pattern: str = ".1f") -> str:
    return gettext("cannot hold") if distance_m is None else number(distance_m, pattern)


def source(text: str) -> str:
    origin = text.removesuffix(EDITED)
    known = origin in (FROM_FORM, FROM_UNIT, FROM_PREVIOUS, FROM_EXAMPLE, FROM_WHEEL, FROM_UPDATE)
    return (translate(origin) if known else quoted(origin)) + translate(EDITED) * (origin != text)


def _with_reason(subject: str, reason: Message, by_key: bool) -> str:
    return f"{subject}: {reason}" if by_key else f"{subject} – {reason}"
