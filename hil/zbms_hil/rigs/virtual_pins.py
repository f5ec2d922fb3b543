"""The virtual unit at its pins: the firmware in its own process, on a simulated board."""

import struct
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Self

from zbms_depot.errors import UnitError
from zbms_depot.flash.build import FIRMWARE
from zbms_hil.constants import CYCLE_S
from zbms_hil.rigs import interpreter, lockstep
from zbms_hil.rigs.counter import Counter
from zbms_hil.rigs.rig import Bounds, Rig
from zbms_hil.rigs.sensor import Edges

_REQUEST, _REPLY, _BOUNDS = map(struct.Struct, (lockstep.REQUEST, lockstep.REPLY, lockstep.BOUNDS))


class VirtualRig(Rig):
    method = "The unit ran on a simulated board, driven by simulated wheel pulses and read at its relay pins."

    def __init__(self, firmware: Path = FIRMWARE, flash: Path | None = None) -> None:
        """Without a folder for it, the flash is empty at the start and gone at the end."""
        super().__init__()
        self._firmware, self._kept_flash = firmware, flash
        self._stalled_steps = 0
        self._counters = Counter(), Counter()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            folder = tempfile.TemporaryDirectory(prefix="zbms-", ignore_cleanup_errors=True)
            self._work = Path(stack.enter_context(folder))
            self.flash = self._kept_flash or self._work
            self._start(stack)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(BrokenPipeError):
            self._stack.close()

    def stall(self, duration_s: float) -> None:
        self._stalled_steps = round(duration_s / CYCLE_S)

    def damage_projection(self) -> None:
        data = bytearray((self.flash / "projection").read_bytes())
        data[20] ^= 1
        (self.flash / "projection").write_bytes(data)

    def _advance(
        self, edges: Edges, second: Edges, route: bytes, link: bytes
    ) -> tuple[list[tuple[float, int]], bytes]:
        power = lockstep.RUNNING
        if self._stalled_steps:
            self._stalled_steps -= 1
            power = lockstep.STALLED
        counts = self._counters[0].count(edges) + self._counters[1].count(second)
        if not self.powered:
            power = lockstep.POWER_OFF
            for counter in self._counters:
                counter.restart()
        write_us = round(self.flash_write_s * 1e6)
        request = _REQUEST.pack(
            power, self.shows_bounds, self.inputs, write_us, len(route), len(link), *counts
        )
        try:
            replies = self._exchange(request + route + link)
            outputs, writes, has_bounds, size = _REPLY.unpack(replies.read(_REPLY.size))
        except (OSError, struct.error):
            raise UnitError("the virtual unit has ended") from None
        self.flash_writes += writes
        self.bounds = None
        if has_bounds:
            way, least_cm, most_cm, top_mm_s, wheel, mm_s, *state = _BOUNDS.unpack(replies.read(_BOUNDS.size))
            self.bounds = Bounds(
                (0, 1, -1)[way], least_cm / 100, most_cm / 100, top_mm_s / 1000, wheel, mm_s / 1000, *state
            )
        return [(CYCLE_S, outputs)], replies.read(size) if size else b""

    def _start(self, stack: ExitStack) -> None:
        code = Path(lockstep.__file__).read_text(encoding="utf-8")
        command = interpreter.command(code, self._work, self._firmware)
        self._process = stack.enter_context(
            subprocess.Popen(
                command, cwd=self.flash, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
            )
        )
        stack.callback(self._process.kill)

    def _exchange(self, request: bytes) -> IO[bytes]:
        """Where to read the reply."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies  # noqa: PT018
        requests.write(request)
        requests.flush()
        return replies
