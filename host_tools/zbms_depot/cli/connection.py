"""From --port and --key-file to a unit, for the commands of both programs."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from zbms_depot.cli.terminal import warn
from zbms_depot.client.unit import Unit, connect
from zbms_depot.maintenance.depot_key import unlocked
from zbms_depot.maintenance.discovery import find_ports, only_unit


@contextmanager
def reading(port: str | None) -> Iterator[Unit]:
    """Without a port, the only unit that can be found."""
    if port is None:
        port = only_unit(find_ports())
        warn(f"Using the unit on {port}.")
    with connect(port) as unit:
        if (identity := unit.identity()).can_lose_stop_point:
            warn(
                f"Warning: unit {identity.unit} has firmware {identity.firmware}, which can lose a stop "
                "point. Update it with `zbms flash`."
            )
        yield unit


def writing(port: str | None, key_file: Path | None) -> AbstractContextManager[Unit]:
    return unlocked(reading(port), key_file)
