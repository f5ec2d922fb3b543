"""Diagrams as SVG or PNG. Their size is bounded by their resolution, however long the line or the run."""

import io
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import matplotlib.style
import numpy as np
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from numpy.typing import ArrayLike, NDArray

from zbms_depot.model import Line

Floats = NDArray[np.float64]
Stop = tuple[Floats, Floats, Floats]  # time, distance and speed

_COLUMNS = 600
# "default" first, so that a user's matplotlibrc changes nothing. Text stays text, and is never mathematics.
STYLE = (
    "default",
    {
        "svg.fonttype": "none",
        "svg.hashsalt": "zbms",
        "text.parse_math": False,
        "font.size": 9,
        "font.sans-serif": ["DejaVu Sans", "Verdana"],
        "legend.fontsize": 8.5,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-9, 9),
        "grid.color": "#e8eaed",
    },
)
# Each differs in shape as well as colour, for a grey print and for colour-blind readers.
LOOKS = {
    "warning": ("#b58900", ":"),
    "system_brake": ("#e8690b", "--"),
    "emergency_brake": ("#b3121f", "-"),
}


@dataclass(frozen=True)
class Trace:
    """Speeds at the line's own positions, in order along the line."""

    position_m: ArrayLike
    speed_kmh: ArrayLike


@dataclass(frozen=True)
class SpeedDiagram:
    """The train runs from left to right, from from_m to to_m. Curves are keyed by their kind."""

    line: Line
    from_m: float
    to_m: float
    stop_m: float
    limit: Trace
    curves: Mapping[str, Trace]
    old_curves: Mapping[str, Trace] | None = None


def speed_diagram(diagram: SpeedDiagram, description: str, translate: Callable[[str], str] = str) -> Markup:
    """Speed over distance, above the gradient. The description is for those who cannot see it."""
    with matplotlib.style.context(STYLE):
        figure = Figure(figsize=(10, 4.4))
        _draw(figure, diagram)
        axis_labels = (axis.label for axes in figure.axes for axis in (axes.xaxis, axes.yaxis))
        for label in (*figure.legends[0].get_texts(), *axis_labels):
            label.set_text(translate(label.get_text()))
        return inline_svg(figure, description)


def histogram(values: ArrayLike, x_label: str, y_label: str) -> Markup:
    """With a line at zero, and the values below it in red."""
    numbers = np.asarray(values, np.float64)
    low, high = min(numbers.min(), 0), max(numbers.max(), 1)
    width = (high - low) / 50
    edges = width * np.arange(np.floor(low / width), np.floor(high / width) + 2)  # one lies at zero
    counts = np.histogram(numbers, edges)[0]
    with matplotlib.style.context(STYLE):
        figure = Figure(figsize=(10, 3.2))
        axes = figure.add_axes((0.07, 0.16, 0.9, 0.8), xlabel=x_label, ylabel=y_label)
        colours = ["#b3121f" if edge < 0 else "#14569e" for edge in edges[:-1]]
        axes.bar(edges[:-1], counts, width, align="edge", color=colours, edgecolor="white", linewidth=0.5)
        axes.axvline(0, color="black", linewidth=1, linestyle="-.")
        axes.locator_params(axis="y", integer=True)
        return inline_svg(figure, f"Histogram of the {x_label}")


def stop_diagram(recorded: Stop, modelled: Stop, description: str) -> Markup:
    """One stop against its model: speed over time, and over distance."""
    with matplotlib.style.context(STYLE):
        figure = Figure(figsize=(10, 3.2))
        for index, label in enumerate(("time (s)", "distance (m)")):
            axes = figure.add_axes((0.07 + 0.49 * index, 0.16, 0.41, 0.8))
            axes.plot(*thin(recorded[index], recorded[2]), color="#14569e", linewidth=1.8, label="recorded")
            axes.plot(modelled[index], modelled[2], "--", color="#b3121f", linewidth=1.4, label="model")
            axes.set(xlabel=f"{label} from the brake command", ylabel="speed (km/h)", xlim=0, ylim=0)
            axes.legend(loc="lower left", frameon=False)
        return inline_svg(figure, description)


def picture(diagrams: Mapping[str, SpeedDiagram], kind: str) -> bytes:
    """A file of kind "svg" or "png", with each diagram under its title."""
    with matplotlib.style.context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a letter that the font lacks shows as a box
        figure = Figure(figsize=(10, 4.8 * len(diagrams)))
        grid = figure.add_gridspec(2 * len(diagrams), height_ratios=[0.4, 4.4] * len(diagrams))
        for index, (title, diagram) in enumerate(diagrams.items()):
            figure.add_subfigure(grid[2 * index]).text(0.5, 0.2, title, ha="center", size=12)
            _draw(figure.add_subfigure(grid[2 * index + 1]), diagram)
        stream = io.BytesIO()
        figure.savefig(stream, format=kind, dpi=130, metadata={"Date": None})
        return stream.getvalue()


