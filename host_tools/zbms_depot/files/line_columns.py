"""The columns of a line's table, their headings in four languages, and the notations of their cells."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from zbms.contract import limits
from zbms_depot.files import columns
from zbms_depot.files.columns import Number, squashed
from zbms_depot.files.numbers import parse_number

LEVEL = (
    *("level", "flat", "horizontal", "horizontale", "eben", "ebene", "flach", "waagrecht", "waagerecht"),
    *("palier", "plat", "orizzontale", "piano", "pianura"),
)
START_WORDS = (
    *("from", "start", "begin", "von", "ab", "Anfang", "Beginn", "de", "du", "début", "origine"),
    *("da", "dal", "dalla", "inizio", "iniziale"),
)
END_WORDS = (
    *("to", "end", "until", "bis", "Ende", "à", "au", "jusqu'à", "jusqu'au", "fin", "final"),
    *("al", "alla", "fino a", "fino al", "fine", "finale"),
)
_PLACES = (
    *("pos", "s", "km", "distance", "chainage", "Ort", "Weg", "Strecke", "Distanz", "Standort"),
    *("Kilometer", "Kilometrierung", "Bahn", "PK", "point kilométrique", "kilométrage", "posizione"),
    *("progressiva", "progressiva chilometrica", "chilometraggio", "chilometro", "progr"),
)
_RATIO = re.compile(r"([-+−–]?) ?1 ?(?::|/|in) ?([-−–]?) ?([\d.,'’ ]+|∞)")
# Under a heading without a unit, this puts every plain number but 0 out of range.
_NO_UNIT = 1e12


@dataclass(frozen=True, eq=False)
class Edge(Number):
    """A position whose heading may say which end of a section it is: `von km`, `PK fin [km]`, `to_m`."""

    words: tuple[str, ...] = ()

    def factor(self, heading: str) -> float | None:
        word = "|".join(map(squashed, self.words))
        place = "|".join(map(squashed, ("position", "section", "Abschnitt", "tronçon", "tratta", *_PLACES)))
        name, unit = f"(?:(?:{place})?(?:{word})|(?:{word})(?:{place}))", "|".join(self.units)
        if found := re.fullmatch(f"{name}(?:in|en)?({unit})|(km|kilometer|kilometre)(?:{word})", heading):
            return self.units[found[1] or found[2]]
        return None if self.optional else super().factor(heading)

    def advice(self, heading: str) -> str:
        if self.optional:
            return ""  # `bis` alone may list stations
        if self.factor(heading + "m") and not self.factor(heading):
            return super().advice("position")
        return super().advice(heading)


@dataclass(frozen=True, eq=False)
class Unitless(Number):
    """`PK` or `Neigung` without a unit, for cells that bring their own: 12+345 or 1:40."""

    column: Number | None = None

    def factor(self, heading: str) -> float | None:
        assert self.column
        name = re.sub("1(?:n|x|in)$", "", heading)  # `Neigung [1:n]`
        return self.column.factor(heading) or (_NO_UNIT if self.column.factor(name + self._unit) else None)

    @property
    def _unit(self) -> str:
        return self.key.rpartition("_")[2]


def unitless(column: Number) -> Number:
    own = {key: value for key, value in vars(column).items() if key != "words"}
    return Unitless(**own, column=column)


def _ratio_permille(text: str, _row: int, _plain: Callable[[str], float]) -> float | None:
    if squashed(text) in LEVEL:
        return 0.0
    if not (parts := _RATIO.fullmatch(" ".join(text.split()))):
        return None
    run = math.inf if parts[3] == "∞" else parse_number(parts[3])
    if re.fullmatch(r"\d\.\d{3}", parts[3]):
        run *= 1000  # 1:2.000 would be a wall
    falls = parts[1] not in "+" or bool(parts[2])
    return round((-1000 if falls else 1000) / run, 9) + 0.0 if run else None


POSITION = Edge(
    "position_m",
    _PLACES,
    columns.METRES,
    0,
    limits.MAX_POSITION_M,
    bare_units=("km", "kilometer", "kilometre"),
    words=START_WORDS,
    second_choice="from|start|begin|von|anfang|^ab|^d[eua]|debut|origine|inizi|progr|chilom",
)
END = replace(POSITION, key="end_m", names=(), optional=True, words=END_WORDS, second_choice="(?!)")
GRADIENT = replace(
    columns.GRADIENT,
    names=(
        *columns.GRADIENT.names,
        "incline",
        "inclination",
        "i",
        "livelletta",
        "rampe/pente",
        "pente/rampe",
    ),
    unsigned_names=(*columns.GRADIENT.unsigned_names, "discesa"),
    second_choice="^ip|^incline|^inclination|^livelletta|rampepente|penterampe",
    may_be_empty=True,
    notation=_ratio_permille,
)
HEIGHT = Number(
    "height_m",
    (
        *("elevation", "altitude", "Höhe", "Hoehe", "Meereshöhe", "Gleishöhe", "Kote", "hauteur", "cote"),
        *("quota", "altitudine", "altezza"),
    ),
    dict.fromkeys(("m", "mum", "muem", "msm", "mslm", "masl", "mnn", "munn", "munhn"), 1),
    -500,
    6000,
    bare_units=("mum", "muem", "msm", "mslm", "masl"),
    may_be_empty=True,
)
LENGTH = Number(
    "length_m",
    ("section length", "Länge", "Laenge", "Abschnittslänge", "longueur", "lunghezza"),
    columns.METRES,
)
LIMIT = replace(
    columns.SPEED,
    names=(
        *columns.SPEED.names,
        *("limit", "speed limit", "max speed", "maximum speed", "line speed", "v max", "v zul"),
        *("Höchstgeschwindigkeit", "Hoechstgeschwindigkeit", "Streckengeschwindigkeit"),
        *("zulässige Geschwindigkeit", "vitesse max", "vitesse maximale", "vitesse limite"),
        *("limite de vitesse", "velocità massima", "velocità max", "limite di velocità", "limite"),
        *("vR", "vel"),
    ),
    qualifiers="max maxi maximum maximal maximale permitted permissible allowed line track zul zulassige "
    "erlaubte strecke autorisee admise admissible ligne massima ammessa consentita linea",
    highest=math.inf,  # the vehicle's highest speed caps the line's
    second_choice="^vr|^vel(?!o)|^maximumspeed|^linespeed|^velocitama|^limite(?!devitesse)",
    may_be_empty=True,
)
