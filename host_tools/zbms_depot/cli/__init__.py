"""The `zbms` command. Each subcommand imports what it needs when it runs, so that help comes at once."""

from collections.abc import Sequence

from zbms_depot.cli.brake_sheet import brake_sheet
from zbms_depot.cli.brake_test import brake_test
from zbms_depot.cli.braked_mass import braked_mass
from zbms_depot.cli.calculated_distance import distance_by_stages, distance_by_steps
from zbms_depot.cli.check import check
from zbms_depot.cli.completion import completion
from zbms_depot.cli.configure import configure, new, rollback, wheel
from zbms_depot.cli.curve import curve
from zbms_depot.cli.depot import depot
from zbms_depot.cli.derive import derive
from zbms_depot.cli.distance import distance
from zbms_depot.cli.fit import fit
from zbms_depot.cli.flash import flash
from zbms_depot.cli.fleet import fleet
from zbms_depot.cli.incident import incident
from zbms_depot.cli.journal import journal
from zbms_depot.cli.key import key
from zbms_depot.cli.program import program, run
from zbms_depot.cli.read import read, verify
from zbms_depot.cli.status import ports, status


@program(
    "zbms ports",
    "zbms configure projection.toml",
    "zbms distance --speed 60 --reaction-time 2 --deceleration 0.98",
)
def zbms() -> None:
    """Depot and brake-engineering tools for ZBMS braking curves. Not certified."""


_DEPOT = (depot, ports, new, configure, read, verify, rollback, status, journal, incident, curve, key, flash)
_ANNEX_S = (braked_mass, brake_test, distance_by_steps, distance_by_stages)
for command in (*_DEPOT, wheel, fleet, *_ANNEX_S, brake_sheet, distance, derive, fit, check, completion):
    zbms.add_command(command)


def main(arguments: Sequence[str] | None = None) -> int:
    return run(zbms, arguments, broke="the tool itself broke")
