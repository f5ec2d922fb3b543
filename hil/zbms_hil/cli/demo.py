"""`zbms-hil demo`"""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

import click

from zbms_depot.cli.options import PATH, json_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import warn
from zbms_hil.cli.results import attempt, check_folder, hand_over
from zbms_hil.cli.rigs import choose_rig, image_option, pins_option
from zbms_hil.summary import Case, Trial


@command("zbms-hil demo", "zbms-hil demo --out schiers --json", "zbms-hil demo --image RPI_PICO.uf2")
@click.option(
    "--out",
    type=PATH,
    default="zbms-report",
    metavar="DIR",
    help="Folder for the records.",
    show_default=True,
)
@pins_option
@image_option
@json_option
def demo(out: Path, pins: bool, image: Path | None, as_json: bool) -> int:
    """Run the Schiers scenarios on a virtual unit.

    Both of RhB's brake models run toward a signal at danger from 20, 30, 60 and 90 km/h. Then one driver
    ignores a fall in the limit, and one drives correctly. The runs are simulated.
    """
    from zbms_depot.unit import connect
    from zbms_hil.demo import Scenario, scenarios
    from zbms_hil.pins import replay as at_pins
    from zbms_hil.record import Record
    from zbms_hil.replay import replay, setup_of
    from zbms_hil.virtual import VirtualUnit

    check_folder(out)
    planned = list(scenarios())
    cases: list[Case] = []
    with ExitStack() as stack:
        if pins or image:
            rig = stack.enter_context(choose_rig(image))
            setup, play = at_pins.setup_at_pins(rig), partial(at_pins.replay, rig)
        else:
            unit = stack.enter_context(connect(stack.enter_context(VirtualUnit()).port))
            unit.write_projection(planned[0].journey.projection)
            setup, play = setup_of(unit), partial(replay, unit)

        def trial(scenario: Scenario) -> Trial:
            return Trial(play(scenario.title, scenario.journey, scenario.run), scenario.expectation)

        for number, scenario in enumerate(planned, 1):
            if image:
                warn(f"Run {number} of {len(planned)}: {scenario.title}")
            cases.append(attempt(scenario.title, partial(trial, scenario)))
    record = Record("demo", "ZBMS bench: the Schiers scenarios, simulated", cases, [setup])
    return hand_over(record, out, as_json)
