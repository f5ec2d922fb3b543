"""The `zbms-hil` command. Each subcommand imports what it needs when it runs."""

from collections.abc import Sequence

from zbms_depot.cli.program import program, run


@program("zbms-hil demo")
def zbms_hil() -> None:
    """Test bench for ZBMS braking-curve supervision. Its runs are simulated; it certifies nothing."""


def main(arguments: Sequence[str] | None = None) -> int:
    return run(zbms_hil, arguments, broke="the bench itself broke")
