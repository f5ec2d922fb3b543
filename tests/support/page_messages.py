"""Every text that the depot page can show: its own, and the library's words that it looks up."""

from pathlib import Path

from babel.messages.extract import extract_from_dir

import zbms_depot
from zbms.contract import limits, modes, refusals
from zbms_depot.client import journal, status
from zbms_depot.maintenance import incident_plot

FOLDER = Path(zbms_depot.__file__).parent
PLOT_LABELS = [
    *(
        f"{age}{kind} curve"
        for age in ("", "old ")
        for kind in ("warning", "system brake", "emergency brake")
    ),
    *("limit under the train", "stop point", "speed (km/h)", "gradient (‰)"),
    "position of the train's front (m)",
]
UNITS_OWN_CHECKS = [
    "must not be above emergency_kmh",
    "must lie between warning_kmh and emergency_kmh",
    "must not be above warning_lead_s",
    f"must give {limits.MIN_PULSE_MM} to {limits.MAX_PULSE_MM} mm of travel a pulse",
]


def page_messages():
    methods = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
    found = extract_from_dir(FOLDER, methods, keywords=dict.fromkeys(("_", "gettext", "Message")))
    texts = [
        *(message for _, _, message, _, _ in found),
        *modes.NAMES,
        *status._REASONS.values(),
        *journal._EVENTS.values(),
        *("set", "removed", "begun", "ended", "both are sound again"),
        *status._WHEEL_STATES,
        *refusals.NAMES,
        *incident_plot.LABELS,
        *UNITS_OWN_CHECKS,
        *PLOT_LABELS,
    ]
    return list(dict.fromkeys(filter(None, texts)))
