"""What the files describe, in the users' units. Field names are the files' keys."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Vehicle:
    name: str
    max_speed_kmh: float
    max_acceleration_ms2: float
    traction_cutoff_s: float


@dataclass(frozen=True)
class Margins:
    warning_kmh: float
    warning_lead_s: float
    emergency_kmh: float
    system_brake_kmh: float | None = None
    system_brake_lead_s: float | None = None


@dataclass(frozen=True)
class Odometry:
    speed_error_kmh: float
    position_error_m: float
    position_error_percent: float


@dataclass(frozen=True)
class Service:
    """What a unit needs to run on its own wheel sensor. Without it, it runs only on injected speeds."""

    wheel_diameter_m: float
    pulses_per_turn: int
    reduced_speed_kmh: float
    shunting_speed_kmh: float
    roll_away_m: float
    second_wheel_diameter_m: float | None = None
    second_pulses_per_turn: int | None = None
    relay_readback: bool | None = None


@dataclass(frozen=True)
class Category:
    name: str
    brake_percent: float
    max_length_m: float
    max_speed_kmh: float
    reaction_time_s: float
    deceleration_ms2: float
    gravity_in_reaction: bool = False
    # What `zbms fit` saw, for `zbms check`. A unit stores neither, so they make no category differ.
    brake_delay_s: float | None = field(default=None, compare=False)
    tested_gradient_permille: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Projection:
    vehicle: Vehicle
    margins: Margins
    odometry: Odometry
    categories: tuple[Category, ...]
    service: Service | None = None


@dataclass(frozen=True, slots=True)
class Section:
    """Holds from start_m to the next section. The gradient is positive uphill toward higher positions."""

    start_m: float
    gradient_permille: float
    speed_kmh: float


@dataclass(frozen=True)
class Break:
    """One place with two kilometrages: the count arrives at before_m, and goes on from after_m."""

    before_m: float
    after_m: float


@dataclass(frozen=True)
class Line:
    """Positions are true distances. They equal the kilometrage up to its first break."""

    sections: tuple[Section, ...]
    end_m: float
    breaks: tuple[Break, ...] = ()
    balises_m: tuple[float, ...] = ()
    reverse_sections: tuple[Section, ...] | None = None  # if trains toward lower positions have other limits

    def toward(self, reverse: bool) -> "Line":
        """With the limits of one direction."""
        if self.reverse_sections is None:
            return self
        return replace(
            self, sections=self.reverse_sections if reverse else self.sections, reverse_sections=None
        )


@dataclass(frozen=True)
class Signal:
    """A main signal and its distant signal. release_kmh is its approach or release speed.

    balise_m is the last balise that a train reads before the distant signal.
    """

    name: str
    distant_m: float
    main_m: float
    danger_m: float | None = None
    release_kmh: float | None = None
    balise_m: float | None = None

    @property
    def reverse(self) -> bool:
        return self.distant_m > self.main_m


@dataclass(frozen=True)
class Run:
    """Speed is linear between rows. Times rise strictly, and need not start at zero."""

    time_s: Sequence[float]
    speed_kmh: Sequence[float]


@dataclass(frozen=True)
class Journey:
    """One train on one line. Positions are the line's own, also in reverse (toward lower positions)."""

    projection: Projection
    category: Category
    length_m: float
    line: Line
    start_m: float
    stop_m: float
    reverse: bool = False


def top_speed_kmh(projection: Projection, category: Category) -> float:
    return min(projection.vehicle.max_speed_kmh, category.max_speed_kmh)
