"""`zbms-hil demo`"""

from functools import partial
from pathlib import Path

import click

from zbms_depot.cli.options import PATH, json_option, key_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import warn
from zbms_hil.cli.results import DEFAULT_OUT, OUT_HELP, attempt, check_folder, hand_over
from zbms_hil.cli.rigs import adapter_option, image_option, pins_option, replayer
from zbms_hil.reporting.summary import Case, Trial


@command("zbms-hil demo", "zbms-hil demo --out schiers --json", "zbms-hil demo --image RPI_PICO.uf2")
@click.option(
    "--out",
    type=PATH,
    default=DEFAULT_OUT,
    metavar="DIR",
    help=f"{OUT_HELP} Default: {DEFAULT_OUT}.",
)
@pins_option
@image_option
@adapter_option
@key_option
@json_option
def demo(
    out: Path, pins: bool, image: Path | None, adapter: str | None, key_file: Path | None, as_json: bool
) -> int:
    """Run the Schiers scenarios and one journey on a virtual unit.

    Both of RhB's brake models run toward a signal at danger from 20, 30, 60 and 90 km/h. Then one driver
    ignores a fall in the limit, and one drives correctly. Last comes a journey past three signals, at the
    unit's pins. The runs are simulated.
    """
    from zbms_hil.open_loop.demo import JOURNEY, DemoRun, scenarios
    from zbms_hil.reporting.record import Record
    from zbms_hil.scenario.bench import Bench, ScenarioResult
    from zbms_hil.scenario.read import read_scenario

    bench = Bench(image=image, adapter=adapter, key_file=key_file, traces=out)
    check_folder(out)
    planned = list(scenarios())
    cases: list[Case] = []
    with replayer(planned[0].journey.projection, pins, image, None, key_file, adapter, out) as (setup, play):

        def trial(scenario: DemoRun) -> Trial:
            return Trial(play(scenario.journey, scenario.run, scenario.title), scenario.expectation)

        for number, scenario in enumerate(planned, 1):
            if image or adapter:
                warn(f"Run {number} of {len(planned)}: {scenario.title}")
            cases.append(attempt(scenario.title, partial(trial, scenario), on_port=bool(adapter)))
    journey = read_scenario(JOURNEY)
    if image or adapter:
        warn(f"Last{', on a second emulated Pico' if image else ''}: {journey.title}")
    with bench:
        cases.append(last := attempt(journey.title, partial(bench.run, journey), on_port=bool(adapter)))
    setups = dict.fromkeys([setup, last.setup] if isinstance(last, ScenarioResult) else [setup])
    record = Record("demo", "ZBMS bench: the Schiers scenarios and a journey, simulated", cases, list(setups))
    return hand_over(record, out, as_json)
