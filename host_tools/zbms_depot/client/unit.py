"""A unit at the other end of a link."""

import hmac
import math
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from zbms.contract import messages
from zbms.storage import store
from zbms_depot.client import projection_bytes
from zbms_depot.client.link import DEADLINE_S, Link, Refusal
from zbms_depot.client.port import open_link
from zbms_depot.client.status import Identity, Status, decode_status
from zbms_depot.errors import InputError, UnitError
from zbms_depot.model import Projection

_CHALLENGES = 3
_STANDSTILL_S = 1.5  # what a unit that has just started needs to be sure that it stands


class DamagedProjection(UnitError):
    """The stored copy fails its CRC."""


@contextmanager
def connect(port: str, key: bytes | None = None) -> Iterator["Unit"]:
    """The port is a device name or a pyserial URL. The key is the depot's 32 bytes, if the unit has one."""
    with open_link(port) as stream:
        yield Unit(Link(stream, port), key)


def length_cm(length_m: float) -> int:
    return math.ceil(round(length_m * 100, 6))


class Unit:
    def __init__(self, link: Link, key: bytes | None = None) -> None:
        self.link = link
        self.key = key
        self.backdate_s = 0  # for a simulated run, which outruns the calendar

    def identity(self, deadline_s: float = DEADLINE_S) -> Identity:
        lines = self.link.ask(messages.IDENTIFY, b"", deadline_s).decode(errors="replace").split("\n")
        return Identity(*[*lines, "", "", ""][:4])

    def status(self) -> Status:
        return decode_status(self.link.ask(messages.STATUS, messages.MORE))

    def enter_train(self, category: str, length_m: float) -> None:
        """What the driver does at the cab display, at standstill."""
        header = struct.pack(messages.TRAIN_DATA_LAYOUT, length_cm(length_m), self._unix_s())
        self.link.ask(messages.TRAIN_DATA, header + category.encode())

    def _unix_s(self) -> int:
        return int(time.time()) - self.backdate_s

    def read_projection(self, previous: bool = False) -> Projection | None:
        """None if the unit holds none."""
        data = self._stored(previous)
        try:
            return projection_bytes.decode(data) if data else None
        except InputError as error:
            raise DamagedProjection(
                f"{self.link.name}: the unit's projection is not valid: {error}"
            ) from None

    def write_projection(self, projection: Projection, replaces: str | None = None) -> str:
        """Writes, reads back, compares, and returns the checksum.

        With `replaces`, the unit refuses unless it still holds that checksum; "" stands for none.
        """
        data = projection_bytes.encode(projection)
        if replaces is None:
            replaces = self.status().projection_checksum
        header = struct.pack(messages.WRITE_LAYOUT, int(replaces or "0", 16), self._unix_s())
        try:
            try:
                self.authorised(messages.WRITE_PROJECTION, lambda _: header + data)
            except Refusal as refusal:
                # The write may have been carried out, and only its reply lost.
                if refusal.code != messages.CHANGED or self._stored(False) != data:
                    raise
            stored = self._stored(False)
        except Refusal:
            raise
        except UnitError as error:
            raise UnitError(
                f"{error} (the unit holds the old or the new projection; see `zbms verify`)", error.fault
            ) from None
        if stored != data:
            raise UnitError(
                f"{self.link.name}: what was read back differs from what was written; write again",
                "read_back_differs",
            )
        return projection_bytes.checksum(data)

    def set_key(self, key: bytes | None) -> None:
        """None removes the key."""

        def masked(challenge: bytes) -> bytes:
            return bytes(a ^ b for a, b in zip(key or b"", self._sign(b"mask" + challenge), strict=False))

        old_key = self.key
        try:
            self.authorised(messages.SET_KEY, masked, challenges=1)
        except Refusal as refusal:
            if refusal.code != messages.STALE:
                raise
            # The change may have been made, and only its reply lost.
            try:
                self.authorised(messages.SET_KEY, masked)
            except Refusal:
                try:
                    self.key = key
                    self.authorised(messages.SET_KEY, masked)
                finally:
                    self.key = old_key
        self.key = key

    def maintain(self, kind: int, payload: bytes = b"") -> bytes:
        """A request that needs maintenance. A board that reset as the port opened gets time to enter it."""
        end_s = self.link.clock_s() + _STANDSTILL_S
        while True:
            try:
                return self.link.ask(kind, payload)
            except Refusal as refusal:
                starting = refusal.code == messages.NOT_IN_MAINTENANCE and self.link.clock_s() < end_s
                if not (starting and "maintenance_switch" in self.status().inputs):
                    raise

    def authorised(
        self, kind: int, request: Callable[[bytes], bytes], challenges: int = _CHALLENGES
    ) -> bytes:
        """A request that needs the depot key. It is made from the challenge."""
        while True:
            challenge = self.maintain(messages.CHALLENGE)
            body = request(challenge)
            try:
                return self.link.ask(kind, challenge + self._sign(challenge + bytes([kind]) + body) + body)
            except Refusal as refusal:
                challenges -= 1
                if refusal.code != messages.STALE or not challenges:
                    raise

    def _sign(self, message: bytes) -> bytes:
        return hmac.digest(self.key or b"", message, "sha256")

    def _stored(self, previous: bool) -> bytes:
        reply = self.maintain(messages.READ_PROJECTION, bytes([previous]))
        if reply[0] == store.DAMAGED:
            which, advice = ("previous ", "") if previous else ("", ", so it brakes; configure it again")
            raise DamagedProjection(f"{self.link.name}: the unit's {which}projection is damaged{advice}")
        return reply[1:]
