"""`zbms-hil benchmark`"""

from dataclasses import asdict
from pathlib import Path

import click

from zbms_depot.cli.options import Number, json_option
from zbms_depot.cli.program import CHECK_FAILED, command
from zbms_depot.cli.terminal import say, say_json, say_table, warn
from zbms_depot.errors import InputError
from zbms_hil.cli.rigs import image_option

_MARKS = {True: "met", False: "NOT MET", None: ""}


@command("zbms-hil benchmark", "zbms-hil benchmark --image RPI_PICO.uf2 --only heap --drive-minutes 60")
@image_option
@click.option("--only", multiple=True, metavar="NAME", help="Take just this measurement. May be repeated.")
@click.option(
    "--drive-minutes",
    type=Number(0.3, 1440, "minutes"),
    default=1,
    metavar="MINUTES",
    help="How long the emulated train drives while its heap is watched. Default: 1.",
)
@json_option
def benchmark(image: Path | None, only: tuple[str, ...], drive_minutes: float, as_json: bool) -> int:
    """Measure speed and memory against their goals.

    The measurements are start, replay, closed-loop and step, and with --image also cycle and heap.
    """
    from zbms_hil.benchmark import MEASUREMENTS, NEED_IMAGE
    from zbms_hil.benchmark.figure import Settings
    from zbms_hil.rigs.emulator import Emulator

    for name in only:
        if name not in MEASUREMENTS:
            raise InputError(
                "--only", f"there is no '{name}'; the measurements are {', '.join(MEASUREMENTS)}"
            )
        if name in NEED_IMAGE and not image:
            raise InputError("--only", f"{name} needs --image")
    if image:
        Emulator(image)  # refuses a wrong file before anything is measured
    figures = []
    for name in dict.fromkeys(only) or [name for name in MEASUREMENTS if image or name not in NEED_IMAGE]:
        warn(f"Measuring: {name}")
        figures += list(MEASUREMENTS[name](Settings(image, 60 * drive_minutes)))

    missed = sum(figure.met is False for figure in figures)
    if as_json:
        listed = [{**asdict(figure), "met": figure.met} for figure in figures]
        say_json({"verdict": "fail" if missed else "pass", "figures": listed})
    else:
        rows = [(f.name, f.where, _shown(f.value), f.unit, f.goal, _MARKS[f.met]) for f in figures]
        say_table(("Measurement", "On", "Figure", "Unit", "Goal", "Result"), rows, ["Figure"])
        say("", f"Goals not met: {missed}." if missed else "Every goal is met.")
        if not image:
            say("Add --image for the times and the heap of an emulated Pico.")
    return CHECK_FAILED if missed else 0


def _shown(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.3g}"
