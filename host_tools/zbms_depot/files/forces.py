"""A vehicle's brake force and resistance over speed."""

from dataclasses import replace

from zbms_depot.brakes.calculation import Forces
from zbms_depot.brakes.ranges import MAX_FORCE_KN, MAX_STAGE_KMH
from zbms_depot.files.columns import SPEED, Number, Units
from zbms_depot.files.table import read_table
from zbms_depot.files.text import FilePath
from zbms_depot.files.unused import name_unused

KILONEWTONS: Units = {"kn": 1, "dan": 0.01, "n": 0.001}
RISING_SPEED = replace(SPEED, highest=MAX_STAGE_KMH, rising=True)
BRAKE_FORCE = Number(
    "brake_force_kn",
    ("Bremskraft", "effort de freinage", "force de freinage", "forza frenante"),
    KILONEWTONS,
    0,
    MAX_FORCE_KN,
)
RESISTANCE = Number(
    "resistance_kn",
    ("Fahrwiderstand", "Widerstand", "résistance à l'avancement", "resistenza"),
    KILONEWTONS,
    0,
    MAX_FORCE_KN,
)


def read_forces(path: FilePath) -> list[Forces]:
    table = read_table(path, (RISING_SPEED, BRAKE_FORCE, RESISTANCE))
    name_unused(table, {"kn$|dan$|kraft|force|effort|forza|widerstand|resist": "another force"})
    forces = [Forces(*row) for row in table.rows()]
    if forces[0].speed_kmh:
        raise table.error(0, SPEED.key, "the first row must be for 0 km/h")
    return forces
