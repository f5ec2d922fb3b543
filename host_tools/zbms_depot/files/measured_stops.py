"""The stops of a brake test, in the order driven."""

from dataclasses import replace
from statistics import fmean

from zbms.contract import limits
from zbms_depot.brakes.measured_stop import MAX_SPEED_OFFSET_KMH, MeasuredStop
from zbms_depot.brakes.ranges import MAX_DISTANCE_M, MAX_TEST_STOPS
from zbms_depot.errors import InputError
from zbms_depot.files.columns import GRADIENT, METRES, SPEED, Number
from zbms_depot.files.table import Table, read_table
from zbms_depot.files.text import FilePath
from zbms_depot.files.unused import name_unused
from zbms_depot.notices import caution, note

# A series from the highest nominal speed has stops on both sides of it, and some that miss it.
INITIAL_SPEED = replace(
    SPEED,
    names=(
        *SPEED.names,
        "v0",
        "Ausgangsgeschwindigkeit",
        "Anfangsgeschwindigkeit",
        "vitesse initiale",
        "velocità iniziale",
    ),
    highest=limits.MAX_SPEED_KMH + 5 * MAX_SPEED_OFFSET_KMH,
)
DISTANCE = Number(
    "distance_m",
    (
        *("s", "stopping distance", "braking distance", "Bremsweg", "Anhalteweg", "Weg", "Distanz"),
        *(
            "distance d'arrêt",
            "distance de freinage",
            "spazio di frenata",
            "spazio di arresto",
            "distanza di arresto",
            "distanza di frenata",
        ),
    ),
    METRES,
    0,
    MAX_DISTANCE_M,
)
_COULD_MATTER = {
    "richtung|direction|^sens(o|de.*)?$|direzione|vorzeichen|^signe?$|^segno": "a direction or a sign",
    "gultig|gueltig|valid|valable|gewertet|status": "whether a stop counts",
    "korr|corr": "corrected values",
}
_REMARKS = (
    "ungu|invalid|nonval|verworfen|gestrichen|nichtwerten|abgebr|fehlv|annul|rejet|scartat|discard|reject|abort|"
    "^(gefalle|gefaelle|bergab|talwarts|fallend|down|downhill|falling|descente|discesa)$"
)


def read_measured_stops(path: FilePath) -> list[MeasuredStop]:
    table = read_table(path, (INITIAL_SPEED, DISTANCE, GRADIENT))
    if len(table.row_numbers) > MAX_TEST_STOPS:
        raise InputError(path, f"has more stops than the limit of {MAX_TEST_STOPS}")
    name_unused(table, _COULD_MATTER, _REMARKS)
    rows = list(zip(table.row_numbers, table.rows(), strict=True))
    if _ends_with_its_mean(table):
        # Where the stops are numbered and this row is not, it is no stop.
        if any(
            all(str(c)[:1].isdigit() for c in cells[:-1]) and not str(cells[-1])[:1].isdigit()
            for _, cells in table.unused[:1]
        ):
            note(
                path, f"row {rows.pop()[0]}", "is a summary row with the mean of the others, and is left out"
            )
        else:
            caution(path, f"row {rows[-1][0]}", "counts as a stop, but equals the mean of the rows above")
    return [
        MeasuredStop(speed, distance, gradient, f"{path}: row {row}")
        for row, (speed, distance, gradient) in rows
    ]


def _ends_with_its_mean(table: Table) -> bool:
    """To within the rounding of the last row's figures."""
    if len(set(table.columns[1][:-1])) < 2:
        return False
    return all(
        abs(fmean(values[:-1]) - values[-1]) <= (0.5 if values[-1].is_integer() else 0.05) + 1e-9
        for values in table.columns
    )
