"""The fleet as its records show it, and which vehicles differ from the others of their class."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from zbms_depot.files.output import csv_text
from zbms_depot.maintenance import wheel
from zbms_depot.maintenance.comparison import Change, Value, values_by_place
from zbms_depot.maintenance.history import Write, read_histories, wheel_history

_OWN_KEYS = ("name", *wheel.KEYS)
# A number that stands alone, with any name after it; or else the digits at the end.
_NUMBER = re.compile(r"(?:\s\d[\d-]*(?:\s\D*)?|[\d-]+)$")
CSV_COLUMNS = (
    *("vehicle", "class", "wheel_diameter_m", "second_wheel_diameter_m", "wheel_since", "firmware"),
    *("checksum", "categories", "unit", "written", "verified", "unit_moved_to", "differs", "wheel_history"),
)


@dataclass
class Member:
    """`last` is its last verified write, if it has one. In `differences`, old is its class's usual value."""

    name: str
    writes: list[Write]
    last: Write
    differences: list[Change] = field(default_factory=list)
    unit_moved_to: str | None = None

    @property
    def vehicle_class(self) -> str:
        return _NUMBER.sub("", self.name.strip()).strip() or self.name

    @property
    def verified(self) -> bool:
        """If not, a write broke off, and the unit may hold other values."""
        return self.writes[-1].verified


@dataclass(frozen=True)
class Fleet:
    vehicles: list[Member]
    damaged: dict[str, str]


def read_fleet(folder: Path) -> Fleet:
    histories = read_histories(folder)
    members = [
        Member(name, writes, next((each for each in reversed(writes) if each.verified), writes[-1]))
        for name, writes in histories.by_vehicle.items()
    ]
    members.sort(key=lambda each: re.sub(r"\d+", lambda digits: digits[0].zfill(12), each.name.casefold()))
    classes = defaultdict(list)
    last_with = {each.last.unit: each for each in sorted(members, key=lambda each: each.last.time)}
    for member in members:
        classes[member.vehicle_class].append(member)
        if (other := last_with[member.last.unit]).last.time > member.last.time:
            member.unit_moved_to = other.name
    for each in classes.values():
        _find_differences(each)
    return Fleet(members, histories.damaged)


def member_mapping(member: Member) -> dict[str, object]:
    last, service, wheels = member.last, member.last.new.service, wheel_history(member.writes)
    return {
        "vehicle": member.name,
        "class": member.vehicle_class,
        "wheel_diameter_m": service and service.wheel_diameter_m,
        "second_wheel_diameter_m": service and service.second_wheel_diameter_m,
        "wheel_since": wheels[-1][0].time.date().isoformat() if wheels and service else None,
        "firmware": last.firmware,
        "checksum": last.checksum,
        "categories": [each.name for each in last.new.categories],
        "unit": last.unit,
        "written": last.time.isoformat(),
        "verified": member.verified,
        "unit_moved_to": member.unit_moved_to,
        "differs": [
            {
                "table": each.table,
                "category": each.category,
                "key": each.key,
                "value": each.new,
                "usual": each.old,
            }
            for each in member.differences
        ],
        "wheel_history": [
            {"time": write.time.isoformat(), "wheel_diameter_m": value} for write, value in wheels
        ],
    }


def fleet_csv(fleet: Fleet) -> str:
    """With a byte order mark, without which Excel spoils umlauts."""
    rows = (
        member_mapping(each)
        | {
            "categories": " | ".join(category.name for category in each.last.new.categories),
            "differs": " | ".join(map(difference_key, each.differences)),
            "wheel_history": " | ".join(
                f"{write.time:%Y-%m-%d} {value}" for write, value in wheel_history(each.writes)
            ),
        }
        for each in fleet.vehicles
    )
    return "\ufeff" + csv_text(CSV_COLUMNS, ([row[column] for column in CSV_COLUMNS] for row in rows))


def difference_key(change: Change) -> str:
    return f"{change.key} ({change.category})" if change.category else change.key


def _find_differences(members: list[Member]) -> None:
    """Where no value is the most common, each vehicle differs, and is shown with its nearest rival."""
    values = [
        values_by_place(each.last.new) | {("unit", None, "firmware"): each.last.firmware} for each in members
    ]
    for place in dict.fromkeys(place for own in values for place in own if place[2] not in _OWN_KEYS):
        counts: Counter[Value] = Counter(own.get(place) for own in values)
        leaders = counts.most_common(2)
        for member, own in zip(members, values, strict=True):
            value = own.get(place)
            for usual, count in leaders:
                if usual != value and count >= counts[value]:
                    member.differences.append(Change(*place, usual, value))
                    break
