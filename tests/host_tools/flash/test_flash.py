"""The installer, against a board whose console is this interpreter and whose flash is a folder."""

import builtins
import io
import json
import os
import re
import shutil
import socket
from contextlib import chdir, redirect_stdout
from functools import cache
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

from support.commands import zbms
from zbms import selftest
from zbms_depot.errors import InputError, UnitError
from zbms_depot.flash import build, console, install

pytest.importorskip("mpy_cross")

PICO = build.Target("RPI_PICO", 4 << 10 | 3 << 8 | 6)
KEPT = {"projection": b"p", "key": b"k", "journal-a": b"j"}


class Board:
    """Loses its power before storage operation number `cut_at`."""

    def __init__(self, root, cut_at=None, target=PICO):
        self.root, self.cut_at, self.operations, self.restarted = root, cut_at, 0, False
        changing = {name: self.guarded(getattr(os, name)) for name in ("mkdir", "remove", "rmdir")}
        modules = {
            "os": SimpleNamespace(
                stat=os.stat, listdir=os.listdir, rename=self.guarded(os.replace), **changing
            ),
            "sys": SimpleNamespace(implementation=SimpleNamespace(_build=target.build, _mpy=target.mpy)),
        }
        own = {
            "open": self.guarded(open),
            "__import__": lambda name, *_: modules.get(name) or __import__(name),
        }
        self.names = {"__builtins__": {**vars(builtins), **own}}

    def guarded(self, operation):
        def call(*arguments):
            if self.operations == self.cut_at:
                raise UnitError("cut")
            self.operations += 1
            return operation(*arguments)

        return call

    def enter(self):
        pass

    def run(self, code):
        with chdir(self.root), redirect_stdout(io.StringIO()) as output:
            exec(code, self.names)
        return output.getvalue()

    def reset(self):
        self.restarted = True


def files(root):
    return {
        path.relative_to(root).as_posix(): path.read_bytes() for path in root.rglob("*") if path.is_file()
    }


def package(root):
    """The folder that main.py would import from."""
    return root / re.search(r'insert\(0, "(.*)"', (root / "main.py").read_text("utf-8"))[1] / "zbms"


def starts(root):
    """The digest of the firmware that would start and pass its self-test; None if the unit would brake."""
    if not package(root).exists():
        return None
    digest, seal = selftest.digest(str(package(root))), package(root) / selftest.SEAL
    return digest if not seal.exists() or seal.read_text("utf-8") == digest else None


@pytest.fixture
def small(tmp_path, monkeypatch):
    """Makes a firmware of four modules, one of which takes several writes."""
    monkeypatch.setattr(install, "compile_firmware", cache(build.compile_firmware))

    def make(name):
        (tmp_path / name / "boards").mkdir(parents=True)
        for module in ("__init__", "boards/__init__", "boards/rpi_pico"):
            (tmp_path / name / f"{module}.py").touch()
        (tmp_path / name / "loop.py").write_text(f"text = {name * 1500!r}", "utf-8")
        return tmp_path / name

    return make


@pytest.fixture
def root(tmp_path, small):
    (tmp_path / "flash").mkdir()
    for name, content in KEPT.items():
        (tmp_path / "flash" / name).write_bytes(content)
    install.install(Board(tmp_path / "flash"), firmware=small("old"))
    return tmp_path / "flash"


def states_after_each_cut(root, firmware):
    """Also checks that the stored data stays, and that flashing again finishes the job."""
    states = []
    for cut_at in count():
        copy = shutil.copytree(root, root.with_name(f"cut-{cut_at}"))
        try:
            install.install(Board(copy, cut_at), firmware=firmware)
            return states, starts(copy)
        except UnitError:
            states.append(starts(copy))
        digest = install.install(Board(copy), firmware=firmware)
        assert starts(copy) == digest
        assert sorted(os.listdir(copy)) == sorted([*KEPT, "main.py", f"zbms-{digest[:12]}"])
        assert KEPT.items() <= files(copy).items()


def test_a_cut_at_any_step_leaves_the_old_or_the_new_firmware(root, small):
    old = starts(root)
    states, new = states_after_each_cut(root, small("new"))
    assert len({old, new, None}) == 3
    switch = states.index(new)
    assert states == [old] * switch + [new] * (len(states) - switch)
    assert switch > 10


def test_a_cut_during_a_repair_never_starts_the_damaged_firmware(root, tmp_path):
    sound = starts(root)
    (package(root) / "loop.mpy").write_bytes(b"damaged")
    states, repaired = states_after_each_cut(root, tmp_path / "old")
    assert (set(states), repaired) == ({None, sound}, sound)


