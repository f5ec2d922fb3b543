"""`zbms read`"""

from zbms_depot.cli.options import port_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say_file
from zbms_depot.errors import UnitError


@command("zbms read --port COM3 > projection.toml")
@port_option
def read(port: str) -> None:
    """Print a unit's projection as TOML."""
    from zbms_depot.files.projection import format_projection
    from zbms_depot.unit import connect

    with connect(port) as unit:
        projection = unit.read_projection()
    if projection is None:
        raise UnitError(f"{port}: the unit holds no projection; write one with zbms configure")
    say_file(format_projection(projection))
