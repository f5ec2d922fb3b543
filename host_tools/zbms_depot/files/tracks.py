"""Tracks of a network file, and the line that a chain of them makes, in each direction."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

from zbms.contract import limits
from zbms_depot.errors import InputError
from zbms_depot.files.passed_over import listed
from zbms_depot.files.text import shown
from zbms_depot.model import Line, Section
from zbms_depot.notices import caution

_MOST_OFFERED = 40


class Span(NamedTuple):
    begin_m: float
    end_m: float
    value: float


@dataclass(frozen=True)
class Track:
    """Pairs are for its two ends, or for running toward its end and toward its begin.

    Track that no gradient covers is level. Where limits overlap, the lowest holds.
    """

    name: str
    begin_m: float
    end_m: float
    joints: tuple[set[str], set[str]]  # two tracks that share one are connected there
    gradients: Sequence[Span]
    limits_kmh: tuple[Sequence[Span], Sequence[Span]]
    balises_m: Sequence[float] = ()


def chosen(source: str, names: Mapping[str, str], choice: str | None, noun: str = "track") -> list[str]:
    """The ids that --track asks for. `names` has each id's name, which serves as well."""
    if not names:
        raise InputError(source, f"has no {noun}")
    offer = listed(
        [shown(key) + f" ({shown(name)})" * (name not in ("", key)) for key, name in names.items()],
        _MOST_OFFERED,
    )
    if choice is None:
        if len(names) > 1:
            raise InputError(source, f"{noun}s", f"there are {len(names)}; choose with --track from {offer}")
        return list(names)
    ids = []
    for wanted in [choice] if choice in (*names, *names.values()) else map(str.strip, choice.split(",")):
        found = [wanted] if wanted in names else [key for key, name in names.items() if name == wanted]
        if len(found) != 1:
            cause = f"has {'more than one' if found else 'no'} {noun} {shown(wanted)}"
            raise InputError(source, f"{cause}; choose with --track from {offer}")
        ids += found
    return ids


def line_of_tracks(source: str, ids: Sequence[str], track_of: Callable[[str], Track]) -> Line:
    """One track keeps its own positions. In a chain they count on from the first track's."""
    tracks = list(map(track_of, ids))
    gradients: list[Span] = []
    limits_kmh: tuple[list[Span], list[Span]] = [], []
    balises_m: list[float] = []
    start_m = end_m = tracks[0].begin_m
    for track, turned in zip(tracks, _turned(source, tracks), strict=True):
        if not track.begin_m < track.end_m:
            raise InputError(source, f"track {shown(track.name)}", "has no length")
        gradients += [
            Span(*_moved(track, turned, end_m, span), 0.0 - span.value if turned else span.value)
            for span in track.gradients
        ]
        for into, spans in zip(limits_kmh, track.limits_kmh[:: -1 if turned else 1], strict=True):
            into += [Span(*_moved(track, turned, end_m, span), span.value) for span in spans]
        balises_m += [_moved(track, turned, end_m, Span(each, each, 0))[0] for each in track.balises_m]
        end_m = round(end_m + track.end_m - track.begin_m, 9)
    if end_m > limits.MAX_POSITION_M:
        raise InputError(source, f"the line ends beyond the limit of {limits.MAX_POSITION_M} m")
    spans = (*gradients, *limits_kmh[0], *limits_kmh[1])
    edges_m = sorted({start_m, end_m}.union(*(span[:2] for span in spans)))
    permille = [0.0 if each == math.inf else each for each in _lowest(edges_m, gradients)]
    forward, reverse = (_lowest(edges_m, each) for each in limits_kmh)
    _name_missing_limits(source, edges_m, forward, reverse)
    lines = [
        Line(_sections(edges_m, permille, own, other), end_m, balises_m=tuple(sorted(balises_m)))
        for own, other in ((forward, reverse), (reverse, forward))
    ]
    return lines[0] if lines[0] == lines[1] else replace(lines[0], reverse_sections=lines[1].sections)


def _turned(source: str, tracks: Sequence[Track]) -> list[bool]:
    """For each track, whether the chain runs from its end to its begin."""
    furthest = 0
    for first in (False, True):
        turned = [first]
        for before, track in pairwise(tracks):
            exits = before.joints[not turned[-1]]
            if track is before or not exits & (track.joints[0] | track.joints[1]):
                break
            turned.append(not exits & track.joints[0])
        else:
            return turned
        furthest = max(furthest, len(turned))
    before, track = tracks[furthest - 1 : furthest + 1]
    raise InputError(source, f"the track {shown(track.name)} does not go on from {shown(before.name)}")


def _moved(track: Track, turned: bool, to_m: float, span: Span) -> tuple[float, float]:
    inside_m = (min(max(each, track.begin_m), track.end_m) for each in span[:2])
    low_m, high_m = sorted(track.end_m - each if turned else each - track.begin_m for each in inside_m)
    return round(to_m + low_m, 9), round(to_m + high_m, 9)


def _lowest(edges_m: Sequence[float], spans: Sequence[Span]) -> list[float]:
    """Between each two edges. Infinite where no span covers them."""
    waiting = sorted(spans, reverse=True)
    covering: list[tuple[float, float]] = [(math.inf, math.inf)]
    values = []
    for start_m in edges_m[:-1]:
        while waiting and waiting[-1].begin_m <= start_m:
            span = waiting.pop()
            heappush(covering, (span.value, span.end_m))
        while covering[0][1] <= start_m:
            heappop(covering)
        values.append(covering[0][0])
    return values


def _sections(
    edges_m: Sequence[float], permille: Sequence[float], own_kmh: Sequence[float], other_kmh: Sequence[float]
) -> tuple[Section, ...]:
    sections: list[Section] = []
    for start_m, gradient, *offered in zip(edges_m, permille, own_kmh, other_kmh, strict=False):
        speed_kmh = next((each for each in offered if each < math.inf), float(limits.MAX_SPEED_KMH))
        if not sections or (sections[-1].gradient_permille, sections[-1].speed_kmh) != (gradient, speed_kmh):
            sections.append(Section(start_m, gradient, speed_kmh))
    return tuple(sections)


def _name_missing_limits(
    source: str, edges_m: Sequence[float], forward: Sequence[float], reverse: Sequence[float]
) -> None:
    for missing, whom, stand_in in (
        ((True, True), "", "the vehicle's top speed holds there"),
        ((True, False), " toward higher positions", "that of the other direction is taken"),
        ((False, True), " toward lower positions", "that of the other direction is taken"),
    ):
        pairs = enumerate(zip(forward, reverse, strict=True))
        if found := [index for index, pair in pairs if tuple(map(math.isinf, pair)) == missing]:
            length_m = sum(edges_m[index + 1] - edges_m[index] for index in found)
            where = f"on {length_m:.0f} m between {edges_m[found[0]]:.0f} and {edges_m[found[-1] + 1]:.0f} m"
            caution(source, f"has no speed limit{whom} {where}; {stand_in}")
