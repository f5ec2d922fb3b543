"""The virtual unit at its pins: the firmware in its own process, on a simulated board."""

import struct
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Self

from zbms_depot.errors import UnitError
from zbms_depot.flash.build import FIRMWARE
from zbms_hil.constants import CYCLE_S
from zbms_hil.rigs import interpreter, lockstep
from zbms_hil.rigs.rig import Edge, Rig

_REQUEST, _REPLY = struct.Struct(lockstep.REQUEST), struct.Struct(lockstep.REPLY)


class VirtualRig(Rig):
    method = "The unit ran on a simulated board, driven by simulated wheel pulses and read at its relay pins."

    def __init__(self, firmware: Path = FIRMWARE) -> None:
        super().__init__()
        self._firmware = firmware
        self._stalled_steps = 0

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            folder = tempfile.TemporaryDirectory(prefix="zbms-", ignore_cleanup_errors=True)
            self.flash = Path(stack.enter_context(folder))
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
        self, edges: Sequence[Edge], route: bytes, link: bytes
    ) -> tuple[list[tuple[float, int]], bytes]:
        power = lockstep.RUNNING
        if self._stalled_steps:
            self._stalled_steps -= 1
            power = lockstep.STALLED
        if not self.powered:
            power = lockstep.POWER_OFF
        count, write_us = len(edges), round(self.flash_write_s * 1e6)
        request = _REQUEST.pack(power, self.inputs, write_us, count, len(route), len(link))
        if edges:
            offsets_us, channels = zip(*edges, strict=True)
            request += struct.pack(f"<{count}H", *offsets_us) + bytes(channels)
        try:
            replies = self._exchange(request + route + link)
            outputs, writes, size = _REPLY.unpack(replies.read(_REPLY.size))
        except (OSError, struct.error):
            raise UnitError("the virtual unit has ended") from None
        self.flash_writes += writes
        return [(CYCLE_S, outputs)], replies.read(size) if size else b""

    def _start(self, stack: ExitStack) -> None:
        code = Path(lockstep.__file__).read_text(encoding="utf-8")
        command = interpreter.command(code, self.flash, self._firmware)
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
