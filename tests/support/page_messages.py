"""Every text that the depot page can show: its own, and the library's words that it looks up."""

from pathlib import Path

from babel.messages.extract import extract_from_dir

import zbms_depot.page
from zbms.contract import modes, refusals
from zbms_depot.client import journal, status
from zbms_depot.maintenance import wording

FOLDER = Path(zbms_depot.page.__file__).parent
PLOT_LABELS = [
    *(
        f"{age}{kind} curve"
        for age in ("", "old ")
        for kind in ("warning", "system brake", "emergency brake")
    ),
    *("limit under the train", "stop point", "speed (km/h)", "gradient (‰)"),
    "position of the train's front (m)",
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
        *wording.EFFECTS.values(),
        *wording.CAVEATS.values(),
        *PLOT_LABELS,
    ]
    return list(dict.fromkeys(filter(None, texts)))
