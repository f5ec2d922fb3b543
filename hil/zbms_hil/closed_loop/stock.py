"""Simulated rolling stock. docs/closed-loop.md says which values are RhB's and which are assumed."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Car:
    """Any vehicle. brake_kn is the force at the rail with a full cylinder, above 15 km/h; 0 if cut out."""

    mass_t: float
    length_m: float
    brake_kn: float
    fill_s: float  # until the cylinder has 80 %
    release_s: float = 18.0  # until it has 5 %
    rotating_mass: float = 1.04
    cast_iron: bool = True


@dataclass(frozen=True)
class Train:
    """The cars from the front. Traction and electric brake are limited by force, then by power."""

    name: str
    cars: tuple[Car, ...]
    traction_kn: float
    power_kw: float
    electric_brake_kn: float = 0.0
    traction_cutoff_s: float = 0.0
    dead_time_s: float = 0.1
    propagation_m_s: float = 280.0
    adhesion: float = 0.2
    resistance_permille: float = 2.0  # at standstill
    drag_permille: float = 3.0  # added at 100 km/h, with the square of the speed

    @property
    def length_m(self) -> float:
        return sum(car.length_m for car in self.cars)

    @property
    def mass_t(self) -> float:
        return sum(car.mass_t for car in self.cars)

    @property
    def inertia_t(self) -> float:
        return sum(car.mass_t * car.rotating_mass for car in self.cars)

    def with_brakes(self, factor: float) -> "Train":
        return replace(self, cars=tuple(replace(car, brake_kn=car.brake_kn * factor) for car in self.cars))


def _schiers(
    name: str, length_m: float, load_t: float, count: int, brake_kn_t: float, fill_s: float
) -> Train:
    """A Ge 4/4 II with equal cars. The vacuum brake has accelerating valves, and fills slowly."""
    engine = Car(50, 12.96, 50 * brake_kn_t, 2.2, rotating_mass=1.15)
    car = Car(load_t / count, (length_m - engine.length_m) / count, load_t / count * brake_kn_t, fill_s)
    return Train(name, (engine, *[car] * count), 179, 1700, electric_brake_kn=90, propagation_m_s=900)


TRAINS = {
    train.name: train
    for train in (
        _schiers("schiers-100", 185, 169, 10, 1.05, 2.9),
        _schiers("schiers-75", 319, 363, 19, 0.78, 4.3),
        # Slip tests have no engine: the traction only brings the vehicle up to speed.
        Train("coach-b-2439", (Car(19, 18.5, 19 * 1.78, 2.6),), 19, 400, 19, dead_time_s=1.05),
        Train("van-d-4209", (Car(15, 13.7, 15 * 1.425, 2.8),), 15, 300, 15, dead_time_s=1.1),
    )
}
