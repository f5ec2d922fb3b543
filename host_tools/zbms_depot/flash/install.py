"""Installs so that a cut at any point leaves the old firmware, the new one, or a unit that brakes.

Each firmware has a folder of its own, named after its digest, and main.py names the one that runs. The
switch is one rename, which littlefs does whole or not at all.
"""

from base64 import b64encode
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Literal

from zbms_depot.errors import UnitError
from zbms_depot.flash.build import FIRMWARE, Build, Target, compile_firmware
from zbms_depot.flash.console import Console

Stage = Literal["connecting", "compiling", "copying", "verifying", "switching", "restarting", "done"]
Progress = Callable[[Stage, float], object]  # with the share of the whole job that is done

_PREFIX = "zbms-"
_STAGING = _PREFIX + "new"
_DAMAGED = _PREFIX + "damaged"
_CHUNK_BYTES = 3072

# Runs on the board, whose working folder is the root of its flash.
_TOOLS = """
import binascii, hashlib, os, sys
def is_folder(path):
    return os.stat(path)[0] & 0x4000
def remove_one(top):
    path = top
    while is_folder(path) and (names := os.listdir(path)):
        path += '/' + names[0]
    (os.rmdir if is_folder(path) else os.remove)(path)
    print('done' if path == top else 'more')
def show_hashes(path):
    if is_folder(path):
        for name in os.listdir(path):
            show_hashes(path + '/' + name)
    else:
        state = hashlib.sha256()
        with open(path, 'rb') as file:
            while chunk := file.read(512):
                state.update(chunk)
        print(path, binascii.hexlify(state.digest()).decode())
def append(path, text):
    with open(path, 'ab') as file:
        file.write(binascii.a2b_base64(text))
print(getattr(sys.implementation, '_build', 'unknown'), getattr(sys.implementation, '_mpy', 0))
"""


def install(
    console: Console,
    progress: Callable[[str], None] = lambda _: None,
    forget_key: bool = False,
    firmware: Path = FIRMWARE,
    build_for: Callable[[Target], Build] | None = None,
    advance: Progress = lambda *_: None,
) -> str:
    """Keeps projection, key and journal, restarts the board, and returns the firmware's digest.

    `build_for` makes something else to install than a unit's firmware.
    """
    left = "nothing on the board was changed"
    try:
        advance("connecting", 0.0)
        console.enter()
        left += ", but it brakes until it is switched off and on"
        name, mpy = console.run(_TOOLS).split()
        stored = _projection_hash(console)
        advance("compiling", 0.05)
        progress(f"Compiling for {name}")
        target = Target(name, int(mpy))
        build = build_for(target) if build_for else compile_firmware(target, firmware)
        folder = _PREFIX + build.digest[:12]

        left = "the old firmware, projection and journal are kept; flash again, or switch off and on"
        _place(console, build, folder, progress, advance)
        main = f'import sys\n\nsys.path.insert(0, "{folder}")\n{build.main}'.encode()
        _remove(console, lambda name: name == "main.new")
        _write(console, "main.new", main)
        _verify(console, "main.new", {"main.new": main})

        left = "the unit has the old or the new firmware, and its projection and journal; flash again"
        advance("switching", 0.85)
        progress("Switching to the new firmware")
        console.run("os.rename('main.new', 'main.py')")
        left = "the new firmware is installed, but the job is not finished; flash again"
        # `mip install` leaves a plain zbms folder.
        _remove(console, lambda name: name == "zbms" or (name.startswith(_PREFIX) and name != folder))
        if forget_key:
            _remove(console, lambda name: name in ("key", "key.new"))
        if _projection_hash(console) != stored:
            left = "keep the unit out of service, switch it off and on, and configure it again"
            raise UnitError("the stored projection has changed")
        advance("restarting", 0.95)
        console.reset()
    except UnitError as error:
        raise UnitError(f"{error}; {left}") from None
    except KeyboardInterrupt:
        progress(f"Stopped: {left}")
        raise
    return build.digest


def _projection_hash(console: Console) -> str:
    return console.run("show_hashes('projection')") if "projection" in _names(console) else ""


def _place(
    console: Console, build: Build, folder: str, progress: Callable[[str], None], advance: Progress
) -> None:
    """The folder is never half written: without its seal, a damaged firmware would pass its self-test."""
    present = folder in _names(console)
    if present and _holds(console, folder, _files_in(folder, build)):
        progress("The board has these files already")
        return
    _remove(console, lambda name: name in (_STAGING, _DAMAGED))
    files = _files_in(_STAGING, build)
    for path in sorted({_STAGING, *(path.rpartition("/")[0] for path in files)}):
        console.run(f"os.mkdir({path!r})")
    progress(f"Copying {len(files)} files, {sum(map(len, files.values())) / 1000:.0f} kB")
    for done, (path, content) in enumerate(files.items()):
        advance("copying", 0.15 + 0.6 * done / len(files))
        _write(console, path, content)
    advance("verifying", 0.75)
    progress("Verifying by SHA-256")
    _verify(console, _STAGING, files)
    if present:
        console.run(f"os.rename({folder!r}, {_DAMAGED!r})")
    console.run(f"os.rename({_STAGING!r}, {folder!r})")


def _files_in(folder: str, build: Build) -> dict[str, bytes]:
    return {f"{folder}/zbms/{path}": content for path, content in build.files.items()}


def _names(console: Console) -> list[str]:
    return console.run("for name in os.listdir(): print(name)").splitlines()


def _remove(console: Console, unwanted: Callable[[str], bool]) -> None:
    """One file at a time: a slow flash takes longer for a whole folder than the console waits."""
    for name in filter(unwanted, _names(console)):
        while console.run(f"remove_one({name!r})").strip() != "done":
            pass


def _write(console: Console, path: str, content: bytes) -> None:
    for start in range(0, len(content), _CHUNK_BYTES):
        console.run(f"append({path!r}, {b64encode(content[start : start + _CHUNK_BYTES])!r})")


def _holds(console: Console, path: str, files: dict[str, bytes]) -> bool:
    expected = {f"{name} {sha256(content).hexdigest()}" for name, content in files.items()}
    return set(console.run(f"show_hashes({path!r})").splitlines()) == expected


def _verify(console: Console, path: str, files: dict[str, bytes]) -> None:
    if not _holds(console, path, files):
        raise UnitError("what the board stored differs from what was sent")
