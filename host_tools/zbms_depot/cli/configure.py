"""`zbms new`, `zbms configure`, `zbms wheel` and `zbms rollback`"""

from pathlib import Path
from typing import Any

import click

from zbms_depot.cli.options import PATH, json_option, key_option, port_option, records_option, stacked
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say
from zbms_depot.errors import UnitError

_write_options = stacked(
    port_option,
    click.option("--yes", is_flag=True, help="Write without asking."),
    click.option("--operator", metavar="NAME", help="Your name, for the record. Default: your login."),
    click.option("--reason", default="", metavar="TEXT", help="Why, for the record."),
    click.option("--work-order", default="", metavar="TEXT", help="Its number, for the record."),
    click.option("--second-person", default="", metavar="NAME", help="Who checks it, for the record."),
    records_option,
    key_option,
    json_option,
)
_moved_option = click.option("--moved", is_flag=True, help="The unit has moved to the projection's vehicle.")
_other_wheels_option = click.option(
    "--other-wheels", is_flag=True, help="Take a wheel diameter that is more than 15 % from the unit's."
)


@command("zbms new 611.toml")
@click.argument("path", metavar="[FILE]", type=PATH, default="projection.toml")
def new(path: Path) -> None:
    """Write a commented projection to fill in.

    It holds no values, and is refused until all are set. FILE is projection.toml by default, and is never
    overwritten.
    """
    from zbms_depot.files.output import create_file
    from zbms_depot.maintenance.blank import blank_projection

    create_file(path, blank_projection())
    say(f"Wrote {path}. Replace every FILL_IN in a text editor, then give the file to `zbms configure`.")


@command("zbms configure 611.toml", 'zbms configure 611.toml --port COM3 --operator "Depot 2" --yes')
@click.argument("path", metavar="PROJECTION", type=PATH)
@_write_options
@_moved_option
@_other_wheels_option
def configure(path: Path, port: str | None, key_file: Path | None, **options: Any) -> None:
    """Write a projection to a unit, and save a record.

    Shows old and new values, points out whatever makes the unit brake later, and asks. Then writes, reads
    back and compares. The vehicle must stand still, with the unit's maintenance switch on.
    """
    from zbms_depot.cli.connection import writing
    from zbms_depot.cli.review import review_and_write
    from zbms_depot.files.projection import read_projection

    projection = read_projection(path)
    with writing(port, key_file) as unit:
        review_and_write(unit, projection, str(path), **options)


@command("zbms wheel 1052", 'zbms wheel 1.052 --port COM3 --work-order "4711" --yes')
@click.argument("diameter", metavar="DIAMETER")
@click.option("--second", is_flag=True, help="The wheel of the second sensor.")
@_write_options
@_other_wheels_option
def wheel(diameter: str, second: bool, port: str | None, key_file: Path | None, **options: Any) -> None:
    """Change only the wheel diameter, and save a record.

    DIAMETER is that of the sensor's wheel, in millimetres or metres: 1052 or 1.052. If it is more than 15 %
    from the unit's present one, it is refused as a slip of the finger.
    """
    from zbms_depot.cli.connection import writing
    from zbms_depot.cli.review import review_and_write
    from zbms_depot.maintenance.wheel import KEYS, parse_diameter_m, with_diameters
    from zbms_depot.maintenance.wording import FROM_WHEEL

    diameters_m = {KEYS[second]: parse_diameter_m(diameter)}
    with writing(port, key_file) as unit:
        projection = with_diameters(unit.read_projection(), diameters_m)
        review_and_write(unit, projection, FROM_WHEEL, moved=False, **options)


@command("zbms rollback --port COM3")
@_write_options
@_moved_option
def rollback(port: str | None, key_file: Path | None, **options: Any) -> None:
    """Go back to the unit's previous projection.

    Shows, asks and records as `zbms configure` does. A second rollback undoes the first.
    """
    from zbms_depot.cli.connection import writing
    from zbms_depot.cli.review import review_and_write
    from zbms_depot.maintenance.wording import FROM_PREVIOUS

    with writing(port, key_file) as unit:
        previous = unit.read_projection(previous=True)
        if previous is None:
            raise UnitError(f"{unit.link.name}: the unit holds no previous projection")
        review_and_write(unit, previous, FROM_PREVIOUS, other_wheels=True, **options)
