"""Feeds speeds to a unit over its link, in place of its wheel sensor."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zbms.contract import messages, wires
from zbms_depot.client import projection_bytes
from zbms_depot.client.unit import Unit, length_cm
from zbms_depot.model import Journey
from zbms_hil.constants import KMH_PER_MS

_SAMPLE = np.dtype([("travel_cm", "<i2"), ("speed_mm_s", "<u2"), ("inputs", "u1")])
_FIRST_BATCH = 25
_QUICK_REPLY_S = 0.25


class Answer(NamedTuple):
    """How many samples the unit used, and its state after the last of them."""

    used: int
    outputs: int
    mode: int
    reason: int


def samples(places_m: ArrayLike, speeds_kmh: ArrayLike, inputs: ArrayLike = wires.FORWARD) -> NDArray[Any]:
    """One for each cycle, rounded toward braking. places_m has one more entry: the place before the first."""
    travel_cm = np.diff(np.ceil(np.round(np.asarray(places_m) * 100, 5)))
    batch = np.empty(len(travel_cm), _SAMPLE)
    batch["travel_cm"] = travel_cm
    batch["speed_mm_s"] = np.ceil(np.round(np.asarray(speeds_kmh) / (KMH_PER_MS / 1000), 5))
    batch["inputs"] = inputs
    return batch


class Injection:
    def __init__(self, unit: Unit, token: bytes) -> None:
        self._link = unit.link
        self._token = token
        self._requests = 0
        self._batch = _FIRST_BATCH

    def send_route(self, payload: bytes) -> None:
        """It is in force when this returns."""
        self._ask(messages.INJECT_ROUTE, payload)

    def feed(self, batch: NDArray[Any]) -> Answer:
        """Uses at least one sample, and stops after the first that changes the outputs."""
        began_s = self._link.clock_s()
        reply = self._ask(messages.INJECT_SAMPLES, batch[: self._batch].tobytes())
        answer = Answer(*struct.unpack(messages.SAMPLES_REPLY_LAYOUT, reply))
        # A board on a slow line gets batches that it answers well within the link's deadline.
        if answer.used == self._batch and self._link.clock_s() - began_s < _QUICK_REPLY_S:
            self._batch = min(2 * self._batch, messages.MAX_SAMPLES)
        return answer

    def end(self) -> None:
        self._ask(messages.INJECT_END, b"")

    def _ask(self, kind: int, body: bytes) -> bytes:
        header = struct.pack(messages.INJECT_LAYOUT, self._token, self._requests)
        self._requests += 1
        return self._link.ask(kind, header + body)


@contextmanager
def inject(unit: Unit, journey: Journey) -> Iterator[Injection]:
    """Uses the unit's stored projection if that is the journey's. If not, it lends it one, in memory only."""
    name = journey.category.name.encode()
    request = struct.pack(messages.BEGIN_LAYOUT, length_cm(journey.length_m), len(name)) + name
    data = projection_bytes.encode(journey.projection)
    if unit.status().projection_checksum != projection_bytes.checksum(data):
        request += data
    injection = Injection(unit, unit.authorised(messages.INJECT_BEGIN, lambda _: request))
    yield injection
    injection.end()  # after an error the link may be gone, and the unit ends the injection by itself
