"""The stops of a brake test, in the order driven."""

from dataclasses import replace

from zbms.contract import limits
from zbms_depot.brakes.measured_stop import MAX_SPEED_OFFSET_KMH, MeasuredStop
from zbms_depot.brakes.ranges import MAX_DISTANCE_M, MAX_TEST_STOPS
from zbms_depot.errors import InputError
from zbms_depot.files.columns import GRADIENT, METRES, SPEED, Number
from zbms_depot.files.table import read_table
from zbms_depot.files.text import FilePath

# A series from the highest nominal speed has stops on both sides of it, and some that miss it.
INITIAL_SPEED = replace(
    SPEED,
    names=(*SPEED.names, "v0", "Ausgangsgeschwindigkeit", "Anfangsgeschwindigkeit", "vitesse initiale"),
    highest=limits.MAX_SPEED_KMH + 5 * MAX_SPEED_OFFSET_KMH,
)
DISTANCE = Number(
    "distance_m",
    (
        *("s", "stopping distance", "braking distance", "Bremsweg", "Anhalteweg", "Weg", "Distanz"),
        *("distance d'arrêt", "distance de freinage"),
    ),
    METRES,
    0,
    MAX_DISTANCE_M,
)


def read_measured_stops(path: FilePath) -> list[MeasuredStop]:
    table = read_table(path, (INITIAL_SPEED, DISTANCE, GRADIENT))
    if len(table.row_numbers) > MAX_TEST_STOPS:
        raise InputError(path, f"has more stops than the limit of {MAX_TEST_STOPS}")
    return [
        MeasuredStop(speed_kmh, distance_m, gradient_permille, f"{path}: row {row}")
        for row, (speed_kmh, distance_m, gradient_permille) in zip(
            table.row_numbers, table.rows(), strict=True
        )
    ]
