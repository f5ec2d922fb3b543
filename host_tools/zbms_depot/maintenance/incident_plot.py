"""The minute before an intervention: speeds, the distance to the target, and what was on."""

import io
from collections.abc import Callable

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from zbms_depot.client.trace import Sample
from zbms_depot.maintenance.incident import Incident
from zbms_depot.plot import LOOKS, STYLE, inline_svg

Translate = Callable[[str], str]

_BLUE, _GREY = "#14569e", "#5b6672"
_LANES = {
    "forward": "forward",
    "backward": "backward",
    "acknowledge": "acknowledge button",
    "release": "release button",
    "shunting_switch": "shunting switch",
    "spinning": "wheel spins",
    "sliding": "wheel slides",
    "warning": "warning",
    "system_brake": "system brake",
    "emergency_brake": "emergency brake",
}
_SPEEDS = "speed", "permitted speed", "target speed"
_AXES = "speed (km/h)", "to the target (m)", "seconds before the brake"
LABELS = (*_LANES.values(), *_SPEEDS, *_AXES)  # all that `translate` is asked for


def incident_diagram(incident: Incident, description: str, translate: Translate = str) -> Markup:
    """Inline SVG, for an incident with samples. The description is for those who cannot see it."""
    with matplotlib.style.context(STYLE):
        return inline_svg(_figure(incident.samples, translate), description)


def incident_picture(incident: Incident, kind: str) -> bytes:
    """A file of kind "svg" or "png"."""
    with matplotlib.style.context(STYLE):
        stream = io.BytesIO()
        _figure(incident.samples, str).savefig(stream, format=kind, dpi=130, metadata={"Date": None})
        return stream.getvalue()


def _figure(samples: tuple[Sample, ...], translate: Translate) -> Figure:
    figure = Figure(figsize=(10, 5))
    speed = figure.add_axes((0.17, 0.59, 0.8, 0.34))
    distance = figure.add_axes((0.17, 0.41, 0.8, 0.15), sharex=speed)
    lanes = figure.add_axes((0.17, 0.09, 0.8, 0.3), sharex=speed)
    rows = [(s.time_s, s.speed_kmh, s.permitted_kmh, s.target_kmh, s.target_distance_m) for s in samples]
    time_s, *speeds_kmh, distance_m = np.array(rows, np.float64).T  # None becomes a gap
    looks = (_BLUE, "-"), LOOKS["system_brake"], (_GREY, ":")
    for values, label, (colour, dashes) in zip(speeds_kmh, _SPEEDS, looks, strict=True):
        speed.plot(time_s, values, color=colour, linestyle=dashes, linewidth=1.8, label=translate(label))
    distance.plot(time_s, distance_m, color=_GREY)
    for axes, label in zip((speed, distance), _AXES, strict=False):
        axes.set_ylim(bottom=0)
        axes.set_ylabel(translate(label).replace(" (", "\n("))
        axes.tick_params(labelbottom=False)
        axes.axvline(0, color="black", linewidth=1, linestyle="-.")
    _draw_lanes(lanes, samples, translate)
    lanes.set(xlabel=translate(_AXES[2]), xlim=(min(time_s[0], -10), 1))
    lanes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    figure.legend(loc="upper center", ncols=3, frameon=False)
    return figure


def _draw_lanes(axes: Axes, samples: tuple[Sample, ...], translate: Translate) -> None:
    """Inputs and the wheel were seen since the sample before. Outputs are drawn until the next."""
    times_s = [samples[0].time_s, *(each.time_s for each in samples), 1]
    for lane, name in enumerate(_LANES):
        starts = [at for at, each in enumerate(samples) if name in each.inputs + each.wheel]
        starts += [at + 1 for at, each in enumerate(samples) if name in each.outputs]
        spans = [(times_s[at], times_s[at + 1] - times_s[at]) for at in starts]
        axes.broken_barh(spans, (lane - 0.35, 0.7), color=LOOKS.get(name, (_GREY,))[0])
    axes.set_yticks(range(len(_LANES)), [translate(label) for label in _LANES.values()], size=8)
    axes.set_ylim(len(_LANES) - 0.5, -0.5)
