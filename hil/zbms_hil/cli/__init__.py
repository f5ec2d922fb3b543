"""The `zbms-hil` command. Each subcommand imports what it needs when it runs."""

from collections.abc import Sequence

from zbms_depot.cli.program import program, run
from zbms_hil.cli.adapter import flash, wiring
from zbms_hil.cli.benchmark import benchmark
from zbms_hil.cli.campaign import campaign
from zbms_hil.cli.demo import demo
from zbms_hil.cli.examples import examples
from zbms_hil.cli.replay import replay
from zbms_hil.cli.results import BENCH_BROKE
from zbms_hil.cli.scenarios import run_scenarios
from zbms_hil.cli.serve import serve
from zbms_hil.cli.termination import terminate_as_interrupt


@program("zbms-hil demo")
def zbms_hil() -> None:
    """Test bench for ZBMS braking-curve supervision. Its runs are simulated; it certifies nothing."""


for command in (demo, replay, run_scenarios, examples, campaign, serve, wiring, flash, benchmark):
    zbms_hil.add_command(command)


def main(arguments: Sequence[str] | None = None) -> int:
    with terminate_as_interrupt():
        return run(zbms_hil, arguments, broke=BENCH_BROKE)
