"""Value types of the brake-engineering commands."""

import click

from zbms.contract import limits
from zbms_depot.brakes import ranges
from zbms_depot.cli.options import Number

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
