"""The record of a write."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from support.depot import projection
from support.files import refusal, save
from zbms_depot.files.projection import read_projection
from zbms_depot.maintenance.record import create_record, read_record

SAMPLE = Path(__file__).parents[2] / "samples" / "record-1.json"


def test_format_1_is_still_read_and_written(tmp_path):
    record = read_record(SAMPLE)
    assert (record.old, record.new) == (projection(), projection(deceleration_ms2=1.0))
    assert (record.operator, record.verified) == ("Depot 2", True)
    assert json.loads(create_record(tmp_path, record).read_bytes()) == json.loads(SAMPLE.read_bytes())


def test_format_2_is_read_and_written(tmp_path):
    sample = SAMPLE.with_name("record-2.json")
    record = read_record(sample)
    assert [record.old, record.new] == [
        read_projection(SAMPLE.with_name(f"projection-{n}.toml")) for n in (1, 2)
    ]
    path = create_record(tmp_path, record)
    assert json.loads(path.read_bytes()) == json.loads(sample.read_bytes())
    assert "service.relay_readback" in path.with_suffix(".html").read_text("utf-8")
    undone = create_record(tmp_path, replace(record, old=record.new, new=record.old))
    assert [json.loads(each.read_bytes())["format"] for each in (path, undone)] == [2, 2]


def test_no_record_replaces_another_or_its_page(tmp_path):
    record = read_record(SAMPLE)
    first = create_record(tmp_path, record)
    second = create_record(tmp_path, replace(record, operator="second"))
    first.unlink()
    third = create_record(tmp_path, replace(record, operator="third"))
    assert [read_record(path).operator for path in (second, third)] == ["second", "third"]
    assert "Depot 2" in first.with_suffix(".html").read_text("utf-8")


def test_names_stay_text_and_inside_the_folder(tmp_path):
    name = "../<b>:x"
    path = create_record(tmp_path, replace(read_record(SAMPLE), new=projection(name), operator=name))
    page = path.with_suffix(".html").read_text("utf-8")
    assert (path.parent, "<b>" in page, "&lt;b&gt;" in page) == (tmp_path, False, True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 3', "format: 3 is newer"),
        ('"deceleration_ms2": 1.0', '"deceleration_ms2": 1.1', "new.checksum: does not fit"),
        ('"time": "', '"time": "x', "time: is not a date"),
        ('"projection": {', '"projection": 1, "x": {', "old: must be a table"),
    ],
)
def test_an_altered_record_is_refused(tmp_path, old, new, cause):
    path = save(tmp_path / "record.json", SAMPLE.read_text("utf-8").replace(old, new))
    assert refusal(read_record, path).startswith(cause)
