"""What each request on the maintenance link does. Nothing that the laptop sends is trusted."""

import struct
import sys

import zbms
from zbms.contract import messages, modes, projection
from zbms.contract.messages import Refused
from zbms.maintenance.access import Access
from zbms.storage import journal, store
from zbms.supervision.display import Display

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from zbms.unit import Unit


def _fields(layout: str, payload: bytes) -> "tuple[int, ...]":
    if len(payload) < struct.calcsize(layout):
        raise Refused(messages.BAD_REQUEST, "the request is cut short")
    return struct.unpack_from(layout, payload)


def _name(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeError:
        raise Refused(messages.BAD_REQUEST, "the category is not UTF-8")


class Requests:
    def __init__(self, unit: "Unit") -> None:
        self._unit = unit
        self._access = Access(unit.store)

    def answer(self, kind: int, payload: bytes) -> "Generator[None, None, bytes]":
        if kind == messages.IDENTIFY:
            return self._identity()
        if kind == messages.STATUS:
            return (yield from self._status(payload == messages.MORE))
        if kind == messages.TRAIN_DATA:
            length_cm, unix_s = _fields(messages.TRAIN_DATA_LAYOUT, payload)
            self._unit.enter_train(_name(payload[messages.TRAIN_DATA_BYTES :]), length_cm, unix_s)
            protection = self._unit.protection
            while (
                protection.mode == modes.REDUCED and not protection.builder.is_built
            ):  # or it could not yet move
                yield
            return b""
        if kind == messages.READ_PINS:
            return self._pins()
        if not messages.READ_PROJECTION <= kind <= messages.READ_TRACE:
            raise Refused(messages.BAD_REQUEST, "the request is unknown")
        if self._unit.protection.mode != modes.MAINTENANCE:
            raise Refused(messages.NOT_IN_MAINTENANCE, "the unit is not in maintenance")
        if messages.INJECT_ROUTE <= kind <= messages.INJECT_END:
            return (yield from self._inject(kind, payload))
        return self._maintain(kind, payload)

    def _identity(self) -> bytes:
        version = ".".join(str(part) for part in sys.implementation.version[:3])
        runtime = " ".join((sys.implementation.name, version, sys.platform))
        return "\n".join((self._unit.board.name, zbms.__version__, self._unit.digest, runtime)).encode()

    def _pins(self) -> bytes:
        fields = [self._unit.board.inputs()]
        for wheel in self._unit.board.wheels:
            wheel.sample()
            fields += [(wheel.forward + wheel.backward) & 0xFFFF, wheel.b_pulses]
        return struct.pack(messages.PINS_LAYOUT, *fields)

    def _status(self, more: bool) -> "Generator[None, None, bytes]":
        unit = self._unit
        injection = unit.injection
        shown = injection.protection if injection else unit.protection
        display = Display(shown)
        display.begin()
        while display.advance():
            yield
        flags = messages.IS_INJECTING if injection else 0
        flags |= messages.HAS_ROUTE if shown.mode == modes.FULL else 0
        flags |= messages.IS_RELEASED if shown.is_released() else 0
        flags |= messages.HAS_POSITION if shown.position.way else 0
        flags |= messages.IS_OVERRIDING if shown.override.cycles else 0
        flags |= messages.HAS_REFUSED if unit.refused.cause else 0
        flags |= messages.HAS_KEY if self._access.has_key() else 0
        flags |= messages.HAS_PROJECTION if unit.projection else 0
        status = struct.pack(
            messages.STATUS_LAYOUT,
            shown.mode,
            shown.reason,
            injection.outputs if injection else unit.outputs,
            unit.inputs & 0xFF,
            flags,
            shown.speed_mm_s if injection else unit.speed_mm_s(),
            display.permitted_mm_s,
            min(display.target_mm_s, display.permitted_mm_s),
            shown.position.front_cm,
            display.target_cm,
            unit.checksum,
            unit.journal.start,
            unit.journal.seconds,
        )
        if not more:
            return status
        authority = shown.authority
        holds = messages.STOP_UNPLACED if authority.unplaced else int(authority.has_stop_before())
        left_cm = authority.stop_cm - shown.position.front_cm if holds == messages.STOP_PLACED else 0
        doubt_cm = shown.position.doubt_cm + shown.position.lag_cm
        rest = doubt_cm, unit.odometry.lead.state, unit.odometry.faults(), int(unit.has_loan)
        refused = unit.refused
        return status + struct.pack(
            messages.MORE_LAYOUT, *((refused.count, refused.cause, holds, left_cm) + rest)
        )

    def _maintain(self, kind: int, payload: bytes) -> bytes:
        unit = self._unit
        if kind == messages.READ_PROJECTION:
            unit.end_loan()  # or the reader would take the stored projection for the one in force
            state, data = unit.store.projection(
                store.PREVIOUS if _fields("<B", payload)[0] else store.CURRENT
            )
            return bytes([state]) + data
        if kind == messages.READ_JOURNAL:
            unit.save()
            total, records = unit.journal.read(_fields("<H", payload)[0], messages.RECORDS_A_PAGE)
            return struct.pack("<H", total) + records
        if kind == messages.READ_TRACE:
            return unit.traces.read(_fields("<B", payload)[0])
        if kind == messages.CHALLENGE:
            return self._access.challenge(unit.journal.seconds)

        request = self._access.admit(kind, payload, unit.journal.seconds)
        unit.injection = None
        if kind == messages.WRITE_PROJECTION:
            replaces, unix_s = _fields(messages.WRITE_LAYOUT, request)
            if replaces != unit.checksum:
                raise Refused(messages.CHANGED, "the unit's projection has changed since it was read")
            unit.check_sensors(projection.decode(request[messages.WRITE_BYTES :]))
            unit.journal.set_clock(unix_s)
            unit.save_projection(request[messages.WRITE_BYTES :])
            return b""
        if kind == messages.LEND_PROJECTION:
            unit.check_sensors(projection.decode(request))
            unit.borrow_projection(request)
            return b""
        if kind == messages.SET_KEY:
            self._access.change_key(payload[: messages.CHALLENGE_BYTES], request)
            unit.note(journal.KEY, int(self._access.has_key()))
            return b""
        return self._begin_injection(request)

    def _begin_injection(self, request: bytes) -> bytes:
        """The bench's own projection stays in memory, so a test that breaks off cannot leave it behind."""
        from zbms.maintenance.injection import Injection  # only now: a unit in service has no room to spare

        unit = self._unit
        length_cm, name_bytes = _fields(messages.BEGIN_LAYOUT, request)
        name_end = messages.BEGIN_BYTES + name_bytes
        used = projection.decode(request[name_end:]) if request[name_end:] else unit.projection
        if not used:
            raise Refused(messages.BAD_REQUEST, "the unit has no projection")
        category = _name(request[messages.BEGIN_BYTES : name_end])
        unit.injection = Injection(used, category, length_cm, unit.journal.seconds)
        unit.note_injection()
        return unit.injection.token

    def _inject(self, kind: int, payload: bytes) -> "Generator[None, None, bytes]":
        unit = self._unit
        injection = unit.injection
        if not injection:
            raise Refused(messages.STALE, "no injection is running")
        request = injection.admit(payload, unit.journal.seconds)
        if kind == messages.INJECT_END:
            unit.injection = None
            return b""
        reply = yield from (injection.route if kind == messages.INJECT_ROUTE else injection.samples)(request)
        if unit.injection is not injection:
            raise Refused(messages.NOT_IN_MAINTENANCE, "the unit has left maintenance")
        return reply
