"""Lays a leg out as a diagram, over position or over time. templates/chart.html writes it as SVG.

Everything along the axis is placed in percent, so the page zooms by widening one element.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from zbms_depot.model import Line
from zbms_hil.judge.outcome import Point
from zbms_hil.judge.track import Floats
from zbms_hil.reporting.account import Account
from zbms_hil.reporting.lanes import Band, Sign, lanes_in_time, lanes_on_track, signs
from zbms_hil.reporting.legs import Leg
from zbms_hil.reporting.paths import band_path, line_path

WIDTH = 880
_TOP, _SPEED_HEIGHT, _PANEL_HEIGHT, _LANE_HEIGHT, _GAP = 36, 250, 52, 19, 12
_LETTER, _LONGEST_LABEL = 6.4, 60
_SHORTEST = 50.0  # metres or seconds
_READABLE_M = 5000
_CLOSE_UP_BEFORE_M, _CLOSE_UP_AFTER_M, _MOST_CLOSE_UPS = 1000, 500, 10
_MOST_SECTIONS = 3000


class Panel(NamedTuple):
    """Paths are in the run's units: along the axis from the diagram's start, and the value negated."""

    name: str
    top: float
    height: float
    low: float
    high: float
    ticks: list[float]
    paths: dict[str, str]

    def y(self, value: float) -> float:
        return round(self.top + self.height * (self.high - value) / (self.high - self.low), 2)


class Label(NamedTuple):
    """It has the room between two percentages, and shows at each zoom at which it fits."""

    start: float
    end: float
    y: float
    text: str
    of: float  # the end of what it names; once that is out of view, the label goes too
    look: str = ""  # "before" or "after" a mark; otherwise it lies on a band

    @property
    def width(self) -> int:
        return round(_LETTER * len(self.text) + (12 if self.look else 6))

    @property
    def fits(self) -> bool:
        return (self.end - self.start) / 100 * WIDTH >= self.width


class Chart:
    """The axis rises as the train runs: it is the time, or the position times the way."""

    def __init__(
        self, account: Account, leg: Leg, by_time: bool = False, view: tuple[float, float] | None = None
    ) -> None:
        self._account, self._leg, self.by_time = account, leg, by_time
        self.sign = 1 if by_time else leg.way
        self._along = along = leg.time_s if by_time else leg.way * leg.position_m
        first, last = float(np.nanmin(along)), float(np.nanmax(along))
        beside = 0.01 * (last - first)
        shortest = 1.0 if by_time else _SHORTEST
        self.start, self.end = view or (first - beside, max(last + 2 * beside, first + shortest))
        self.labels: list[Label] = []
        self.panels = list(self._panels())
        self.speed = self.panels[0]
        self.signs = [] if by_time else list(self._signs())
        self.marks = list(self._marks())
        self.bottom = self.panels[-1].top + self.panels[-1].height + _GAP / 2
        self.lanes = list(self._lanes())

    @property
    def caption(self) -> str:
        unit = "s" if self.by_time else "m"
        return f"from {self.sign * self.start:z.0f} {unit} to {self.sign * self.end:z.0f} {unit}"

    @property
    def ticks(self) -> list[tuple[float, str]]:
        return [(self._percent(at), f"{self.sign * at:z.12g}") for at in _ticks(self.start, self.end, 10)]

    def close_ups(self) -> Iterator["Chart"]:
        """For paper, which cannot zoom: of the failed checks, then of the strongest commands."""
        if self.end - self.start <= _READABLE_M:
            return
        commands = sorted(self._account.commands, key=lambda each: each.kind != "emergency_brake")
        views: list[tuple[float, float]] = []
        for at in (*self._account.failed, *(command.at for command in commands)):
            place = self.sign * at.position_m
            is_new = self._leg.holds(at.time_s) and not any(start <= place <= end for start, end in views)
            if is_new and len(views) < _MOST_CLOSE_UPS:
                views.append(
                    (max(place - _CLOSE_UP_BEFORE_M, self.start), min(place + _CLOSE_UP_AFTER_M, self.end))
                )
        for view in sorted(views):
            yield Chart(self._account, self._leg, view=view)

    def _percent(self, along: float) -> float:
        return round(100 * (along - self.start) / (self.end - self.start), 5)

    def _panels(self) -> Iterator[Panel]:
        leg, along = self._leg, self._along
        inside = np.flatnonzero((self.start <= along) & (along <= self.end))
        seen = slice(max(inside[0] - 1, 0), inside[-1] + 2)

        def line(values: Floats) -> str:
            return line_path(along[seen] - self.start, values[seen])

        def band(low: Floats, high: Floats) -> str:
            return band_path(along[seen] - self.start, low[seen], high[seen])

        speeds = leg.speed_kmh, leg.top_kmh, leg.wheel_kmh, leg.limit_kmh, *leg.curves_kmh.values()
        high = 1.06 * _most(10, *(each[seen] for each in speeds))
        paths = {
            "limit": line(leg.limit_kmh),
            "bounds": band(leg.speed_kmh, leg.top_kmh),
            "wheel": line(leg.wheel_kmh),
            **{str(kind): line(curve) for kind, curve in leg.curves_kmh.items()},
            "run": line(leg.speed_kmh),
        }
        yield Panel("speed (km/h)", _TOP, _SPEED_HEIGHT, 0, high, _ticks(0, high, 7), paths)
        top = _TOP + _SPEED_HEIGHT + _GAP
        if front := band(leg.behind_m, leg.ahead_m):
            most = math.ceil(_most(1, leg.behind_m[seen], leg.ahead_m[seen]))
            yield _around_zero("front (m)", top, most, {"bounds": front})
            top += _PANEL_HEIGHT + _GAP
        if not self.by_time:
            places_m, permille = _gradients(self._account.journey.line, leg.way, self.start, self.end)
            slopes = band_path(places_m - self.start, np.zeros_like(permille), permille)
            yield _around_zero("gradient (‰)", top, round(_most(10, permille)), {"gradient": slopes})

    def _signs(self) -> Iterator[tuple[float, Sign]]:
        placed = sorted(
            (self._percent(self.sign * each.position_m), each) for each in signs(self._account, self._leg)
        )
        placed = [(at, each) for at, each in placed if 0 <= at <= 100]
        for y, looks in ((13, ("signal", "stop")), (29, ("distant", "overlap"))):
            named = [(at, each.text) for at, each in placed if each.text and each.look.startswith(looks)]
            self._label_before([(at, y, text) for at, text in named])
        yield from placed

    def _marks(self) -> Iterator[tuple[float, float, str, str]]:
        """Each with its place, its height, its look and its words."""
        numbers: dict[float, tuple[float, list[str]]] = {}
        for command in self._account.commands:
            if place := self._place(command.at):
                numbers.setdefault(place[0], (min(place[1] + 16, self.speed.y(0) - 8), []))[1].append(
                    str(command.number)
                )
                yield *place, command.kind, f"{command.number}: {command.kind.replace('_', ' ')} commanded"
        self._label_before([(at, y, ", ".join(texts)) for at, (y, texts) in sorted(numbers.items())])
        yield from (
            (*place, "failed", "failed check") for place in map(self._place, self._account.failed) if place
        )

    def _place(self, at: Point) -> tuple[float, float] | None:
        percent = self._percent(at.time_s if self.by_time else self.sign * at.position_m)
        is_seen = self._leg.holds(at.time_s) and 0 <= percent <= 100
        return (percent, self.speed.y(abs(at.speed_kmh))) if is_seen else None

    def _label_before(self, named: list[tuple[float, float, str]]) -> None:
        """Or after its mark, if only there it finds room."""
        taken = 0.0
        for index, (at, y, text) in enumerate(named):
            label = Label(taken, at, y, _short(text), at, "before")
            next_at, _, next_text = named[index + 1] if index + 1 < len(named) else (100, 0, "")
            free = next_at - 100 * label._replace(text=_short(next_text)).width / WIDTH
            after = label._replace(start=at, end=free, look="after")
            self.labels.append(label := after if after.fits and not label.fits else label)
            taken = label.end

    def _lanes(self) -> Iterator[tuple[str, float, list[Band]]]:
        """Each with its name, its top and its bands in percent."""
        account, leg = self._account, self._leg
        lanes = [
            (name, list(filter(None, map(self._run_through, bands))))
            for name, bands in lanes_in_time(account, leg)
        ]
        for name, bands in () if self.by_time else lanes_on_track(account, leg):
            lanes.append((name, [self._spanning(each, self.sign * np.array(each[:2])) for each in bands]))
        for name, bands in lanes:
            seen = [each for each in bands if each.end >= 0 and each.start <= 100]
            if seen := sorted(
                (each._replace(start=max(each.start, 0), end=min(each.end, 100)) for each in seen),
                key=lambda each: each[:2],
            ):
                for band, next_start in zip(seen, [*(each.start for each in seen[1:]), 100], strict=True):
                    is_long = (band.end - band.start) * WIDTH / 100 > _LETTER * len(band.text) + 6
                    end = min(band.end, next_start) if is_long else next_start
                    self.labels.append(Label(band.start, end, self.bottom + 12, _short(band.text), band.end))
                yield name, self.bottom, seen
                self.bottom += _LANE_HEIGHT

    def _run_through(self, band: Band) -> Band | None:
        leg = self._leg
        if band.end < leg.span_s[0] or band.start > leg.span_s[1] + 0.1:
            return None
        return self._spanning(band, self._along[leg.index(band.start) : leg.index(band.end) + 1])

    def _spanning(self, band: Band, along: Floats) -> Band:
        return band._replace(start=self._percent(float(along.min())), end=self._percent(float(along.max())))


def _around_zero(name: str, top: float, most: float, paths: dict[str, str]) -> Panel:
    return Panel(name, top, _PANEL_HEIGHT, -1.2 * most, 1.2 * most, [-most, 0, most], paths)


def _most(least: float, *series: Floats) -> float:
    return float(np.nanmax(np.abs(np.concatenate((*series, [least])))))


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _ticks(low: float, high: float, most: int) -> list[float]:
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(power * each for each in (1, 2, 5, 10) if (high - low) / (power * each) <= most)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _gradients(line: Line, way: int, start: float, end: float) -> tuple[Floats, Floats]:
    """As the train meets them. The first row's value holds before it; past the end nothing is known."""
    edges_m = (
        way * np.array([-np.inf, *(section.start_m for section in line.sections[1:]), line.end_m])[::way]
    )
    permille = way * np.array([section.gradient_permille for section in line.sections], float)[::way]
    seen = np.flatnonzero((edges_m[1:] > start) & (edges_m[:-1] < end))
    if not len(seen):
        return np.array([]), np.array([])
    # Of more sections than can be told apart, each group shows its lowest gradient.
    firsts = seen[:: math.ceil(len(seen) / _MOST_SECTIONS)]
    lowest = np.minimum.reduceat(permille[: seen[-1] + 1], firsts)
    return edges_m[[*firsts, seen[-1] + 1]].clip(start, end).repeat(2)[1:-1], lowest.repeat(2)