def thin(x: ArrayLike, y: ArrayLike, columns: int = _COLUMNS) -> tuple[Floats, Floats]:
    """Keep the ends, and each column's lowest and highest point, so that no peak or dip is lost."""
    xs, ys = np.asarray(x, np.float64), np.asarray(y, np.float64)
    if len(xs) <= 2 * columns:
        return xs, ys
    column = np.floor((xs - xs.min()) / (np.ptp(xs) or 1) * columns)
    order = np.lexsort((ys, column))
    starts = np.flatnonzero(np.diff(column[order], prepend=-1))
    kept = np.unique(np.concatenate((order[starts], order[starts - 1], [0, len(xs) - 1])))
    return xs[kept], ys[kept]


def _draw(figure: Figure | SubFigure, diagram: SpeedDiagram) -> None:
    # Fixed places: an automatic layout draws everything twice.
    speed = figure.add_axes((0.07, 0.29, 0.9, 0.59))
    gradient = figure.add_axes((0.07, 0.1, 0.9, 0.15), sharex=speed)
    _draw_speeds(speed, diagram)
    _draw_gradient(gradient, diagram)
    speed.set_xlim(diagram.from_m, diagram.to_m)
    figure.legend(loc="upper center", ncols=5, frameon=False, columnspacing=1.2, handletextpad=0.5)


def _draw_speeds(axes: Axes, diagram: SpeedDiagram) -> None:
    limit = _points(diagram.limit)
    axes.fill_between(*limit, color="#5b6672", alpha=0.08, linewidth=0)
    axes.plot(*limit, color="#7b8590", linewidth=1, label="limit under the train")
    for kind, curve in (diagram.old_curves or {}).items():
        label = f"old {kind.replace('_', ' ')} curve"
        axes.plot(*_points(curve), color=LOOKS[kind][0], linewidth=4, alpha=0.25, label=label)
    for kind, curve in diagram.curves.items():
        colour, dashes = LOOKS[kind]
        name = kind.replace("_", " ")
        axes.plot(*_points(curve), color=colour, linestyle=dashes, linewidth=1.4, label=f"{name} curve")
    if min(diagram.from_m, diagram.to_m) <= diagram.stop_m <= max(diagram.from_m, diagram.to_m):
        axes.axvline(diagram.stop_m, color="black", linewidth=1, linestyle="-.", label="stop point")
    axes.set_ylim(bottom=0)
    axes.set_ylabel("speed (km/h)")
    axes.tick_params(labelbottom=False)


def _draw_gradient(axes: Axes, diagram: SpeedDiagram) -> None:
    sections = diagram.line.sections
    low_m, high_m = sorted((diagram.from_m, diagram.to_m))
    # The first row's values hold before it; past the end nothing is known.
    edges_m = np.array([-np.inf, *(section.start_m for section in sections[1:]), diagram.line.end_m])
    direction = 1 if diagram.from_m < diagram.to_m else -1
    permille = direction * np.array([section.gradient_permille for section in sections])
    seen = (edges_m[1:] > low_m) & (edges_m[:-1] < high_m)
    ends_m = np.column_stack((edges_m[:-1], edges_m[1:]))[seen].ravel().clip(low_m, high_m)
    steps = thin(ends_m, permille[seen].repeat(2))
    axes.fill_between(*steps, facecolor="#cdd8c4", edgecolor="#5f7350", linewidth=0.6)
    axes.axhline(0, color="black", linewidth=0.6)
    steepest = max(10.0, float(np.abs(steps[1]).max(initial=0)))
    axes.set_ylim(-1.2 * steepest, 1.2 * steepest)
    axes.set_yticks([-round(steepest), 0, round(steepest)])
    axes.set_ylabel("gradient (‰)")
    axes.set_xlabel("position of the train's front (m)")


def _points(trace: Trace) -> tuple[Floats, Floats]:
    return thin(trace.position_m, trace.speed_kmh)


def inline_svg(figure: Figure, description: str) -> Markup:
    stream = io.StringIO()
    figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = stream.getvalue().partition("<svg")[2]
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)  # several diagrams on a page would repeat these ids
    svg = re.sub(r"(?<=\d\.\d\d)\d{3,}", "", svg)  # a hundredth of a point is fine enough
    return Markup(f'<svg role="img" aria-label="{escape(description)}" {" ".join(svg.split())}')
