"""The columns of a log, and which of them a table's header offers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from zbms_depot.errors import InputError
from zbms_depot.files.columns import KMH, METRES, SECONDS, SPEED, Column, Number, squashed
from zbms_depot.files.header import Header, find_header
from zbms_depot.files.sheets import Sheet

MAX_TIME_S = 10**10  # Unix time fits, and a float still resolves microseconds


@dataclass(frozen=True, eq=False)
class Worded(Column):
    """A column without a unit, whose squashed heading matches a pattern."""

    pattern: str = ""
    may_repeat = True

    def factor(self, heading: str) -> float | None:
        return 1 if re.fullmatch(self.pattern, heading) else None


TIME = Number(
    "time_s",
    ("t", "timestamp", "Zeit", "Fahrzeit", "Zeitstempel", "temps", "durée"),
    SECONDS,
    -MAX_TIME_S,
    MAX_TIME_S,
    rising=True,
)
# These are tried only where the plain names are not there, so they never compete with them.
OTHER_TIME = replace(
    TIME,
    names=(
        *TIME.names,
        *("tempo", "durata", "elapsed", "elapsed time", "duration", "Dauer", "Messzeit", "Laufzeit"),
        *("temps écoulé", "tempo trascorso", "GPS time", "Unix time", "epoch", "UTC", "horodatage"),
    ),
    units={**SECONDS, "secondi": 1, "secs": 1, "millis": 0.001},
    bare_units=("seconds", "sekunden", "secondes", "secondi"),
)
OTHER_SPEED = replace(
    SPEED,
    names=(
        *SPEED.names,
        *("GPS speed", "GNSS speed", "ground speed", "train speed", "actual speed", "SOG", "v ist", "vel"),
        *("Ist-Geschwindigkeit", "Fahrgeschwindigkeit", "vitesse réelle", "vitesse mesurée", "vit"),
        *("velocità reale", "velocità effettiva", "velocità misurata", "Istgeschw."),
        *("Radgeschwindigkeit", "Zuggeschwindigkeit", "Fahrzeuggeschwindigkeit"),
    ),
    qualifiers="gps gnss radar doppler wheel axle train vehicle actual measured current ist rad achse zug "
    "gemessen gemessene aktuelle roue essieu vehicule reelle mesuree instantanee effective ruota asse treno "
    "veicolo reale effettiva misurata istantanea",
    units={**KMH, **dict.fromkeys(("kn", "kt", "kts", "knots", "knoten", "noeuds", "nodi"), 1.852)},
)
DISTANCE = Number(
    "distance_m",
    (
        *("s", "dist", "odometer", "position", "pos", "km", "travel", "total distance", "chainage"),
        *("Weg", "Strecke", "Wegstrecke", "Distanz", "Fahrweg", "Kilometer", "Kilometerstand"),
        *("distance parcourue", "parcours", "odomètre", "PK", "distanza", "percorso", "spazio", "posizione"),
        *("distanza percorsa", "progressiva", "Bremsweg", "Anhalteweg", "braking distance"),
        *("stopping distance", "distance de freinage", "distance d'arrêt", "spazio di frenata"),
    ),
    METRES,
    bare_units=("km",),
)
_WHOSE = (
    "(?:gps|gnss|utc|gmt|mez|mesz|cet|cest|iso|8601|local|locale|lokal|lokale|system|device|fix|log|record|"
    "recorded|sample|unix|epoch|mess|orts|of|day|at|z|h?h?mm?ss?[sfz0]*|hhmm|hmins|[ydjtma]{6,8}t?)*"
)
_DAY = "date|datum|data|tag|jour|giorno|day"
_HOUR = (
    "t|ts|time|timestamp|clock|clocktime|utc|epoch|recorded|zeit|uhrzeit|tageszeit|zeitstempel|zeitpunkt|"
    "fahrzeit|heure|horodatage|horodate|horaire|temps|instant|ora|orario|tempo|istante|marcatemporale"
)
STAMP = Worded("time", pattern=f"{_WHOSE}(?:(?:{_DAY})(?:and|und|et|e)?(?:{_HOUR})?|{_HOUR}|hhmmss){_WHOSE}")
_PLACE = "(?:gps|gnss|geo|geogr|geografische|geographische|pos|position|location|wgs84|wgs)?"
_DEGREES = "(?:in|en)?(?:deg|degrees?|degres?|grad|gradi|dd|decimal|dec|wgs84|gps|e7|[nsewo]{1,2})*"
LATITUDE = Worded("latitude", pattern=f"{_PLACE}(?:lat|latitude|latitudine|breite|breitengrad){_DEGREES}")
LONGITUDE = Worded(
    "longitude", pattern=f"{_PLACE}(?:lon|long|lng|longitude|longitudine|lae?nge|lae?ngengrad){_DEGREES}"
)

_LAYOUTS = [
    (time, *motion)
    for motion in ((SPEED,), (OTHER_SPEED,), (LATITUDE, LONGITUDE), (DISTANCE,))
    for time in (TIME, OTHER_TIME, STAMP)
]


def find_log_header(sheets: Sequence[Sheet], source: str) -> Header:
    """Its places are the time, and then the speed, or latitude and longitude, or the distance."""
    errors = []
    for columns in _LAYOUTS:
        try:
            return find_header(sheets, columns, source)
        except InputError as error:
            if not re.search("is missing$|has no header with|no known (unit|heading)", str(error)):
                raise
            errors.append(error)
    # A heading such as `Zeit` needs no unit above clock times, so the fault is likelier the speed's.
    with_stamp = errors[_LAYOUTS.index((STAMP, SPEED))]
    raise with_stamp if re.search(f"(column|head it) {SPEED.key}", str(with_stamp)) else errors[0]


def places_of(column: Column, header: Header) -> list[tuple[int, float]]:
    """The index and factor of each heading that fits, the column's own first."""
    words = list(map(squashed, header.headings))
    found = [
        (index, factor)
        for index, word in enumerate(words)
        if word and (factor := column.factor(word) or column.qualified_factor(header.headings[index]))
    ]
    return sorted(found, key=lambda place: words[place[0]] != squashed(column.key))
