"""`zbms-hil campaign`"""

from pathlib import Path

import click

from zbms_depot.cli.options import Number, json_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import progress_bar
from zbms_depot.errors import InputError
from zbms_hil.cli.results import DEFAULT_OUT, attempt, check_folder, hand_over, out_option
from zbms_hil.cli.rigs import image_option


@command(
    "zbms-hil campaign --runs 200 --seed 1",
    "zbms-hil campaign --runs 200 --seed 1 --brake-factor 0.7",
    "zbms-hil campaign --pins --runs 100 --seed 1",
)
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
@click.option("--pins", is_flag=True, help="Drive whole journeys by pulses, messages and cab contacts alone.")
@image_option
@click.option(
    "--reader",
    type=click.IntRange(40, 41),
    metavar="40|41",
    help="With --pins: the kind of route message that the reader sends. Default: drawn for each run.",
)
@click.option("--jobs", type=click.IntRange(1, 61), metavar="N", help="Runs at a time. Default: one a core.")
@out_option
@json_option
def campaign(
    runs: int,
    seed: int,
    brake_factor: float,
    plain_formula: bool,
    pins: bool,
    image: Path | None,
    reader: int | None,
    jobs: int | None,
    out: Path | None,
    as_json: bool,
) -> int:
    """Run random lines, trains and drivers in closed loop.

    It counts overruns, and interventions against a correct driver. Each failure is saved as a scenario
    file, below --out or zbms-report. With --pins, each run is a journey on a railway with signals, balises
    and mishaps.
    """
    from zbms_hil.campaign.at_pins import PinCampaign, run_at_pins
    from zbms_hil.campaign.result import Result, conclude, title_of
    from zbms_hil.campaign.tally import Campaign, run_campaign
    from zbms_hil.reporting.record import Record
    from zbms_hil.rigs.pico import PicoRig

    planned = Campaign(runs, seed, brake_factor, plain_formula)
    if pins or image:
        planned = PinCampaign(runs, seed, brake_factor, plain_formula, reader, image)
    elif reader:
        raise InputError("--reader", "needs --pins")
    if image:
        PicoRig(image)  # refuses a bad file here, and not in each job
    check_folder(out or DEFAULT_OUT)

    def run() -> Result:
        with progress_bar(total=runs, unit="run", mininterval=1) as bar:
            tally = (
                run_at_pins(planned, bar.update, jobs)
                if isinstance(planned, PinCampaign)
                else run_campaign(planned, bar.update, jobs)
            )
        return conclude(planned, tally, out or DEFAULT_OUT)

    case = attempt(title_of(planned), run)
    setups = [case.tally.setup] if isinstance(case, Result) else []
    return hand_over(
        Record("campaign", "ZBMS bench: campaign, simulated", [case], setups, seed), out, as_json
    )
