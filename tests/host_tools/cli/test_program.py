"""What holds for every command of both programs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.commands import call, hil, zbms
from zbms import __version__
from zbms_depot import cli
from zbms_depot.cli import terminal
from zbms_depot.cli.program import program, run
from zbms_depot.errors import InputError, UnitError
from zbms_hil.cli import zbms_hil

DISTANCE = ["distance", "--speed", "60", "--reaction-time", "2", "--deceleration", "1"]


def python(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([sys.executable, *arguments], check=False, **options)


def raising(error):
    @program("tool")
    def tool():
        pass

    @tool.command()
    def work():
        raise error

    return call(lambda arguments: run(tool, arguments, "it broke"), "work")


@pytest.mark.parametrize(("tool", "group"), [(zbms, cli.zbms), (hil, zbms_hil)])
def test_version_and_an_example_for_each_command(tool, group):
    assert tool("--version").out == f"{group.name} {__version__}\n"
    assert (tool().status, tool().err) == (2, tool("--help").out)
    for name in group.commands:
        assert f"{group.name} {name}" in tool(name, "--help").out.partition("Example:")[2]


@pytest.mark.parametrize("arguments", [["nothing"], ["--nothing"], DISTANCE[:3], [*DISTANCE, "a\nb"]])
def test_a_usage_error_is_one_line(arguments):
    assert "--help" in zbms(*arguments).refusal()


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (InputError("a\n\x1b[2J\u202e.csv", "empty"), 2, r"tool: a\n\x1b[2J\u202e.csv: empty"),
        (UnitError("busy"), 3, "tool: busy"),
        (ZeroDivisionError("x"), 4, "tool: it broke: ZeroDivisionError: x"),
    ],
)
def test_an_error_is_one_line_and_its_status(error, status, line):
    assert raising(error).refusal(status).startswith(line)


def test_ctrl_c_is_no_failed_check():
    assert raising(KeyboardInterrupt()).status == 130


@pytest.mark.parametrize("package", ["zbms_depot", "zbms_hil"])
def test_ctrl_c_while_the_commands_load_shows_no_traceback(package):
    script = f"""
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, on: (event, *on[:1]) == ("import", "click") and signal.raise_signal(2))
runpy.run_module({package!r}, run_name="__main__")
"""
    done = python("-c", script, "--help")
    assert (done.returncode, done.stdout, done.stderr) == (130, b"", b"")


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_progress_bar_shows_only_on_a_terminal(is_terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    with terminal.counting(" records") as progress:
        progress(1, 2)
    assert bool(capsys.readouterr().err) == is_terminal


def test_every_progress_bar_is_the_terminals():
    folders = (Path(sys.modules[name].__file__).parent for name in ("zbms_depot", "zbms_hil"))
    users = [
        path.name for each in folders for path in each.rglob("*.py") if "tqdm" in path.read_text("utf-8")
    ]
    assert users == ["terminal.py"]


def test_json_never_holds_nan():
    with pytest.raises(ValueError, match="JSON"):
        terminal.say_json({"distance_m": float("nan")})


def test_a_table_keeps_names_as_they_are(capsys):
    terminal.say_table(["name"], [["007"], ["1e3"], ["a\x1b[0m"]])
    assert capsys.readouterr().out.split()[2:] == ["007", "1e3", r"a\x1b[0m"]


def test_a_narrow_code_page_spoils_neither_a_message_nor_a_file():
    script = (
        "from zbms_depot.cli.terminal import *; tolerate_code_page(); say('\\u2030'); say_file('\\u2030')"
    )
    done = python("-c", script, env={**os.environ, "PYTHONIOENCODING": "cp850"})
    assert done.stdout.split() == [rb"\u2030", "‰".encode()]


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    done = python("-m", "zbms_depot", *DISTANCE, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("arguments", [["zbms_depot", *DISTANCE], ["zbms_hil", "--help"]])
def test_quick_commands_load_no_heavy_library(arguments):
    done = python("-X", "importtime", "-m", *arguments, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "matplotlib", "openpyxl", "yaml", "jinja2", "serial"}
