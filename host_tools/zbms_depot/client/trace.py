"""The traces that a unit keeps of its latest interventions, read over the link."""

import struct
from binascii import crc32
from dataclasses import dataclass

from zbms.contract import messages, modes
from zbms.storage import traces
from zbms_depot.client.journal import Entry
from zbms_depot.client.link import Refusal
from zbms_depot.client.status import input_names, mode_name, output_names
from zbms_depot.client.unit import Unit
from zbms_depot.constants import KMH_PER_MM_S
from zbms_depot.errors import UnitError

Key = tuple[int, int, int]  # the journal record's number, start and whole seconds


@dataclass(frozen=True)
class Sample:
    """A unit that has tripped or failed has no permitted speed. Only full supervision has a target."""

    time_s: float  # 0 at the brake, and negative before it
    speed_kmh: float  # the upper bound, which the unit supervises
    permitted_kmh: float | None
    target_kmh: float | None
    target_distance_m: float | None
    position_m: float | None
    mode: str
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]  # all that were on at some time since the sample before
    wheel: tuple[str, ...]  # spinning and sliding, likewise


def key_of(entry: Entry) -> Key:
    return entry.number, entry.start, int(entry.uptime_s)


def read_traces(unit: Unit) -> tuple[dict[Key, tuple[Sample, ...]], int] | None:
    """The sound traces, and how many are damaged. None if the firmware keeps none."""
    try:
        files = [unit.maintain(messages.READ_TRACE, bytes([slot])) for slot in range(traces.SLOTS)]
    except Refusal as refusal:
        if refusal.code == messages.BAD_REQUEST:
            return None
        raise
    decoded = [decode_trace(data) for data in files if data]
    return dict(filter(None, decoded)), decoded.count(None)


def decode_trace(data: bytes) -> tuple[Key, tuple[Sample, ...]] | None:
    """None if it is damaged."""
    body = data[traces.HEAD_BYTES : -4]
    if not body or struct.pack("<I", crc32(data[:-4])) != data[-4:]:
        return None
    version, number, start, seconds = struct.unpack_from(traces.HEAD_LAYOUT, data)
    if version != traces.FORMAT:
        raise UnitError(f"the unit keeps traces of format {version}; update these tools")
    if len(body) % traces.SAMPLE_BYTES:
        return None
    rows = list(struct.iter_unpack(traces.SAMPLE_LAYOUT, body))
    return (number, start, seconds), tuple(_sample(row, rows[-1][0]) for row in rows)


def _sample(row: tuple[int, ...], last_cs: int) -> Sample:
    clock_cs, speed_mm_s, position_cm, mode, outputs, seen, permitted_mm_s, target_mm_s, target_m = row
    if mode & ~traces.HAS_POSITION == modes.FAILED:
        seen &= traces.SEEN_INPUTS  # the unit treats a failed sensor as a sliding wheel
    return Sample(
        time_s=-((last_cs - clock_cs) % traces.CLOCK_CS) / 100,
        speed_kmh=_kmh(speed_mm_s),
        permitted_kmh=None if permitted_mm_s == traces.UNKNOWN else _kmh(permitted_mm_s),
        target_kmh=None if target_m == traces.UNKNOWN else _kmh(min(target_mm_s, permitted_mm_s)),
        target_distance_m=None if target_m == traces.UNKNOWN else float(target_m),
        position_m=abs(position_cm) / 100 if mode & traces.HAS_POSITION else None,
        mode=mode_name(mode & ~traces.HAS_POSITION),
        outputs=output_names(outputs),
        inputs=input_names(seen & traces.SEEN_INPUTS),
        wheel=tuple(name for name, bit in (("spinning", 64), ("sliding", 128)) if seen & bit),
    )


def _kmh(speed_mm_s: int) -> float:
    return round(speed_mm_s * KMH_PER_MM_S, 1)
