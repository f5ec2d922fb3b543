"""The virtual adapter: its own firmware in a process, with simulated wires to a virtual unit."""

import struct
import subprocess
import tempfile
import time
from collections import deque
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NoReturn, Self

from zbms.boards.virtual import WaitingPort
from zbms.contract import wires
from zbms_depot.errors import UnitError
from zbms_depot.flash.build import FIRMWARE
from zbms_hil.adapter.firmware import protocol, virtual
from zbms_hil.adapter.harness import Harness
from zbms_hil.adapter.install import ADAPTER_FIRMWARE
from zbms_hil.adapter.tracks import Tracks
from zbms_hil.adapter.wires import DRIVEN, FROM_UNIT, ROUTE, RUN, TO_UNIT, channels_of, inputs_of, mask
from zbms_hil.constants import CYCLE_S
from zbms_hil.rigs import interpreter
from zbms_hil.rigs.sensor import Edge
from zbms_hil.rigs.virtual_pins import VirtualRig

_ORDER, _ANSWER, _CHANGE = map(struct.Struct, (virtual.ORDER, virtual.ANSWER, virtual.CHANGE))
_TRACKS = len(Tracks._fields)
_PATIENCE_S = 5.0  # its clock waits so long for a laptop that has fallen behind
_MOST_BYTES = 0x8000


