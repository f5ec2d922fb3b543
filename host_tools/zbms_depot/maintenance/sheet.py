"""What the printed record shows. It must fit on one A4 page, also with 16 categories."""

from collections import defaultdict

from zbms_depot import language
from zbms_depot.client.projection_bytes import checksum_of
from zbms_depot.maintenance import wording
from zbms_depot.maintenance.comparison import Change, side_by_side
from zbms_depot.maintenance.metres import effect_in_metres
from zbms_depot.maintenance.stops import GRADIENTS_PERMILLE, compare_stops
from zbms_depot.model import Projection

_LISTED_CHANGES = 5  # the tables mark every change
_ROOMY_ROWS = 5  # of categories and changes together; more need a smaller type


def sheet_values(old: Projection | None, new: Projection) -> dict[str, object]:
    rows = side_by_side(old, new)
    categories: dict[str, list[Change]] = defaultdict(list)
    for row in rows:
        if row.category:
            categories[row.category].append(row)
    lines = _change_lines(old, new, [row for row in rows if row.old != row.new]) if old else []
    stops = {each.category: each for each in compare_stops(old, new)}  # the last of each is at top speed
    return {
        "_": language.gettext,
        "language": language,
        "words": wording,
        "checksum_of": checksum_of,
        "lines": lines[:_LISTED_CHANGES],
        "unlisted": len(lines[_LISTED_CHANGES:]),
        "general": [row for row in rows if not row.category and row.key not in ("name", "order")],
        "categories": [(categories[name], stop) for name, stop in stops.items()],
        "removed": tuple(name for name in categories if name not in stops),
        "gradients": GRADIENTS_PERMILLE,
        "dense": len(categories) + len(lines) > _ROOMY_ROWS,
    }


def _change_lines(old: Projection, new: Projection, changes: list[Change]) -> list[str]:
    """Those that brake later come first."""
    others = [each for each in changes if not each.brakes_later]
    return wording.later_lines(old, new, changes) + [
        f"{wording.step(each)}. {effect_in_metres(old, new, each) if 'diameter' in each.key else ''}".strip()
        for each in others
    ]
