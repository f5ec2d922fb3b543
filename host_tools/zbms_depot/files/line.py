"""A line, from a file of any format, and what was understood of it."""

from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path

from zbms_depot.errors import InputError
from zbms_depot.files import text
from zbms_depot.files.keys import Keys, parse_json
from zbms_depot.files.kilometrage import jump
from zbms_depot.files.line_table import read_line_table
from zbms_depot.files.passed_over import listed
from zbms_depot.files.railjson import read_railjson
from zbms_depot.files.text import FilePath, read_bytes, shown
from zbms_depot.files.ttobench import read_ttobench
from zbms_depot.model import Line, Section
from zbms_depot.notices import note


def read_line(path: FilePath, track: str | None = None) -> Line:
    """track chooses among those of a file that has several: one id, or a chain of ids with commas."""
    line = _read(path, track)
    note(path, track and f"track {shown(track)}", _understood(line))
    if line.breaks:
        shift_m = round(sum(each.after_m - each.before_m for each in line.breaks), 3)
        note(
            path,
            f"the kilometrage jumps {listed(list(map(jump, line.breaks)))}. Signals, --start-at and "
            "--stop-at are read as kilometrage. Results are true distances, which at the line's end are "
            f"{shown(abs(float(shift_m)))} m {'lower' if shift_m > 0 else 'higher'}",
        )
    return line


def _read(path: FilePath, track: str | None) -> Line:
    source = str(path)
    # Notepad adds .txt to a name.
    suffix = Path(Path(path).name.lower().removesuffix(".txt")).suffix
    if suffix in (".yaml", ".yml"):
        from zbms_depot.files.running_path import read_running_path

        return read_running_path(read_bytes(path, text.MAX_YAML_BYTES), source, track)
    if suffix in (".xml", ".railml"):
        from zbms_depot.files.railml import read_railml

        return read_railml(path, track)
    document = None
    if suffix in (".json", ".railjson"):
        document = Keys(parse_json(read_bytes(path, text.MAX_JSON_BYTES), source), source)
        if "track_sections" in document:
            return read_railjson(document, source, track)
    if track is not None:
        raise InputError(source, "holds one line and no tracks; leave out --track")
    return read_line_table(path) if document is None else read_ttobench(document)


def _understood(line: Line) -> str:
    sections = line.sections
    fall, rise = (pick(sections, key=attrgetter("gradient_permille")) for pick in (min, max))
    slopes = [
        f"steepest {name} {each.gradient_permille:+.4g} per mille from {_metres(each.start_m)}"
        if sign * each.gradient_permille > 0
        else f"no {name}"
        for name, sign, each in (("fall", -1, fall), ("rise", 1, rise))
    ]
    limit = f"lowest limit {_lowest_limit(sections)}"
    if line.reverse_sections:
        limit += f", and in reverse {_lowest_limit(line.reverse_sections)}"
    extent = f"from {sections[0].start_m:.10g} to {_metres(line.end_m)}"
    count = f"{len(sections)} section{'s' * (len(sections) > 1)}"
    return f"a line {extent} in {count}; in that direction, {', '.join(slopes)}; {limit}"


def _lowest_limit(sections: Sequence[Section]) -> str:
    slowest = min(sections, key=attrgetter("speed_kmh"))
    return f"{slowest.speed_kmh:g} km/h from {_metres(slowest.start_m)}"


def _metres(position_m: float) -> str:
    return f"{position_m:.10g} m"
