"""`zbms-hil campaign`"""

from pathlib import Path

import click

from zbms_depot.cli.options import Number, json_option
from zbms_depot.cli.program import command
from zbms_hil.cli.results import DEFAULT_OUT, attempt, check_folder, hand_over, out_option


@command("zbms-hil campaign --runs 200 --seed 1", "zbms-hil campaign --runs 200 --seed 1 --brake-factor 0.7")
@click.option("--runs", type=click.IntRange(1, 1_000_000), required=True, metavar="N", help="How many runs.")
@click.option("--seed", type=int, required=True, metavar="S", help="The same seed gives the same runs.")
@click.option(
    "--brake-factor",
    type=Number(0, 2),
    default=1.0,
    metavar="F",
    help="0.7 makes the simulated brakes 30 % weaker than projected. Default: 1.",
)
@click.option(
    "--plain-formula", is_flag=True, help="Never project gravity_in_reaction, however steep the line."
)
@click.option("--jobs", type=click.IntRange(1, 61), metavar="N", help="Runs at a time. Default: one a core.")
@out_option
@json_option
def campaign(
    runs: int,
    seed: int,
    brake_factor: float,
    plain_formula: bool,
    jobs: int | None,
    out: Path | None,
    as_json: bool,
) -> int:
    """Run random lines, trains and drivers in closed loop.

    It counts overruns, and interventions against a correct driver. Each failure is saved as a scenario
    file, below --out or zbms-report.
    """
    from tqdm import tqdm

    from zbms_hil.campaign.result import Result, conclude, title_of
    from zbms_hil.campaign.tally import Campaign, run_campaign
    from zbms_hil.reporting.record import Record

    planned = Campaign(runs, seed, brake_factor, plain_formula)
    check_folder(out or DEFAULT_OUT)

    def run() -> Result:
        with tqdm(total=runs, unit="run", leave=False, mininterval=1) as bar:
            tally = run_campaign(planned, bar.update, jobs)
        return conclude(planned, tally, out or DEFAULT_OUT)

    case = attempt(title_of(planned), run)
    setups = [case.tally.setup] if isinstance(case, Result) else []
    return hand_over(
        Record("campaign", "ZBMS bench: campaign, simulated", [case], setups, seed), out, as_json
    )
