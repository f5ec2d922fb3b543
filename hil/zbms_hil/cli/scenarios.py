"""`zbms-hil run`"""

from functools import partial
from pathlib import Path

import click

from zbms_depot.cli.options import PATH, json_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import progress_bar, tell_notices
from zbms_hil.cli.results import attempt, check_folder, hand_over, out_option
from zbms_hil.cli.rigs import forget_traces, unit_options
from zbms_hil.reporting.summary import Case, Unrun


@command("zbms-hil run", "zbms-hil run my-scenarios --out results", "zbms-hil run stop.toml --port COM3")
@click.argument("paths", metavar="[FILES_OR_FOLDERS]...", nargs=-1, type=PATH)
@unit_options
@out_option
@json_option
def run_scenarios(
    paths: tuple[Path, ...],
    port: str | None,
    key_file: Path | None,
    pins: bool,
    image: Path | None,
    adapter: str | None,
    out: Path | None,
    as_json: bool,
) -> int:
    """Run scenario files in closed loop.

    Without a file, it runs those that come with the bench; `zbms-hil examples` copies them out. Scenarios
    with faults, and journeys, need the unit's pins, so they are skipped on --port. With --adapter, only the
    faults that it cannot make are skipped.
    """
    from zbms_hil.reporting.record import Record
    from zbms_hil.scenario.bench import Bench, NeedsPins, ScenarioResult
    from zbms_hil.scenario.model import Scenario
    from zbms_hil.scenario.read import SHIPPED, read_scenarios

    bench = Bench(port=port, key_file=key_file, pins=pins, image=image, adapter=adapter, traces=out)
    scenarios = read_scenarios(paths or [SHIPPED])
    for scenario in scenarios:
        bench.admit(scenario)
    check_folder(out)
    tell_notices()

    def run(scenario: Scenario) -> Case:
        try:
            return bench.run(scenario)
        except NeedsPins as skip:
            return Unrun(scenario.title, "skipped", str(skip), covers=scenario.covers)

    with bench:
        first = bench.start(scenarios[0])
        forget_traces(out)
        cases = [
            attempt(scenario.title, partial(run, scenario), scenario.covers, on_port=bool(port or adapter))
            for scenario in progress_bar(scenarios, unit="scenario")
        ]
    setups = dict.fromkeys([first, *(case.setup for case in cases if isinstance(case, ScenarioResult))])
    return hand_over(Record("run", "ZBMS bench: scenarios, simulated", cases, list(setups)), out, as_json)


run_scenarios.name = "run"
