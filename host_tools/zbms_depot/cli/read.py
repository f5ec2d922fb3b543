"""`zbms read` and `zbms verify`"""

from dataclasses import asdict
from pathlib import Path

import click

from zbms_depot.cli.options import PATH, json_option, port_option
from zbms_depot.cli.program import CHECK_FAILED, command
from zbms_depot.cli.terminal import say, say_file, say_json
from zbms_depot.errors import UnitError


@command("zbms read --port COM3 > copy.toml", "zbms read --previous --out before.toml")
@port_option
@click.option("--previous", is_flag=True, help="The projection that `zbms rollback` would bring back.")
@click.option("--out", type=PATH, metavar="FILE", help="Save it as a new file.")
@json_option
def read(port: str | None, previous: bool, out: Path | None, as_json: bool) -> None:
    """Print a unit's projection as TOML.

    What it prints can be configured again, and gives the same checksum.
    """
    from zbms_depot.cli.connection import reading
    from zbms_depot.client.projection_bytes import checksum_of
    from zbms_depot.files.output import create_file
    from zbms_depot.files.projection import format_projection
    from zbms_depot.maintenance.record import projection_mapping

    with reading(port) as unit:
        name, projection = unit.identity().unit, unit.read_projection(previous)
    if projection is None:
        lack = "previous projection" if previous else "projection; write one with zbms configure"
        raise UnitError(f"{unit.link.name}: the unit holds no {lack}")
    toml = f"# Checksum when read: {checksum_of(projection)}\n{format_projection(projection)}"
    if out:
        create_file(out, toml)
    if as_json:
        say_json({"unit": name, **(projection_mapping(projection) or {})})
    elif out:
        say(f"Saved the projection of unit {name} as {out}.")
    else:
        say_file(_in_ascii(toml))


def _in_ascii(toml: str) -> str:
    """Windows PowerShell takes redirected output for the console's code page, and would spoil an umlaut."""
    return "".join(
        c if c.isascii() else f"\\u{ord(c):04X}" if ord(c) <= 0xFFFF else f"\\U{ord(c):08X}" for c in toml
    )


@command("zbms verify 611.toml --port COM3")
@click.argument("path", metavar="FILE", type=PATH)
@port_option
@json_option
def verify(path: Path, port: str | None, as_json: bool) -> int:
    """Compare a unit's projection with a file.

    FILE is a projection, or the .json record of a write. The exit status is 1 if they differ.
    """
    from zbms_depot.cli.connection import reading
    from zbms_depot.cli.review import say_changes
    from zbms_depot.client.projection_bytes import checksum_of
    from zbms_depot.files.projection import read_projection
    from zbms_depot.maintenance.record import read_record
    from zbms_depot.maintenance.writing import plan_write

    projection = read_record(path).new if path.suffix.lower() == ".json" else read_projection(path)
    with reading(port) as unit:
        plan = plan_write(unit, projection)
    name, checksum, changes = plan.identity.unit, checksum_of(plan.new), plan.changes
    if as_json:
        say_json(
            {
                "unit": name,
                "equal": not changes,
                "damaged": plan.old_damaged,
                "unit_checksum": plan.old and checksum_of(plan.old),
                "file_checksum": checksum,
                "changes": [asdict(change) for change in changes],
            }
        )
    elif plan.old is None:
        say(f"DIFFERENT: unit {name} holds {'a damaged' if plan.old_damaged else 'no'} projection.")
    elif changes:
        say(f"DIFFERENT: unit {name} has checksum {checksum_of(plan.old)}, and {path} has {checksum}.", "")
        say_changes(changes, "unit", "file", marked=False)
    else:
        say(f"Equal: unit {name} holds {path}, checksum {checksum}.")
    return CHECK_FAILED if changes else 0
