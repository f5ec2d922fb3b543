"""Compiles the firmware for one board."""

import ast
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import zbms
from zbms import selftest
from zbms_depot.errors import InputError, UnitError
from zbms_depot.flash.fold import Firmware, source_of
from zbms_depot.flash.shorten import make_private, shorten, shorten_parameters
from zbms_depot.flash.widen import widen

FIRMWARE = Path(zbms.__file__).parent

# Machine code is faster, but several times as large, and it lives on the heap. It pays for the cycle's
# long functions: in bytecode, each call of one that has more than 11 variables and intermediate values
# searches the heap for room for them, which takes 0.3 ms.
# It takes no Ctrl-C and runs no scheduled work, such as USB: interrupts need it, and the loop must not.
NATIVE_FUNCTIONS = {
    "boards/interrupts": "a_changed b_rose",
    "boards/rpi_pico_wheel": "sample",
    "odometry/axle": "update",
    "odometry/bounds": "update",
    "odometry/tachometer": "update _time",
    "odometry/trend": "update",
    "recorder": "sample",
    "supervision/curves": "level",
    "supervision/protection": "step _level",
    "supervision/train": "divide_up error_cm clearing_cm",
    "unit": "cycle",
}

# The cycle searches their attributes most. Each gains about 7 µs a cycle, and takes 0.25 kB of heap.
WIDENED_CLASSES = "Axle", "Odometry", "Protection", "Unit"

# These use the attributes of MicroPython's own modules, or spell theirs out in tables, so all of those stay.
_OUTER_FOLDERS = "boards/", "contract/", "runtime/"
SCRIPTED_NAMES = "enter_train", "front_cm"  # the benchmark's scripts use them on a flashed board

# By their number in sys.implementation._mpy. Any other processor gets bytecode only.
_ARCHITECTURES = {4: "armv6m", 5: "armv7m", 6: "armv7em", 7: "armv7emsp", 8: "armv7emdp"}


_IMAGE = "hold BOOTSEL, plug USB in, and copy the RPI_PICO image (.uf2) of MicroPython 1.28 onto its drive"


class UnfitBoard(UnitError):
    """Another board, or another MicroPython."""


@dataclass(frozen=True)
class Target:
    """What a board says of itself in sys.implementation."""

    build: str
    mpy: int

    @property
    def board_file(self) -> str:
        return self.build.lower().replace("-", "_") + ".py"

    @property
    def architecture(self) -> str | None:
        return _ARCHITECTURES.get(self.mpy >> 10 & 0xF)

    @property
    def mpy_version(self) -> str:
        return f"{self.mpy & 0xFF}.{self.mpy >> 8 & 3}"


@dataclass(frozen=True)
class Build:
    files: dict[str, bytes]  # by their path inside the package, with the seal
    digest: str
    main: str


def compile_firmware(target: Target, firmware: Path = FIRMWARE) -> Build:
    _check(target, firmware)
    architecture, files = target.architecture, {}
    with tempfile.TemporaryDirectory(prefix="zbms-") as folder:
        package = Path(folder, "zbms")
        for module, source in rewritten(target, firmware).items():
            marked, compiled = Path(folder, "source.py"), package / f"{module}.mpy"
            compiled.parent.mkdir(parents=True, exist_ok=True)
            marked.write_text(source, "utf-8")
            options = [f"-march={architecture}"] if architecture and module in NATIVE_FUNCTIONS else []
            # The module's name, which the board has on its heap anyway
            name = ("zbms." + module.replace("/", ".")).removesuffix(".__init__")
            # -O3 drops line numbers. -s keeps this computer's paths out, so all get the same digest.
            _mpy_cross(*options, "-O3", "-s", name, "-o", str(compiled), str(marked))
            files[module + ".mpy"] = compiled.read_bytes()
        digest = selftest.digest(str(package))
    return Build({**files, selftest.SEAL: digest.encode()}, digest, _main_source())


def rewritten(target: Target, firmware: Path = FIRMWARE) -> dict[str, str]:
    """The sources as the compiler gets them, by their path inside the package."""
    trees = _folded(firmware, target)
    for module, tree in trees.items():
        _mark_native(tree, NATIVE_FUNCTIONS.get(module, "").split() if target.architecture else [])
        widen(tree, WIDENED_CLASSES)
    outer = [tree for module, tree in trees.items() if module.startswith(_OUTER_FOLDERS)]
    make_private([tree for tree in trees.values() if tree not in outer], outer, SCRIPTED_NAMES)
    shorten(trees.values())
    shorten_parameters(trees.values())
    return {module: source_of(tree) for module, tree in trees.items()}


def _check(target: Target, firmware: Path) -> None:
    if target.build == "unknown":
        raise UnfitBoard(f"the board's MicroPython is too old to name its board; {_IMAGE}")
    if not (firmware / "boards" / target.board_file).is_file():
        raise UnfitBoard(
            f"the firmware has no boards/{target.board_file} for this board ({target.build}); use a plain "
            "Raspberry Pi Pico, not a Pico W or a Pico 2. If it is one, " + _IMAGE
        )
    version = _mpy_cross("--version").split("mpy v")[-1].strip()
    if version != target.mpy_version:
        raise UnfitBoard(
            f"the board has another MicroPython: it loads .mpy version {target.mpy_version}, but mpy-cross "
            f"makes {version}; {_IMAGE}"
        )


def fold_script(source: str, firmware: Path = FIRMWARE) -> str:
    """For code that is to run on a flashed board, and names the firmware's constants."""
    return Firmware(_sources(firmware)).script(source)


def _sources(firmware: Path) -> dict[str, str]:
    paths = sorted(firmware.rglob("*.py"))
    names = (".".join(("zbms", *path.relative_to(firmware).with_suffix("").parts)) for path in paths)
    return {name: path.read_text("utf-8") for name, path in zip(names, paths, strict=True)}


def _folded(firmware: Path, target: Target) -> dict[str, ast.Module]:
    """By their path inside the package. A board's further files begin with its name, as rpi_pico_wheel.py."""
    board = target.board_file.removesuffix(".py")
    own = tuple(f"zbms.boards.{name}_" for name in ("__init__", "interrupts", board))
    sources = {
        name: source
        for name, source in _sources(firmware).items()
        if not name.startswith("zbms.boards.") or f"{name}_".startswith(own)
    }
    try:
        trees = Firmware(sources).folded()
    except SyntaxError as error:
        raise InputError(f"{error.filename}.py", f"line {error.lineno}: SyntaxError: {error.msg}") from None
    return {name.removeprefix("zbms.").replace(".", "/"): tree for name, tree in trees.items()}


def _mark_native(tree: ast.Module, functions: list[str]) -> None:
    """The source itself cannot carry the mark: CPython, and boards without a compiler for it, refuse it."""
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and node.name in functions:
            node.decorator_list.append(ast.Attribute(ast.Name("micropython"), "native"))


def _main_source() -> str:
    in_wheel = Path(__file__).with_name("main.py.txt")
    return (in_wheel if in_wheel.exists() else FIRMWARE.parent / "main.py").read_text(encoding="utf-8")


def _mpy_cross(*arguments: str) -> str:
    try:
        import mpy_cross
    except ImportError:
        raise InputError("mpy-cross is not installed", "pip install mpy-cross==1.28.0.post2") from None
    with mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        output: str = process.stdout.read().decode(errors="replace")
    if process.returncode:
        raise InputError("mpy-cross", " ".join(output.split()))
    return output
