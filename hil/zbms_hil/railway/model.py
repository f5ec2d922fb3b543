"""What a journey is made of. Field names are the keys of a scenario file, and positions the line's own.

Elsewhere in this package, a way is 1 or -1, and a place is a position times the way that the train runs.
"""

from dataclasses import dataclass
from typing import Literal

from zbms_depot.wayside.route import Authority

Direction = Literal["up", "down"]
Aspect = Literal["clear", "danger"]
Release = Literal["none", "approach", "manual"]
Act = Literal[
    "acknowledge", "release", "override", "train_data", "shunting_on", "shunting_off", "change_ends"
]
Manner = Literal["correct", "late", "misreading", "releasing", "ignoring", "accelerating"]
Mishap = Literal["lost", "damaged", "late", "overtaken", "repeated", "restart"]

MAX_SECTIONS = 120  # one telegram can describe them all, even if rounding to centimetres splits each


@dataclass(frozen=True)
class Signal:
    """It holds for trains that run in its direction: up is toward higher positions."""

    name: str
    direction: Direction
    at_m: float
    distant_m: float
    aspect: Aspect
    overlap_m: float = 0.0
    release: Release = "none"
    release_kmh: float = 0.0
    loop_m: float = 0.0  # the length of the loop that ends at the signal

    @property
    def way(self) -> int:
        return 1 if self.direction == "up" else -1

    @property
    def place_m(self) -> float:
        return self.way * self.at_m

    @property
    def authority(self) -> Authority:
        """What it gives at danger."""
        return Authority(self.at_m, self.at_m + self.way * self.overlap_m, self.release, self.release_kmh)


@dataclass(frozen=True)
class Step:
    """It begins once the step before is done, at its place if it has one. Its keys act in this order."""

    pass_m: float | None = None
    stop_m: float | None = None
    stop_before: str | None = None
    do: tuple[Act, ...] = ()
    wait_s: float | None = None
    mishap: Mishap | None = None
    back: int | None = None  # repeated: 1 is the last message for the train's way, 2 the one before
    delay_s: float | None = None
    danger: str | None = None
    clear: str | None = None
    driver: Manner | None = None
    speed_kmh: float | None = None
    late_m: float | None = None

    @property
    def stops(self) -> bool:
        return self.stop_m is not None or self.stop_before is not None


@dataclass(frozen=True)
class PoorRail:
    from_m: float
    to_m: float
    adhesion: float  # the mean of the most that a wheel can pass on, as a share of its load


@dataclass(frozen=True)
class Axle:
    """One that carries a sensor. By default it is neither driven nor braked, and its sensor is true."""

    behind_m: float = 3.0  # the front, as the train starts
    wear_percent: float = 0.0
    inertia_percent: float = 12.0  # what turns with it, as a mass at the tread, of the axle load
    traction_adhesion: float = 0.0  # what the train's full tractive force asks of it
    brake_adhesion: float = 0.0  # and the full brake
    spin_kmh: float = 5.0  # anti-slip control steps in at this slip, or this acceleration
    spin_ms2: float = 3.5
    converter_lag_s: float = 0.06
    torque_ramp_s: float = 6.0  # from none to full
    slide_percent: float = 10.0  # slide protection steps in at this slip, or this deceleration; 0 is none
    slide_ms2: float = 5.0
    vent_s: float = 0.12
    fill_s: float = 0.5
    eccentricity_percent: float = 0.0
    tooth_percent: float = 0.0
    mark_percent: float = 50.0
    phase_degrees: float = 90.0

    @property
    def can_lock(self) -> bool:
        return self.brake_adhesion > 0 and not self.slide_percent


@dataclass(frozen=True)
class Railway:
    signals: tuple[Signal, ...]
    balises_m: tuple[float, ...]
    behind_m: float = 0.0  # how much track behind itself a balise or a loop describes
    loop_repeat_s: float = 0.0  # with 0, the reader hands a loop's telegram over only when it is new
    poor_rail: tuple[PoorRail, ...] = ()


@dataclass(frozen=True)
class Itinerary:
    railway: Railway
    steps: tuple[Step, ...]
    reader: int = 41  # the kind of message that it sends, as docs/protocol.md writes it
    flash_write_s: float = 0.0
    bounce_s: float = 0.0  # the longest that a contact bounces or drops out
    rocking_mm: float = 0.0
    axles: tuple[Axle, ...] = ()  # of the first sensor and the second

    @property
    def poor_rail(self) -> bool:
        return bool(self.railway.poor_rail)

    def sensor_axles(self, has_second: bool) -> tuple[Axle, ...]:
        return (*self.axles, Axle(), Axle())[: 1 + has_second]
