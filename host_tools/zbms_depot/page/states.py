"""What the unit and the check report, in the user's language. Their English names serve as messages."""

import re

from zbms_depot.brakes.findings import Finding
from zbms_depot.brakes.wording import message as english_finding
from zbms_depot.client.journal import Entry
from zbms_depot.language import Message, gettext, translate
from zbms_depot.maintenance.wording import LABELS, date, value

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


def finding(found: Finding) -> str:
    if found.kind not in _FINDINGS:
        return english_finding(found)
    values = {
        name: ", ".join(str(LABELS[key]) for key in each) if isinstance(each, tuple) else value(each)
        for name, each in found.values.items()
    }
    return gettext(_FINDINGS[found.kind].text, category=value(found.category), **values)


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


def when(entry: Entry) -> str:
    """In the laptop's time zone, as a driver's report gives it."""
    if entry.time is None:
        return gettext("start {start} + {seconds} s", start=entry.start, seconds=round(entry.uptime_s))
    local = entry.time.astimezone()
    return f"{date(local)} {local:%H:%M:%S}"
