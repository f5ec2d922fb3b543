"""The virtual unit: the firmware in its own process, behind a port that pyserial opens like any other."""

import os
import secrets
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from zbms.boards.virtual import Terminal, WaitingPort
from zbms_depot.errors import InputError, UnitError
from zbms_depot.files.output import write_file
from zbms_depot.flash.build import FIRMWARE
from zbms_hil.rigs import interpreter
from zbms_hil.rigs.socket_port import SocketPort

_START = """\
from zbms.boards.virtual import Virtual
from zbms.loop import Loop
{import_link}
loop = Loop(Virtual({name!r}, ".", link))
print(getattr(link, "url", "ready"))
getattr(__import__("sys").stdout, "flush", int)()
loop.run()
"""


class VirtualUnit:
    """A context manager. The unit stands with its maintenance switch on, and keeps its flash in state_dir.

    `firmware` is another copy of the package zbms to run. With `cpython`, it runs as it does on Windows.
    """

    port: str

    def __init__(
        self,
        state_dir: Path | str | None = None,
        *,
        firmware: Path = FIRMWARE,
        cpython: bool = False,
    ) -> None:
        self._state_dir = state_dir
        self._firmware = firmware
        self._micropython = not cpython and interpreter.has_micropython()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            work = Path(
                stack.enter_context(tempfile.TemporaryDirectory(prefix="zbms-", ignore_cleanup_errors=True))
            )
            state = Path(self._state_dir or work / "flash")
            name = claim_state(state, stack)
            descriptors: tuple[int, ...] = ()
            import_link = "import zbms_hil.rigs.socket_port as s; s.end_with_parent(); link = s.SocketPort()"
            if self._micropython:
                descriptors, self.port = _open_terminal(stack)
                import_link = f"from zbms.boards.virtual import Terminal; link = Terminal({descriptors[0]})"
            code = _START.format(name=name, import_link=import_link)
            self._process = stack.enter_context(
                subprocess.Popen(
                    interpreter.command(code, work, self._firmware, self._micropython),
                    cwd=state,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    pass_fds=descriptors,
                    start_new_session=True,  # Ctrl-C is for the bench, which then ends the unit
                )
            )
            stack.callback(self._process.kill)
            self._await_start()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def wait(self) -> None:
        """Until the unit's process ends."""
        while self._process.poll() is None:
            try:
                self._process.wait(0.5)  # on Windows, a wait without end is deaf to Ctrl-C
            except subprocess.TimeoutExpired:
                continue

    def _await_start(self) -> None:
        assert self._process.stdout
        first = self._process.stdout.readline().decode(errors="replace").strip()
        if first.startswith("socket://"):
            self.port = first
        elif first != "ready":
            last = (
                (first + "\n" + self._process.stdout.read().decode(errors="replace")).strip().split("\n")[-1]
            )
            raise UnitError(f"the virtual unit did not start: {last}")


def claim_state(state: Path, stack: ExitStack) -> str:
    """The unit's name, which stays with its flash."""
    name_file = state / "unit-name"
    if not name_file.is_file():
        write_file(name_file, f"virtual-{secrets.token_hex(4)}")
    held = stack.enter_context(name_file.open("rb"))
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(state, "another virtual unit keeps its flash here") from None
    return held.read(64).decode("ascii", "ignore").strip().split("\n")[0]


def open_line(stack: ExitStack) -> tuple[WaitingPort, str]:
    """A serial line that this process serves, and the port at its far end."""
    if sys.platform == "win32":
        return (line := SocketPort()), line.url
    (descriptor,), port = _open_terminal(stack)
    return Terminal(os.dup(descriptor)), port


def _open_terminal(stack: ExitStack) -> tuple[tuple[int], str]:
    """The bench keeps the far side open, so the unit sees the line drop only when the bench is gone."""
    if sys.platform == "win32":
        raise NotImplementedError("Windows has no pseudo-terminals")
    import tty

    unit_side, far_side = os.openpty()
    stack.callback(os.close, unit_side)
    stack.callback(os.close, far_side)
    tty.setraw(far_side)
    os.set_blocking(unit_side, False)
    return (unit_side,), os.ttyname(far_side)
