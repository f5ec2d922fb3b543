"""A line from the infrastructure of a railML 2 file. Its schema fixes the units: m, km/h and ‰."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import BinaryIO
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from zbms.contract import limits
from zbms_depot.errors import InputError
from zbms_depot.files import text
from zbms_depot.files.numbers import range_fault
from zbms_depot.files.text import FilePath, shown
from zbms_depot.files.tracks import Span, Track, chosen, line_of_tracks
from zbms_depot.model import Line
from zbms_depot.notices import caution, note

_POSITION_M = 0, limits.MAX_POSITION_M
_GRADIENT = -limits.MAX_GRADIENT_PERMILLE, limits.MAX_GRADIENT_PERMILLE
_ENDS_A_LIMIT = ("end", "999.9")  # the second is how versions before 2.3 say it
_KEPT = {
    *("infrastructure", "tracks", "track", "trackTopology", "trackBegin", "trackEnd", "connections"),
    *("switch", "connection", "trackElements", "gradientChanges", "gradientChange", "speedChanges"),
    *("speedChange", "ocsElements", "balises", "balise", "infraAttrGroups", "infraAttributes", "speeds"),
    *("speed", "infraAttrGroupRefs", "infraAttrGroupRef", "netElements", "topology"),
}

Change = tuple[float, float | None]  # where, and the new value; None ends the last one


def read_railml(path: FilePath, choice: str | None) -> Line:
    source = str(path)
    with text.open_file(path, text.MAX_XML_BYTES) as stream:
        root = _parse(stream, source)
    if root.get("version", "").startswith("3") or root.find(".//netElements") is not None:
        raise InputError(source, "is railML 3; export it as railML 2")
    if root.tag.lower() not in ("railml", "infrastructure"):
        raise InputError(source, f"is no railML file: it begins with {shown(root.tag)}")
    tracks: dict[str, Element] = {}
    for place, each in enumerate(root.iterfind(".//tracks/track"), 1):
        if tracks.setdefault(key := each.get("id") or each.get("name") or str(place), each) is not each:
            raise InputError(source, f"the track {shown(key)} is given twice")
    groups = {each.get("id"): each for each in root.iter("infraAttributes")}

    def track_of(key: str) -> Track:
        place = f"{source}: track {shown(key)}"
        referred = (groups.get(each.get("ref")) for each in tracks[key].iter("infraAttrGroupRef"))
        speeds = [speed for group in referred if group is not None for speed in group.iter("speed")]
        return _track(key, tracks[key], [_number(place, each, "vMax", 0, math.inf) for each in speeds], place)

    ids = chosen(source, {key: each.get("name", "") for key, each in tracks.items()}, choice)
    line = line_of_tracks(source, ids, track_of)
    if any(
        each.get("absPos", each.get("pos")) != each.get("pos") for key in ids for each in tracks[key].iter()
    ):
        note(source, "positions are those along the track (pos), and not its kilometrage (absPos)")
    return line


def _parse(stream: BinaryIO, source: str) -> Element:
    """Without namespaces, and without the elements that no line needs, such as a timetable."""
    open_elements: list[Element] = []
    try:
        for event, element in iterparse(stream, ("start", "end")):
            if event == "start":
                open_elements.append(element)
                if len(open_elements) > text.MAX_NESTING:
                    raise InputError(source, text.TOO_DEEP)
                continue
            element.tag = open_elements.pop().tag.rpartition("}")[2]
            if open_elements and element.tag not in _KEPT:
                # The parser reads ahead, so the element is near the end of its parent, but not always at it.
                parent = open_elements[-1]
                del parent[next(i for i in range(len(parent) - 1, -1, -1) if parent[i] is element)]
    except DefusedXmlException:
        raise InputError(
            source, "declares XML entities, which are not read; export it without them"
        ) from None
    except ParseError as error:
        raise InputError(source, f"line {error.position[0]}", "is not valid XML") from None
    except (LookupError, ValueError):
        raise InputError(source, "states an encoding that cannot be read; save it as UTF-8") from None
    root: Element = element
    return root


def _track(key: str, track: Element, general_kmh: list[float], place: str) -> Track:
    begin, end = (track.find(f"trackTopology/{tag}") for tag in ("trackBegin", "trackEnd"))
    if end is None:
        raise InputError(place, "has no trackEnd, so its length is unknown")
    begin_m = (
        0.0 if begin is None or "pos" not in begin.attrib else _number(place, begin, "pos", *_POSITION_M)
    )
    extent = begin_m, _number(place, end, "pos", *_POSITION_M)
    joints: tuple[set[str], set[str]] = set(), set()
    for side, own, at_m in zip(joints, (begin, end), extent, strict=True):
        switches = [
            each for each in track.iter("switch") if _number(place, each, "pos", *_POSITION_M) == at_m
        ]
        for connection in (
            each for part in (own, *switches) if part is not None for each in part.iter("connection")
        ):
            side.update(filter(None, (connection.get("id"), connection.get("ref"))))
    up, down = _limits(track, extent, place)
    if general_kmh:
        up, down = (_filled(each, extent, min(general_kmh)) for each in (up, down))
    balises_m = [_number(place, each, "pos", *extent) for each in track.iter("balise")]
    return Track(key, *extent, joints, _gradients(track, extent, place), (up, down), balises_m)


def _gradients(track: Element, extent: tuple[float, float], place: str) -> list[Span]:
    changes: dict[bool, list[Change]] = {False: [], True: []}
    for each in track.iter("gradientChange"):
        change = _number(place, each, "pos", *extent), _number(place, each, "slope", *_GRADIENT)
        changes[_direction(place, each) == "down"].append(change)
    up = list(_spans(changes[False], extent, False, place))
    down = [Span(*span[:2], 0.0 - span.value) for span in _spans(changes[True], extent, True, place)]
    if not (spans := up or down):
        caution(place, "has no gradientChange, and is taken as level")
    elif not up:
        caution(
            place, 'every gradientChange has dir="down"; its sign is taken as a train meets it running down'
        )
    elif down and sorted(up) != sorted(down):
        caution(place, 'the gradientChanges with dir="down" give another profile, and are not used')
    if spans and (min(spans).begin_m, max(spans).end_m) != extent:
        known = f"from {shown(min(spans).begin_m)} to {shown(max(spans).end_m)} m"
        raise InputError(place, f"has gradients only {known}; add a gradientChange where the track begins")
    return spans


def _limits(track: Element, extent: tuple[float, float], place: str) -> tuple[list[Span], list[Span]]:
    """A change holds in its own direction, up to the next of its speed profile."""
    profiles: dict[str | None, list[tuple[str, Change]]] = defaultdict(list)
    for each in track.iter("speedChange"):
        speed_kmh = None if each.get("vMax") in _ENDS_A_LIMIT else _number(place, each, "vMax", 0, math.inf)
        profile = each.get("profileRef") or each.get("trainCategory") or each.get("etcsTrainCategory")
        profiles[profile].append((_direction(place, each), (_number(place, each, "pos", *extent), speed_kmh)))
    up: list[Span] = []
    down: list[Span] = []
    for changes in profiles.values():
        up += _spans((change for way, change in changes if way != "down"), extent, False, place)
        down += _spans((change for way, change in changes if way == "both"), extent, False, place)
        down += _spans((change for way, change in changes if way == "down"), extent, True, place)
    for other in ("down", "up"):
        if sum(any(way != other for way, _ in changes) for changes in profiles.values()) > 1:
            caution(place, "has several speed profiles; at each place the lowest is taken")
            break
    return up, down


def _spans(changes: Iterable[Change], extent: tuple[float, float], down: bool, place: str) -> Iterator[Span]:
    met = sorted(dict.fromkeys(changes), key=lambda change: change[0], reverse=down)
    ends_m = [*(at_m for at_m, _ in met[1:]), extent[not down]]
    values: list[float] = []
    for index, ((at_m, value), end_m) in enumerate(zip(met, ends_m, strict=False)):
        if index and at_m == met[index - 1][0] and None not in (value, met[index - 1][1]):
            raise InputError(place, f"has two different values for one direction at {shown(at_m)} m")
        if value is None:
            del values[-1:]
        else:
            values.append(value)
        if values and at_m != end_m:
            yield Span(min(at_m, end_m), max(at_m, end_m), values[-1])


def _filled(spans: list[Span], extent: tuple[float, float], speed_kmh: float) -> list[Span]:
    """The track's general speed holds wherever no change does."""
    gaps, reached_m = [], extent[0]
    for span in (*sorted(spans), Span(extent[1], extent[1], 0)):
        if span.begin_m > reached_m:
            gaps.append(Span(reached_m, span.begin_m, speed_kmh))
        reached_m = max(reached_m, span.end_m)
    return spans + gaps


def _direction(place: str, element: Element) -> str:
    if (way := element.get("dir", "both")) not in ("up", "down", "both", "none", "unknown"):
        raise InputError(place, _named(element), "dir", f"{shown(way)} is neither up nor down")
    return way if way in ("up", "down") else "both"


def _number(place: str, element: Element, key: str, lowest: float, highest: float) -> float:
    if (written := element.get(key)) is None:
        raise InputError(place, _named(element), key, "is missing")
    try:
        value = float(written)
    except ValueError:
        raise InputError(place, _named(element), key, f"{shown(written)} is not a number") from None
    if fault := range_fault(value, lowest, highest):
        raise InputError(place, _named(element), key, fault)
    return value


def _named(element: Element) -> str:
    return element.tag + (f" {shown(element.get('id'))}" if element.get("id") else "")
