"""Starts the firmware in a process of its own: on MicroPython, or on CPython where that has no wheel."""

import importlib.util
import shutil
import sys
from pathlib import Path

from zbms_depot.flash.build import FIRMWARE


def has_micropython() -> bool:
    return importlib.util.find_spec("micropython_unix") is not None


def command(code: str, folder: Path, firmware: Path = FIRMWARE, micropython: bool | None = None) -> list[str]:
    """A command line that runs the code. The firmware is copied to the folder, which is all that it sees."""
    shutil.copytree(
        firmware, folder / "zbms", ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True
    )
    script = folder / "start.py"
    script.write_text(code, encoding="utf-8")
    if has_micropython() if micropython is None else micropython:
        start = "import sys, micropython_unix; sys.exit(micropython_unix.main())"
        return [sys.executable, "-P", "-c", start, str(script)]
    return [sys.executable, "-B", str(script)]
