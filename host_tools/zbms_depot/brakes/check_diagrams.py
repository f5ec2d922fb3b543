"""The diagrams of a check's report: the whole line, and the curves before each signal."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from zbms_depot.brakes.check import Examination
from zbms_depot.brakes.margins import SignalCheck
from zbms_depot.brakes.signals import endless_line
from zbms_depot.model import Line, Signal, top_speed_kmh
from zbms_depot.plot import STYLE, Floats, inline_svg, thin

_CURVE_POINTS = 20
_MOST_NAMES = 30  # more would cover each other
_RED = "#b3121f"


def profile_diagram(examined: Examination, line: Line) -> Markup:
    """Limit, height and gradient from end to end, with the signals and the stretches that drew an error."""
    edges_m, permille, limits_kmh = _columns(examined, line)
    heights_m = np.concatenate(([0], np.cumsum(np.diff(edges_m) * permille / 1000)))
    with _figure(5.2) as figure:
        speed = figure.add_axes((0.08, 0.62, 0.89, 0.26), ylabel="limit (km/h)")
        height = figure.add_axes((0.08, 0.35, 0.89, 0.23), sharex=speed, ylabel="height (m)")
        gradient = figure.add_axes((0.08, 0.09, 0.89, 0.22), sharex=speed, xlabel="position (m)")
        speed.plot(*_steps(edges_m, limits_kmh), color="#5b6672", linewidth=1.2)
        if line.reverse_sections:
            other_m, _, other_kmh = _columns(examined, line.toward(True))
            speed.plot(
                *_steps(other_m, other_kmh), "--", color="#14569e", linewidth=1, label="limit in reverse"
            )
            limits_kmh = np.append(limits_kmh, other_kmh)
        height.plot(*thin(edges_m, heights_m), color="#5f7350", linewidth=1.4)
        _draw_gradient(gradient, edges_m, permille)
        steep = {
            (each.number("from_m"), each.number("to_m") - each.number("from_m"))
            for each in examined.findings
            if each.severity == "error" and "from_m" in each.values
        }
        if longest := sorted(steep, key=lambda span: -abs(span[1]))[:200]:
            band = {"transform": gradient.get_xaxis_transform(), "linewidth": 0, "alpha": 0.2}
            gradient.broken_barh(longest, (0, 1), color=_RED, label="too steep for a category", **band)  # type: ignore[arg-type]
        for reverse, marker, level in ((False, ">", 0.24), (True, "<", 0.09)):
            if places_m := [each.main_m for each in examined.signals if each.reverse == reverse]:
                label = f"main signal, {'reverse' if reverse else 'forward'}"
                on_axis = speed.get_xaxis_transform()
                speed.plot(places_m, [level] * len(places_m), f"k{marker}", transform=on_axis, label=label)
        for signal in examined.signals if len(examined.signals) <= _MOST_NAMES else ():
            place = signal.main_m, 0.36 + 0.14 * signal.reverse
            speed.text(*place, signal.name[:12], transform=speed.get_xaxis_transform(), ha="center", size=8)
        speed.set(xlim=(edges_m[0], edges_m[-1]), ylim=(0, 1.15 * max(limits_kmh.max(), 1)))
        for axes in (speed, height):
            axes.tick_params(labelbottom=False)
        if steep or examined.signals or line.reverse_sections:
            figure.legend(loc="upper center", ncols=4, frameon=False)
        return inline_svg(figure, "The line's limits, heights and gradients")


def signal_diagram(examined: Examination, signal: Signal) -> Markup:
    """Each category's first braking curve toward the main signal. The train runs from left to right."""
    line, direction = (examined.line or endless_line(0)).toward(signal.reverse), -1 if signal.reverse else 1
    main_m, from_m = direction * signal.main_m, direction * signal.distant_m
    with _figure(3.8) as figure:
        speed = figure.add_axes((0.08, 0.33, 0.89, 0.52), ylabel="speed (km/h)")
        gradient = figure.add_axes((0.08, 0.12, 0.89, 0.16), sharex=speed, xlabel="position of the front (m)")
        for category, dashes in zip(examined.projection.categories, cycle(("-", "--", "-.")), strict=False):
            approach = SignalCheck(
                examined.projection, category, line, signal, examined.since_fix_m
            ).approach()
            speeds_kmh = np.linspace(0, approach.limit_kmh(direction * signal.distant_m), _CURVE_POINTS)
            places_m = np.array([approach.first_due_m(each, main_m) for each in speeds_kmh], np.float64)
            from_m = np.nanmin([from_m, *places_m])
            speed.plot(direction * places_m, speeds_kmh, dashes, label=f"category {category.name}")
        to_m = main_m if signal.danger_m is None else direction * signal.danger_m
        room_m = 0.06 * (to_m - from_m)
        view_m = direction * (from_m - room_m), direction * (to_m + room_m)
        edges_m, permille, limits_kmh = _columns(examined, line, *sorted(view_m))
        speed.plot(*_steps(edges_m, limits_kmh), color="#7b8590", linewidth=1, label="limit")
        _draw_gradient(gradient, edges_m, direction * permille)
        for place_m, colour, dashes, label in (
            (signal.distant_m, "black", "-.", "distant signal"),
            (signal.main_m, "black", "-", "main signal"),
            (signal.danger_m, _RED, ":", "danger point"),
        ):
            if place_m is not None:
                speed.axvline(place_m, color=colour, linestyle=dashes, linewidth=1.2, label=label)
        speed.set(xlim=view_m, ylim=0)
        speed.tick_params(labelbottom=False)
        figure.legend(loc="upper center", ncols=7, frameon=False)
        return inline_svg(figure, f"Braking curves before signal {signal.name}")


@contextmanager
def _figure(height_in: float) -> Iterator[Figure]:
    with matplotlib.style.context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser sets the text, with its own fonts
        yield Figure(figsize=(10, height_in))


def _columns(
    examined: Examination, line: Line, low_m: float | None = None, high_m: float = np.inf
) -> tuple[Floats, Floats, Floats]:
    """Edges, gradients and limits in view. The fastest category caps the limits."""
    top_kmh = max(top_speed_kmh(examined.projection, each) for each in examined.projection.categories)
    edges_m = np.array([*(each.start_m for each in line.sections), line.end_m], np.float64)
    low_m = edges_m[0] if low_m is None else low_m
    edges_m[0] = min(edges_m[0], low_m)  # the first row's values hold before it
    seen = np.flatnonzero((edges_m[1:] > low_m) & (edges_m[:-1] < high_m))
    sections = line.sections[seen[0] : seen[-1] + 1]
    return (
        edges_m[seen[0] : seen[-1] + 2].clip(low_m, high_m),
        np.array([each.gradient_permille for each in sections]),
        np.minimum([each.speed_kmh for each in sections], top_kmh),
    )


def _steps(edges_m: Floats, values: Floats) -> tuple[Floats, Floats]:
    return thin(edges_m.repeat(2)[1:-1], values.repeat(2))


def _draw_gradient(axes: Axes, edges_m: Floats, permille: Floats) -> None:
    axes.fill_between(*_steps(edges_m, permille), facecolor="#cdd8c4", edgecolor="#5f7350", linewidth=0.6)
    axes.axhline(0, color="black", linewidth=0.6)
    steepest = max(10, round(float(np.abs(permille).max())))
    axes.set(ylim=(-1.2 * steepest, 1.2 * steepest), yticks=[-steepest, 0, steepest], ylabel="gradient (‰)")
