"""What a check finds, as data. brakes/wording.py puts it into English."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, cast

Severity = Literal["error", "advice"]
Kind = Literal[
    "cannot_hold",
    "too_steep_for_plain_formula",
    "fall_needs_reserve",
    "distant_signal_too_close",
    "overlap_too_short",
    "overlap_not_checked",
    "no_line",
    "balise_distance_assumed",
    "weaker_category_brakes_better",
    "deceleration_beyond_adhesion",
    "zero_odometry_error",
    "odometry_error_too_small",
]
Value = float | str | tuple[str, ...] | None

_ERRORS = ("cannot_hold", "too_steep_for_plain_formula", "distant_signal_too_close", "overlap_too_short")
_WARNINGS = ("fall_needs_reserve", "odometry_error_too_small", "balise_distance_assumed")


@dataclass(frozen=True)
class Finding:
    """docs/brake-engineering.md lists each kind's values. No category means that it concerns them all."""

    kind: Kind
    category: str | None = None
    values: Mapping[str, Value] = field(default_factory=dict)

    @property
    def severity(self) -> Severity:
        return "error" if self.kind in _ERRORS else "advice"

    @property
    def is_warning(self) -> bool:
        """Advice that input without findings can draw too, so programs get it apart from the rest."""
        return self.kind in _WARNINGS

    def number(self, name: str) -> float:
        return cast(float, self.values[name])


def direction_name(reverse: bool) -> str:
    return "reverse" if reverse else "forward"
