"""`zbms status`, `journal` and `completion`."""

import csv
import io
import json
import sys
import time
from types import SimpleNamespace

import pytest

from support.commands import zbms
from support.depot import projection
from zbms.storage.journal import RECORD_BYTES
from zbms_depot.client.unit import Unit


def test_watching_prints_a_line_for_a_change_and_ends_on_ctrl_c(depot, monkeypatch):
    units, identity = [], Unit.identity
    monkeypatch.setattr(Unit, "identity", lambda unit: units.append(unit) or identity(unit))

    def pauses():
        yield
        yield units[0].write_projection(projection())
        yield
        raise KeyboardInterrupt

    steps = pauses()
    clock = SimpleNamespace(sleep=lambda _: next(steps), strftime=time.strftime)
    monkeypatch.setattr(sys.modules["zbms_depot.cli.status"], "time", clock)
    answer = depot("status", "--watch")
    checksum = depot("status", "--json").json["projection_checksum"]
    assert (answer.status, "projection  none" in answer.out) == (0, True)
    assert answer.out.count(f"projection: checksum {checksum}") == 1


def test_every_form_of_the_journal_has_the_same_records(depot):
    checksum = depot.configure("--json").json["checksum"]
    answer = depot("journal", "--json")
    entries = answer.json["entries"]
    assert (answer.err, entries[-1]["detail"]) == ("", f"checksum {checksum}")
    text = depot("journal", "--csv").out
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [(row["time"], row["event"]) for row in rows] == [
        (each["time"], each["event"]) for each in entries
    ]
    assert rows[-1]["outputs"] == "emergency_brake traction_cut"
    assert len(depot("journal").out.splitlines()) == len(entries) + 2
    assert [depot("journal", "--out", name).status for name in ("j.csv", "j.json", "j.csv", "j")] == [
        0,
        0,
        2,
        2,
    ]
    assert (depot.folder / "j.csv").read_text("utf-8") == text
    assert json.loads((depot.folder / "j.json").read_bytes()) == answer.json


def test_a_damaged_record_is_reported(depot):
    depot.configure()
    depot.damage(next(depot.folder.glob("flash/journal-*")).name, RECORD_BYTES + 10)
    answer = depot("journal", "--json")
    assert (answer.status, answer.json["damaged"], answer.json["missing"]) == (0, 1, 1)
    assert "damaged: 1; missing: 1" in answer.err


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish", "powershell"])
def test_the_completion_script_calls_back(shell):
    assert f"{shell}_complete" in zbms("completion", shell).out
