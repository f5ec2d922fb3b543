"""`zbms journal`"""

import json
import os
from pathlib import Path

import click

from zbms_depot.cli.option_rules import exclude
from zbms_depot.cli.options import PATH, json_option, port_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import counting, say, say_file, say_json, say_table, warn
from zbms_depot.errors import InputError

_HEADER = ("no.", "time (UTC)", "event", "mode", "m", "km/h", "details")


@command("zbms journal", "zbms journal --port COM3 --out 611-journal.csv")
@port_option
@click.option("--out", type=PATH, metavar="FILE", help="Save it as a new .csv or .json file.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@json_option
def journal(port: str | None, out: Path | None, as_csv: bool, as_json: bool) -> None:
    """Read a unit's journal, oldest record first.

    The vehicle must stand still, with the unit's maintenance switch on. The unit keeps its records.
    """
    from zbms_depot.cli.connection import reading
    from zbms_depot.client.journal import read_journal
    from zbms_depot.files.output import create_file
    from zbms_depot.maintenance.journal_table import journal_csv, journal_rows

    exclude("--json", "--csv")
    if out:
        _check_out(out, as_csv)
    with reading(port) as unit, counting(" records") as progress:
        name, found = unit.identity().unit, read_journal(unit, progress)
    result = {
        "unit": name,
        "damaged": found.damaged,
        "missing": found.missing,
        "entries": journal_rows(found),
    }
    if out:
        create_file(out, journal_csv(found) if out.suffix.lower() == ".csv" else json.dumps(result, indent=2))
    if as_json:
        say_json(result)
    elif out:
        say(f"Saved the journal of unit {name} as {out}. Records: {len(found.entries)}.")
    elif as_csv:
        say_file(journal_csv(found))
    else:
        rows = (
            [
                str(each.number),
                f"{each.time:%Y-%m-%d %H:%M:%S}"
                if each.time
                else f"start {each.start} + {each.uptime_s:.0f} s",
                each.event,
                each.mode,
                f"{each.position_m:.1f}",
                f"{each.speed_kmh:.1f}",
                "; ".join(
                    filter(None, (each.detail, each.reason, ", ".join(each.outputs).replace("_", " ")))
                ),
            ]
            for each in found.entries
        )
        say_table(_HEADER, rows, numeric=("no.", "m", "km/h"))
    if found.damaged or found.missing:
        warn(
            f"Warning: the journal is incomplete. Records damaged: {found.damaged}; missing: {found.missing}."
        )


def _check_out(out: Path, as_csv: bool) -> None:
    """Before the transfer. An earlier export may hold records that the unit has since dropped."""
    from zbms_depot.files.output import Exists

    endings = (".csv",) if as_csv else (".csv", ".json")
    if out.suffix.lower() not in endings:
        raise InputError("--out", out, f"the name must end in {' or '.join(endings)}")
    if os.path.lexists(out):
        raise Exists(out)
