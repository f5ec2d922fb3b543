"""The commands that the manual shows run as they are printed, and print what it shows in `text` blocks."""

import io
import re
import shlex
import shutil
from pathlib import Path

import pytest

import zbms_depot.cli
import zbms_hil.cli
from support.commands import hil, zbms
from zbms_hil.rigs.first_run import put_in_service
from zbms_hil.rigs.virtual_unit import VirtualUnit

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMAND = re.compile(r"^ {4,}(?:.*\.venv/bin/)?(zbms|zbms-hil|cd) (.*?)(?: >> (\S+))?(?: +#.*)?$", re.M)
# These need a board or an image, or run for minutes or without end. Their own tests run them in small.
ONLY_PARSED = re.compile(r"^(flash|benchmark|serve|depot)\b|/journeys|--image|--adapter|--runs \d{3}")
FAILING = {"stops.csv", "weak.toml"}  # two stops are too few, and weak brakes overrun
TABLES = {"stops.csv": "Test stops", "forces.csv": "Forces", "train.csv": "Train"}


def lay_out_files(examples):
    """What a page takes for granted: the tables that docs/files.md shows, and a projection."""
    formats = (ROOT / "docs" / "files.md").read_text("utf-8")
    for name, heading in TABLES.items():
        rows = formats.split(f"## {heading}\n\n")[1].split("\n\n")[0]
        Path(name).write_text(re.sub(r"(?m)^ +", "", rows), "utf-8")
    shutil.copy(examples / "projection.toml", "611.toml")


def save_first_scenarios(text):
    first = re.search(r"(?s)```toml\n(.*?)```", text)[1]
    Path("first.toml").write_text(first, "utf-8")
    Path("weak.toml").write_text(first.replace("brake_factor = 1.0", "brake_factor = 0.7"), "utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if COMMAND.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_commands_of(page, examples, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    lay_out_files(examples)
    printed = ""
    if page.name == "depot.md":
        put_in_service(tmp_path / "flash", examples / "projection.toml")
    with VirtualUnit(tmp_path / "flash") as unit:
        monkeypatch.setenv("ZBMS_PORTS", unit.port)
        if page.name == "depot.md":
            assert zbms("configure", examples / "projection-emergency.toml", "--yes").status == 0
        for program, line, appended in COMMAND.findall(text):
            if program == "cd":
                monkeypatch.chdir(line)
                if page.name == "bench.md":
                    save_first_scenarios(text)
                continue
            name, *arguments = shlex.split(line.replace("PORT", unit.port))
            if ONLY_PARSED.search(line):
                group = zbms_depot.cli.zbms if program == "zbms" else zbms_hil.cli.zbms_hil
                group.commands[name].make_context(name, arguments)
                continue
            makes_projection = name in ("new", "read")
            if makes_projection:
                Path("611.toml").unlink()
            monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
            answer = (zbms if program == "zbms" else hil)(name, *arguments)
            assert answer.status == bool(FAILING & {*arguments}), (line, answer)
            printed += answer.out
            if makes_projection:
                lay_out_files(examples)  # the user fills it in
            if appended:
                with open(appended, "a", encoding="utf-8") as projection:
                    projection.write(answer.out)
    shown = "".join(re.findall(r"(?s)```text\n(.*?)```", text)).splitlines()
    assert [line for line in shown if line not in printed] == []
