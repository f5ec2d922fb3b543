"""The record of a write."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from support.depot import SECOND_SENSOR, projection
from support.files import refusal, save
from zbms_depot.files.projection import read_projection
from zbms_depot.language import NAMES, speaking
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
    assert "Emergency relay is read back" in path.with_suffix(".html").read_text("utf-8")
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
        ('"format": 1', '"format": 4', "format: 4 is newer"),
        ('"deceleration_ms2": 1.0', '"deceleration_ms2": 1.1', "new.checksum: does not fit"),
        ('"time": "', '"time": "x', "time: is not a date"),
        ('"projection": {', '"projection": 1, "x": {', "old: must be a table"),
    ],
)
def test_an_altered_record_is_refused(tmp_path, old, new, cause):
    path = save(tmp_path / "record.json", SAMPLE.read_text("utf-8").replace(old, new))
    assert refusal(read_record, path).startswith(cause)


def test_format_3_has_a_reason_a_work_order_and_a_second_person(tmp_path):
    sample = SAMPLE.with_name("record-3.json")
    record = read_record(sample)
    assert (record.reason, record.work_order, record.second_person) == ("Brake test", "4711", "Depot 3")
    assert json.loads(create_record(tmp_path, record).read_bytes()) == json.loads(sample.read_bytes())


@pytest.mark.parametrize(("count", "change"), [(5, 0), (16, 0.125)])
def test_the_fullest_record_prints_on_one_page_and_leads_with_the_vehicle(browser, tmp_path, count, change):
    def full(name, step):
        values = {
            "reaction_time_s": 2.345 - step,
            "deceleration_ms2": 0.98765 + step,
            "brake_percent": 100.25 - step,
        }
        made = projection(
            name, **SECOND_SENSOR, wheel_diameter_m=1.0705 - step, warning_lead_s=4.5 - step, **values
        )
        names = (f"Güterzug mit Vakuumbremse {place}" for place in range(count))
        return replace(made, categories=tuple(replace(made.categories[0], name=each) for each in names))

    name, words = "ABe 8/12 3501 Willem Jan Holsboer, Triebzug Allegra", "Wheelset changed " * 20
    notes = dict.fromkeys(("operator", "source", "reason", "work_order", "second_person"), words)
    record = replace(read_record(SAMPLE), old=full(name, 0), new=full(name, change), **notes)
    page = browser.new_page()
    for code in NAMES:
        with speaking(code):
            page.goto(create_record(tmp_path, record).with_suffix(".html").as_uri())
        assert page.inner_text("body").startswith(name)
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == 1
        assert page.evaluate("(sheet => sheet.scrollWidth <= sheet.clientWidth)(document.body.children[0])")
