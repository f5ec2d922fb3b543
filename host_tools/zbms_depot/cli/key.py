"""`zbms key`"""

from pathlib import Path

import click

from zbms_depot.cli.options import PATH, key_option, port_option
from zbms_depot.cli.program import command, program
from zbms_depot.cli.terminal import say


@program("zbms key new depot.key", "zbms key set depot.key")
def key() -> None:
    """Make, set or remove the depot key.

    A unit with a key takes writes and bench runs only from those who have the key's file.
    """


@command("zbms key new depot.key")
@click.argument("path", metavar="FILE", type=PATH)
def new(path: Path) -> None:
    """Make a random key in a new file."""
    from zbms_depot.maintenance.depot_key import create_key

    create_key(path)
    say(f"Wrote {path}. Keep a copy in a safe place, then give it to each unit with `zbms key set`.")


@command("zbms key set depot.key", "zbms key set next.key --key-file depot.key")
@click.argument("path", metavar="FILE", type=PATH)
@port_option
@key_option
def set_command(path: Path, port: str | None, key_file: Path | None) -> None:
    """Give a unit the key in FILE.

    To change a key, name the present one with --key-file.
    """
    from zbms_depot.cli.connection import writing
    from zbms_depot.maintenance.depot_key import read_key

    new_key = read_key(path)
    with writing(port, key_file or path) as unit:
        unit.set_key(new_key)
        say(f"Unit {unit.identity().unit} now has the key in {path}. To write to it, add --key-file.")


@command("zbms key remove --key-file depot.key")
@port_option
@key_option
def remove(port: str | None, key_file: Path | None) -> None:
    """Remove a unit's key.

    It takes that key to do so. For a lost one, see `zbms flash --forget-key`.
    """
    from zbms_depot.cli.connection import writing

    with writing(port, key_file) as unit:
        if unit.key:
            unit.set_key(None)
        say(
            f"Unit {unit.identity().unit} has no depot key: anyone at its maintenance switch can write to it."
        )


for each in (new, set_command, remove):
    key.add_command(each)
