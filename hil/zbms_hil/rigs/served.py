"""An emulated Pico on a desk: it stands still with its maintenance switch on, behind two local ports."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import NoReturn, Self

from zbms.contract import wires
from zbms_depot.errors import InputError
from zbms_depot.files.output import write_file
from zbms_depot.files.text import read_bytes
from zbms_depot.flash.install import install
from zbms_hil.rigs.emulator import FILES_START, START_S, Emulator
from zbms_hil.rigs.socket_port import SocketPort
from zbms_hil.rigs.virtual_unit import claim_state

_SLICE_S = 0.002
_SAVE_EVERY_S = 0.5


class ServedPico:
    """A context manager. A new state folder gets the firmware; after that it keeps what was flashed."""

    def __init__(self, image: Path, state: Path) -> None:
        self._board = Emulator(image)
        self._files = self._board.flash[FILES_START:]
        self._path = state / "pico-flash"
        self._saved = b""

    def __enter__(self) -> Self:
        board = self._board
        with ExitStack() as stack:
            claim_state(self._path.parent, stack)
            board.set_inputs(wires.MAINTENANCE_SWITCH | wires.SENSOR_OK)
            if self._path.exists():
                self._load()
            else:
                install(board.console())
            board.advance(START_S)
            stack.callback(self._save)
            self.link, self.console = SocketPort(), SocketPort()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        """Like a power cut."""
        self._stack.close()

    def run(self) -> NoReturn:
        """Never faster than the wall clock."""
        board = self._board
        save_s = due_s = time.monotonic()
        while True:
            board.link.send(self.link.read() or b"")
            board.console_line += self.console.read() or b""
            board.advance(_SLICE_S)
            for port, sent in ((self.link, board.link_sent), (self.console, board.console_sent)):
                del sent[: port.write(memoryview(bytes(sent)))]
            if not board.usb_up:
                # A reset drops the console: here only after the slow boot, so that the link answers by then.
                board.advance(START_S)
                self.console.hang_up()
            now_s = time.monotonic()
            if now_s >= save_s:
                self._save()
                save_s = now_s + _SAVE_EVERY_S
            due_s = max(due_s + _SLICE_S, now_s)
            time.sleep(due_s - now_s)

    def _load(self) -> None:
        self._saved = read_bytes(self._path, len(self._board.flash))
        if len(self._saved) != len(self._files):
            raise InputError(self._path, "is not the flash of an emulated Pico", "remove it to start afresh")
        self._files[:] = self._saved

    def _save(self) -> None:
        if (files := bytes(self._files)) != self._saved:
            write_file(self._path, files)
            self._saved = files
