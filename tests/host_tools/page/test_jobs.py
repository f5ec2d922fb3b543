"""The jobs' side roads. Their main roads are driven in a browser."""

import mimetypes
from dataclasses import replace
from html import unescape

import pytest

from support.depot import projection
from support.page import Page
from zbms_depot.client.unit import Unit, connect
from zbms_depot.files.projection import parse_projection
from zbms_depot.page.fitness import fitness

DIAMETER = "service.wheel_diameter_m"


@pytest.fixture
def page(depot):
    assert depot.configure(wheel_diameter_m=1.07).status == 0
    return Page(depot.folder / "zbms-records", depot.port)


def test_the_script_is_a_script_whatever_windows_has_registered(tmp_path, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    page = Page(tmp_path)
    for name, kind in (("page.js", "text/javascript"), ("page.css", "text/css")):
        with page.get(f"/static/{name}") as answer:
            assert answer.mimetype == kind


def test_fitness_names_what_keeps_a_vehicle_out_of_service(depot):
    with connect(depot.port) as unit:
        assert fitness(unit.status(), None) == ("alarm", "Not fit for service: no projection.")
        unit.write_projection(projection())
        status = unit.status()
    assert fitness(status, projection())[0] == "good"
    assert "no [service]" in fitness(status, replace(projection(), service=None))[1]
    assert fitness(replace(status, reason="self-test failed"), projection())[0] == "alarm"
    assert fitness(replace(status, mode="failed", reason="cycle missed"), None)[0] == "alarm"
    assert fitness(replace(status, sensor_faults=("sensor 2: wheel locked",)), projection())[0] == "note"


def test_an_implausible_diameter_is_stopped_in_both_jobs(page, depot):
    assert "552 mm is implausible" in page.wheel("0.552")
    assert "from 300 to 1500" in page.wheel("105")
    assert "552 mm is implausible" in page.press("compare", {DIAMETER: "0.552"})
    assert ('value="write:' in page.html, depot.holds(wheel_diameter_m=1.07)) == (False, True)
    assert "1.07 → 1.052" in page.press("compare", {DIAMETER: "1052"})


def test_the_answer_that_a_wheel_is_new_counts_only_for_the_diameter_asked_about(page, depot):
    assert "from 1070 to 1080 mm. Is it a new one?" in page.wheel("1080")
    assert "from 1070 to 1090 mm" in page.wheel("1090", "new-wheel")
    assert depot.holds(wheel_diameter_m=1.07)
    page.wheel("1090", "new-wheel")
    assert depot.holds(wheel_diameter_m=1.09)


def test_a_wrong_digit_that_makes_the_wheel_smaller_is_asked_about(page, depot):
    assert "From 1070 to 952 mm is more than" in page.wheel("952")
    assert depot.holds(wheel_diameter_m=1.07)
    assert "--other-wheels" in page.wheel("852", "new-wheel")
    page.wheel("1000")
    page.wheel("1000", "new-wheel")
    page.wheel("970")
    assert (depot.holds(wheel_diameter_m=0.97), len(depot.records())) == (True, 3)


def test_nothing_of_the_last_job_or_file_passes_for_the_next(page, depot):
    page.wheel("1052")
    assert "found equal" not in page.begin("values")
    assert 'value="write:' in page.upload("open", "projection", depot.file().read_bytes())
    assert 'value="write:' not in page.upload("open", "projection", b"[")


def test_a_cable_pulled_before_the_wheel_is_written_says_that_nothing_was(page, tmp_path):
    page.desk.chosen.port = str(tmp_path / "unplugged")
    assert "Nothing was written. The cable is not connected." in page.wheel("1052")


def test_a_records_folder_that_is_away_is_not_called_empty_and_the_write_can_be_repeated(depot):
    (share := depot.folder / "share").touch()
    page = Page(share / "records", depot.port)
    assert "no records yet" not in page.get("/fleet").text
    page.upload("open", "projection", depot.file().read_bytes())
    assert "Nothing was written. The record cannot be saved." in page.write()
    share.unlink()
    assert "found equal" in page.write()


def test_a_saved_file_keeps_the_line_ends_of_windows(page, depot):
    data = depot.file().read_text("utf-8").replace("\n", "\r\n").encode()
    page.upload("open", "projection", data)
    assert page.get("/projection.toml").data == data


def test_a_wheel_form_writes_once_and_never_to_the_next_vehicle(page, depot, monkeypatch):
    def send(form_id, diameter):
        return page.press(f"wheel:{form_id}", {"job": "wheel", "wheel_diameter_m": diameter, "operator": "A"})

    first = page.desk.wheel_form_id
    send(first, "1060")
    send(first, "1060")
    second, identity = page.desk.wheel_form_id, Unit.identity
    monkeypatch.setattr(Unit, "identity", lambda *given: replace(identity(*given), unit="next"))
    assert "Unit next" in page.begin("wheel")
    assert "for another vehicle" in send(second, "1050")
    assert (len(depot.records()), depot.holds(wheel_diameter_m=1.06)) == (2, True)


def test_each_later_change_needs_its_own_tick(page, depot):
    page.press("compare", {"category[1].deceleration_ms2": "1.1", "category[1].reaction_time_s": "1.5"})
    assert "Tick each box" in page.write("later.0")
    assert "found equal" in page.write("later.0", "later.1")


def test_an_old_diameter_is_not_written_in_passing(page, depot):
    old_file = depot.file(wheel_diameter_m=1.07).read_bytes()
    page.wheel("1052")
    assert "This undoes the change of" in page.upload("open", "projection", old_file)
    assert "may be out of date. Keep" in page.write()
    assert "found equal" in page.write("undo.0")


def test_it_opens_its_own_records_and_saves_a_file_without_one(page, depot):
    (record,) = depot.records()
    depot.configure(wheel_diameter_m=1.07, deceleration_ms2=0.9)
    assert "0.9 → 0.98" in page.upload("open", "projection", record.read_bytes(), record.name)
    saved = page.get("/projection.toml")
    assert "Ge-4-4-II-611.toml" in saved.headers["Content-Disposition"]
    assert parse_projection(saved.data, "") == projection(wheel_diameter_m=1.07)
    assert "choose the .json file" in page.upload(
        "open", "projection", record.with_suffix(".html").read_bytes()
    )


@pytest.mark.parametrize(
    ("old", "new", "french"),
    [
        ("0.98", "0,98", "n'est pas du TOML valable: écrivez les nombres avec un point décimal"),
        ("0.98", "9.8", "9.8 dépasse le maximum de 2.5"),
        ("0.98", "[", "n'est pas du TOML valable</code>"),
        ("0.98", '"0.98"', "un nombre est attendu ; trouvé : le texte '0.98'"),
        ("roll_away_m", "rollaway_m", "paramètre inconnu ; s'agit-il de roll_away_m ?"),
        ("warning_kmh = 4", "warning_kmh = 9", "ne doit pas dépasser emergency_kmh"),
    ],
)
def test_an_error_in_a_file_follows_the_language(page, depot, old, new, french):
    page.upload("open", "projection", depot.file().read_text("utf-8").replace(old, new).encode())
    assert french in unescape(page.get(lang="fr").text)


def test_the_fleet_names_a_damaged_record_and_opens_only_its_folder(page, depot):
    (depot.folder / "zbms-records" / "<i>.json").write_text("{", "utf-8")
    shown = page.get("/fleet", lang="de").text
    assert ("&lt;i&gt;.json</code> – Zeile 1: kein gültiges JSON" in shown, "Ge 4/4 II 611" in shown) == (
        True,
        True,
    )
    (depot.folder / "outside.json").write_bytes(depot.records()[0].read_bytes())
    assert page.get("/record", file="../outside.json").status_code == 404
