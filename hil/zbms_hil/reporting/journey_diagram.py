"""What the report draws of a journey: the true run and the true aspects, and no curve."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.style import context

from zbms_depot.model import Journey
from zbms_depot.plot import LOOKS, STYLE, inline_svg, thin
from zbms_hil.judge.outcome import KINDS, Point
from zbms_hil.railway.model import Railway
from zbms_hil.railway.referee import Log

_RUN, _DANGER, _CLEAR, _GREY = "#14569e", "#b3121f", "#2e8540", "#7b8590"
_BESIDE_M = 100


def journey_figures(journey: Journey, railway: Railway, log: Log) -> Iterator[tuple[str, Markup]]:
    """One for each way that the train has run some distance, after its caption."""
    way = -1 if journey.reverse else 1
    for leg in log.legs:
        if any(point.speed_kmh for point in leg):
            caption = f"From {leg[0].position_m:z.0f} m to {leg[-1].position_m:z.0f} m"
            with context(STYLE):
                figure = Figure(figsize=(10, 5.6))
                speed = figure.add_axes((0.07, 0.47, 0.9, 0.39), ylabel="speed (km/h)")
                time = figure.add_axes((0.07, 0.08, 0.9, 0.35), sharex=speed, ylabel="time (s)")
                _draw_run(speed, time, journey, log, leg, way)
                _draw_railway(speed, time, railway, log, leg, way)
                labelled = {
                    label: handle
                    for axes in (speed, time)
                    for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
                }
                figure.legend(labelled.values(), labelled, loc="upper center", ncols=6, frameon=False)
                svg = inline_svg(figure, f"Speed and time over distance. {caption}")
            yield caption, svg
        way = -way


def _draw_run(speed: Axes, time: Axes, journey: Journey, log: Log, leg: list[Point], way: int) -> None:
    times_s, positions_m, speeds_kmh = np.array(
        [(at.time_s, at.position_m, abs(at.speed_kmh)) for at in leg]
    ).T
    low_m, high_m = positions_m.min() - _BESIDE_M, positions_m.max() + _BESIDE_M
    sections = journey.line.sections
    top_kmh = min(journey.projection.vehicle.max_speed_kmh, journey.category.max_speed_kmh)
    edges_m = [*(each.start_m for each in sections), journey.line.end_m]
    limits_kmh = [min(each.speed_kmh, top_kmh) for each in sections]
    speed.stairs(limits_kmh, edges_m, baseline=None, color=_GREY, label="limit")
    speed.plot(*thin(positions_m, speeds_kmh), color=_RUN, linewidth=1.8, label="front of the train")
    time.plot(*thin(positions_m, times_s), color=_RUN, linewidth=1.8)
    for kind in KINDS:
        colour, _, marker = LOOKS[kind]
        points = [
            each.at for each in log.events if each.kind == kind and times_s[0] < each.at.time_s <= times_s[-1]
        ]
        if points:
            marks = [at.position_m for at in points], [abs(at.speed_kmh) for at in points]
            speed.plot(
                *marks,
                marker,
                color=colour,
                mec="black",
                clip_on=False,
                zorder=4,
                label=kind.replace("_", " "),
            )
    speed.set(xlim=(low_m, high_m)[::way], ylim=(0, None))
    speed.tick_params(labelbottom=False)
    time.set(ylim=(times_s[-1] + 2, times_s[0]), xlabel="position (m)")


def _draw_railway(speed: Axes, time: Axes, railway: Railway, log: Log, leg: list[Point], way: int) -> None:
    low_m, high_m = sorted(speed.get_xlim())
    balises_m = [at_m for at_m in railway.balises_m if low_m <= at_m <= high_m]
    speed.plot(balises_m, [0] * len(balises_m), "|", color="black", ms=9, clip_on=False, label="balise group")
    for signal in railway.signals:
        if signal.way != way or not low_m <= signal.at_m <= high_m:
            continue
        speed.axvline(signal.at_m, color="black", linewidth=0.8, label="signal")
        speed.axvline(signal.distant_m, color="black", linewidth=0.8, linestyle=":", label="distant signal")
        speed.text(
            signal.at_m,
            1.01,
            signal.name[:20],
            ha="center",
            va="bottom",
            transform=speed.get_xaxis_transform(),
        )
        if signal.overlap_m:
            speed.axvspan(
                signal.at_m, signal.at_m + way * signal.overlap_m, color=_DANGER, alpha=0.07, label="overlap"
            )
        if signal.loop_m:
            speed.plot(
                [signal.at_m - way * signal.loop_m, signal.at_m],
                [0, 0],
                color="#b58900",
                linewidth=5,
                label="loop",
            )
        changes_s = [0.0, *log.danger_s[signal.name], leg[-1].time_s + 2]
        for index, (from_s, to_s) in enumerate(pairwise(changes_s)):
            colour, width, label = (_DANGER, 4, "at danger") if index % 2 else (_CLEAR, 1, "clear")
            time.vlines(signal.at_m, from_s, to_s, color=colour, linewidth=width, label=label)
