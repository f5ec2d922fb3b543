"""`zbms depot` in headless Chromium. With ZBMS_SCREENSHOTS=DIR, each step leaves a picture."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from support.depot import projection
from zbms_depot.files.projection import format_projection
from zbms_hil.rigs.interpreter import has_micropython
from zbms_hil.rigs.virtual_unit import VirtualUnit

expect.set_options(timeout=30_000)


@contextmanager
def depot_page(browser, folder, locale, width, *options):
    (temporary := folder / "tmp").mkdir()
    command = [sys.executable, "-m", "zbms_depot", "depot", "--no-browser", "--records", folder / "records"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [*command, *options], env=os.environ | {"TMPDIR": str(temporary)}, **pipes
    ) as process:
        try:
            page = browser.new_page(locale=locale, viewport={"width": width, "height": 720})
            complaints = []
            page.on("console", lambda message: complaints.append(message.text))
            page.on("pageerror", lambda error: complaints.append(error))
            page.goto(process.stdout.readline().strip())
            yield page
            page.close()
            assert complaints == []
        finally:
            process.terminate()
        assert process.stderr.read().count("\n") == 1  # no request is logged
    if sys.platform != "win32":
        assert (process.returncode, list(temporary.iterdir())) == (0, [])


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).first.click()


def look(page, name):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    if folder := os.environ.get("ZBMS_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def test_a_first_time_user_practises_from_top_to_bottom(browser, tmp_path):
    with depot_page(browser, tmp_path, "de-CH", 1280) as page:
        look(page, "de-start")
        for name in ("Übungsgerät verwenden", "Beispiel öffnen"):
            press(page, name)
        page.get_by_label("Verzögerung").fill("0,9")
        press(page, "Mit dem Gerät vergleichen")
        page.get_by_label("Ihr Name").fill("Depot 2")
        press(page, "ins Gerät schreiben")
        expect(page.locator("#live")).to_contain_text("Wartung")
        expect(page.locator("#write")).to_contain_text("Erledigt")
        look(page, "de-written")
        page.get_by_label("Verzögerung").fill("9,8")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        expect(page.get_by_text("Zahl von 0.1 bis 2.5")).to_be_visible()
        press(page, "Français")
        expect(page.get_by_text("nombre de 0,1 à 2,5")).to_be_visible()
        expect(page.get_by_label("Décélération")).to_have_value("9,8")
        look(page, "fr-mistake")
        page.get_by_label("Décélération").fill("1,1")
        press(page, "Comparer avec")
        expect(page.get_by_text("L'appareil freine plus tard")).to_be_visible()
        assert page.locator("img").evaluate("image => image.naturalWidth") > 0
        page.get_by_role("checkbox").check()
        look(page, "fr-review")
        press(page, "Écrire")
        press(page, "Ouvrir le procès-verbal")
        press(page, "Italiano")
        expect(page.get_by_role("row", name="FRENA PIÙ TARDI")).to_contain_text("Decelerazione")
        look(page, "it-record")
        page.get_by_role("link").click()
        press(page, "Mostra il registro")
        look(page, "it-journal")
        page.get_by_label("Evento").select_option(label="configurazione")
        press(page, "Filtra")
        expect(page.get_by_role("row")).to_have_count(4)
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV").click()
        assert download.value.path().read_text().count(",projection,") == 3
    assert not (tmp_path / "records").exists()


@pytest.mark.skipif(not has_micropython(), reason="the virtual unit is a socket here")
def test_a_file_is_written_and_then_the_cable_is_pulled(browser, tmp_path):
    file = tmp_path / "611.toml"
    file.write_text(format_projection(projection("<i>611</i>")), "utf-8")
    # Through a link: the name of a terminal that has gone soon belongs to another test's unit.
    cable = tmp_path / "cable"
    with VirtualUnit() as unit, depot_page(browser, tmp_path, "en", 480, "--port", cable) as page:
        cable.symlink_to(unit.port)
        press(page, "Search for units")
        press(page, "Choose unit")
        page.get_by_label("Open a file").set_input_files(
            {"name": "a", "mimeType": "", "buffer": b"#" * 3_000_000}
        )
        expect(page.get_by_text("larger than 1 MB")).to_be_visible()
        with page.expect_navigation():
            page.get_by_label("Open a file").set_input_files(file)
        press(page, "Compare with")
        page.get_by_label("Your name").fill("Depot 2")
        with page.expect_navigation():
            page.get_by_role("button", name="Write «<i>611</i>»").dblclick()
        expect(page.get_by_text("found equal")).to_be_visible()
        page.reload()
        assert len(list((tmp_path / "records").glob("*.json"))) == 1
        press(page, "Compare with")
        page.get_by_label("Shunting speed").fill("12,5")
        expect(page.get_by_text("holds these values already")).to_be_hidden()
        expect(page.locator("#live")).to_contain_text("maintenance")
        cable.unlink()
        expect(page.get_by_text("Not live")).to_be_visible()
        press(page, "Compare with")
        expect(page.locator("#problem")).to_contain_text("cable")
        expect(page.get_by_label("Shunting speed")).to_have_value("12,5")
        look(page, "en-pulled")
