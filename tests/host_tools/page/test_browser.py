"""Each job in headless Chromium. With ZBMS_SCREENSHOTS=DIR, each also runs in French, and leaves pictures."""

import os
import re
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from support.depot import projection
from zbms import __version__
from zbms_depot.files.projection import format_projection
from zbms_depot.files.run import read_run
from zbms_depot.flash.update import UpdateError
from zbms_depot.language import catalogue
from zbms_depot.maintenance.record import read_record
from zbms_depot.page import update_job
from zbms_depot.page.desk import Desk
from zbms_depot.page.server import listen
from zbms_hil.rigs.interpreter import has_micropython
from zbms_hil.rigs.virtual_unit import VirtualUnit

expect.set_options(timeout=30_000)
LANGUAGES = pytest.mark.parametrize("code", ["de", "fr"] if os.environ.get("ZBMS_SCREENSHOTS") else ["de"])


class User:
    """Knows buttons and fields by their English names, reads them in a language, and counts the clicks."""

    def __init__(self, page, code):
        self.page, self.code, self.clicks = page, code, 0

    def own(self, text):
        """Without any placeholder, and what follows it."""
        return (text if self.code == "en" else catalogue(self.code)[text]).partition("{")[0]

    def control(self, name):
        self.clicks += 1
        own = self.own(name)
        return self.page.get_by_role("button", name=own).or_(self.page.get_by_role("link", name=own)).first

    def press(self, name):
        with self.page.expect_navigation():
            self.control(name).click()

    def download(self, name):
        with self.page.expect_download() as download:
            self.control(name).click()
        return download.value

    def open(self, file):
        self.clicks += 1
        with self.page.expect_navigation():
            self.page.get_by_label(self.own("Open a file…")).set_input_files(file)

    def type(self, label, text):
        self.page.get_by_label(self.own(label)).first.fill(text)

    def sees(self, text):
        expect(self.page.get_by_text(self.own(text)).first).to_be_visible()

    def look(self, name):
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        if folder := os.environ.get("ZBMS_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder) / f"{name}-{self.code}.png")


@contextmanager
def browsing(browser, url, code, width=1366):
    page = browser.new_page(locale=f"{code}-CH", viewport={"width": width, "height": 768})
    complaints = []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.goto(url)
    yield User(page, code)
    page.close()
    assert complaints == []


@contextmanager
def depot_command(browser, folder, port, code, width=1366):
    (temporary := folder / "tmp").mkdir()
    command = [sys.executable, "-m", "zbms_depot", "depot", "--no-browser", "--records", folder / "records"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [*command, "--port", port], env=os.environ | {"TMPDIR": str(temporary)}, **pipes
    ) as process:
        try:
            with browsing(browser, process.stdout.readline().strip(), code, width) as user:
                yield user
        finally:
            process.terminate()
        assert process.stderr.read().count("\n") == 1  # no request is logged
    if sys.platform != "win32":
        assert (process.returncode, list(temporary.iterdir())) == (0, [])


@pytest.fixture
def user(browser, depot, code):
    """At a vehicle in service. The server runs in this process, which is quicker."""
    depot.configure(wheel_diameter_m=1.07)
    with closing(Desk(depot.folder / "zbms-records", None, depot.port)) as desk:
        server, url = listen(desk)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        with server:
            try:
                with browsing(browser, url, code) as user:
                    yield user
            finally:
                server.shutdown()


@LANGUAGES
def test_wheels_take_two_clicks_from_plugging_in_to_the_record(user, depot):
    expect(user.page.get_by_role("heading", name="Ge 4/4 II 611")).to_be_visible()
    user.sees("Fit for service: the unit reports no fault.")
    user.look("home")
    user.press("Wheels turned or changed")
    expect(user.page.get_by_text(re.compile(r"1070 mm, .* \d\d\.\d\d\.\d{4}"))).to_be_visible()
    for text, key in (("1052", "Enter"), ("Depot 2", "Tab"), ("4711", "Enter")):
        user.page.keyboard.type(text)
        user.page.keyboard.press(key)
    user.look("wheel")
    user.press("Write the diameter to the unit")
    user.sees("Written, read back and found equal.")
    user.look("wheel-record")
    assert (user.clicks, depot.holds(wheel_diameter_m=1.052)) == (2, True)
    assert read_record(depot.records()[-1]).work_order == "4711"
    assert len(re.findall(rb"/Type\s*/Page\b", user.page.pdf(prefer_css_page_size=True))) == 1

    for name in ("All jobs", "Wheels turned or changed"):
        user.press(name)
    user.type("New diameter", "552")
    user.press("Write the diameter to the unit")
    user.sees("Nothing was written.")
    user.look("wheel-implausible")
    user.type("New diameter", "1070")
    user.press("Write the diameter to the unit")
    user.look("wheel-grown")
    user.press("Yes, it is new: write it to the unit")
    assert depot.holds(wheel_diameter_m=1.07)


@LANGUAGES
def test_new_values_keep_the_turned_wheel_and_the_file_keeps_its_comments(user, depot):
    depot("wheel", "1052", "--yes")
    file = depot.file(wheel_diameter_m=1.07, deceleration_ms2=1.1)
    file.write_text(text := f"# Brake test in March\n{file.read_text('utf-8')}", "utf-8")
    user.press("New values from engineering")
    user.look("values-start")
    user.open(file)
    user.sees("The file may be out of date.")
    user.look("values")
    user.press("Keep {value}, as in the unit")
    beside = user.page.locator(".confirm")
    expect(beside).to_contain_text(re.compile(r"0.98 → 1.1.*34.8 m", re.S))  # 625 / 1.96 - 625 / 2.2
    beside.get_by_role("checkbox").check()
    user.type("Your name", "Depot 2")
    user.press("Write {vehicle} to the unit")
    user.look("values-record")
    saved = user.download("Save the vehicle's file")
    assert (saved.suggested_filename, saved.path().read_text("utf-8")) == (
        file.name,
        text.replace("1.07", "1.052"),
    )
    assert depot.holds(wheel_diameter_m=1.052, deceleration_ms2=1.1)


@LANGUAGES
def test_the_update_names_its_cable_shows_progress_and_leaves_a_record(user, depot, monkeypatch):
    """With a stand-in for the installer, which has tests of its own."""
    seen, failures = threading.Event(), [UpdateError("projection_differs", "")]

    def install(console_port, link_port, advance):
        assert (console_port, link_port) == ("pico", depot.port)
        advance("copying", 0.5)
        seen.wait(30)
        if failures:
            raise failures.pop()

    monkeypatch.setattr(update_job, "update_firmware", install)
    user.press("Firmware update")
    user.type("Your name", "Depot 2")
    user.look("update")
    user.press("Start the update")
    user.sees("The USB cable is not plugged in. Connect it to the board's own socket.")
    monkeypatch.setattr(update_job, "find_console", lambda: "pico")
    user.press("Start the update")
    user.sees("Copying the firmware…")
    expect(user.page.get_by_role("progressbar")).to_have_js_property("value", 0.5)
    user.look("update-running")
    seen.set()
    user.sees(update_job.CAUSES["projection_differs"].text)
    assert len(depot.records()) == 1
    user.control("Start the update").click()
    user.sees("The projection is unchanged.")
    user.look("update-done")
    user.press("Open the record")
    record = read_record(depot.records()[-1])
    assert (record.old, record.identity.firmware, record.operator) == (record.new, __version__, "Depot 2")


@LANGUAGES
def test_the_incident_and_the_fleet_are_practised_without_a_vehicle(browser, tmp_path, code):
    with depot_command(browser, tmp_path, tmp_path / "no-cable", code) as user:
        user.look("start")
        user.press("Use a practice unit")
        user.press("The unit braked: why?")
        expect(user.page.locator("#cause")).to_contain_text(user.own("braking curve"))
        assert user.page.locator("img").evaluate("image => image.naturalWidth") > 0
        user.look("incident")
        user.download("Save this run for the test bench (CSV)").save_as(tmp_path / "run.csv")
        assert max(read_run(tmp_path / "run.csv").speed_kmh) > 30
        user.press("Show the journal")
        user.page.get_by_label(user.own("Event")).select_option(label=user.own("train data"))
        user.press("Filter")
        user.look("journal")
        assert user.download("Download as CSV").path().read_text().count("\n") == 2

        for name in ("All jobs", "Fleet"):
            user.press(name)
        expect(user.page.locator(".differs")).to_contain_text(re.compile("Demo 3.* 80 .* 90", re.S))
        user.look("fleet")
        assert user.download("Download as CSV").path().read_text("utf-8").count("Demo ") == 3
        user.page.get_by_role("link", name="Demo 1").click()
        expect(user.page.get_by_role("cell", name="1086")).to_be_visible()
        user.look("vehicle")
        user.page.get_by_role("link", name=":").first.click()
        user.sees("ZBMS record")

        for name in ("All jobs", "New values from engineering", "Open the example"):
            user.press(name)
        user.sees("The file may be out of date.")
        user.page.get_by_text(user.own("Braking curves and distances")).click()
        user.press("Draw")
        user.page.wait_for_function("() => document.images[0].naturalWidth > 0")
        user.look("curves")
    assert not (tmp_path / "records").exists()


@pytest.mark.skipif(not has_micropython(), reason="the virtual unit is a socket here")
def test_a_new_unit_is_written_on_a_narrow_screen_and_then_the_cable_is_pulled(browser, tmp_path):
    file = tmp_path / "611.toml"
    file.write_text(format_projection(projection("<i>611</i>")), "utf-8")
    # Through a link: the name of a terminal that has gone soon belongs to another test's unit.
    cable = tmp_path / "cable"
    with VirtualUnit() as unit, depot_command(browser, tmp_path, cable, "en", 480) as user:
        page = user.page
        cable.symlink_to(unit.port)
        user.press("New values from engineering")
        page.get_by_label("Open a file").set_input_files(
            {"name": "a", "mimeType": "", "buffer": b"#" * 3_000_000}
        )
        user.sees("larger than 1 MB")
        user.open(file)
        user.type("Your name", "Depot 2")
        with page.expect_navigation():
            user.control("Write «<i>611</i>»").dblclick()
        user.sees("found equal")
        page.reload()
        assert len(list((tmp_path / "records").glob("*.json"))) == 1
        for name in ("All jobs", "New values from engineering"):
            user.press(name)
        page.get_by_text("Edit the values by hand").click()
        user.type("Shunting speed", "125")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        user.press("Français")
        user.sees("nombre de 0 à 40")
        user.press("English")
        user.type("Shunting speed", "12,5")
        assert "shunting_speed_kmh = 12.5" in user.download("Save the vehicle's file").path().read_text(
            "utf-8"
        )
        user.press("All jobs")
        expect(page.locator("#live")).to_contain_text("maintenance")
        cable.unlink()
        user.sees("Not live")
        user.look("pulled")
        user.press("New values from engineering")
        user.sees("No unit was found")
