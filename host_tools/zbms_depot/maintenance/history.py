"""What the records' folder says of each vehicle. Several laptops may be writing to it meanwhile."""

import os
import struct
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from zbms_depot.client.projection_bytes import checksum_of
from zbms_depot.client.unit import DamagedProjection, Unit
from zbms_depot.errors import InputError
from zbms_depot.language import gettext, in_english_only
from zbms_depot.maintenance.comparison import Change, compare
from zbms_depot.maintenance.record import FORMAT, Record, file_stem, read_record
from zbms_depot.maintenance.writing import Plan
from zbms_depot.model import Category, Margins, Odometry, Projection, Service, Vehicle

_TIME_CHARACTERS = len("2026-01-31_235959_")  # the vehicle follows, and its records are best read in a row
_OLDER_THAN_ZBMS = datetime(2025, 1, 1, tzinfo=UTC)  # a laptop with a flat battery goes back years
_USUAL_BYTES = 65_536
_READING = os.O_RDONLY | getattr(os, "O_BINARY", 0) | getattr(os, "O_NONBLOCK", 0)  # a pipe would wait
_DOUBTS = (
    OSError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    ArithmeticError,
    RecursionError,
    struct.error,
)


class Write(NamedTuple):
    """As much of a record as a history needs."""

    time: datetime
    file: str
    operator: str
    unit: str
    firmware: str
    verified: bool
    old_checksum: str | None
    checksum: str
    new: Projection


@dataclass(frozen=True)
class Histories:
    by_vehicle: dict[str, list[Write]]  # oldest first
    damaged: dict[str, str]  # each file's name, and what is wrong with it


class _QuickReader:
    """Ten times as fast as `read_record`, which gets every file that is not plainly sound.

    A checksum that fits shows that a unit has taken the values, so their ranges need no check. A vehicle's
    records mostly repeat each other, so a table is built only if it differs from the last one read.
    """

    def __init__(self) -> None:
        self._last: dict[str, tuple[object, Any]] = {}

    def read(self, path: str, name: str) -> Write | None:
        try:
            descriptor = os.open(path, _READING)
            try:
                found = orjson.loads(os.read(descriptor, _USUAL_BYTES))
            finally:
                os.close(descriptor)
            old, new, time = found["old"], found["new"], datetime.fromisoformat(found["time"])
            texts, verified = (found["operator"], found["unit"], found["firmware"]), found["verified"]
            if not (
                1 <= found["format"] <= FORMAT and time.tzinfo and "".join(texts) and type(verified) is bool
            ):
                return None
            if old is not None:
                self._once("whole", old, self._projection)
            projection = self._once("whole", new, self._projection)
            return Write(time, name, *texts, verified, old and old["checksum"], new["checksum"], projection)
        except _DOUBTS:
            return None

    def _projection(self, checksum: str, projection: dict[str, Any]) -> Projection:
        built = Projection(
            self._once("vehicle", projection["vehicle"], Vehicle),
            self._once("margins", projection["margins"], Margins),
            self._once("odometry", projection["odometry"], Odometry),
            self._once("category", {"tables": projection["category"]}, _categories),
            self._once("service", projection["service"], Service) if "service" in projection else None,
        )
        if checksum_of(built) != checksum:
            raise ValueError
        return built

    def _once(self, kind: str, table: dict[str, Any], build: Callable[..., Any]) -> Any:
        last = self._last.get(kind)
        if last is None or last[0] != table:
            last = self._last[kind] = table, build(**table)
        return last[1]


def _categories(tables: list[dict[str, Any]]) -> tuple[Category, ...]:
    return tuple(Category(**each) for each in tables)


def record_names(folder: Path) -> list[str]:
    try:
        names = os.listdir(folder)
    except FileNotFoundError:
        raise InputError(folder, gettext("no such folder")) from None
    except OSError as error:
        raise InputError(folder, gettext("cannot be read"), in_english_only(error.strerror)) from None
    # macOS and Office leave files of their own on a share.
    return [name for name in names if name.lower().endswith(".json") and not name.startswith((".", "~$"))]


def read_histories(folder: Path, only_vehicle: str = "") -> Histories:
    by_vehicle, damaged, stem = defaultdict(list), {}, file_stem(only_vehicle)
    reader = _QuickReader()
    for name in sorted(record_names(folder), key=lambda name: name[_TIME_CHARACTERS:] + name):
        if stem in name:
            try:
                write = reader.read(f"{folder}{os.sep}{name}", name) or _write_of(
                    read_record(folder / name), name
                )
                by_vehicle[write.new.vehicle.name].append(write)
            except InputError as error:
                if os.path.lexists(folder / name):  # a laptop takes back the record of a refused write
                    damaged[name] = str(error).removeprefix(f"{folder / name}: ")
    return Histories(
        {name: _in_order(each) for name, each in by_vehicle.items()}, dict(sorted(damaged.items()))
    )


