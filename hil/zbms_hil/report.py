"""The report of one or more replays, as one HTML file that needs nothing else."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from zbms_depot.html import render
from zbms_depot.plot import speed_diagram
from zbms_hil import summary
from zbms_hil.diagrams import Diagrams
from zbms_hil.outcome import Replay, Setup
from zbms_hil.pins.replay import PIN_ALLOWANCE
from zbms_hil.reference import STANDARD_ALLOWANCE


def report_html(title: str, trials: Sequence[summary.Trial], setup: Setup) -> str:
    return render(
        "zbms_hil",
        "report.html",
        title=title,
        trials=trials,
        setup=setup,
        checksums=dict.fromkeys(trial.replay.projection_checksum for trial in trials),
        allowance=PIN_ALLOWANCE if setup.at_pins else STANDARD_ALLOWANCE,
        summary=summary,
        figures=_figures,
    )


def _figures(replay: Replay) -> Iterator[tuple[str, Markup]]:
    """Each diagram after its caption, which is empty for the whole run."""
    diagrams = Diagrams(replay)
    yield "", speed_diagram(diagrams.whole(), f"Speed over distance: {replay.title}")
    for diagram in diagrams.close_ups():
        caption = f"Close-up from {diagram.from_m:z.0f} m to {diagram.to_m:z.0f} m"
        yield caption, speed_diagram(diagram, caption)
