"""Recognises a row of totals or means by its label."""

import re
from collections.abc import Sequence
from functools import lru_cache

from zbms_depot.files.columns import squashed
from zbms_depot.files.sheets import Cell

_SURE = (
    "total|totals|totale|totali|totaux|subtotal|soustotal|subtotale|grandtotal|zwischentotal|gesamttotal|"
    "zugtotal|sum|summe|summen|zwischensumme|gesamtsumme|somme|somma|insgesamt|mittelwert|mittelwerte|"
    "durchschnitt|average|avg|valeurmoyenne|valoremedio|standardabweichung|stdabw|stdev|stddev|"
    "standarddeviation|ecarttype|deviazionestandard"
)
# These could as well be a remark on the rail or a step of the brake, so they count only at a row's start.
_AT_THE_START = (
    "mean|mittel|mw|moyenne|moy|media|medio|median|mediane|mediana|min|max|minimum|maximum|minimo|massimo|"
    "gesamt|zusammen|schnitt|anzahl|count|tot|sigma|streuung|ø|σ"
)
_OF_WHAT = (
    "of|the|all|aller?|der|des|du|de|dei|del|delle|di|value|wert|general|generale|arithm[a-z]*|"
    "zug|zuges|train|treno|convoi|convoglio|rame|komposition|gewicht|versuche|essais|prove|tests|stops|runs|"
    "fahrten|messungen|mesures|misure|signale|signaux|segnali|signals|fahrzeuge|wagen|vehicules|veicoli|vehicles"
)
_TAIL = rf"(?:{_OF_WHAT})*"
_ANYWHERE = re.compile(rf"(?:zug|train)?(?:{_SURE}){_TAIL}")
# `Mittelwert 1-3` and `Total (12 Signale)` are summaries, but `Total 7841` may be a tank wagon.
_FIRST = re.compile(rf"(?:zug|train)?(?:{_SURE}|{_AT_THE_START}){_TAIL}(?:n?\d{{1,2}}{_TAIL})?")
_SURE_START = re.compile(_SURE)
_SIGNS = ("∅", "⌀", "Ø", "ø", "Σ", "∑", "x̄")
_LONGEST_LABEL = 40


def could_be_a_name(label: str) -> bool:
    """A signal may be called `MW1`, and a shunter `Max`."""
    return label not in _SIGNS and not _SURE_START.search(squashed(label))


def summary_label(cells: Sequence[Cell], only_first: bool = False) -> str:
    """The cell that marks the row as a summary, or nothing."""
    is_first = True
    for cell in cells:
        # Nearly every cell begins with a digit.
        if isinstance(cell, str) and not "0" <= cell < ":":
            if not (label := cell.strip()):
                continue
            if not label[0].isdigit() and _is_label(label, is_first):
                return label
        if only_first:
            break
        is_first = False
    return ""


@lru_cache(maxsize=4096)
def _is_label(label: str, is_first: bool) -> bool:
    pattern = _FIRST if is_first else _ANYWHERE
    return len(label) <= _LONGEST_LABEL and (label in _SIGNS or bool(pattern.fullmatch(squashed(label))))
