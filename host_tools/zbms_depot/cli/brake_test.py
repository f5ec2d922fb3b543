"""`zbms brake-test`"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from zbms_depot.brakes.ranges import MAX_EFFICIENCY
from zbms_depot.cli import brake_options as types
from zbms_depot.cli.option_rules import exclude, given, need, together
from zbms_depot.cli.options import PATH, json_option
from zbms_depot.cli.program import CHECK_FAILED, command
from zbms_depot.cli.terminal import say, say_json, say_table, warn
from zbms_depot.errors import InputError

if TYPE_CHECKING:
    from zbms_depot.brakes.assessment import Assessment, Conditions, SpeedResult

_FORCES = ("--brake-force", "--resistance", "--build-up-time")
_WHEELS = ("--test-wheel", "--half-worn-wheel")
_EFFICIENCIES = ("--test-efficiency", "--static-efficiency")


@command(
    "zbms brake-test stops.csv --nominal-speed 90 --rho 1.04 --out test.html",
    "zbms brake-test stops.csv --nominal-speed 100 --nominal-speed 120 --rho 1.04 --mass 40",
)
@click.argument("paths", metavar="STOPS...", type=PATH, nargs=-1, required=True)
@click.option(
    "--nominal-speed",
    type=types.INITIAL_SPEED,
    multiple=True,
    required=True,
    metavar="KMH",
    help="Repeat it for several series; each stop goes to the nearest.",
)
@click.option("--rho", type=types.RHO, required=True, metavar="RHO", help=types.RHO_HELP)
@click.option("--mass", type=types.MASS, metavar="T", help="The mass as tested; gives the braked mass.")
@click.option("--exceptional-gradient", is_flag=True, help="Allow stops on 5 per mille, not only 3.")
@click.option("--fill-time", type=types.DURATION, metavar="S", help="Measured; for a single vehicle only.")
@click.option("--test-efficiency", type=types.EFFICIENCY, metavar="ETA", help="Of the rigging, in motion.")
@click.option(
    "--static-efficiency", type=types.STATIC_EFFICIENCY, metavar="ETA", help="Or: measured at rest."
)
@click.option("--service-efficiency", type=types.EFFICIENCY, metavar="ETA", help="Default: 0.83.")
@click.option("--test-wheel", type=types.WHEEL, metavar="MM", help="Disc brakes: the diameter as tested.")
@click.option("--half-worn-wheel", type=types.WHEEL, metavar="MM", help="Disc brakes: the mean diameter.")
@click.option("--brake-force", type=types.FORCE, metavar="KN", help="Mean in the test.")
@click.option("--resistance", type=types.RESISTANCE, metavar="KN", help="Mean resistance to motion.")
@click.option("--build-up-time", type=types.DURATION, metavar="S", help="Equivalent build-up time.")
@click.option("--block", type=types.BLOCK, metavar="Bg|Bgu", help="Correct by the method for P10 blocks.")
@click.option("--blocks", type=types.BLOCK_COUNT, metavar="N", help="The number of block holders.")
@click.option("--out", type=PATH, metavar="FILE", help="Write each step as a printable HTML page.")
@json_option
def brake_test(
    paths: tuple[Path, ...],
    nominal_speed: tuple[float, ...],
    out: Path | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Evaluate the stops of a brake test.

    By Annex S. STOPS has the columns speed_kmh, distance_m and gradient_permille, in the order driven. Exit
    status 1 means that the series is not accepted; the output then says what to do next.

    Efficiency and wheel diameter are corrected with --brake-force, --resistance and --build-up-time. For
    P10 blocks give --block, --blocks and --mass in their place; --test-efficiency then defaults to 0.91.
    """
    from zbms_depot.brakes.assessment import assess
    from zbms_depot.brakes.assessment_report import report_page
    from zbms_depot.files.measured_stops import read_measured_stops
    from zbms_depot.files.output import write_file

    conditions = _conditions(options)
    files = {os.path.realpath(path) for path in paths}
    if len(files) < len(paths):
        raise InputError("a file of stops is given twice; each stop counts once")
    if out and (out.suffix.lower() not in (".html", ".htm") or os.path.realpath(out) in files):
        raise InputError("--out", out, "must be a file of its own, with a name that ends in .html")
    assessment = assess(
        [stop for path in paths for stop in read_measured_stops(path)], nominal_speed, conditions
    )
    if out:
        write_file(out, report_page(assessment, ", ".join(path.name for path in paths)))
        warn(f"Wrote {out}.")
    if as_json:
        say_json(_summary(assessment))
    else:
        _say(assessment)
    return 0 if assessment.governing else CHECK_FAILED


