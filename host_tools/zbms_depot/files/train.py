"""A train's vehicles, from the front."""

from zbms.contract import limits
from zbms_depot.brakes.ranges import MAX_MASS_T, MAX_PERCENT, MAX_VEHICLES, MIN_MASS_T
from zbms_depot.brakes.sheet import Train, TrainVehicle
from zbms_depot.errors import InputError
from zbms_depot.files.columns import METRES, TONNES, Column, Number, Switch
from zbms_depot.files.summary_rows import summary_label
from zbms_depot.files.table import read_table
from zbms_depot.files.text import FilePath, shown
from zbms_depot.files.unused import name_unused
from zbms_depot.notices import caution, note

VEHICLE = Column("vehicle", ("Fahrzeug", "Wagen", "véhicule", "voiture", "veicolo"))
MASS = Number(
    "mass_t",
    (
        "weight",
        "Masse",
        "Gewicht",
        "Gesamtgewicht",
        "Bruttogewicht",
        "poids",
        "poids total",
        "masse totale",
        "massa",
        "peso",
    ),
    TONNES,
    MIN_MASS_T,
    MAX_MASS_T,
)
BRAKED_MASS = Number(
    "braked_mass_t",
    (
        "braked weight",
        "brake weight",
        "Bremsgewicht",
        "Bremsmasse",
        "masse freinée",
        "poids-frein",
        "massa frenata",
        "peso frenato",
        "peso freno",
    ),
    TONNES,
    0,
    MAX_MASS_T,
)
LENGTH = Number(
    "length_m",
    ("Länge", "Laenge", "Länge über Puffer", "LüP", "longueur", "longueur hors tampons", "lunghezza"),
    METRES,
    limits.MIN_LENGTH_M,
    limits.MAX_LENGTH_M,
)
BRAKE = Switch("brake", ("Bremse", "Bremse ein/aus", "frein", "freno"))
_COULD_MATTER = {
    "^(anz|stuck|stk|count$|quantit|qty|nombre|menge)(?!.*(achs|axle|essieu|assi))": "a number of vehicles",
    "ladung|last|load|charge|carico": "a load, which must be part of the mass",
    "brems|brak|frein|fren|isol|ausgesch": "more about the brake",
}
_REMARKS = (
    "ausgesch|bremseaus|ohnebremse|ungebremst|defekt|abgeh|isol|horsservice|sansfrein|nonfrein|avarie|"
    "esclus|guast|fuoriservizio|cutout|brakeoff|unbraked|defect|faulty"
)


def read_train(path: FilePath) -> Train:
    table = read_table(path, (VEHICLE, MASS, BRAKED_MASS, LENGTH, BRAKE))
    if len(table.row_numbers) > MAX_VEHICLES:
        raise InputError(path, f"has more vehicles than the limit of {MAX_VEHICLES}")
    name_unused(table, _COULD_MATTER, _REMARKS)
    by_row: dict[int, TrainVehicle] = {}
    for index, (row, cells) in enumerate(zip(table.row_numbers, table.rows(), strict=True)):
        vehicle = TrainVehicle(*cells)
        if _sums_up(vehicle, list(by_row.values())):
            if summary_label([vehicle.name]):
                note(path, f"row {row}", f"{shown(vehicle.name)} is a summary row, and is left out")
                continue
            if index > 1 and row == table.row_numbers[-1]:
                caution(path, f"row {row}", "counts as a vehicle, but equals the sum of the rows above")
        elif summary_label([vehicle.name]):
            caution(path, f"row {row}", f"{shown(vehicle.name)} counts as a vehicle, since it is not the sum")
        if 100 * vehicle.braked_mass_t > MAX_PERCENT * vehicle.mass_t:
            cause = f"{vehicle.braked_mass_t:g} t is above the limit of {MAX_PERCENT} % of the vehicle's mass"
            raise table.error(index, BRAKED_MASS.key, cause)
        by_row[row] = vehicle
    for column in (MASS, BRAKED_MASS):
        if row := min(table.merged_rows.get(column, ()), default=0):
            raise InputError(
                path, f"row {row}", column.key, "is merged with the row above; give each its own"
            )
    whole = Train(list(by_row.values()))
    in_view = Train([vehicle for row, vehicle in by_row.items() if row not in table.hidden_rows])
    if len(in_view.vehicles) in (0, len(by_row)):
        return whole
    figures = f"{whole.brake_percent} % with the hidden rows and {in_view.brake_percent} % without"
    caution(path, f"the train has {figures}; the lower figure and the greater length count")
    weaker, other = sorted((whole, in_view), key=lambda train: train.brake_percent)
    return Train(weaker.vehicles, other)


def _sums_up(last: TrainVehicle, others: list[TrainVehicle]) -> bool:
    """To within a tonne and a metre, since a total is often rounded."""
    mass_t, length_m = sum(each.mass_t for each in others), sum(each.length_m for each in others)
    return bool(others) and abs(last.mass_t - mass_t) < 1 and abs(last.length_m - length_m) < 1
