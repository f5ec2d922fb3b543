"""`zbms fleet`"""

from pathlib import Path

import click

from zbms_depot.cli.options import PATH, json_option, records_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import say, say_file, say_json, say_table, warn
from zbms_depot.errors import InputError


@command("zbms fleet", "zbms fleet --records zbms-records --out fleet.csv")
@records_option
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option("--out", type=PATH, metavar="FILE", help="Save it as a new CSV file.")
@json_option
def fleet(records: Path, as_csv: bool, out: Path | None, as_json: bool) -> None:
    """List the vehicles, from the records' folder alone.

    Each has its wheel diameter, firmware and projection as last written, and the values in which it differs
    from the others of its class. A damaged record is named, and hides no other.
    """
    from zbms_depot.files.output import create_file
    from zbms_depot.maintenance.fleet import difference_key, fleet_csv, member_mapping, read_fleet
    from zbms_depot.maintenance.history import wheel_history
    from zbms_depot.maintenance.wheel import millimetres

    if as_csv and as_json:
        raise InputError("--csv", "cannot be used with --json")
    found = read_fleet(records)
    warn(*(f"Warning: {records / name} is left out: {cause}" for name, cause in found.damaged.items()))
    for each in (each for each in found.vehicles if not each.verified):
        warn(f"Warning: the last write to {each.name} broke off; `zbms verify` tells what its unit holds.")
    if out:
        create_file(out, fleet_csv(found))
    if as_json:
        damaged = [{"file": name, "cause": cause} for name, cause in found.damaged.items()]
        say_json({"vehicles": list(map(member_mapping, found.vehicles)), "damaged": damaged})
    elif as_csv:
        say_file(fleet_csv(found).removeprefix("\ufeff"))
    elif out:
        say(f"Saved {len(found.vehicles)} vehicles as {out}.")
    else:
        rows = (
            [
                each.name,
                millimetres(service.wheel_diameter_m if (service := each.last.new.service) else None),
                "".join(f"{write.time:%Y-%m-%d}" for write, _ in wheel_history(each.writes)[-1:]),
                each.last.firmware,
                each.last.checksum,
                ", ".join(map(difference_key, each.differences)),
            ]
            for each in found.vehicles
        )
        say_table(
            ["vehicle", "wheel mm", "since", "firmware", "checksum", "differs from its class in"],
            rows,
            ["wheel mm"],
        )
