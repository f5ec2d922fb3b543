"""A unit's journal, read over the link and put into words."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from zbms.contract import messages
from zbms.storage import journal
from zbms_depot.client.status import mode_name, output_names, reason_name, refusal_name, sensor_faults
from zbms_depot.client.unit import Unit
from zbms_depot.constants import KMH_PER_MM_S

_EVENTS = {
    journal.START: "start",
    journal.MODE: "mode",
    journal.OUTPUTS: "outputs",
    journal.FAULT: "fault",
    journal.PROJECTION: "projection",
    journal.KEY: "depot key",
    journal.TRAIN_DATA: "train data",
    journal.INJECTION: "bench injection",
    journal.ROUTE_REFUSED: "route refused",
    journal.RELEASE: "manual release",
    journal.OVERRIDE: "override",
    journal.SENSOR: "wheel sensor",
    journal.LOAN: "bench injection",
}


@dataclass(frozen=True)
class Entry:
    """`time` is None until the cab or a laptop has told the unit the date, in that start."""

    number: int
    time: datetime | None
    start: int
    uptime_s: float
    event: str
    mode: str
    outputs: tuple[str, ...]
    reason: str
    position_m: float
    speed_kmh: float
    detail: str


@dataclass(frozen=True)
class Journal:
    entries: tuple[Entry, ...]  # oldest first
    damaged: int  # records that failed their CRC
    missing: int  # numbers that are skipped: damaged records, or too many between two standstills


def read_journal(unit: Unit, progress: Callable[[int, int], object] = lambda *_: None) -> Journal:
    """`progress` is told how many records have come, and how many there are."""
    data, total = b"", 1
    while (count := len(data) // journal.RECORD_BYTES) < total:
        reply = unit.maintain(messages.READ_JOURNAL, struct.pack("<H", count))
        total = struct.unpack_from("<H", reply)[0] if reply[2:] else 0
        data += reply[2:]
        progress(len(data) // journal.RECORD_BYTES, total)
    return decode_journal(data)


def decode_journal(data: bytes) -> Journal:
    size = journal.RECORD_BYTES
    records = [journal.unpack(data[at : at + size]) for at in range(0, len(data), size)]
    sound = sorted({fields[5]: fields for fields in records if fields}.items())
    # The date that a start learnt later also dates its earlier records.
    started_s = {fields[6]: fields[9] for _, fields in sound if fields[9]}
    entries = tuple(_entry(fields, fields[9] or started_s.get(fields[6], 0)) for _, fields in sound)
    missing = entries[-1].number - entries[0].number + 1 - len(entries) if entries else 0
    return Journal(entries, records.count(None), missing)


def _entry(fields: tuple[int, ...], started_s: int) -> Entry:
    _, kind, mode, reason, outputs, number, start, seconds, milliseconds, _ = fields[:10]
    position_cm, speed_mm_s, detail = fields[10:]
    return Entry(
        number=number,
        time=datetime.fromtimestamp(started_s + seconds, UTC) if started_s else None,
        start=start,
        uptime_s=(1000 * seconds + milliseconds) / 1000,
        event=_EVENTS.get(kind, f"event {kind}"),
        mode=mode_name(mode),
        outputs=output_names(outputs),
        reason=reason_name(reason),
        position_m=abs(position_cm) / 100,
        speed_kmh=round(speed_mm_s * KMH_PER_MM_S, 1),
        detail=_detail(kind, detail),
    )


def _detail(kind: int, detail: int) -> str:
    if kind in (journal.START, journal.PROJECTION):
        return f"checksum {detail:08x}" if detail else "no projection"
    if kind == journal.LOAN:
        return f"checksum {detail:08x}" if detail else "ended"
    if kind == journal.KEY:
        return "set" if detail else "removed"
    if kind == journal.SENSOR:
        return "; ".join(sensor_faults(detail)) or "both are sound again"
    if kind == journal.OVERRIDE:
        return "begun" if detail else "ended"
    if kind == journal.ROUTE_REFUSED and detail:
        return f"no. {detail >> 8}: {refusal_name(detail & 0xFF)}"
    if kind == journal.TRAIN_DATA:
        place, length_cm = divmod(detail, 1 << 20)
        return f"category no. {place + 1}, {length_cm / 100:g} m"
    return ""
