"""What a scenario file describes. Field names are the file's keys."""

from dataclasses import dataclass, field

from zbms_hil.closed_loop.plan import Plan, When
from zbms_hil.railway.model import Itinerary

FORMAT = 2  # a journey on a railway; any other scenario is still written as format 1
Span = tuple[float, float]


@dataclass(frozen=True)
class Fault:
    """The table in faults.py says which of the numbers a kind uses."""

    kind: str
    when: When
    duration_s: float = 0.0
    percent: float = 0.0


@dataclass(frozen=True)
class Intervention:
    """A command that must come within all the spans that are given, or must not."""

    kind: str
    comes: bool = True
    position_m: Span | None = None
    time_s: Span | None = None
    speed_kmh: Span | None = None


@dataclass(frozen=True)
class Expect:
    """None leaves it open, or to the default that follows from the driver and the faults."""

    overrun: bool = False
    no_intervention: bool | None = None
    standing: bool | None = None
    mode: str | None = None
    reason: str | None = None
    left_m: Span | None = None
    rolled_back_m: Span | None = None
    intervention: tuple[Intervention, ...] = ()


@dataclass(frozen=True)
class Scenario:
    """With an itinerary, the plan gives only the train, the line, the start and the longest time."""

    title: str
    plan: Plan
    faults: tuple[Fault, ...] = ()
    expect: Expect = Expect()
    covers: tuple[str, ...] = ()
    source: str = field(default="", compare=False)
    itinerary: Itinerary | None = None
