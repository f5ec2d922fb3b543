"""The stock Pico image at its pins, flashed as `zbms flash` does it."""

from pathlib import Path
from typing import Self

from zbms.storage import store
from zbms_depot.client.crc import crc32
from zbms_depot.flash.build import FIRMWARE
from zbms_depot.flash.install import install
from zbms_hil.constants import CYCLE_S
from zbms_hil.rigs.emulator import Emulator
from zbms_hil.rigs.rig import Rig
from zbms_hil.rigs.sensor import Edges

_BLOCK_BYTES = 4096
_SLOT_BYTES = 1027  # of a stored projection, before its CRC


class PicoRig(Rig):
    method = (
        "The unit ran on MicroPython on an emulated Raspberry Pi Pico, "
        "driven by simulated wheel pulses and read at its relay pins."
    )

    def __init__(self, image: Path, firmware: Path = FIRMWARE) -> None:
        super().__init__()
        self.board = Emulator(image)
        self._firmware = firmware
        self._stalled_steps = 0
        self._step_began_s = 0.0

    def __enter__(self) -> Self:
        install(self.board.console(), firmware=self._firmware)
        self.board.set_power(False)
        return self

    def stall(self, duration_s: float) -> None:
        self._stalled_steps = round(duration_s / CYCLE_S)

    def damage_projection(self) -> None:
        # littlefs starts a file of this size at a block. Older copies may lie about, and are damaged too.
        flash = self.board.flash
        for start in range(0, len(flash), _BLOCK_BYTES):
            end = start + _SLOT_BYTES
            crc = int.from_bytes(flash[end : end + 4], "little")
            if flash[start] == store.FORMAT and crc32(bytes(flash[start:end])) == crc:
                flash[start + 20] ^= 1

    def _advance(
        self, edges: Edges, second: Edges, route: bytes, link: bytes
    ) -> tuple[list[tuple[float, int]], bytes]:
        board = self.board
        # A step ends a few nanoseconds late, which must not add up. Time spent in `board.run` is left out.
        began_s = self._step_began_s if board.time_s - self._step_began_s < 1e-4 else board.time_s
        self._step_began_s = began_s + CYCLE_S
        del board.changes[:-1]
        board.set_power(self.powered)
        board.stalled, self._stalled_steps = self._stalled_steps > 0, max(self._stalled_steps - 1, 0)
        if self.inputs != board.inputs:
            board.set_inputs(self.inputs)
        channels = self.channels
        both = [(at_us, 0, levels) for at_us, levels in edges] + [
            (at_us, 2, levels) for at_us, levels in second
        ]
        for offset_us, shift, levels in sorted(both, key=lambda edge: edge[0]):
            channels = channels & ~(3 << shift) | levels << shift
            board.wheel.add(began_s + offset_us / 1e6, channels)
        board.route_line.send(route)
        board.link.send(link)
        board.flash_write_s, writes = self.flash_write_s, board.flash_writes
        board.advance(self._step_began_s - board.time_s)
        self.flash_writes += board.flash_writes - writes
        heard = bytes(board.link_sent)
        board.link_sent.clear()
        return [(max(time_s - began_s, 0), outputs) for time_s, outputs in board.changes], heard
