"""`zbms-hil demo`"""

from pathlib import Path

import click

from zbms_depot.cli.options import PATH, json_option
from zbms_depot.cli.program import command
from zbms_hil.cli.results import hand_over, report_path
from zbms_hil.summary import Trial, as_mapping


@command("zbms-hil demo", "zbms-hil demo --out schiers --json")
@click.option(
    "--out",
    type=PATH,
    default="zbms-report",
    metavar="DIR",
    help="Folder for report.html.",
    show_default=True,
)
@json_option
def demo(out: Path, as_json: bool) -> int:
    """Run the Schiers scenarios on a virtual unit.

    Both of RhB's brake models run toward a signal at danger from 20, 30, 60 and 90 km/h. Then one driver
    ignores a fall in the limit, and one drives correctly. The runs are simulated.
    """
    from zbms_depot.unit import connect
    from zbms_hil.demo import scenarios
    from zbms_hil.replay import replay, setup_of
    from zbms_hil.virtual import VirtualUnit

    report = report_path(out)
    planned = list(scenarios())
    with VirtualUnit() as virtual, connect(virtual.port) as unit:
        unit.write_projection(planned[0].journey.projection)
        setup = setup_of(unit)
        trials = [
            Trial(replay(unit, scenario.title, scenario.journey, scenario.run), scenario.expectation)
            for scenario in planned
        ]
    json = {"scenarios": [as_mapping(trial) for trial in trials]} if as_json else None
    return hand_over("ZBMS bench: the Schiers scenarios, simulated", trials, setup, report, json)
