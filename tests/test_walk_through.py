"""The walk-through of docs/brake-engineering.md runs as it is printed."""

import re
from pathlib import Path

from support.commands import hil, zbms
from zbms_hil.virtual import VirtualUnit

PAGE = (Path(__file__).parents[1] / "docs" / "brake-engineering.md").read_text("utf-8")


def test_the_manual_leads_from_test_stops_to_a_validated_unit(tmp_path, monkeypatch):
    assert hil("examples", tmp_path / "work").status == 0
    monkeypatch.chdir(tmp_path / "work" / "brake-test")
    printed = ""
    with VirtualUnit() as unit:
        for program, arguments, appended in re.findall(r"^ {7}(zbms\S*) (.*?)(?: >> (.*))?$", PAGE, re.M):
            answer = {"zbms": zbms, "zbms-hil": hil}[program](*arguments.replace("PORT", unit.port).split())
            assert answer.status == 0, (arguments, answer)
            printed += answer.out
            if appended:
                with open(appended, "a", encoding="utf-8") as projection:
                    projection.write(answer.out)
    assert Path("replay/report.html").exists()
    figures = re.findall(r"(\d+\.\d+) (?:m|s)\b", PAGE.partition("## `zbms derive`")[0])
    assert len(figures) == 4
    assert all(figure in printed for figure in figures)
