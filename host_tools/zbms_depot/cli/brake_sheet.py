"""`zbms brake-sheet`"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from zbms_depot.cli.brake_options import PERCENT
from zbms_depot.cli.options import PATH, json_option
from zbms_depot.cli.program import CHECK_FAILED, command
from zbms_depot.cli.terminal import say, say_json, say_table

if TYPE_CHECKING:
    from zbms_depot.brakes.sheet import Train
    from zbms_depot.model import Category


@command("zbms brake-sheet train.csv --projection 611.toml")
@click.argument("path", metavar="TRAIN", type=PATH)
@click.option("--projection", type=PATH, required=True, metavar="FILE", help="Gives the categories.")
@click.option("--required-percent", type=PERCENT, metavar="PERCENT", help="What the line's brake table asks.")
@click.option(
    "--max-unbraked",
    type=click.IntRange(min=0),
    metavar="N",
    help="Unbraked vehicles allowed in a row. Default: 10, or 5 in a train over 750 m.",
)
@json_option
def brake_sheet(
    path: Path, projection: Path, required_percent: float | None, max_unbraked: int | None, as_json: bool
) -> int:
    """Find a train's percentage and category.

    TRAIN has the columns vehicle, mass_t, braked_mass_t, length_m and brake (on or off), from the front and
    with the locomotive. Exit status 1 means that the train may not run as it is.
    """
    from zbms_depot.files.projection import read_projection
    from zbms_depot.files.train import read_train

    train, categories = read_train(path), read_projection(projection).categories
    faults = train.unbraked_faults(max_unbraked)
    if required_percent and (missing_t := train.missing_t(required_percent)):
        faults.append(f"{missing_t:g} t of braked mass is missing for the required {required_percent:g} %")
    reached = train.best_category(categories)
    allowed = [train.missing_t(each.brake_percent) for each in categories if not train.excess_m(each)]
    if not allowed:
        faults.append(f"the train is {min(map(train.excess_m, categories)):g} m too long for any category")
    elif not reached:
        faults.append(f"{min(allowed):g} t of braked mass is missing for the lowest category of this length")
    category = None if faults else reached
    if as_json:
        say_json(
            {
                "brake_percent": train.brake_percent,
                "length_m": float(train.length_m),
                "category": category.name if category else None,
                "mass_t": float(train.mass_t),
                "braked_mass_t": float(train.braked_mass_t),
                "faults": faults,
                "categories": [
                    {
                        "name": each.name,
                        "missing_braked_mass_t": train.missing_t(each.brake_percent),
                        "excess_length_m": train.excess_m(each),
                    }
                    for each in categories
                ],
            }
        )
    else:
        _say(train, categories)
        if category:
            say(f"Enter category {category.name} and a length of {float(train.length_m):g} m on the unit.")
        else:
            say("No category: the train may not run as it is.", *(f"- {fault}" for fault in faults))
    return 0 if category else CHECK_FAILED


def _say(train: "Train", categories: Sequence["Category"]) -> None:
    header = ("No.", "Vehicle", "Mass t", "Braked mass t", "Length m", "Brake")
    rows = [
        (
            str(n),
            v.name,
            f"{v.mass_t:g}",
            f"{v.counted_t:g}",
            f"{v.length_m:g}",
            "on" if v.brake_on else "off",
        )
        for n, v in enumerate(train.vehicles, 1)
    ]
    totals = (f"{float(total):g}" for total in (train.mass_t, train.braked_mass_t, train.length_m))
    say_table(header, [*rows, ("", "Total", *totals, "")], (header[0], *header[2:5]))
    say("", f"Brake percentage: {train.brake_percent} %", "")
    columns = ("Category", "From %", "Up to m", "This train")
    fits = [(c.name, f"{c.brake_percent:g}", f"{c.max_length_m:g}", _fit(train, c)) for c in categories]
    say_table(columns, fits, columns[1:3])
    say("")


def _fit(train: "Train", category: "Category") -> str:
    lacks = (
        (train.missing_t(category.brake_percent), "t of braked mass missing"),
        (train.excess_m(category), "m too long"),
    )
    return ", ".join(f"{amount:g} {what}" for amount, what in lacks if amount) or "within both"
