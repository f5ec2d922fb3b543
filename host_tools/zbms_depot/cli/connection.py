"""From --port and --key-file to a unit, for the commands of both programs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from zbms import messages
from zbms_depot.cli.terminal import warn
from zbms_depot.errors import UnitError
from zbms_depot.link import Refusal
from zbms_depot.maintenance.depot_key import read_key
from zbms_depot.maintenance.discovery import find_ports, only_unit
from zbms_depot.unit import Unit, connect

_KEY_ADVICE = (
    "name the file of the unit's key with --key-file or ZBMS_KEY_FILE; "
    "if that key is lost or damaged, remove it with `zbms flash --forget-key`"
)


@contextmanager
def reading(port: str | None) -> Iterator[Unit]:
    """Without a port, the only unit that can be found."""
    if port is None:
        port = only_unit(find_ports())
        warn(f"Using the unit on {port}.")
    with connect(port) as unit:
        yield unit


@contextmanager
def writing(port: str | None, key_file: Path | None) -> Iterator[Unit]:
    """A unit that has no key is reached without one, so that one setting serves a whole fleet."""
    key = read_key(key_file) if key_file else None
    with reading(port) as unit:
        if unit.status().has_key:
            if key is None:
                raise UnitError(f"{unit.link.name}: the unit has a depot key; {_KEY_ADVICE}")
            unit.key = key
        try:
            yield unit
        except Refusal as refusal:
            if refusal.code != messages.WRONG_KEY:
                raise
            raise UnitError(f"{refusal} (tried {key_file}); {_KEY_ADVICE}") from None
