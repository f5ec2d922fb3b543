"""`zbms incident`"""

import os
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from zbms_depot.cli.options import PATH, json_option, port_option
from zbms_depot.cli.program import command
from zbms_depot.cli.terminal import counting, say, say_json, say_table, warn
from zbms_depot.errors import InputError

if TYPE_CHECKING:
    from zbms_depot.maintenance.incident import Incident, Incidents

_HEADER = ("no.", "time (UTC)", "brake", "km/h", "reason", "trace")


@command("zbms incident", "zbms incident last --plot why.png --run why.csv")
@click.argument("number", metavar="[NUMBER]", required=False)
@port_option
@click.option("--plot", type=PATH, metavar="FILE", help="Save the minute before it as a new .png or .svg.")
@click.option("--run", type=PATH, metavar="FILE", help="Save its speeds as a new .csv for `zbms-hil replay`.")
@json_option
def incident(
    number: str | None, port: str | None, plot: Path | None, run: Path | None, as_json: bool
) -> None:
    """List the times that a unit braked, or explain one.

    NUMBER is one from the list, or "last". The vehicle must stand still, with the maintenance switch on.
    """
    from zbms_depot.cli.connection import reading
    from zbms_depot.maintenance.incident import read_incidents, sentence

    _check_file("--plot", plot, (".png", ".svg"), number)
    _check_file("--run", run, (".csv",), number)
    with reading(port) as unit, counting(" records") as progress:
        name, found = unit.identity().unit, read_incidents(unit, progress)
    shown = found.incidents if number is None else (_chosen(found, number),)
    if plot or run:
        _save(found, shown[0], plot, run)
    if as_json:
        rows: list[dict[str, Any]] = [asdict(each) | {"sentence": sentence(each)} for each in shown]
        for row, each in zip(rows, shown, strict=True):
            row["entry"]["time"] = each.entry.time and each.entry.time.isoformat()
        say_json({"unit": name, "keeps_traces": found.keeps_traces, "incidents": rows})
    elif number is not None:
        say(f"No. {shown[0].entry.number}, {_when(shown[0])}{_where(shown[0])}", sentence(shown[0]))
        say(*(f"Saved {path}." for path in (plot, run) if path))
        if not shown[0].samples:
            say(f"There is no trace of the minute before: {_why_no_trace(found)}.")
    elif shown:
        say_table(_HEADER, map(_row, shown), numeric=("no.", "km/h"))
        say("", "`zbms incident NUMBER` explains one.")
    else:
        say(f"The journal of unit {name} holds no intervention.")
    if found.damaged_traces or found.journal.damaged or found.journal.missing:
        warn(
            f"Warning: the list may be incomplete. Traces damaged: {found.damaged_traces}; journal records "
            f"damaged: {found.journal.damaged}; missing: {found.journal.missing}."
        )


def _check_file(option: str, path: Path | None, endings: tuple[str, ...], number: str | None) -> None:
    """Before the transfer. An earlier file may show a trace that the unit has since dropped."""
    from zbms_depot.files.output import Exists

    if path and number is None:
        raise InputError(option, 'needs the NUMBER of an intervention, or "last"')
    if path and path.suffix.lower() not in endings:
        raise InputError(option, path, f"the name must end in {' or '.join(endings)}")
    if path and os.path.lexists(path):
        raise Exists(path)


def _chosen(found: "Incidents", number: str) -> "Incident":
    for each in reversed(found.incidents):
        if number in ("last", str(each.entry.number)):
            return each
    raise InputError(number, "the journal holds no such intervention; `zbms incident` lists them")


def _save(found: "Incidents", chosen: "Incident", plot: Path | None, run: Path | None) -> None:
    from zbms_depot.files.output import create_file, write_file
    from zbms_depot.maintenance.incident import run_csv

    if len(chosen.samples) < 2:
        raise InputError(f"no. {chosen.entry.number}", f"has no trace to save: {_why_no_trace(found)}")
    if run:
        create_file(run, run_csv(chosen))
    if plot:
        from zbms_depot.maintenance.incident_plot import incident_picture

        write_file(plot, incident_picture(chosen, plot.suffix.lower()[1:]))


def _why_no_trace(found: "Incidents") -> str:
    if found.keeps_traces:
        return "the unit keeps only its latest, and loses one if the power goes before the train stands"
    return "this firmware keeps none; update it with `zbms flash`"


def _when(each: "Incident") -> str:
    entry = each.entry
    return (
        f"{entry.time:%Y-%m-%d %H:%M:%S}" if entry.time else f"start {entry.start} + {entry.uptime_s:.0f} s"
    )


def _where(each: "Incident") -> str:
    place = f", at {each.last.position_m:.0f} m" if each.last and each.last.position_m is not None else ""
    return f"{' UTC' if each.entry.time else ''}{place}"


def _row(each: "Incident") -> list[str]:
    entry, trace = each.entry, "yes" if each.samples else "no"
    brake = each.brake.removesuffix("_brake")
    return [str(entry.number), _when(each), brake, f"{entry.speed_kmh:.1f}", entry.reason, trace]
