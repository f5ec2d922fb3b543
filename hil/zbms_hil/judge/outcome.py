"""What a replay produces: the unit's commands, and the bench's judgement of them."""

from dataclasses import dataclass, field
from typing import Literal

from zbms_depot.model import Journey, Run
from zbms_hil.judge.recording import Recording

Kind = Literal["warning", "system_brake", "emergency_brake"]
KINDS: tuple[Kind, ...] = ("warning", "system_brake", "emergency_brake")
Result = Literal["ok", "late", "early", "missing", "extra"]


@dataclass(frozen=True)
class Outputs:
    """The unit's outputs from time_s, on the run's clock, until the next change."""

    time_s: float
    warning: bool
    system_brake: bool
    emergency_brake: bool
    traction_cut: bool


@dataclass(frozen=True)
class Point:
    """A moment of the run, at the line's own position."""

    time_s: float
    position_m: float
    speed_kmh: float


@dataclass(frozen=True)
class Event:
    """A command of the unit: a Kind, or a Kind followed by "_released"."""

    kind: str
    at: Point


@dataclass(frozen=True)
class Check:
    """One intervention against the rule. early_m is how far before the due point it was commanded."""

    kind: Kind | Literal["traction_cut"]
    result: Result
    due: Point | None
    commanded: Point | None
    early_m: float | None
    cause: str


@dataclass(frozen=True)
class Judgement:
    events: tuple[Event, ...]
    checks: tuple[Check, ...]
    notes: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return all(check.result == "ok" for check in self.checks)


@dataclass(frozen=True)
class Replay:
    title: str
    journey: Journey
    run: Run
    judgement: Judgement
    projection_checksum: str
    recording: Recording = field(default_factory=Recording, compare=False, repr=False)


@dataclass(frozen=True)
class Setup:
    """What the unit says it is, and, in a sentence, how the bench drove it."""

    unit: str
    firmware: str
    runtime: str
    method: str
    at_pins: bool = False
    firmware_hash: str = ""