class VirtualAdapter:
    """A context manager. It is also the adapter's port: time passes while a read waits."""

    def __init__(self, flash: Path | None = None, firmware: Path = FIRMWARE) -> None:
        self.harness = Harness()
        self.unit = VirtualRig(firmware, flash)
        self._from_laptop, self._to_laptop = bytearray(), bytearray()
        self._tracks: deque[bytes] = deque()
        self._changes: list[bytes] = []
        self._now_us = protocol.CLOCK_MASK - 10**7  # so that it soon wraps
        self._levels = self._driven = self._pulses = self._outputs = 0
        self._playing = False

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self.unit)
            work = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="zbms-", ignore_cleanup_errors=True)
            )
            command = interpreter.command("from zbms.virtual import run\nrun()", Path(work), ADAPTER_FIRMWARE)
            process = stack.enter_context(
                subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
                )
            )
            stack.callback(process.kill)
            assert process.stdin and process.stdout  # noqa: PT018
            self._answers, self._orders = process.stdin, process.stdout
            self._obey()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(BrokenPipeError):
            self._stack.close()

    def write(self, data: bytes, /) -> int:
        self._from_laptop += data
        return len(data)

    def read(self, size: int, /) -> bytes:
        if len(self._to_laptop) < size:
            self.turn(not self._from_laptop or self._has_steps)
        data = bytes(self._to_laptop[:size])
        del self._to_laptop[:size]
        return data

    def serve(self, port: WaitingPort) -> NoReturn:
        """A run goes as fast as it is streamed. Between runs, the unit keeps to the wall clock."""
        moved_s = time.monotonic()
        while True:
            self._from_laptop += port.read() or b""
            left_s = moved_s + (_PATIENCE_S if self._playing else CYCLE_S) - time.monotonic()
            if self._has_steps or left_s <= 0:
                self.turn(True)
                if left_s > 0 or not self._playing:
                    moved_s = time.monotonic()
            elif self._from_laptop:
                self.turn(False)
                moved_s = time.monotonic() if self._playing else moved_s
            else:
                port.wait(int(min(left_s, CYCLE_S) * 1000) + 1)
            if self._to_laptop:
                del self._to_laptop[: port.write(memoryview(bytes(self._to_laptop)))]
                del self._to_laptop[:-_MOST_BYTES]  # nobody reads

    def turn(self, time_passes: bool) -> None:
        """Lets the firmware have the laptop's bytes, after a step if time passes."""
        if time_passes:
            self._step()
        laptop, heard = self._from_laptop[:_MOST_BYTES], self.unit.heard
        del self._from_laptop[:_MOST_BYTES]
        if not self.harness.carries(FROM_UNIT):
            heard.clear()
        header = _ANSWER.pack(self._now_us, len(laptop), len(heard), len(self._changes))
        self._answer(b"".join((header, laptop, heard, *self._changes)))
        heard.clear()
        self._changes.clear()
        self._obey()

    @property
    def _has_steps(self) -> bool:
        """Enough that one can be played without the stream running dry."""
        return self._playing and len(self._tracks) > 2 * _TRACKS

    def _answer(self, data: bytes) -> None:
        with suppress(BrokenPipeError):  # the next read tells
            self._answers.write(data)
            self._answers.flush()

    def _obey(self) -> None:
        """The firmware's orders, until it waits."""
        while len(header := self._orders.read(_ORDER.size)) == _ORDER.size:
            kind, size = _ORDER.unpack(header)
            data = self._orders.read(size)
            match kind:
                case virtual.TRACK:
                    self._tracks.append(data)
                case virtual.WAIT:
                    return
                case virtual.TO_LAPTOP:
                    self._to_laptop += data
                case virtual.TO_UNIT if self.harness.carries(TO_UNIT):
                    self.unit.link_line += data
                case virtual.PREPARE:
                    self._hold(0, int.from_bytes(data, "little"))
                case virtual.REST:
                    self._hold(mask(protocol.HIGH_AT_REST), DRIVEN)
                case virtual.PLAY:
                    self._playing, self._pulses, self._outputs = True, 0, -1
                    self._note_outputs()
                case virtual.SENSE:
                    found = (
                        self.harness.at_adapter(self._unit_pins, self.unit.powered, each) for each in (1, 0)
                    )
                    self._answer(struct.pack("<II", *found))
        raise UnitError("the virtual adapter has ended")

    def _hold(self, levels: int, driven: int) -> None:
        """The reset wire is low meanwhile."""
        self._tracks.clear()
        self.unit.link_line.clear()
        self._levels, self._driven, self._playing = levels, driven, False
        if not self.harness.at_unit(0, DRIVEN) >> RUN & 1:
            self.unit.powered = False
            self.unit.step()

    @property
    def _unit_pins(self) -> int:
        return (self.unit.outputs ^ wires.SAFE) << protocol.FIRST_OUTPUT

    def _step(self) -> None:
        unit, changes = self.unit, [(0, 0, 0)]
        if self._playing and self._tracks:
            step = Tracks(*(self._tracks.popleft() for _ in range(_TRACKS)))
            changes = step.pin_changes()
            if self.harness.carries(ROUTE):
                unit.route_line += step.route_bytes()
        edges: tuple[list[Edge], list[Edge]] = [], []
        levels, channels = self._levels, unit.channels
        for at_us, pins, new in changes:
            self._pulses += (new & ~levels) >> protocol.FIRST_A & 1
            levels = levels & ~pins | new
            seen = self.harness.at_unit(levels, self._driven)
            before, channels = channels, channels_of(seen)
            if (before ^ channels) & 3:
                edges[0].append((at_us, channels & 3))
            if (before ^ channels) >> 2:
                edges[1].append((at_us, channels >> 2))
        self._levels, unit.inputs, unit.powered = levels, inputs_of(seen), bool(seen >> RUN & 1)
        unit.step(*edges)
        self._now_us = (self._now_us + protocol.STEP_US) & protocol.CLOCK_MASK
        if self._playing and len(unit.changes) > 1:
            self._note_outputs()
        del unit.changes[:-1]

    def _note_outputs(self) -> None:
        outputs = self.harness.at_adapter(self._unit_pins) >> protocol.FIRST_OUTPUT & 15
        if outputs != self._outputs:
            self._outputs = outputs
            self._changes.append(_CHANGE.pack(self._now_us, outputs, self._pulses & 0xFFFF))
