"""A line's signals."""

import math
from dataclasses import replace

from zbms.contract import limits
from zbms_depot.files.columns import KMH, METRES, Column, Number
from zbms_depot.files.table import read_table
from zbms_depot.files.text import FilePath, shown
from zbms_depot.model import Line, Signal

NAME = Column("name", ("signal", "signal name", "Signalname", "Bezeichnung", "nom", "désignation"))
DISTANT = Number(
    "distant_m", ("distant signal", "Vorsignal", "signal avancé", "avancé"), METRES, 0, limits.MAX_POSITION_M
)
MAIN = replace(DISTANT, key="main_m", names=("main signal", "Hauptsignal", "signal principal", "principal"))
DANGER = replace(
    DISTANT,
    key="danger_m",
    names=("danger point", "Gefahrenpunkt", "Gefahrpunkt", "point de danger"),
    optional=True,
)
RELEASE = Number(
    "release_kmh",
    (
        *("release speed", "approach speed", "Befreiungsgeschwindigkeit", "Annäherungsgeschwindigkeit"),
        *("vitesse de libération", "vitesse d'approche"),
    ),
    KMH,
    0,
    limits.MAX_RELEASE_KMH,
    optional=True,
)


def read_signals(
    path: FilePath, line: Line | None = None, release_kmh: float | None = None
) -> tuple[Signal, ...]:
    """release_kmh stands in where a row gives a danger point but no speed."""
    table = read_table(path, (NAME, DISTANT, MAIN, DANGER, RELEASE))
    signals = []
    for index, (name, distant_m, main_m, *optional) in enumerate(table.rows()):
        danger_m, own_kmh = (None if math.isnan(value) else value for value in optional)
        speed_kmh = release_kmh if own_kmh is None and danger_m is not None else own_kmh
        signal = Signal(name, distant_m, main_m, danger_m, speed_kmh)
        if fault := _order_fault(signal) or (line and _track_fault(signal, line)):
            raise table.error(index, *fault)
        signals.append(signal)
    return tuple(signals)


def _order_fault(signal: Signal) -> tuple[str, str] | None:
    if signal.distant_m == signal.main_m:
        return DISTANT.key, "is the main signal's own position, which leaves the direction open"
    if signal.danger_m is None:
        return (DANGER.key, "is needed to check a release speed") if signal.release_kmh else None
    if (signal.danger_m - signal.main_m) * (signal.main_m - signal.distant_m) < 0:
        return DANGER.key, f"{shown(signal.danger_m)} m is before the main signal; give a position"
    return None


def _track_fault(signal: Signal, line: Line) -> tuple[str, str] | None:
    first_m = line.sections[0].start_m
    for column, position_m, lowest_m in (
        (MAIN, signal.main_m, first_m),
        (DISTANT, signal.distant_m, 0),  # before a line's first row, that row's values hold
        (DANGER, signal.danger_m, first_m),
    ):
        if position_m is not None and not lowest_m <= position_m <= line.end_m:
            extent = f"the line runs from {shown(first_m)} to {shown(line.end_m)} m"
            return column.key, f"{shown(position_m)} m is on unknown track; {extent}"
    return None
