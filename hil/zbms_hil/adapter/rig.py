"""A unit behind the adapter. Its time cannot be stopped, so the bench runs ahead and hears of it later."""

import gc
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import NoReturn, Self

from zbms.contract import messages, wires
from zbms_depot.client import projection_bytes
from zbms_depot.client.link import Refusal
from zbms_depot.errors import UnitError
from zbms_depot.files.text import FilePath
from zbms_depot.maintenance.depot_key import unlocked
from zbms_depot.model import Projection
from zbms_hil.adapter import tracks
from zbms_hil.adapter.cable import WRITE_TIMEOUT_S, AdapterError, Cable, Port, open_adapter
from zbms_hil.adapter.firmware import protocol
from zbms_hil.adapter.stream import Stream
from zbms_hil.adapter.trace import write_trace
from zbms_hil.adapter.wires import DRIVEN, levels_of
from zbms_hil.constants import CYCLE_S
from zbms_hil.rigs.rig import Rig
from zbms_hil.rigs.sensor import Edges

_OPEN_LOOP_STEPS = 50
START_S = 5.0  # for a unit to answer after a reset


class AdapterRig(Rig):
    """Its time passes only inside `running`. `port` is a port's name, or a port that is open."""

    cannot_make = frozenset({"power_cut", "stalled_cycle", "damaged_flash"})

    def __init__(
        self, port: str | Port, key_file: FilePath | None = None, traces: Path | None = None
    ) -> None:
        super().__init__()
        self._port, self._key_file = port, key_file
        self._traces = traces
        self.unit.link.name = "the unit on the adapter"
        self.driven = DRIVEN  # the adapter's pins, for the next run
        self.raised = 0  # pins that are high besides the contacts

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if isinstance(self._port, str):
                self._cable = Cable(line := stack.enter_context(open_adapter(self._port)), self._port)
                runtime = self._cable.greet()
                line.write_timeout = WRITE_TIMEOUT_S
            else:
                self._cable = Cable(self._port, "a simulated port")
                runtime = self._cable.greet()
            self._stack = stack.pop_all()
        adapter = "An adapter" if runtime.endswith("rp2") else "A virtual adapter"
        self.method = (
            f"{adapter} on {runtime} made the unit's wheel pulses, and timed its relay pins. The train is "
            f"simulated. In a closed loop it obeys the unit {protocol.DELAY_STEPS * CYCLE_S:g} s late, which "
            "counts against the unit."
        )
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @contextmanager
    def running(self, title: str = "") -> Iterator[None]:
        """The unit restarts before and after. If the laptop cannot see to that, the adapter does."""
        self.idle, self.delay_steps, self._began = self.step, protocol.DELAY_STEPS, self.steps
        self.route_line.clear()
        self.link_line.clear()
        self.heard.clear()
        self._stream = stream = Stream(self._cable, self.driven)
        gc.freeze()  # a collection of the whole heap can take longer than the lead lasts
        try:
            yield
        finally:
            gc.unfreeze()
            with suppress(AdapterError):  # each report that was used is sound
                self._cable.send(protocol.STOP)
            if self._traces and title:
                write_trace(self._traces, title, stream.played, stream.changes)

    def run_ahead(self) -> None:
        if not self.reads_back:  # else the read-back contact closes a loop
            self.delay_steps = _OPEN_LOOP_STEPS

    def catch_up(self) -> None:
        """The adapter needs steps until it has reported the last that counts. The wheels stand in those."""
        self.delay_steps = self._stream.pending
        for _ in range(self.delay_steps):
            self.step()

    def sense(self) -> tuple[int, int]:
        """Ends the run. The adapter's pins after each was charged high, and after each was charged low."""
        self._cable.send(protocol.SENSE)
        after_high, after_low = struct.unpack("<II", self._cable.receive(protocol.SENSE))
        return after_high, after_low

    def await_unit(self) -> None:
        try:
            self.unit.identity(START_S)
        except UnitError as error:
            raise UnitError(
                "the unit on the adapter does not answer; see `zbms-hil wiring`", error.fault
            ) from None

    def ask_new(self, kind: int, data: bytes | None = None) -> bytes:
        """A request that firmware 0.1.0 does not know. With data, it needs the depot key."""
        try:
            if data is None:
                return self.unit.link.ask(kind)
            with unlocked(nullcontext(self.unit), self._key_file):
                return self.unit.authorised(kind, lambda _: data)
        except Refusal as refusal:
            if "request is unknown" in str(refusal):
                raise UnitError("the unit's firmware is too old for the adapter; use `zbms flash`") from None
            raise

    def stall(self, duration_s: float) -> NoReturn:
        raise AdapterError(self._cable.name, "it cannot stall a unit")

    def damage_projection(self) -> NoReturn:
        raise AdapterError(self._cable.name, "it cannot damage a unit's flash")

    def _install(self, projection: Projection) -> str:
        """The unit holds it in memory only, so nothing that ends a run can leave it behind."""
        self.await_unit()
        # A unit that is older than the run would also keep the projection after it.
        if self.unit.status().uptime_s > (self.steps - self._began) * CYCLE_S:
            raise UnitError("the unit on the adapter has not restarted; see `zbms-hil wiring`")
        data = projection_bytes.encode(projection)
        self.ask_new(messages.LEND_PROJECTION, data)
        checksum = projection_bytes.checksum(data)
        if self.unit.status().projection_checksum != checksum:
            raise UnitError("the unit on the adapter does not run on the projection that it was lent")
        return checksum

    def _advance(
        self, edges: Edges, second: Edges, route: bytes, link: bytes
    ) -> tuple[list[tuple[float, int]], bytes]:
        stream = self._stream
        contacts = levels_of(self.inputs) | self.powered << protocol.RESET | self.raised
        step = tracks.Tracks(
            tracks.wheel(self.channels & 3, edges),
            tracks.wheel(self.channels >> 2, second),
            tracks.contacts(contacts),
            tracks.route(route),
        )
        stream.send(step, link)
        if stream.pending <= self.delay_steps:
            return [], b""
        changes, heard = stream.report()
        now_s = (self.steps - self._began) * CYCLE_S
        return [(at_us / 1e6 - now_s, levels ^ wires.SAFE) for at_us, levels in changes], heard
