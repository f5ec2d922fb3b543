"""Fast sensors, a second sensor and the relay's read-back, by command and on the page."""

import re
from contextlib import nullcontext

import pytest

from support.commands import zbms
from support.depot import SECOND_SENSOR, projection
from support.page import Page
from zbms.contract import messages, wires
from zbms_depot.client.journal import read_journal
from zbms_depot.client.link import Refusal
from zbms_depot.client.unit import Unit
from zbms_depot.files.projection import format_projection, parse_projection, read_projection
from zbms_depot.language import speaking
from zbms_depot.page import states
from zbms_depot.page.desk import Chosen

BOTH = SECOND_SENSOR | {"relay_readback": True}


def page_on(depot):
    page = Page(depot.folder / "zbms-records", depot.port)
    page.press("search")
    page.press(f"choose:{depot.port}")
    return page


@pytest.mark.parametrize(
    ("diameter_m", "pulses", "speed_kmh"),
    [(0.685, 100, 120), (0.6, 60, 160), (0.6, 300, 160), (1.25, 60, 160), (1.25, 300, 160)],
)
def test_standard_sensors_are_taken_as_the_first_and_as_the_second(rig, diameter_m, pulses, speed_kmh):
    first = {"wheel_diameter_m": diameter_m, "pulses_per_turn": pulses}
    rig.switch(wires.MAINTENANCE_SWITCH)
    for sensors in (first, first | {f"second_{key}": value for key, value in first.items()}):
        given = projection(max_speed_kmh=speed_kmh, **sensors)
        rig.unit.write_projection(parse_projection(format_projection(given).encode(), "file"))
        assert rig.unit.read_projection() == given


def test_the_keys_are_written_read_and_recorded_and_their_removal_is_pointed_out(depot):
    assert depot.configure(**BOTH).status == 0
    assert parse_projection(depot("read").out.encode(), "read") == projection(**BOTH)
    assert depot("verify", depot.records()[0]).status == 0
    answer = depot("configure", depot.file(), typed="n\n")
    assert "[service]: no second wheel sensor checks" in answer.out
    assert "[service]: a welded contact" in answer.out
    assert ("although it will brake later" in answer.err, depot.holds(**BOTH)) == (True, True)


def test_the_blank_projection_offers_the_keys(tmp_path):
    path = tmp_path / "611.toml"
    zbms("new", path)
    offered = re.findall(r"(?m)^# (\w+ = \w+)$", path.read_text("utf-8"))
    filled = "\n".join(offered).replace("FILL_IN", "{}").format(*SECOND_SENSOR.values())
    path.write_text(format_projection(projection()).replace("[service]", f"[service]\n{filled}"), "utf-8")
    assert read_projection(path) == projection(**BOTH)


def test_the_page_keeps_the_keys_and_asks_before_it_removes_one(depot):
    depot.configure(**BOTH)
    page = page_on(depot)
    assert re.search(r'name="service.relay_readback".*value="true" selected', page.html)
    assert 'value="0.685"' in page.html
    assert "can then overrun" in page.press("compare", {"service.roll_away_m": "1"})
    page.write()
    assert depot.holds(roll_away_m=1, **BOTH)
    assert "a welded contact" in page.press("compare", {"service.relay_readback": ""})
    assert "Nothing was written" in page.write()
    page.write("later")
    assert depot.holds(roll_away_m=1, **SECOND_SENSOR)


@pytest.mark.parametrize(
    ("cause", "advice"),
    [
        # The first four are the words of firmware 0.1.0.
        ("format is out of range", "pdate its firmware"),
        ("pulses_per_turn is out of range", "pdate its firmware"),
        ("service.pulses_per_turn must give 20 to 100 mm of travel a pulse", "pdate its firmware"),
        (
            "service.pulses_per_turn must give no more than 1500 pulses a second at max_speed_kmh",
            "pdate its firmware",
        ),
        ("service.pulses_per_turn must give this board no more than 1500 pulses a second", "top speed"),
    ],
)
def test_a_unit_that_cannot_take_the_sensors_gets_advice_and_no_record(depot, monkeypatch, cause, advice):
    def refuse(*_):
        raise Refusal("COM3", messages.BAD_REQUEST, cause)

    monkeypatch.setattr(Unit, "authorised", refuse)
    answer = depot.configure(**BOTH)
    assert (answer.status, advice in answer.err) == (3, True)
    page = page_on(depot)
    page.upload("open", "projection", depot.file(**BOTH).read_bytes())
    page.press("compare")
    shown = page.write()
    assert (advice in shown, "Nothing was written" in shown, depot.records()) == (True, True, [])


def test_a_failed_sensor_is_shown_and_journalled(rig, monkeypatch, tmp_path):
    for module in ("cli.connection", "page.desk"):
        monkeypatch.setattr(f"zbms_depot.{module}.connect", lambda *_: nullcontext(rig.unit))
    rig.configure(projection(**SECOND_SENSOR))
    rig.take_over("100", 100)
    assert "sensors     no fault" in zbms("status", "--port", "rig").out
    rig.switch(wires.SECOND_SENSOR_OK, False)
    rig.wait(1)
    fault = "sensor 2: wheel sensor not connected"
    assert (
        f"wheel       rolling\nsensors     {fault}\ndoubt       0.0 m" in zbms("status", "--port", "rig").out
    )
    page = Page(tmp_path)
    page.desk.chosen = Chosen("rig", rig.unit.identity(), practice=False)
    live = page.get("/live", unit=page.desk.chosen.identity.unit, lang="fr").json["html"]
    assert ("capteur 2 : capteur de roue non branché" in live, "adhère" in live) == (True, True)
    rig.switch(wires.MAINTENANCE_SWITCH)
    assert [each.detail for each in read_journal(rig.unit).entries if each.event == "wheel sensor"] == [fault]
    with speaking("de"):
        assert states.detail(f"sensor 1: wheel locked; {fault}") == (
            "Sensor 1: Rad blockiert; Sensor 2: Radsensor nicht angeschlossen"
        )
