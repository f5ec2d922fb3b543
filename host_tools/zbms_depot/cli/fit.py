"""`zbms fit`"""

from pathlib import Path

import click

from zbms_depot.cli.category_block import block_options, category_block, wear_option
from zbms_depot.cli.options import PATH, gradient_option, json_option
from zbms_depot.cli.program import CHECK_FAILED, command
from zbms_depot.cli.terminal import say, say_file, say_json, say_table, warn
from zbms_depot.errors import InputError
from zbms_depot.notices import collected


@command(
    "zbms fit stop-30.csv stop-90.csv --gradient -15 --out fit",
    "zbms fit trip.csv --from 09:14:25 --from 09:31:02",
    "zbms fit stop-30.csv stop-90.csv --gradient -15 --projection 611.toml --category 100",
)
@click.argument("runs", metavar="RUN...", type=PATH, nargs=-1, required=True)
@click.option(
    "--from",
    "commands",
    multiple=True,
    metavar="TIME",
    help="The brake command in the log's own time: seconds, a clock time or a timestamp. Once for each stop.",
)
@gradient_option
@wear_option
@click.option("--projection", type=PATH, metavar="FILE", help="Prove or refute its --category.")
@block_options
@click.option("--out", type=PATH, metavar="DIR", help="Write DIR/report.html, with a plot of each stop.")
@json_option
def fit(
    runs: tuple[Path, ...],
    commands: tuple[str, ...],
    gradient_permille: float,
    wear_factor: float,
    projection: Path | None,
    category: str | None,
    brake_percent: float | None,
    length: float | None,
    gravity_in_reaction: bool,
    out: Path | None,
    as_json: bool,
) -> int:
    """Fit a category to recorded stops, or prove one.

    Each RUN is a log of one stop from the brake command on, or of a whole trip with --from. The model's
    distance is at least the recorded one for every stop. Exit status 1 means that a stop refutes the
    category, or that the traces cannot prove it.
    """
    from zbms_depot.brakes import fit as fitting
    from zbms_depot.brakes.fit_report import HEADERS, fit_page, stop_row
    from zbms_depot.brakes.logged_stops import read_stops
    from zbms_depot.files.output import write_file
    from zbms_depot.files.projection import read_projection
    from zbms_depot.journey import find_category
    from zbms_depot.model import top_speed_kmh

    with collected() as notices:
        stops = read_stops(runs, commands, gradient_permille)
    best = model = fitting.worn(fitting.fit(stops, gradient_permille), wear_factor)
    proven_kmh, top_kmh, block = fitting.proven_kmh(stops), 0.0, None
    subject = "The fitted model"
    if projection is None:
        numbers = best.reaction_time_s, best.deceleration_ms2
        seen = fitting.build_up(stops, gradient_permille)
        block = category_block(
            category, brake_percent, length, gravity_in_reaction, proven_kmh, *numbers, **seen
        )
    elif brake_percent is not None or length is not None or gravity_in_reaction or wear_factor < 1:
        raise InputError("--projection", "does not go with --wear-factor, or with the options of a new block")
    else:
        projected = read_projection(projection)
        if category is None and len(projected.categories) > 1:
            raise InputError(projection, "has several categories; name one with --category")
        name = projected.categories[0].name if category is None else category
        tested = find_category(projected, name, str(projection))
        numbers = tested.reaction_time_s, tested.deceleration_ms2
        model = fitting.BrakeModel(*numbers, gradient_permille, tested.gravity_in_reaction)
        subject, top_kmh = f"Category {name}", top_speed_kmh(projected, tested)

    longer = sum(not model.covers(stop) for stop in stops)
    outcome = f"refuted by {longer} of {len(stops)} stops" if longer else f"proven up to {proven_kmh:g} km/h"
    doubts, withheld = fitting.doubts(stops, model), False
    if doubts:
        proven_kmh, withheld, block = 0.0, block is not None, None
    if doubts and not longer:
        outcome = "unproven, since a trace is in doubt"
    elif not longer and (slowest_kmh := fitting.unproven_below_kmh(stops)):
        outcome += f", but not below {slowest_kmh} km/h"
    conclusion = (
        f"{subject}, reaction time {numbers[0]:g} s and deceleration {numbers[1]:g} m/s2 on the level,"
    )
    conclusion += f" is {outcome}."
    cautions = [f"{doubt}; it gives no proof" for doubt in doubts] + fitting.cautions(stops, model, top_kmh)
    cautions += ["no [[category]] block is given without a proof"] * withheld
    failed = bool(longer or withheld or (doubts and projection))
    if not (longer or doubts or model.gravity_in_reaction or gravity_in_reaction):
        steeper = f"below {gradient_permille:g} per mille it is unproven without gravity_in_reaction"
        conclusion += f" On gradients {steeper}."
        cautions += [steeper] if block else []
    if out:
        write_file(
            out / "report.html", fit_page(stops, model, conclusion, cautions, not (longer or doubts), notices)
        )
    warn(*(f"Warning: {caution}." for caution in cautions))
    if as_json:
        say_json(
            {
                "reaction_time_s": best.reaction_time_s,
                "deceleration_ms2": best.deceleration_ms2,
                "proven_up_to_kmh": proven_kmh,
                "verdict": projection and ("fail" if failed else "pass"),
                "category_block": block,
                "warnings": cautions + [each.text for each in notices if each.is_caution],
                "proven": not (longer or doubts),
                "stops": [
                    {
                        "file": stop.name,
                        "speed_kmh": stop.speed_kmh,
                        "distance_m": stop.distance_m,
                        "model_m": model.distance_m(stop.speed_kmh),
                        "covered": model.covers(stop),
                        "doubts": stop.doubts,
                    }
                    for stop in stops
                ],
            }
        )
    elif withheld:
        warn(conclusion)  # standard output may be on its way into a projection
    elif block:
        say_file(block)
    else:
        say_table(HEADERS, (stop_row(stop, model) for stop in stops), HEADERS[1:-1])
        say("", conclusion)
        if longer:
            say(f"{best.reaction_time_s:g} s and {best.deceleration_ms2:g} m/s2 would cover every stop.")
        say(f"Report: {out / 'report.html'}" if out else "Add --out DIR for a plot of each stop.")
    return CHECK_FAILED if failed else 0
