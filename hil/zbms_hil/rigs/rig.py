"""A unit wired to the bench. Time passes only when the bench says so, 20 ms at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple, Self

from zbms.contract import frames, messages, wires
from zbms_depot.client.crc import crc32
from zbms_depot.client.link import Link
from zbms_depot.client.unit import Unit
from zbms_depot.errors import InputError
from zbms_depot.model import Projection
from zbms_hil.constants import CYCLE_S
from zbms_hil.rigs.sensor import Edges

BYTES_A_STEP = int(messages.BAUD / 10 * CYCLE_S)
_PRESS_S = 0.2  # a hand holds a contact so long, and then leaves it so long
_RELAY_S = 0.06  # until the emergency relay's contacts have moved


class Bounds(NamedTuple):
    """What the unit holds of its train, with the projected errors. Places rise in the direction of travel."""

    way: int  # 1 toward higher positions, -1 toward lower, 0 while it does not know where it is
    least_m: float
    most_m: float
    top_ms: float
    wheel: int  # as in zbms.odometry.axle
    wheel_ms: float  # what that wheel shows
    mode: int
    reason: int


def check_wires(port: str | None, pins: bool, image: Path | None, adapter: str | None = None) -> None:
    if adapter is not None and (port is not None or image):
        raise InputError(
            "--adapter", "does not go with --port or --image: it reaches the unit that is wired to it"
        )
    if port is not None and (pins or image):
        raise InputError("--port", "does not go with --pins or --image: the bench has no wires to that unit")


class Rig(ABC):
    """A context manager. It starts with power on, the sensor connected, and every switch off."""

    method: str  # for reports: what the unit ran on, and how it was driven
    delay_steps = 0  # `outputs` are those of so many steps ago. `changes` have their true times

    def __init__(self) -> None:
        self.steps = 0
        self.inputs = wires.SENSOR_OK
        self.powered = True
        self.channels = 0  # the first sensor's A + 2·B, and the second's times 4
        self.reads_back = False  # whether the emergency relay's second contact is wired to the unit
        self.welded = False  # that relay no longer drops
        self.shows_bounds = False  # asks for `bounds` after each step; only a simulated board can give them
        self.bounds: Bounds | None = None
        self.flash_write_s = 0.0  # for each write, with interrupts off; a real flash takes 0.045 to 0.4
        self.flash_writes = 0
        self.changes = [(0.0, wires.SAFE)]  # each time, and the outputs from then on
        self.route_line = bytearray()  # bytes that wait to go out at the line's speed
        self.link_line = bytearray()
        # What lets time pass while a request waits for its reply. A moving train puts its own step here.
        self.idle: Callable[[], object] = self.step
        self.unit = Unit(Link(_Cable(self), "the bench's unit", lambda: self.time_s))
        self.heard = bytearray()
        self._route_sequence = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:  # noqa: B027
        """Releases what the rig holds."""

    @property
    def time_s(self) -> float:
        return self.steps * CYCLE_S

    @property
    def outputs(self) -> int:
        return self.changes[-1][1]

    def running(self, title: str = "") -> AbstractContextManager[None]:
        """Around each run. Only a unit whose time cannot be stopped needs this, and the next three."""
        return nullcontext()

    def run_ahead(self) -> None:  # noqa: B027
        """The rest of the run does not depend on the outputs."""

    def catch_up(self) -> None:  # noqa: B027
        """Ends the run, so that `changes` is complete."""

    def await_unit(self) -> None:  # noqa: B027
        """Until a unit that has been restarted answers."""

    def step(self, edges: Edges | None = None, second: Edges | None = None) -> int:
        """Lets 20 ms pass, with the edges of each sensor, and returns the outputs."""
        edges, second = edges or [], second or []
        if self.reads_back and self.time_s - self.changes[-1][0] >= _RELAY_S:
            self.switch(wires.RELAY_DROPPED, bool(self.outputs & wires.EMERGENCY_BRAKE) and not self.welded)
        route = link = b""
        if self.route_line or self.link_line:
            route, link = bytes(self.route_line[:BYTES_A_STEP]), bytes(self.link_line[:BYTES_A_STEP])
            del self.route_line[:BYTES_A_STEP], self.link_line[:BYTES_A_STEP]
        changes, heard = self._advance(edges, second, route, link)
        for offset_s, outputs in changes:
            if outputs != self.changes[-1][1]:
                self.changes.append((self.time_s + offset_s, outputs))
        self.heard += heard
        if edges:
            self.channels = self.channels & 12 | edges[-1][1]
        if second:
            self.channels = self.channels & 3 | second[-1][1] << 2
        self.steps += 1
        return self.changes[-1][1]

    def wait(self, duration_s: float) -> int:
        for _ in range(round(duration_s / CYCLE_S)):
            self.idle()
        return self.outputs

    def switch(self, bits: int, on: bool = True) -> None:
        self.inputs = self.inputs | bits if on else self.inputs & ~bits

    def press(self, button: int) -> None:
        for on in (True, False):
            self.switch(button, on)
            self.wait(_PRESS_S)

    def route_frame(self, payload: bytes) -> bytes:
        """The next message of the route line. Add it to `route_line` to send it."""
        self._route_sequence = (self._route_sequence + 1) & 0xFFFF
        return frames.encode(messages.ROUTE, self._route_sequence, payload, crc32)

    def configure(self, projection: Projection) -> str:
        """As a depot would, with the maintenance switch, on a vehicle wired for it. Returns the checksum."""
        service = projection.service
        reads_back = bool(service and service.relay_readback)
        has_second = bool(service and service.second_wheel_diameter_m)
        # A wire comes off only once the projection that needs it is gone.
        self.reads_back |= reads_back
        self.switch(wires.SECOND_SENSOR_OK * has_second | wires.MAINTENANCE_SWITCH)
        checksum = self._install(projection)
        self.reads_back = reads_back
        self.switch(wires.SECOND_SENSOR_OK, has_second)
        self.switch(wires.MAINTENANCE_SWITCH, False)
        self.wait(_PRESS_S)
        return checksum

    def take_over(self, category: str, length_m: float) -> None:
        """As a driver would: direction forward, then train data once the unit knows that it stands."""
        self.switch(wires.FORWARD)
        self.wait(_PRESS_S)
        for _ in range(20):
            if "standstill" in self.unit.status().inputs:
                break
            self.wait(0.1)
        self.unit.enter_train(category, length_m)
        self.wait(_PRESS_S)

    def _install(self, projection: Projection) -> str:
        return self.unit.write_projection(projection)

    @abstractmethod
    def stall(self, duration_s: float) -> None:
        """From now, the firmware's loop gets no time for so long."""

    @abstractmethod
    def damage_projection(self) -> None:
        """Flips a bit of the stored projection. Call it with the power off."""

    @abstractmethod
    def _advance(
        self, edges: Edges, second: Edges, route: bytes, link: bytes
    ) -> tuple[list[tuple[float, int]], bytes]:
        """The outputs with their times into the step, and what the unit sent on its link."""


class _Cable:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig

    @property
    def in_waiting(self) -> int:
        return len(self._rig.heard)

    def read(self, size: int, /) -> bytes:
        if not self._rig.heard:
            self._rig.idle()
        data = bytes(self._rig.heard[:size])
        del self._rig.heard[:size]
        return data

    def write(self, data: bytes, /) -> int:
        self._rig.link_line += data
        return len(data)
