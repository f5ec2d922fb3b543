"""Value types of the brake-engineering commands, and the rules on which options go together."""

import click

from zbms import limits
from zbms_depot.brakes import ranges
from zbms_depot.cli.options import Number
from zbms_depot.errors import InputError

MASS = Number(ranges.MIN_MASS_T, ranges.MAX_MASS_T, "t")
FORCE = Number(0.1, ranges.MAX_FORCE_KN, "kN")
RESISTANCE = Number(0, ranges.MAX_FORCE_KN, "kN")
PERCENT = Number(1, ranges.MAX_PERCENT, "%")
INITIAL_SPEED = Number(1, limits.MAX_SPEED_KMH, "km/h")
RHO = Number(1, 2)
DURATION = Number(0, 60, "s")
WHEEL = Number(300, 1500, "mm")
EFFICIENCY = Number(0.1, ranges.MAX_EFFICIENCY)
STATIC_EFFICIENCY = Number(ranges.MIN_STATIC_EFFICIENCY, 1)
BLOCK = click.Choice(["Bg", "Bgu"], case_sensitive=False)
BLOCK_COUNT = click.IntRange(1, 1000)
RHO_HELP = "1 + rotating mass / mass. If unknown: 1.15 for locomotives, 1.04 for coaches."


def given(*options: str) -> list[str]:
    """Those of the options that the user has set."""
    context = click.get_current_context()
    names = {param.opts[0]: param.name or "" for param in context.command.params}
    default = click.core.ParameterSource.DEFAULT
    return [option for option in options if context.get_parameter_source(names[option]) != default]


def need(asking: tuple[str, ...], *needed: str) -> bool:
    """Whether any asking option is set. Then all needed ones must be: none is ever silently ignored."""
    asked = given(*asking)
    if asked and (missing := [option for option in needed if not given(option)]):
        raise InputError(asked[0], f"also needs {', '.join(missing)}")
    return bool(asked)


def together(*options: str) -> bool:
    return need(options, *options)


def exclude(option: str, *others: str) -> None:
    if given(option) and (clash := given(*others)):
        raise InputError(clash[0], f"does not go with {option}")
