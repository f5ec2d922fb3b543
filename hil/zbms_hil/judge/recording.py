"""What is noted during a run so that the report can draw it. No verdict on the unit rests on it."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Told(NamedTuple):
    """What the wayside has told the train, in the line's own positions."""

    way: int  # 1 toward higher positions, -1 toward lower
    fix_m: float  # the projected error grows from here
    stop_m: float | None = None
    danger_m: float | None = None
    release: str = "none"
    release_kmh: float = 0.0
    known_from_m: float | None = None  # nothing is known of the track behind it
    override: bool = False


class Row(NamedTuple):
    """The true train, and the widest that the unit's bounds have been since the row before; else NaN."""

    time_s: float
    position_m: float
    speed_kmh: float
    top_kmh: float
    wheel_kmh: float
    behind_m: float  # the hindmost and the foremost front, counted from the true one
    ahead_m: float


@dataclass
class Recording:
    """Each list is in the order of time. Of `told`, `modes` and `wheel`, an entry holds until the next."""

    rows: list[Row] = field(default_factory=list)
    told: list[tuple[float, Told]] = field(default_factory=list)
    modes: list[tuple[float, str]] = field(default_factory=list)  # none where the rig does not show them
    wheel: list[tuple[float, str]] = field(default_factory=list)  # what the unit takes its wheel to do
    releases_s: list[float] = field(default_factory=list)  # when the driver pressed release
    balises_m: list[float] = field(default_factory=list)
    faults: list[tuple[float, float, str]] = field(default_factory=list)  # from, until, and what
    story: list[tuple[float, str]] = field(default_factory=list)
