"""The brake sheet: what a train's brakes amount to, and the category that it may run in."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from zbms_depot.brakes.exact import exact
from zbms_depot.journey import longest_train_m
from zbms_depot.model import Category

MAX_UNBRAKED = 10
LONG_TRAIN_M = 750
MAX_UNBRAKED_IF_LONG = 5


@dataclass(frozen=True)
class TrainVehicle:
    name: str
    mass_t: float
    braked_mass_t: float
    length_m: float
    brake_on: bool

    @property
    def counted_t(self) -> float:
        """The braked mass that counts (Annex S, S.1.1). A vehicle without any is unbraked."""
        return self.braked_mass_t if self.brake_on else 0.0


def required_braked_mass_t(mass_t: Fraction, percent: float) -> int:
    """Rounded up to a whole tonne. A train's percentage is whole, so 75.5 % is first reached at 76."""
    return math.ceil(mass_t * math.ceil(percent) / 100)


@dataclass(frozen=True)
class Train:
    vehicles: Sequence[TrainVehicle]  # from the front
    or_else: "Train | None" = None  # what it may be instead, if its table hides rows; it brakes no worse

    @property
    def mass_t(self) -> Fraction:
        return _total(vehicle.mass_t for vehicle in self.vehicles)

    @property
    def braked_mass_t(self) -> Fraction:
        return _total(vehicle.counted_t for vehicle in self.vehicles)

    @property
    def length_m(self) -> Fraction:
        own_m = _total(vehicle.length_m for vehicle in self.vehicles)
        return max(own_m, self.or_else.length_m) if self.or_else else own_m

    @property
    def brake_percent(self) -> int:
        return math.floor(100 * self.braked_mass_t / self.mass_t)

    def missing_t(self, percent: float) -> float:
        """The braked mass to add, at the same mass, to reach the percentage; 0 if it is reached."""
        if self.brake_percent >= percent:
            return 0.0
        return float(required_braked_mass_t(self.mass_t, percent) - self.braked_mass_t)

    def excess_m(self, category: Category) -> float:
        return max(0.0, float(self.length_m - exact(longest_train_m(category))))

    def best_category(self, categories: Iterable[Category]) -> Category | None:
        """By percentage and length alone. Of equal percentages the faster, then the one that brakes best."""
        return max(
            (each for each in categories if not (self.missing_t(each.brake_percent) or self.excess_m(each))),
            key=lambda c: (c.brake_percent, c.max_speed_kmh, c.deceleration_ms2, -c.reaction_time_s),
            default=None,
        )

    def unbraked_faults(self, most_in_a_row: int | None = None) -> list[str]:
        """Should the train part, each part must brake."""
        if most_in_a_row is None:
            most_in_a_row = MAX_UNBRAKED_IF_LONG if self.length_m > LONG_TRAIN_M else MAX_UNBRAKED
        faults = [
            f"the {end} vehicle, {vehicle.name}, is not braked"
            for end, vehicle in (("first", self.vehicles[0]), ("last", self.vehicles[-1]))
            if not vehicle.counted_t
        ]
        for braked, group in groupby(enumerate(self.vehicles, 1), key=lambda pair: pair[1].counted_t > 0):
            places = [place for place, _ in group]
            if not braked and len(places) > most_in_a_row:
                faults.append(
                    f"vehicles {places[0]} to {places[-1]} are {len(places)} unbraked in a row, "
                    f"and the most allowed is {most_in_a_row}"
                )
        others = self.or_else.unbraked_faults(most_in_a_row) if self.or_else else []
        return list(dict.fromkeys(faults + others))


def _total(values: Iterable[float]) -> Fraction:
    return sum(map(exact, values), Fraction())
