"""A line from the track sections of an OSRD RailJSON file. Its schema fixes the units: m, m/s and ‰."""

import math
from itertools import pairwise

from zbms.contract import limits
from zbms_depot.constants import KMH_PER_MS
from zbms_depot.files.keys import Keys
from zbms_depot.files.text import shown
from zbms_depot.files.tracks import Span, Track, chosen, line_of_tracks
from zbms_depot.model import Line
from zbms_depot.notices import caution

_DIRECTIONS = {"BOTH": (0, 1), "START_TO_STOP": (0,), "STOP_TO_START": (1,)}
_GRADIENT = -limits.MAX_GRADIENT_PERMILLE, limits.MAX_GRADIENT_PERMILLE


def read_railjson(infra: Keys, source: str, choice: str | None) -> Line:
    sections: dict[str, Keys] = {}
    for each in infra.tables("track_sections"):
        if sections.setdefault(each.text("id"), each) is not each:
            raise each.error("id", f"{shown(each.text('id'))} is given twice")
    ids = chosen(source, dict.fromkeys(sections, ""), choice)
    joints, limits_kmh = _joints(infra, ids), _limits(infra, ids, source)

    def track_of(key: str) -> Track:
        length_m = sections[key].number("length", 0, limits.MAX_POSITION_M)
        slopes = sorted(
            _span(each, each.number("gradient", *_GRADIENT)) for each in sections[key].tables("slopes")
        )
        for one, other in pairwise(slopes):
            if other.begin_m < one.end_m:
                raise sections[key].error("slopes", f"two of them overlap at {shown(other.begin_m)} m")
        return Track(key, 0.0, length_m, joints[key], slopes, limits_kmh[key])

    return line_of_tracks(source, ids, track_of)


def _joints(infra: Keys, ids: list[str]) -> dict[str, tuple[set[str], set[str]]]:
    joints: dict[str, tuple[set[str], set[str]]] = {key: (set(), set()) for key in ids}
    for switch in infra.tables("switches") if len(ids) > 1 else ():
        ports = switch.table("ports")
        for port in map(ports.table, ports):
            if port.text("track") in joints:
                joints[port.text("track")][port.text("endpoint") == "END"].add(switch.text("id"))
    return joints


def _limits(infra: Keys, ids: list[str], source: str) -> dict[str, tuple[list[Span], list[Span]]]:
    spans: dict[str, tuple[list[Span], list[Span]]] = {key: ([], []) for key in ids}
    by_tag = on_routes = False
    for section in infra.tables("speed_sections") if "speed_sections" in infra else ():
        for reach in (each for each in section.tables("track_ranges") if each.text("track") in spans):
            by_tag |= _has(section, "speed_limit_by_tag")
            on_routes |= _has(section, "on_routes")
            if (way := reach.text("applicable_directions")) not in _DIRECTIONS:
                raise reach.error(
                    "applicable_directions", f"{shown(way)} is not one of {', '.join(_DIRECTIONS)}"
                )
            if "speed_limit" in section and section.value("speed_limit") is not None:
                speed_kmh = round(section.number("speed_limit", 0, 1000) * KMH_PER_MS, 6)
                for direction in _DIRECTIONS[way]:
                    spans[reach.text("track")][direction].append(_span(reach, speed_kmh))
    if by_tag:
        caution(source, "the limits for kinds of train (speed_limit_by_tag) are not used")
    if on_routes:
        caution(source, "the limits for single routes (on_routes) are taken for every train")
    return spans


def _has(keys: Keys, key: str) -> bool:
    return key in keys and bool(keys.value(key))


def _span(keys: Keys, value: float) -> Span:
    begin_m = keys.number("begin", 0)
    return Span(begin_m, keys.number("end", begin_m, math.inf), value)
