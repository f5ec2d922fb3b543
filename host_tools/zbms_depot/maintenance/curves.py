"""A projection's curves as diagrams. The firmware's own code decides each point."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from zbms.contract import limits
from zbms.contract import projection as stored
from zbms.contract.route import Route
from zbms.supervision.course import Stretch, course_of
from zbms.supervision.curves import NOT_RELEASED, Curves
from zbms.supervision.train import EMERGENCY_LEVEL, SYSTEM_LEVEL, WARNING_LEVEL, Train
from zbms_depot.brakes.rule import due_distance_m
from zbms_depot.client.projection_bytes import encode
from zbms_depot.client.unit import length_cm
from zbms_depot.constants import KMH_PER_MM_S, KMH_PER_MS
from zbms_depot.errors import InputError
from zbms_depot.files.text import shown
from zbms_depot.model import Category, Journey, Line, Projection, Section, top_speed_kmh
from zbms_depot.plot import SpeedDiagram, Trace
from zbms_depot.wayside.route import RoutePlanner, place_cm

_KINDS = {EMERGENCY_LEVEL: "emergency_brake", SYSTEM_LEVEL: "system_brake", WARNING_LEVEL: "warning"}
_SAMPLES = 600
_SPEEDS_MM_S = range(0, 53_000, 4)  # in the unit's own steps, to above every limit plus margin
_ROOM = 1.3  # so that the ceiling shows before the curves leave it


class CannotHold(InputError):
    """On this gradient, the category has no curve."""


def even_line(gradient_permille: float, category_name: str, *projections: Projection) -> Line:
    """One gradient, long enough for this category's curves in each of the projections that can hold it."""
    lengths_m = []
    for projection in projections:
        if category := _category(projection, category_name):
            speed_kmh = top_speed_kmh(projection, category) + projection.margins.emergency_kmh
            due_m = due_distance_m(projection, category, speed_kmh, gradient_permille)
            if due_m is not None:
                lengths_m.append(due_m + speed_kmh / KMH_PER_MS * projection.margins.warning_lead_s)
    if not lengths_m:
        cause = f"cannot hold {gradient_permille:g} per mille, so the unit permits no speed there"
        raise CannotHold(f"category {shown(category_name)}", cause)
    end_m = min(100 * (int(_ROOM * max(lengths_m) / 100) + 1), limits.MAX_POSITION_M)
    return Line((Section(0, gradient_permille, limits.MAX_SPEED_KMH),), end_m)


def curve_diagram(journey: Journey, old: Projection | None = None) -> SpeedDiagram:
    """The position counts as fixed at the start. `old` is drawn too, if it has the journey's category."""
    limit, curves = _traces(journey)
    old_curves = None
    if old and (category := _category(old, journey.category.name)):
        length_m = min(journey.length_m, category.max_length_m)
        old_curves = _traces(replace(journey, projection=old, category=category, length_m=length_m))[1]
    start_m, stop_m = journey.start_m, journey.stop_m
    beyond_m = (-1 if journey.reverse else 1) * max(abs(stop_m - start_m) / 50, 1)
    return SpeedDiagram(
        journey.line, start_m, stop_m + beyond_m, stop_m, limit, curves, old_curves=old_curves
    )


def _category(projection: Projection, name: str) -> Category | None:
    return next((category for category in projection.categories if category.name == name), None)


def _traces(journey: Journey) -> tuple[Trace, dict[str, Trace]]:
    """The limit under the train, and for each curve the lowest speed at which the unit acts."""
    projection = stored.decode(encode(journey.projection))
    category = next(each for each in projection.categories if each.name == journey.category.name)
    train = Train(projection, category, min(length_cm(journey.length_m), category.max_length_cm))
    planner, curves = RoutePlanner(journey), Curves()
    fix_cm = place_cm(planner.direction * journey.start_m)
    positions_m = _positions_m(journey)
    limits_kmh = []
    speeds_kmh: dict[int, list[float]] = {level: [] for level, _, _ in train.curves}
    renew_at_m = -math.inf
    for position_m in positions_m:
        if planner.direction * position_m >= renew_at_m:
            part = planner.part(position_m, fixed_m=journey.start_m)
            renew_at_m = part.renew_at_m
            for _ in curves.spare.build(Stretch(course_of(Route(part.payload)), train), train, fix_cm):
                pass
            curves.swap()
        front_cm = place_cm(planner.direction * position_m)
        limit = curves.envelope.limit[curves.piece_at(front_cm + train.error_cm(front_cm - fix_cm))]
        limits_kmh.append(max(limit, 0) * _SPEEDS_MM_S.step * KMH_PER_MM_S)
        for level, found in speeds_kmh.items():
            index = bisect_left(_SPEEDS_MM_S, level, key=_level_at(curves, front_cm))
            found.append(index * _SPEEDS_MM_S.step * KMH_PER_MM_S)
    traces = {_KINDS[level]: Trace(positions_m, found) for level, found in speeds_kmh.items()}
    return Trace(positions_m, limits_kmh), traces


def _level_at(curves: Curves, front_cm: int) -> Callable[[int], int]:
    return lambda speed_mm_s: curves.level(front_cm, 0, speed_mm_s, 0, NOT_RELEASED)


def _positions_m(journey: Journey) -> list[float]:
    """Evenly spaced, and between each two also at the lowest limit and the steepest fall, however short."""
    low_m, high_m = sorted((journey.start_m, journey.stop_m))
    direction = -1 if journey.reverse else 1
    sections = journey.line.sections
    entries_m = [*(section.start_m for section in sections), journey.line.end_m][journey.reverse :]
    columns: dict[int, list[tuple[float, Section]]] = {}
    for entry_m, section in zip(entries_m, sections, strict=False):
        if low_m < entry_m < high_m:
            columns.setdefault(int((entry_m - low_m) / (high_m - low_m) * _SAMPLES), []).append(
                (entry_m, section)
            )
    positions_m = set(np.linspace(low_m, high_m, _SAMPLES + 1).tolist())
    for column in columns.values():
        positions_m.add(min(column, key=lambda each: each[1].speed_kmh)[0])
        positions_m.add(min(column, key=lambda each: direction * each[1].gradient_permille)[0])
    return sorted(positions_m, reverse=journey.reverse)
