"""Describes a table's columns, and recognises the headings that people give them."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from zbms.contract import limits
from zbms_depot.constants import KMH_PER_MS

Units = Mapping[str, float]  # a unit's spellings, as `squashed` gives them, and their factor

METRES: Units = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "metri"), 1),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres", "chilometri"), 1000),
}
SECONDS: Units = {
    **dict.fromkeys(("s", "sec", "sek", "seconds", "sekunden", "secondes"), 1),
    "ms": 0.001,
    "min": 60,
}
KMH: Units = {"kmh": 1, "kph": 1, "ms": KMH_PER_MS, "mps": KMH_PER_MS}
PERMILLE: Units = {
    **dict.fromkeys(("permille", "permil", "promille", "pourmille", "mmm", "mkm"), 1),
    **dict.fromkeys(("percent", "prozent", "pourcent", "percento", "pct"), 10),
}
TONNES: Units = {"t": 1, "tonnes": 1, "tonnen": 1, "kg": 0.001}

_UNIT_SIGNS = {"‰": "permille", "o/oo": "permille", "0/00": "permille", "%o": "permille", "%": "percent"}
_WORD = re.compile(r"[^\W\d_]+")
_LINKS = "of the der des de du la di del della"
_SYMBOLS = {"kmh": "km/h", "permille": "‰"}


def squashed(text: str) -> str:
    """Without case, accents, spaces and punctuation: `Déclivité [‰]` is `declivitepermille`."""
    text = unicodedata.normalize("NFKD", text.casefold())
    for sign, word in _UNIT_SIGNS.items():
        text = text.replace(sign, word)
    return "".join(filter(str.isalnum, text))


@dataclass(frozen=True, eq=False)
class Column:
    """A column of text. `key` is its own heading, and `names` are the others that it goes by."""

    key: str
    names: tuple[str, ...] = ()
    # A pattern of the squashed headings that count only if no other heading fits.
    second_choice: str = field(default="(?!)", kw_only=True)
    # Words, squashed and with spaces between, that may stand in a heading if no heading fits without them.
    qualifiers: str = field(default="", kw_only=True)
    may_repeat: ClassVar[bool] = False  # whether the first of several that fit will do

    def factor(self, heading: str) -> float | None:
        """What turns values under this squashed heading into the key's unit; None for another column."""
        return 1 if heading in map(squashed, (self.key, *self.names)) else None

    def qualified_factor(self, heading: str) -> float | None:
        """Of a heading as written: `Vitesse du train [km/h]`, or `km Vorsignal` with its unit first."""
        if not self.qualifiers:
            return None
        dropped = f"{self.qualifiers} {_LINKS}".split()
        bare = _WORD.sub(lambda word: "" if squashed(word[0]) in dropped else word[0], heading)
        return self.factor(squashed(bare)) or self.factor(re.sub("^km(.+)", r"\1km", squashed(bare)))

    def advice(self, heading: str) -> str:
        """Why a squashed heading that seems to mean this column is not taken, or nothing."""
        return ""


class Switch(Column):
    """A column of `on` and `off`."""


@dataclass(frozen=True, eq=False)
class Number(Column):
    """`key` ends in its unit, and `names` have none."""

    units: Units = field(default_factory=dict)
    lowest: float = -math.inf
    highest: float = math.inf
    rising: bool = False
    empty_in_last_row: bool = False
    bare_units: tuple[str, ...] = ()  # these are a heading on their own
    unsigned_names: tuple[str, ...] = ()  # these leave open which way is positive
    optional: bool = False  # the column may be absent, and any cell empty
    may_be_empty: bool = False  # the column must be there, but any cell may be empty
    # For a cell that is no plain number, such as 12+345. It gets the text, its row, and a reader of plain
    # numbers in the column's unit, and gives None if the text is not in its notation either.
    notation: Callable[[str, int, Callable[[str], float]], float | None] | None = None

    @property
    def symbol(self) -> str:
        unit = self.key.rpartition("_")[2]
        return _SYMBOLS.get(unit, unit)

    def factor(self, heading: str) -> float | None:
        if heading in self.bare_units:
            return self.units[heading]
        for name in self._stems():
            if found := re.fullmatch(f"{name}(?:in|en)?({'|'.join(self.units)})", heading):
                return self.units[found[1]]
        return None

    def advice(self, heading: str) -> str:
        if self.is_unsigned(heading):
            return f"leaves the sign open; give one column {self.key}, uphill positive and downhill negative"
        if self.factor(heading):
            return ""
        if any(heading == name or (len(name) > 3 and heading.startswith(name)) for name in self._stems()):
            if heading.endswith(tuple(unit for unit in self.units if len(unit) > 2)):
                return f"is no known heading; head it {self.key} if it holds that, in {self.symbol}"
            return f"states no known unit; head it {self.key} if it is in {self.symbol}"
        return ""

    def is_unsigned(self, heading: str) -> bool:
        return heading.startswith(tuple(map(squashed, self.unsigned_names)))

    def _stems(self) -> list[str]:
        return [squashed(name) for name in (self.key.rpartition("_")[0], *self.names)]


SPEED = Number(
    "speed_kmh",
    ("v", "velocity", "Geschwindigkeit", "Geschw.", "Tempo", "vitesse", "velocità"),
    KMH,
    0,
    limits.MAX_SPEED_KMH,
    bare_units=("kmh",),
)
GRADIENT = Number(
    "gradient_permille",
    (
        *("slope", "grade", "Neigung", "Längsneigung", "Streckenneigung", "Steigung", "Steigung/Gefälle"),
        *("Gradiente", "déclivité", "pente", "rampe", "inclinaison", "pendenza"),
    ),
    PERMILLE,
    -limits.MAX_GRADIENT_PERMILLE,
    limits.MAX_GRADIENT_PERMILLE,
    qualifiers="mean average ruling track line mittlere massgebende massgebliche moyenne determinante "
    "longitudinale ligne voie media linea",
    unsigned_names=("Gefälle", "Gefaelle", "descente"),
)
