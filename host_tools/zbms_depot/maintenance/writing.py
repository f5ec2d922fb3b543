"""The checked write: first a plan to show to the user, then the write with its record."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from zbms.contract import messages
from zbms_depot.client.link import Refusal
from zbms_depot.client.projection_bytes import checksum_of, decode, encode
from zbms_depot.client.status import Identity
from zbms_depot.client.unit import DamagedProjection, Unit
from zbms_depot.errors import UNFIT_PROJECTION, InputError, UnitError
from zbms_depot.files.text import FilePath, shown
from zbms_depot.maintenance.comparison import Change, compare
from zbms_depot.maintenance.record import Record, create_record, remove_record, update_record
from zbms_depot.model import Projection

# After any other failure, the unit may hold the new projection.
_NOTHING_WRITTEN = (messages.WRONG_KEY, messages.CHANGED)


class OtherVehicle(InputError):
    """The projection is not for the vehicle that the unit knows."""


class RecordNotSaved(InputError):
    """The unit is unchanged."""


class RecordNotCompleted(InputError):
    """The unit holds the new projection."""


@dataclass(frozen=True)
class Plan:
    identity: Identity
    old: Projection | None
    old_damaged: bool
    old_vehicle: str | None  # of a damaged projection: the previous one's
    new: Projection  # as the unit will hold it
    rounded: tuple[Change, ...]  # from the value given to the value held

    @property
    def changes(self) -> list[Change]:
        return compare(self.old, self.new)

    @property
    def other_vehicle(self) -> bool:
        return self.old_vehicle not in (None, self.new.vehicle.name)

    def check_vehicle(self, moved: bool) -> None:
        if self.other_vehicle and not moved:
            raise OtherVehicle(
                f"the projection is for {shown(self.new.vehicle.name)}, but unit {self.identity.unit} is "
                f"configured for {shown(self.old_vehicle)}; if the unit has moved, add --moved"
            )


def plan_write(unit: Unit, projection: Projection) -> Plan:
    """Only reads."""
    identity = unit.identity()
    old, damaged = _held(unit, previous=False)
    known = _held(unit, previous=True)[0] if damaged else old
    new = decode(encode(projection))
    return Plan(
        identity, old, damaged, known.vehicle.name if known else None, new, tuple(compare(projection, new))
    )


def carry_out(
    unit: Unit,
    plan: Plan,
    folder: FilePath,
    operator: str,
    source: str,
    moved: bool = False,
    *,
    reason: str = "",
    work_order: str = "",
    second_person: str = "",
) -> Path:
    """Writes, reads back, compares, and returns the record's path. A plan without changes needs no write.

    The record is saved first, as not verified, so that no write goes unrecorded whatever breaks.
    """
    plan.check_vehicle(moved)
    if unit.identity() != plan.identity:
        raise UnitError(
            f"{unit.link.name}: another unit is on the cable now; nothing was written, start again",
            "other_unit",
        )
    record = Record(
        time=datetime.now().astimezone(),
        operator=operator,
        source=source,
        identity=plan.identity,
        old=plan.old,
        old_damaged=plan.old_damaged,
        new=plan.new,
        moved=plan.other_vehicle,
        verified=False,
        reason=reason,
        work_order=work_order,
        second_person=second_person,
    )
    try:
        path = create_record(Path(folder), record)
    except InputError as error:
        raise RecordNotSaved(f"{error}; the unit is unchanged; name another folder with --records") from None
    try:
        unit.write_projection(plan.new, replaces=checksum_of(plan.old) if plan.old else "")
    except Refusal as refusal:
        if refusal.code in _NOTHING_WRITTEN or refusal.fault in UNFIT_PROJECTION:
            remove_record(path)
        raise
    try:
        update_record(path, replace(record, verified=True))
    except InputError as error:
        raise RecordNotCompleted(
            f"{error}; the unit holds the new projection, but its record does not say so"
        ) from None
    return path


def _held(unit: Unit, previous: bool) -> tuple[Projection | None, bool]:
    """The projection, and whether it is damaged."""
    try:
        return unit.read_projection(previous), False
    except DamagedProjection:
        return None, True