def history_of(vehicle: str, folder: Path) -> list[Write]:
    """The verified writes. A folder that cannot be read holds none."""
    with suppress(InputError):
        return [each for each in read_histories(folder, vehicle).by_vehicle.get(vehicle, ()) if each.verified]
    return []


def wheel_history(writes: list[Write], key: str = "wheel_diameter_m") -> list[tuple[Write, float]]:
    """The verified writes that changed this diameter, each with its new value."""
    history: list[tuple[Write, float]] = []
    for write in writes:
        diameter_m = write.verified and write.new.service and getattr(write.new.service, key)
        if diameter_m and not (history and history[-1][1] == diameter_m):
            history.append((write, diameter_m))
    return history


def undone_changes(unit: Unit, plan: Plan, folder: Path) -> dict[Change, datetime | None]:
    """The changes that bring back an earlier value, each with the time at which that value was replaced.

    The unit knows its previous projection, with no time, even if the record lies on another laptop.
    """
    if plan.old is None or plan.other_vehicle:
        return {}
    states: list[tuple[Projection | None, datetime | None]] = [
        (each.new, each.time) for each in history_of(plan.new.vehicle.name, folder)
    ]
    steps = [(old, *new) for (old, _), new in pairwise(states)]
    with suppress(DamagedProjection):
        steps.insert(0, (unit.read_projection(previous=True), plan.old, None))
    replaced = {
        (each.table, each.category, each.key, each.old): time
        for old, new, time in steps
        if old and new and old.vehicle.name == new.vehicle.name
        for each in compare(old, new)
    }
    places = {each: (each.table, each.category, each.key, each.new) for each in plan.changes}
    return {each: replaced[place] for each, place in places.items() if place in replaced}


def _write_of(record: Record, name: str) -> Write:
    identity, old = record.identity, checksum_of(record.old) if record.old else None
    return Write(
        record.time.replace(tzinfo=record.time.tzinfo or datetime.now().astimezone().tzinfo),
        name,
        record.operator,
        identity.unit,
        identity.firmware,
        record.verified,
        old,
        checksum_of(record.new),
        record.new,
    )


def _in_order(writes: list[Write]) -> list[Write]:
    """Each write goes after the one that it replaced, since a laptop's clock may be wrong. Else by time."""
    writes.sort(key=lambda each: (each.time, len(each.file), each.file))  # in a second, names are numbered
    chains = _chains([each for each in writes if each.verified])
    ordered = [each for chain in sorted(chains, key=lambda own: own[-1].time) for each in chain]
    for broken in reversed([each for each in writes if not each.verified]):
        replaced = [place for place, each in enumerate(ordered) if each.checksum == broken.old_checksum]
        earlier = [place for place in replaced or range(len(ordered)) if ordered[place].time <= broken.time]
        ordered.insert((earlier or replaced or [-1])[-1] + 1, broken)
    return ordered


def _chains(writes: list[Write]) -> list[list[Write]]:
    """In a chain, each write replaced the one before. Links that agree with the clocks are made first."""
    chains: list[list[Write]] = []
    ending_in: dict[str | None, list[Write]] = {}
    for write in writes:
        if (chain := ending_in.pop(write.old_checksum, None)) is None:
            chains.append(chain := [])
        chain.append(write)
        ending_in[write.checksum] = chain
    for chain in chains[::-1]:
        before = ending_in.get(chain[0].old_checksum)
        if before and before is not chain and _belongs_after(chain, before):
            del ending_in[chain[0].old_checksum]
            before.extend(chain)
            if ending_in.get(chain[-1].checksum) is chain:
                ending_in[chain[-1].checksum] = before
            chains.remove(chain)
    return chains


def _belongs_after(chain: list[Write], before: list[Write]) -> bool:
    """Against the clocks. New wheels bring an old checksum back, so a missing record can look the same."""
    clocks_are_likely = _OLDER_THAN_ZBMS < chain[0].time < before[0].time < datetime.now(UTC)
    looks_like_a_gap = clocks_are_likely and len(chain) > 1 and before[0].old_checksum is not None
    return chain[0].unit == before[-1].unit and not looks_like_a_gap
