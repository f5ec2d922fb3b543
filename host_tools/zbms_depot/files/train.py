"""A train's vehicles, from the front."""

from zbms.contract import limits
from zbms_depot.brakes.ranges import MAX_MASS_T, MAX_PERCENT, MAX_VEHICLES, MIN_MASS_T
from zbms_depot.brakes.sheet import Train, TrainVehicle
from zbms_depot.errors import InputError
from zbms_depot.files.columns import METRES, TONNES, Column, Number, Switch
from zbms_depot.files.table import read_table
from zbms_depot.files.text import FilePath

VEHICLE = Column("vehicle", ("Fahrzeug", "Wagen", "véhicule", "voiture", "veicolo"))
MASS = Number(
    "mass_t",
    ("weight", "Masse", "Gewicht", "Gesamtgewicht", "Bruttogewicht", "poids", "poids total", "masse totale"),
    TONNES,
    MIN_MASS_T,
    MAX_MASS_T,
)
BRAKED_MASS = Number(
    "braked_mass_t",
    ("braked weight", "brake weight", "Bremsgewicht", "Bremsmasse", "masse freinée", "poids-frein"),
    TONNES,
    0,
    MAX_MASS_T,
)
LENGTH = Number(
    "length_m",
    ("Länge", "Laenge", "Länge über Puffer", "LüP", "longueur", "longueur hors tampons"),
    METRES,
    limits.MIN_LENGTH_M,
    limits.MAX_LENGTH_M,
)
BRAKE = Switch("brake", ("Bremse", "Bremse ein/aus", "frein", "freno"))


def read_train(path: FilePath) -> Train:
    table = read_table(path, (VEHICLE, MASS, BRAKED_MASS, LENGTH, BRAKE))
    if len(table.row_numbers) > MAX_VEHICLES:
        raise InputError(path, f"has more vehicles than the limit of {MAX_VEHICLES}")
    vehicles = [TrainVehicle(*row) for row in table.rows()]
    for index, vehicle in enumerate(vehicles):
        if 100 * vehicle.braked_mass_t > MAX_PERCENT * vehicle.mass_t:
            cause = f"{vehicle.braked_mass_t:g} t is above the limit of {MAX_PERCENT} % of the vehicle's mass"
            raise table.error(index, BRAKED_MASS.key, cause)
    return Train(vehicles)
