"""Runs the protection on speeds from the bench. Its outputs go back over the link; the brake stays on."""

import os
import struct

from zbms.contract import messages, modes, reasons, refusals, wires
from zbms.contract.messages import SAMPLE_BYTES, Refused
from zbms.contract.projection import Projection
from zbms.contract.route import Route
from zbms.runtime.constant import const
from zbms.supervision.curves import Curves
from zbms.supervision.protection import Protection
from zbms.supervision.reception import receive

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

_SILENCE_S = const(30)
_SAMPLES_A_SLICE = const(4)
_CAB_INPUTS = const(31)


class Injection:
    def __init__(self, projection: Projection, category: str, length_cm: int, now_s: int) -> None:
        self.protection = Protection(Curves())
        self.protection.configure(projection, reasons.NONE)
        self.outputs = self.protection.step(0, 0, 0, 0, wires.FORWARD | wires.STANDSTILL)
        self.protection.enter_train(category, length_cm)
        self.token = os.urandom(messages.TOKEN_BYTES)
        self._requests = 0
        self._heard_s = now_s

    def expired(self, now_s: int) -> bool:
        return now_s - self._heard_s > _SILENCE_S

    def admit(self, payload: bytes, now_s: int) -> bytes:
        """The request behind the token and the count."""
        expected = struct.pack(messages.INJECT_LAYOUT, self.token, self._requests)
        if payload[: messages.INJECT_BYTES] != expected:
            raise Refused(messages.STALE, "the request is not the next of this injection")
        self._requests += 1
        self._heard_s = now_s
        return payload[messages.INJECT_BYTES :]

    def route(self, data: bytes) -> "Generator[None, None, bytes]":
        protection, route = self.protection, Route(data)
        yield from route.check()
        mode = protection.mode
        refusal = yield from receive(protection, route, protection.position.mark(0))
        yield from protection.build()
        if mode not in modes.TRANSITIONS[modes.ROUTE][0]:
            raise Refused(messages.BAD_REQUEST, "the route gives no authority in mode " + modes.NAMES[mode])
        if refusal and refusal != refusals.WRONG_PLACE:  # which shows as a trip
            raise Refused(messages.BAD_REQUEST, "the route is no news: " + refusals.NAMES[refusal])
        return b""

    def samples(self, data: bytes) -> "Generator[None, None, bytes]":
        """One cycle for each, up to the first that changes the outputs."""
        count, spare = divmod(len(data), SAMPLE_BYTES)
        if spare or not 1 <= count <= messages.MAX_SAMPLES:
            raise Refused(messages.BAD_REQUEST, "the samples have the wrong size")
        protection, before = self.protection, self.outputs
        used = 0
        while used < count and self.outputs == before:
            travel_cm, speed_mm_s, inputs = struct.unpack_from(
                messages.SAMPLE_LAYOUT, data, used * SAMPLE_BYTES
            )
            inputs &= _CAB_INPUTS
            if not speed_mm_s and not travel_cm:
                inputs |= wires.STANDSTILL
            self.outputs = protection.step(travel_cm, travel_cm, 0, speed_mm_s, inputs)
            if protection.builder.is_wanted:  # after an override or a turn; it takes none of the bench's time
                yield from protection.build()
            used += 1
            if not used % _SAMPLES_A_SLICE:
                yield
        return struct.pack(
            messages.SAMPLES_REPLY_LAYOUT, used, self.outputs, protection.mode, protection.reason
        )
