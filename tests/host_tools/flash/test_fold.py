import ast

import pytest

from zbms_depot.flash import build
from zbms_depot.flash.fold import Firmware, source_of

LIMITS = """
from zbms.constant import const
LOW = const(-3)
HIGH: int = LOW * -4
NAME = 'a'
BOTH = LOW, HIGH
"""
WRAP = "_HALF = 8\ndef gap(a: int, b: int) -> int:\n    'Wraps.'\n    return (a - b + _HALF) % 16"


def folded(source):
    sources = {"zbms.constant": "def const(value): return value", "zbms.limits": LIMITS, "zbms.user": source}
    trees = Firmware({**sources, "zbms.wrap": WRAP}).folded()
    return source_of(trees["zbms.user"]), source_of(trees["zbms.limits"])


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from zbms import limits\nx = limits.HIGH, limits.NAME", "x = 12, 'a'"),
        ("from zbms.limits import LOW as L\n_TWICE = 2 * L\nx = _TWICE ** 2 - L", "x = (-6) ** 2 - -3"),
        ("from zbms.limits import Kind\ndef f(a: Kind) -> Kind:\n    b: Kind = a", "def f(a):\n    b = a"),
        ("TYPE_CHECKING = False\nif TYPE_CHECKING:\n    import typing", "pass"),
        ("from zbms.wrap import gap\nx = -gap(a | b, c() - d)", "x = -(((a | b) - (c() - d) + 8) % 16)"),
        ("x = min(a, b)", "from builtins import min\nx = min(a, b)"),
        ("def f():\n    from zbms.limits import Kind", "def f():\n    pass"),
    ],
)
def test_constants_become_values_and_what_is_then_unused_goes(source, expected):
    assert folded(source) == (expected, "")


@pytest.mark.parametrize(
    "source",
    [
        "A = 1\nA += 1\nx = A",
        "A = 1\n\ndef f(A):\n    return A",
        "A = 1\n\ndef f():\n    global A\n    A = 2\n    return A",
        "from zbms import limits\n\ndef f(limits):\n    return limits.LOW",
        "def f(a):\n    return a * a\nx = f(g())",
        "def f(a, b):\n    return b - a\nx = f(1, 2)",
        "def f(a, b):\n    return a - b\nx = f(b=1, a=2)",
        "def f(a, b):\n    return a or b\nx = f(1, g())",
        "def f(min):\n    return min()",
        "A = []\nx = A",
        "A = start()",
        "a = 1\nx = a",
    ],
)
def test_a_name_that_may_mean_something_else_stays(source):
    assert folded(source)[0] == source


def test_a_table_stays_while_a_module_uses_it():
    assert folded("from zbms import limits\nx = limits.BOTH")[1] == "BOTH = -3, 12"


def test_a_script_for_the_board_gets_the_firmwares_constants():
    assert build.fold_script("from zbms.contract import wires\nprint(wires.SAFE)") == "print(12)"


def test_writing_the_firmware_out_again_changes_none_of_its_bytecode(tmp_path):
    """The tests run the source, so the board must get the same code: no tuple more, for example."""
    pytest.importorskip("mpy_cross")

    def bytecode(source):
        (tmp_path / "a.py").write_text(source, "utf-8")
        build._mpy_cross("-O3", str(tmp_path / "a.py"))
        return (tmp_path / "a.mpy").read_bytes()

    for path in build.FIRMWARE.rglob("*.py"):
        source = path.read_text("utf-8")
        assert bytecode(source_of(ast.parse(source))) == bytecode(source), path.name
