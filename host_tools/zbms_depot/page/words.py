"""The library's data in the user's language. Its English names for modes and the like serve as messages."""

import re
from collections.abc import Iterable

from zbms_depot.brakes.findings import Finding
from zbms_depot.brakes.wording import message as english_finding
from zbms_depot.maintenance.comparison import Change, Value
from zbms_depot.maintenance.wording import CAVEATS, EFFECTS
from zbms_depot.page.language import Message, gettext, number, translate

# A record names its source in English, whatever the page's language.
FROM_FORM = Message("the form").text
FROM_UNIT = Message("the unit's projection").text
FROM_PREVIOUS = Message("the unit's previous projection").text
FROM_EXAMPLE = Message("the example").text
EDITED = Message(", edited").text
NO_UNIT = Message("Choose a unit in step 1 first.")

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
    "wheel_diameter_m": Message("Largest wheel diameter (m)"),
    "pulses_per_turn": Message("Pulses per wheel turn"),
    "reduced_speed_kmh": Message("Speed without a route (km/h)"),
    "shunting_speed_kmh": Message("Shunting speed (km/h)"),
    "roll_away_m": Message("Roll-away distance (m)"),
    "second_wheel_diameter_m": Message("Largest diameter of the second wheel (m)"),
    "second_pulses_per_turn": Message("Pulses per turn of the second wheel"),
    "relay_readback": Message("Emergency relay is read back"),
    "brake_percent": Message("Least brake percentage (%)"),
    "max_length_m": Message("Longest train (m)"),
    "reaction_time_s": Message("Reaction time (s)"),
    "deceleration_ms2": Message("Deceleration (m/s²)"),
    "gravity_in_reaction": Message("Gradient counts in the reaction time"),
    "order": Message("Order"),
}
OUTPUTS = {
    "warning": Message("Warning"),
    "system_brake": Message("System brake"),
    "emergency_brake": Message("Emergency brake"),
    "traction_cut": Message("Traction cut-off"),
}
# Those that `check` can find without a line.
_FINDINGS = {
    "weaker_category_brakes_better": Message(
        "Category {category} has fewer brake percent than category {other}, yet brakes better: "
        "{deceleration_ms2} against {other_deceleration_ms2} m/s², and {distance_m} against "
        "{other_distance_m} m from {speed_kmh} km/h. Check that no values are swapped."
    ),
    "deceleration_beyond_adhesion": Message(
        "Category {category} counts on {deceleration_ms2} m/s², which needs an adhesion of {adhesion}. "
        "Wet rail may not give more than {limit_ms2} m/s²."
    ),
    "zero_odometry_error": Message("No wheel sensor is exact, but these are zero: {keys}."),
    "odometry_error_too_small": Message(
        "These are too small for the vehicle's sensors: {keys}. On wet rail a wheel can slide so gently that "
        "the unit cannot see it, and the train can then overrun a stop point. Set at least "
        "{speed_error_kmh} km/h, {position_error_m} m and {position_error_percent} %."
    ),
}
_DETAILS = {
    r"no\. (?P<number>\d+): (?P<cause>.*)": Message("no. {number}: {cause}"),
    r"sensor (?P<number>\d): (?P<cause>.*)": Message("sensor {number}: {cause}"),
    r"checksum (?P<checksum>\w+)": Message("checksum {checksum}"),
    r"category no\. (?P<place>\d+), (?P<length>\S+) m": Message("category no. {place}, {length} m"),
}


def quoted(name: str) -> str:
    """Invisible letters are spelled out, or two names could look alike, or turn a sentence round."""
    return "«" + "".join(each if each.isprintable() else ascii(each)[1:-1] for each in name) + "»"


def value(of: Value) -> str:
    if of is None:
        return "–"
    if isinstance(of, bool):
        return gettext("yes") if of else gettext("no")
    if isinstance(of, tuple):
        return ", ".join(map(quoted, of))
    return quoted(of) if isinstance(of, str) else number(of)


def owner(change: Change) -> str:
    return (
        f"{GROUPS[change.table]} {quoted(change.category)}" if change.category else str(GROUPS[change.table])
    )


def step(change: Change) -> str:
    return f"{owner(change)}, {LABELS[change.key]}: {value(change.old)} → {value(change.new)}"


def later_lines(changes: Iterable[Change]) -> list[str]:
    """A table that comes or goes as a whole gets one line."""
    lines = (
        f"{owner(each) if None in (each.old, each.new) else step(each)} – {translate(EFFECTS[each.effect])}"
        for each in changes
        if each.effect
    )
    return list(dict.fromkeys(lines))


def caveat_lines(changes: Iterable[Change]) -> list[str]:
    return [f"{step(each)} – {translate(CAVEATS[each.caveat])}" for each in changes if each.caveat]


def finding(found: Finding) -> str:
    if found.kind not in _FINDINGS:
        return english_finding(found)
    values = {
        name: ", ".join(str(LABELS[key]) for key in each) if isinstance(each, tuple) else value(each)
        for name, each in found.values.items()
    }
    return gettext(_FINDINGS[found.kind].text, category=value(found.category), **values)


def source(text: str) -> str:
    origin = text.removesuffix(EDITED)
    known = origin in (FROM_FORM, FROM_UNIT, FROM_PREVIOUS, FROM_EXAMPLE)
    return (translate(origin) if known else quoted(origin)) + translate(EDITED) * (origin != text)


def detail(text: str) -> str:
    """Of a journal's entry, or of a sensor's fault."""
    return "; ".join(map(_one_detail, text.split("; ")))


def _one_detail(detail: str) -> str:
    for pattern, sentence in _DETAILS.items():
        if found := re.fullmatch(pattern, detail):
            return gettext(
                sentence.text, **{name: translate(text) for name, text in found.groupdict().items()}
            )
    return translate(detail)
