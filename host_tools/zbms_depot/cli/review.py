"""What `configure`, `rollback` and `wheel` share: show the change, ask, write, and report."""

import getpass
import sys
from contextlib import nullcontext, redirect_stdout
from dataclasses import asdict
from pathlib import Path

from zbms_depot.brakes.check import check
from zbms_depot.brakes.findings import Finding
from zbms_depot.brakes.wording import as_mapping, finding_line
from zbms_depot.cli.terminal import say, say_json, say_table, warn
from zbms_depot.client.projection_bytes import checksum_of
from zbms_depot.client.unit import Unit
from zbms_depot.errors import InputError
from zbms_depot.maintenance import wording
from zbms_depot.maintenance.comparison import Change, side_by_side
from zbms_depot.maintenance.history import undone_changes
from zbms_depot.maintenance.metres import effect_in_metres
from zbms_depot.maintenance.stops import compare_stops, shortenings
from zbms_depot.maintenance.wheel import KEYS, grown_wheels, implausible_line, implausible_steps, millimetres
from zbms_depot.maintenance.writing import Plan, carry_out, plan_write
from zbms_depot.model import Projection


def review_and_write(
    unit: Unit,
    projection: Projection,
    source: str,
    *,
    yes: bool,
    moved: bool,
    operator: str | None,
    records: Path,
    as_json: bool,
    other_wheels: bool,
    **notes: str,
) -> None:
    plan = plan_write(unit, projection)
    plan.check_vehicle(moved)
    if not other_wheels and (steps := implausible_steps(plan)):
        raise InputError(
            implausible_line(steps[0]), "nothing was written; if it is right, add --other-wheels"
        )
    is_wheel = source == wording.FROM_WHEEL
    undone = {} if is_wheel or source == wording.FROM_PREVIOUS else undone_changes(unit, plan, records)
    # Whoever is asked must see the change, also when the output goes to a file or a script.
    to_stderr = as_json or (not yes and sys.stderr.isatty() and not sys.stdout.isatty())
    with redirect_stdout(sys.stderr) if to_stderr else nullcontext():
        if is_wheel:
            _show_wheel(plan)
        elif plan.changes:
            _show(plan, source)
        say(*map(finding_line, _warnings(plan)))
    _warn_of(plan)
    warn(
        *(
            f"Warning: the file may be out of date. {wording.undone_line(*each, True)}"
            for each in undone.items()
        )
    )
    record = None
    if plan.changes:
        if not yes:
            _confirm(plan)
        record = carry_out(unit, plan, records, operator or _login(), source, moved, **notes)
    _report(plan, record, list(undone), as_json)


def say_changes(changes: list[Change], old: str, new: str, marked: bool = True) -> None:
    rows = (
        [wording.name(each, by_key=True), *_old_and_new(each), wording.mark(each) * marked]
        for each in changes
    )
    say_table(["key", old, new, ""], rows, numeric=[old, new])


def _old_and_new(change: Change) -> list[str]:
    return [wording.value(each, by_key=True) for each in (change.old, change.new)]


def _show_wheel(plan: Plan) -> None:
    for each in plan.changes:
        assert plan.old
        old_mm, new_mm = millimetres(each.old), millimetres(each.new)
        which = "second wheel" if each.key == KEYS[1] else "wheel"
        say(f"{plan.new.vehicle.name}: {which} diameter {old_mm} -> {new_mm} mm.")
        say(effect_in_metres(plan.old, plan.new, each))


def _show(plan: Plan, source: str) -> None:
    old, new = plan.old, plan.new
    held = "a damaged projection" if plan.old_damaged else "no projection"
    say(f"Unit {plan.identity.unit} holds: {_described(old) if old else held}")
    say(f"New, from {source}: {_described(new)}", "")
    say_changes(side_by_side(old, new), "old", "new", marked=old is not None)
    say("", str(wording.STOPS_TITLE))
    say_table(wording.STOPS_HEADER, map(wording.stop_row, compare_stops(old, new)), wording.STOPS_HEADER[1:])
    say(*map(wording.shortening_line, shortenings(old, new)), "")
    if old and (later := wording.later_lines(old, new, plan.changes, by_key=True)):
        say("THE UNIT WILL BRAKE LATER:", *(f"  {line}" for line in later))
    elif old is None:
        say("There is nothing to compare with: check every value.")
    else:
        say("No change moves a braking curve later.")
    say(*(f"Note: {line}" for line in wording.caveat_lines(plan.changes, by_key=True)))
    say(*map(finding_line, check(new)))


def _warnings(plan: Plan) -> list[Finding]:
    return [each for each in check(plan.new, warnings=True) if each.is_warning]


def _warn_of(plan: Plan) -> None:
    for each in plan.rounded:
        given, held = _old_and_new(each)
        warn(f"Warning: {wording.name(each, True)} {given} is rounded toward braking, to {held}.")
    if plan.old_damaged and plan.old_vehicle is None:
        warn("Warning: the unit no longer knows its vehicle; check that this is the right one.")
    if plan.other_vehicle:
        warn(f"Warning: the unit moves from {plan.old_vehicle} to {plan.new.vehicle.name}.")
    if plan.new.service is None:
        warn(f"Warning: {wording.NO_SERVICE}")


def _confirm(plan: Plan) -> None:
    later = ", although it will brake later" if any(each.brakes_later for each in plan.changes) else ""
    if grown_wheels(plan):
        warn(f"The wheel has grown. Is it a new one, and shall this be written to the unit{later}? [y/N]")
    else:
        warn(f"Write it to the unit{later}? [y/N]")
    answer = sys.stdin.readline() if sys.stdin else ""
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError("nothing was written", "answer y, or add --yes")


def _report(plan: Plan, record: Path | None, undone: list[Change], as_json: bool) -> None:
    if as_json:
        say_json(
            {
                "unit": plan.identity.unit,
                "vehicle": plan.new.vehicle.name,
                "written": record is not None,
                "old_checksum": plan.old and checksum_of(plan.old),
                "checksum": checksum_of(plan.new),
                "record": record and str(record),
                "changes": [asdict(each) for each in plan.changes],
                "rounded": [asdict(each) for each in plan.rounded],
                "undoes": [asdict(each) for each in undone],
                "stops": [asdict(each) for each in compare_stops(plan.old, plan.new)],
                "warnings": [as_mapping(each) for each in _warnings(plan)],
            }
        )
    elif record:
        say(f"Written to unit {plan.identity.unit}, read back and found equal: {_described(plan.new)}.")
        say(f"Record: {record.with_suffix('.html')} (and .json)")
    else:
        say(f"Unit {plan.identity.unit} holds this already: {_described(plan.new)}. Nothing was written.")


def _described(projection: Projection) -> str:
    names = ", ".join(category.name for category in projection.categories)
    return f"{projection.vehicle.name}, categories {names}, checksum {checksum_of(projection)}"


def _login() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):  # which one depends on the system and on Python's version
        return "unknown"
