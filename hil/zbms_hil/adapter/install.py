"""Puts the adapter's firmware on a Pico, with the installer that `zbms flash` uses."""

from collections.abc import Callable
from hashlib import sha256
from pathlib import Path

from zbms_depot.errors import UnitError
from zbms_depot.flash.build import Build, Target
from zbms_depot.flash.console import Console
from zbms_depot.flash.install import install

ADAPTER_FIRMWARE = Path(__file__).with_name("firmware")
_MAIN = "from zbms.pico import run\n\nrun()\n"  # the installer calls every package zbms
_HOLDS_A_UNIT = "print(any(name.startswith(('projection', 'journal', 'key')) for name in os.listdir()))"


def install_adapter(console: Console, progress: Callable[[str], None] = lambda _: None) -> str:
    """Restarts the board, and returns the firmware's digest."""

    def build(target: Target) -> Build:
        if target.build != "RPI_PICO":
            raise UnitError(f"the adapter needs MicroPython for RPI_PICO, and this is {target.build}")
        if console.run(_HOLDS_A_UNIT).strip() == "True":
            raise UnitError(
                "this board is a unit, as it holds a journal or a projection; give the adapter's port"
            )
        # As source: it is small, and so it fits any MicroPython.
        paths = sorted(path for path in ADAPTER_FIRMWARE.glob("*.py") if path.stem != "virtual")
        files = {path.name: path.read_text("utf-8").encode() for path in paths}
        return Build(files, sha256(b"".join(files.values())).hexdigest(), _MAIN)

    return install(console, progress, build_for=build)
