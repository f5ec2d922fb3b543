"""The record of a write: JSON for programs, and beside it a page to print."""

import json
import re
import tomllib
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from itertools import count
from os.path import lexists
from pathlib import Path
from typing import Any

from zbms_depot.client.projection_bytes import checksum_of
from zbms_depot.client.status import Identity
from zbms_depot.errors import InputError
from zbms_depot.files.keys import Keys, parse_json
from zbms_depot.files.output import Exists, create_file, write_file
from zbms_depot.files.projection import format_of, format_projection, projection_from_mapping
from zbms_depot.files.text import MAX_JSON_BYTES, FilePath, read_bytes
from zbms_depot.html import render
from zbms_depot.language import gettext
from zbms_depot.maintenance.comparison import compare
from zbms_depot.maintenance.sheet import sheet_values
from zbms_depot.model import Projection

# Format 2 can hold projections of format 2, and format 3 the NOTES. A record takes the oldest that fits.
FORMAT = 3
NOTES = {
    "reason": 200,
    "work_order": 40,
    "second_person": 100,
}  # the most characters that the sheet has room for


@dataclass(frozen=True)
class Record:
    time: datetime
    operator: str
    source: str  # where the new projection came from
    identity: Identity
    old: Projection | None
    old_damaged: bool
    new: Projection
    moved: bool
    verified: bool  # if not, the write was begun, and the unit holds the old or the new projection
    reason: str = ""
    work_order: str = ""
    second_person: str = ""


def projection_mapping(projection: Projection | None) -> dict[str, Any] | None:
    """Its checksum, and its values under the keys of the file."""
    if projection is None:
        return None
    return {"checksum": checksum_of(projection), "projection": tomllib.loads(format_projection(projection))}


def record_mapping(record: Record) -> dict[str, object]:
    is_plain = all(format_of(each) == 1 for each in (record.old, record.new) if each)
    notes = {key: getattr(record, key) for key in NOTES if getattr(record, key)}
    return {
        "format": FORMAT if notes else 1 if is_plain else 2,
        "time": record.time.isoformat(timespec="seconds"),
        "operator": record.operator,
        "source": record.source,
        **notes,
        **asdict(record.identity),
        "vehicle": record.new.vehicle.name,
        "moved": record.moved,
        "verified": record.verified,
        "old_damaged": record.old_damaged,
        "old": projection_mapping(record.old),
        "new": projection_mapping(record.new),
        "changes": [asdict(change) for change in compare(record.old, record.new)],
    }


def record_page(record: Record) -> str:
    return render("zbms_depot", "record.html", record=record, **sheet_values(record.old, record.new))


def file_stem(vehicle: str) -> str:
    return re.sub(r"[^\w]+", "-", vehicle).strip("-")


def create_record(folder: Path, record: Record) -> Path:
    """Saves both files under a name that is still free. Returns the JSON's path; the page ends in .html."""
    stem = f"{record.time:%Y-%m-%d_%H%M%S}_{file_stem(record.new.vehicle.name)}"
    numbers = count(2)
    path = folder / f"{stem}.json"
    while not _claim(path):
        path = folder / f"{stem}_{next(numbers)}.json"
    try:
        update_record(path, record)
    except BaseException:
        remove_record(path)
        raise
    return path


def update_record(path: Path, record: Record) -> None:
    write_file(path, json.dumps(record_mapping(record), indent=2) + "\n")
    write_file(path.with_suffix(".html"), record_page(record))


def remove_record(path: Path) -> None:
    path.unlink(missing_ok=True)
    path.with_suffix(".html").unlink(missing_ok=True)


def read_record(path: FilePath) -> Record:
    return parse_record(read_bytes(path, MAX_JSON_BYTES), str(path))


def parse_record(data: bytes, source: str) -> Record:
    keys = Keys(parse_json(data, source), source)
    if not any(key in keys for key in ("old", "new", "operator")):
        raise InputError(source, gettext("is not the record of a write"))
    keys.check_format(FORMAT)
    keys.value("format")

    def text(key: str) -> str:
        return keys.text(key).encode(errors="replace").decode()  # JSON can hold half a character

    try:
        time = datetime.fromisoformat(keys.text("time"))
    except ValueError:
        raise keys.error("time", gettext("is not a date and time")) from None
    return Record(
        time=time,
        operator=text("operator"),
        source=text("source"),
        identity=Identity(*(text(field.name) for field in fields(Identity))),
        old=None if keys.value("old") is None else _projection(keys.table("old"), f"{source}: old"),
        old_damaged=keys.flag("old_damaged"),
        new=_projection(keys.table("new"), f"{source}: new"),
        moved=keys.flag("moved"),
        verified=keys.flag("verified"),
        **{key: text(key) for key in NOTES if key in keys},
    )


def _claim(path: Path) -> bool:
    """By the page's name, so that another laptop never reads an empty JSON file."""
    if lexists(path):
        return False
    try:
        create_file(path.with_suffix(".html"), "")
    except Exists:
        return False
    return True


def _projection(keys: Keys, source: str) -> Projection:
    values: Any = keys.value("projection")
    projection = projection_from_mapping(values, source)
    if checksum_of(projection) != keys.text("checksum"):
        raise keys.error("checksum", gettext("does not fit the values; the record has been altered"))
    return projection
