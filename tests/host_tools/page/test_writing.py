import json
from dataclasses import replace

import pytest

from support.page import Page
from zbms.contract import messages
from zbms_depot.client.link import Refusal
from zbms_depot.client.unit import Unit, connect
from zbms_depot.errors import UnitError
from zbms_depot.page.problems import REFUSALS

DECELERATION = "category[1].deceleration_ms2"


@pytest.fixture
def page(depot):
    assert depot.configure(deceleration_ms2=0.9).status == 0
    page = Page(depot.folder / "zbms-records", depot.port)
    page.press("search")
    page.press(f"choose:{depot.port}")
    return page


def test_a_later_brake_and_another_vehicle_each_need_their_own_tick(page, depot):
    changes = {DECELERATION: "1,6", "vehicle.name": "<b>{x}"}
    shown = page.press("compare", changes)
    assert "0.9 → 1.6 – the unit counts on a shorter stop" in shown
    assert "needs an adhesion" in shown
    assert "<b>" not in page.html
    earlier = page.write_form("moved", "later")
    page.press("compare")
    assert "Nothing was written" in page.press("", earlier | {"do": page.write_form()["do"]})
    assert "only if the unit has moved" in page.write("later")
    assert "only if that is meant" in page.write("moved")
    assert depot.holds(deceleration_ms2=0.9)
    assert "found equal" in page.write("moved", "later")
    assert depot.holds(vehicle="<b>{x}", deceleration_ms2=1.6)
    record = page.get("/record", id=page.desk.just_written).text
    assert ("<b>" in record, "0.9 →&nbsp;1.6&nbsp;▲" in record) == (False, True)


def test_a_form_edited_after_the_review_writes_nothing(page, depot):
    page.press("compare", {DECELERATION: "0,8"})
    assert "Nothing was written" in page.press("", page.write_form() | {DECELERATION: "0,7"})
    assert 'value="0,7"' in page.html
    assert depot.holds(deceleration_ms2=0.9)


def test_a_double_click_writes_once(page, depot):
    page.press("compare", {DECELERATION: "0,8"})
    form = page.write_form()
    assert ["found equal" in page.press("", form) for _ in range(2)] == [True, True]
    assert (len(depot.records()), depot.holds(deceleration_ms2=0.8)) == (2, True)
    page.press("stored:previous")
    assert page.desk.values[DECELERATION] == "0.9"


def test_a_unit_that_changed_after_the_review_is_not_written(page, depot, monkeypatch):
    page.press("compare", {DECELERATION: "0,8"})
    with monkeypatch.context() as patch:
        patch.setattr(Unit, "identity", lambda _: replace(page.desk.chosen.identity, unit="other"))
        assert "Nothing was written. Another unit" in page.write()
    depot.configure(deceleration_ms2=0.5)
    assert "has changed" in page.get("/live", unit=page.desk.chosen.identity.unit).json["html"]
    assert "Compare again. Nothing was written" in page.write()
    assert depot.holds(deceleration_ms2=0.5)


def test_a_write_that_breaks_off_says_so_and_is_not_repeated(page, depot, monkeypatch):
    def pulled(*_, **__):
        raise UnitError("pulled", "disconnected")

    page.press("compare", {DECELERATION: "0,8"})
    monkeypatch.setattr(Unit, "write_projection", pulled)
    form = page.write_form()
    for _ in range(2):
        assert "the old or the new values" in page.press("", form)
    assert sorted(json.loads(path.read_text())["verified"] for path in depot.records()) == [False, True]


def test_a_busy_port_gets_a_sentence(page, depot):
    if "://" in depot.port:
        pytest.skip("a socket has no lock")
    with connect(depot.port):
        assert "The port is busy" in page.press("compare", {DECELERATION: "0,8"})
    assert 'value="0,8"' in page.html


def test_a_depot_key_is_asked_for_and_never_shown(page, depot):
    key = bytes(range(32))
    with connect(depot.port) as unit:
        unit.set_key(key)
    page.press("compare", {DECELERATION: "0,8"})
    assert "Nothing was written. This unit has a depot key" in page.write()
    page.upload("key", "key", b"11" * 32)
    assert "Nothing was written. The unit refuses this depot key" in page.write()
    assert key.hex() not in page.upload("key", "key", key.hex().encode())
    assert "found equal" in page.write()
    assert len(depot.records()) == 2


def test_the_plot_is_translated_and_says_what_it_cannot_draw(page):
    page.press("compare", {DECELERATION: "0,5"})
    svg = page.get("/curves.svg", id=page.desk.review.id, lang="de").text
    assert ("Zwangsbremsung, bisher" in svg, "curve" in svg) == (True, False)
    assert "cannot hold this gradient" in page.press("plot", {"plot.gradient": "-70,5"})
    assert "from -80 to 80" in page.press("plot", {"plot.gradient": "steep"})


@pytest.mark.parametrize("code", [messages.NOT_IN_MAINTENANCE, messages.STORAGE])
def test_a_refusal_gets_its_sentence_and_the_values_stay(page, monkeypatch, code):
    def refuse(*_):
        raise Refusal("port", code, "no")

    monkeypatch.setattr(Unit, "maintain", refuse)
    assert REFUSALS[code].text in page.press("compare", {DECELERATION: "0,8"})
    assert 'value="0,8"' in page.html


def test_nothing_is_written_if_the_record_cannot_be_saved(page, depot):
    page.press("compare", {DECELERATION: "0,8"})
    folder = depot.folder / "zbms-records"
    folder.rename(depot.folder / "elsewhere")
    folder.touch()
    assert "Nothing was written. The record cannot be saved" in page.write()
    assert depot.holds(deceleration_ms2=0.9)


def test_rounding_and_what_is_taken_away_are_shown(page):
    emptied = {name: "" for name in page.desk.values if "service." in name or "system_brake" in name}
    shown = page.press("compare", emptied | {DECELERATION: "0,800009"})
    for wanted in (
        "0.800009 → 0.8",
        "hold the brake on",
        "system brake is no longer applied",
        "are zero: Speed",
    ):
        assert wanted in shown
