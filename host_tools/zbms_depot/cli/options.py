"""Options and value types that several commands share."""

from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any

import click

from zbms.contract import limits
from zbms_depot.brakes import ranges
from zbms_depot.errors import InputError
from zbms_depot.files.kilometrage import true_position_m, written_position_m
from zbms_depot.files.numbers import parse_number
from zbms_depot.model import Line

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class Number(click.ParamType[float]):
    """A finite number within limits, written in any way that a file may have it."""

    name = "number"
    parse = staticmethod(parse_number)

    def __init__(self, lowest: float, highest: float, unit: str = "") -> None:
        self.lowest = lowest
        self.highest = highest
        self.range = f"{lowest:.12g} to {highest:.12g} {unit}".rstrip()

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> float:
        option = param.opts[0] if param else ""
        try:
            number = self.parse(str(value))
        except InputError as error:
            raise InputError(option, f"{error} (the range is {self.range})") from None
        if not self.lowest <= number <= self.highest:
            raise InputError(option, f"{str(value).strip()} is outside the limit of {self.range}")
        return number


class Kilometrage(Number):
    """Metres, or `4+200`. `on_line` turns it into a true position."""

    @staticmethod
    def parse(text: str) -> float:
        return written_position_m(text, parse_number)


def on_line(line: Line, option: str, kilometrage_m: float | None) -> float | None:
    try:
        return None if kilometrage_m is None else true_position_m(line.breaks, kilometrage_m)
    except InputError as error:
        raise InputError(option, error) from None


KILOMETRAGE = Kilometrage(0, limits.MAX_POSITION_M, "m")
SPEED = Number(0, limits.MAX_SPEED_KMH, "km/h")
GRADIENT = Number(-limits.MAX_GRADIENT_PERMILLE, limits.MAX_GRADIENT_PERMILLE, "per mille")
POSITION = Number(0, limits.MAX_POSITION_M, "m")
LENGTH = Number(limits.MIN_LENGTH_M, limits.MAX_LENGTH_M, "m")
REACTION_TIME = Number(*ranges.CATEGORY["reaction_time_s"], "s")
BRAKE_PERCENT = Number(*ranges.CATEGORY["brake_percent"], "%")
DECELERATION = Number(*ranges.CATEGORY["deceleration_ms2"], "m/s2")
# The readers and writers check paths themselves, and name the cause.
PATH = click.Path(path_type=Path, readable=False)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
port_option = click.option(
    "--port", metavar="PORT", help="COM3, /dev/ttyUSB0 or a pyserial URL. Default: the only unit found."
)
key_option = click.option(
    "--key-file",
    type=PATH,
    envvar="ZBMS_KEY_FILE",
    metavar="FILE",
    help="The file of the unit's depot key, if it has one. Default: ZBMS_KEY_FILE.",
)
records_option = click.option(
    "--records",
    type=PATH,
    default="zbms-records",
    envvar="ZBMS_RECORDS",
    metavar="DIR",
    help="The records' folder. Default: ZBMS_RECORDS, or zbms-records.",
)
gradient_option = click.option(
    "--gradient",
    "gradient_permille",
    type=GRADIENT,
    default=0.0,
    metavar="PERMILLE",
    help="Gradient, positive uphill. Default: level.",
)


def stacked(*options: Decorator) -> Decorator:
    """Several options as one, in the order in which the help lists them."""
    return lambda function: reduce(lambda inner, option: option(inner), reversed(options), function)


track_option = click.option(
    "--track", metavar="ID", help="Which track of the --line file; or several in a row, with commas."
)
way_options = stacked(
    track_option,
    click.option(
        "--start-at", type=KILOMETRAGE, metavar="M", help="The front's start. Default: the near end."
    ),
    click.option("--stop-at", type=KILOMETRAGE, metavar="M", help="The stop point. Default: the far end."),
    click.option("--reverse", is_flag=True, help="Run toward lower positions."),
)