def test_no_command_makes_more_than_one_change_so_a_slow_flash_answers_in_time(root, small):
    changes = []

    class Counting(Board):
        def run(self, code):
            before, output = self.operations, super().run(code)
            changes.append(0 if code.startswith("show_hashes(") else self.operations - before)
            return output

    old = package(root)
    install.install(Counting(root), firmware=small("new"))
    assert (max(changes), old.exists()) == (1, False)


@pytest.mark.parametrize("name", ["loop.mpy", "main.new"])
def test_a_file_that_is_stored_wrongly_is_not_switched_to(root, small, name):
    class Faulty(Board):
        def run(self, code):
            output = super().run(code)
            if code.startswith("append(") and name in code:
                super().run(re.sub(r", b'.*", ", b'AA==')", code))
            return output

    old = starts(root)
    with pytest.raises(UnitError, match=r"differs from what was sent; the old firmware.* kept"):
        install.install(Faulty(root), firmware=small("new"))
    assert starts(root) == old


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        (
            build.Target("RPI_PICO", 4 << 10 | 2 << 8 | 6),
            "loads .mpy version 6.2, but mpy-cross makes 6.3; hold",
        ),
        (build.Target("unknown", 0), "too old to name its board; hold BOOTSEL"),
        (build.Target("RPI_PICO_W", PICO.mpy), "use a plain Raspberry Pi Pico"),
        (build.Target("RPI_PICO2-RISCV", PICO.mpy), "no boards/rpi_pico2_riscv.py.*use a plain"),
    ],
)
def test_another_board_or_micropython_is_refused(root, target, cause):
    before = files(root)
    with pytest.raises(UnitError, match=f"{cause}.*nothing on the board was changed"):
        install.install(Board(root, target=target))
    assert files(root) == before


def test_a_projection_that_changes_meanwhile_is_reported(root, small):
    class Spoiling(Board):
        def run(self, code):
            if "main.new" in code:
                (root / "projection").write_bytes(b"other")
            return super().run(code)

    with pytest.raises(UnitError, match="projection has changed; keep the unit out of service"):
        install.install(Spoiling(root), firmware=small("new"))


def test_forgetting_the_key_changes_nothing_else(root, tmp_path):
    before, board = files(root), Board(root)
    install.install(board, forget_key=True, firmware=tmp_path / "old")
    del before["key"]
    assert (files(root), board.restarted) == (before, True)


def test_the_named_modules_are_native_and_the_rest_bytecode(tmp_path):
    digest = install.install(Board(tmp_path))
    assert starts(tmp_path) == digest
    compiled = {name: data for name, data in files(package(tmp_path)).items() if name != selftest.SEAL}
    native = {name.removesuffix(".mpy") for name, data in compiled.items() if data[2] >> 2}
    assert native == set(build.NATIVE_FUNCTIONS)
    for module, functions in build.NATIVE_FUNCTIONS.items():
        source = (build.FIRMWARE / f"{module}.py").read_text("utf-8")
        assert all(source.count(f"def {name}(") == 1 for name in functions.split())
    assert "boards/interrupts" in native  # Ctrl-C inside a hard interrupt would switch that interrupt off
    assert "boards/virtual.mpy" not in compiled
    assert not any(os.fsencode(build.FIRMWARE) in data for data in compiled.values())


def test_a_module_that_does_not_compile_is_named(small):
    firmware = small("broken")
    (firmware / "loop.py").write_text("def", "utf-8")
    with pytest.raises(InputError, match=r"loop\.py.*SyntaxError"):
        build.compile_firmware(PICO, firmware)


def test_a_port_without_a_console_gets_advice(monkeypatch):
    monkeypatch.setattr(console, "READ_TIMEOUT_S", 0.05)
    monkeypatch.setattr(console, "_CHATTER_S", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        line = zbms("flash", "--port", f"socket://127.0.0.1:{silent.getsockname()[1]}").refusal(3)
    assert "maintenance switch" in line
    assert line.endswith("nothing on the board was changed\n")


def test_the_mip_package_lists_every_firmware_file():
    checkout = Path(__file__).parents[3]
    listed = json.loads((checkout / "package.json").read_text("utf-8"))["urls"]
    names = [path.relative_to(checkout / "firmware").as_posix() for path in checkout.glob("firmware/**/*.py")]
    assert sorted(listed) == sorted([name, f"firmware/{name}"] for name in names)
