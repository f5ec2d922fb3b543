"""A recorded run: speed over time."""

from itertools import pairwise

from zbms_depot.files.columns import SECONDS, SPEED, Number
from zbms_depot.files.table import read_table
from zbms_depot.files.text import MAX_RUN_ROWS, FilePath
from zbms_depot.model import Run

# A replay's cost follows the run's duration and travel, however few rows it has.
MAX_RUN_HOURS = 48
MAX_RUN_KM = 4000  # a whole day at the highest speed fits
MAX_TIME_S = 10**10  # Unix time fits, and a float still resolves microseconds

TIME = Number(
    "time_s",
    ("t", "timestamp", "Zeit", "Fahrzeit", "Zeitstempel", "temps", "durée"),
    SECONDS,
    -MAX_TIME_S,
    MAX_TIME_S,
    rising=True,
)


def read_run(path: FilePath) -> Run:
    table = read_table(path, (TIME, SPEED), MAX_RUN_ROWS)
    run = Run(*table.columns)
    if len(run.time_s) < 2:
        raise table.error(0, "is the only row; a run needs at least two")
    latest_s = run.time_s[0] + MAX_RUN_HOURS * 3600
    travel_km = 0.0
    for index, ((from_s, from_kmh), (to_s, to_kmh)) in enumerate(pairwise(table.rows()), 1):
        travel_km += (from_kmh + to_kmh) * (to_s - from_s) / 7200
        if to_s > latest_s:
            raise table.error(index, TIME.key, f"the run lasts longer than the limit of {MAX_RUN_HOURS} h")
        if travel_km > MAX_RUN_KM:
            raise table.error(index, f"the run travels further than the limit of {MAX_RUN_KM} km")
    return run
