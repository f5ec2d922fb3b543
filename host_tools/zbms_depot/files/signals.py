"""A line's signals."""

import math
from collections.abc import Callable
from dataclasses import replace

from zbms.contract import limits
from zbms_depot.errors import InputError
from zbms_depot.files.columns import KMH, METRES, Column, Number
from zbms_depot.files.header import NoHeader
from zbms_depot.files.kilometrage import true_position_m, written_position_m
from zbms_depot.files.line_columns import unitless
from zbms_depot.files.table import Table, read_table
from zbms_depot.files.text import FilePath, shown
from zbms_depot.files.unused import name_unused
from zbms_depot.model import Line, Signal

NAME = Column(
    "name",
    (
        "signal",
        "signal name",
        "Signalname",
        "Bezeichnung",
        "nom",
        "désignation",
        "nome",
        "segnale",
    ),
    second_choice="^nome|^segnale",
)
DISTANT = Number(
    "distant_m",
    (
        "distant signal",
        "Vorsignal",
        "signal avancé",
        "avancé",
        "segnale avanzato",
        "avanzato",
        "segnale di avviso",
        "avviso",
    ),
    METRES,
    0,
    limits.MAX_POSITION_M,
    qualifiers="position pos location chainage standort lage pk emplacement posizione progressiva",
)
MAIN = replace(
    DISTANT,
    key="main_m",
    names=("main signal", "Hauptsignal", "signal principal", "principal", "segnale principale", "principale"),
)
DANGER = replace(
    DISTANT,
    key="danger_m",
    names=(
        "danger point",
        "Gefahrenpunkt",
        "Gefahrpunkt",
        "Gefahrenstelle",
        "point de danger",
        "punto di pericolo",
        "punto pericoloso",
    ),
    optional=True,
)
RELEASE = Number(
    "release_kmh",
    (
        *("release speed", "approach speed", "Befreiungsgeschwindigkeit", "Annäherungsgeschwindigkeit"),
        *("vitesse de libération", "vitesse d'approche", "velocità di liberazione", "velocità di approccio"),
    ),
    KMH,
    0,
    limits.MAX_RELEASE_KMH,
    optional=True,
)

_COULD_MATTER = {
    "balis|boa|boe": "balises, whose positions belong in a column balise_m",
    "richtung|direction|direzione|^dir$|^sens($|[od])": "a direction; trains run from distant to main",
    "overlap|durchrutsch|dweg|schutz|glissement|slittamento|dange?r|gefahr|pericol": (
        "an overlap, whose end belongs in a column danger_m"
    ),
    "kmh$|release|befrei|libera": "a speed; only a column release_kmh is read",
}


class _Balise(Number):
    def advice(self, heading: str) -> str:
        return ""  # `Balise` alone may list their names; a column that is not used is named


BALISE = _Balise(
    "balise_m",
    (
        *(
            "last balise",
            "balise position",
            "balise group",
            "letzte Balise",
            "Balisengruppe",
            "Balisenposition",
        ),
        *("dernière balise", "position balise", "ultima balise", "balisa", "boa", "ultima boa"),
    ),
    METRES,
    0,
    limits.MAX_POSITION_M,
    optional=True,
)
_POSITIONS = DISTANT, MAIN, DANGER, BALISE


def read_signals(
    path: FilePath, line: Line | None = None, release_kmh: float | None = None
) -> tuple[Signal, ...]:
    """The file has the line's kilometrage. release_kmh stands in for a danger point without a speed."""
    table, written_m = _read(path)
    signals = []
    for index, (name, own_kmh, *cells) in enumerate(table.rows()):
        places_m = []
        for column, cell in zip(_POSITIONS, cells, strict=True):
            kilometrage_m = written_m.get((table.row_numbers[index], column.key), cell)
            try:
                places_m.append(
                    None if math.isnan(cell) else true_position_m(line.breaks if line else (), kilometrage_m)
                )
            except InputError as error:
                raise table.error(index, column.key, str(error)) from None
        distant_m, main_m, danger_m, balise_m = places_m
        assert distant_m is not None
        assert main_m is not None
        stand_in_kmh = None if danger_m is None else release_kmh
        signal = Signal(
            name, distant_m, main_m, danger_m, stand_in_kmh if math.isnan(own_kmh) else own_kmh, balise_m
        )
        if fault := _order_fault(signal) or (line and _track_fault(signal, line)):
            raise table.error(index, *fault)
        signals.append(signal)
    name_unused(table, _COULD_MATTER)
    return tuple(signals)


def _read(path: FilePath) -> tuple[Table, dict[tuple[int, str], float]]:
    """With the positions in a notation by row and column, since the table's numbers lose `a` and `b`."""
    written_m: dict[tuple[int, str], float] = {}

    def with_notation(column: Number) -> Number:
        def notation(cell: str, row: int, plain: Callable[[str], float]) -> float:
            return written_m.setdefault((row, column.key), written_position_m(cell, plain))

        return replace(column, notation=notation)

    *columns, balise = map(with_notation, _POSITIONS)
    try:
        return read_table(path, (NAME, RELEASE, *columns, balise)), written_m
    except NoHeader as error:
        try:
            return read_table(path, (NAME, RELEASE, *map(unitless, columns), balise)), written_m
        except InputError:
            raise error from None


def _order_fault(signal: Signal) -> tuple[str, str] | None:
    if signal.distant_m == signal.main_m:
        return DISTANT.key, "is the main signal's own position, which leaves the direction open"
    if (
        signal.balise_m is not None
        and (signal.balise_m - signal.main_m) * (signal.main_m - signal.distant_m) > 0
    ):
        return (
            BALISE.key,
            f"{shown(signal.balise_m)} m is after the main signal; give the position of one before it",
        )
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