def _conditions(options: dict[str, Any]) -> "Conditions":
    from zbms_depot.brakes import corrections, measured_stop
    from zbms_depot.brakes.assessment import Conditions
    from zbms_depot.brakes.blocks import BLOCKS

    exclude(*_EFFICIENCIES)
    exclude("--block", *_FORCES, *_WHEELS, "--service-efficiency")
    tested = options["test_efficiency"]
    if given("--static-efficiency"):
        tested = corrections.dynamic_efficiency(options["static_efficiency"])
    if given("--service-efficiency") and not tested:
        raise InputError("--service-efficiency", "also needs --test-efficiency or --static-efficiency")
    force = blocks = None
    if need(("--block", "--blocks"), "--block", "--blocks", "--mass"):
        block = BLOCKS[options["block"]]
        blocks = corrections.BlockCorrection(block, options["blocks"], tested or MAX_EFFICIENCY)
    elif need((*_EFFICIENCIES, *_WHEELS), *_FORCES):
        force = corrections.ForceCorrection(
            options["brake_force"],
            options["resistance"],
            options["build_up_time"],
            (tested, options["service_efficiency"] or corrections.SERVICE_EFFICIENCY) if tested else None,
            (options["test_wheel"], options["half_worn_wheel"]) if together(*_WHEELS) else None,
        )
    elif idle := given(*_FORCES):
        raise InputError(idle[0], "corrects nothing without an efficiency or the wheel diameters")
    steepest = measured_stop.MAX_GRADIENT_PERMILLE
    if options["exceptional_gradient"]:
        steepest = measured_stop.EXCEPTIONAL_GRADIENT_PERMILLE
    return Conditions(options["rho"], steepest, options["mass"], force, options["fill_time"], blocks)


def _summary(assessment: "Assessment") -> dict[str, object]:
    from zbms_depot.brakes.assessment_report import notes, verdict

    result = assessment.governing
    return {
        "accepted": result is not None,
        "mean_distance_m": result.distance_m if result else None,
        "brake_percent": result.percent if result else None,
        "braked_mass_t": assessment.braked_mass_t,
        "nominal_speed_kmh": result.series.nominal_kmh if result else None,
        "message": verdict(assessment),
        "notes": notes(assessment),
        "series": [_series_summary(each) for each in assessment.results],
    }


def _series_summary(result: "SpeedResult") -> dict[str, object]:
    series = result.series
    return {
        "nominal_speed_kmh": series.nominal_kmh,
        "accepted": series.accepted,
        "interrupted": series.interrupted,
        "stops_needed": None if series.interrupted else series.stops_needed,
        "mean_distance_m": result.distance_m,
        "brake_percent": result.percent,
        "stops": [
            {"use": use, "corrected_m": float(series.corrected_m[n]) if n in series.corrected_m else None}
            for n, use in enumerate(series.uses, 1)
        ],
        "checks": [vars(check) for check in series.checks],
    }


def _say(assessment: "Assessment") -> None:
    from zbms_depot.brakes import assessment_report as words

    for result in assessment.results:
        series = result.series
        say(f"From {series.nominal_kmh:g} km/h", "")
        say_table(words.STOPS_HEADER, words.stop_rows(series), words.STOPS_HEADER[:-1])
        if series.checks:
            say("")
            say_table(words.CHECKS_HEADER, words.check_rows(series), words.CHECKS_HEADER[1:-1])
        say("", *(f"{step.name} ({step.clause}): {step.value:.2f} {step.unit}" for step in result.steps))
        if result.steps:
            say("")
    say(words.verdict(assessment), *words.notes(assessment))
