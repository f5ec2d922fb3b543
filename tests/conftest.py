import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import zbms_hil
from zbms.contract.wires import SENSOR_OK

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_itemcollected(item):
    """Puts the requirement ids into the JUnit report, for check_requirements.py."""
    item.user_properties += [("covers", each) for mark in item.iter_markers("covers") for each in mark.args]


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_depot(tmp_path_factory):
    """No test probes a real port, uses a real key, or leaves a record behind."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("serial.tools.list_ports.comports", list)
        patch.delenv("ZBMS_PORTS", raising=False)
        patch.delenv("ZBMS_KEY_FILE", raising=False)
        patch.setenv("ZBMS_RECORDS", str(tmp_path_factory.mktemp("records")))
        yield


def _path_from(variable):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def examples():
    return Path(zbms_hil.__file__).parent / "examples"


@pytest.fixture(scope="session")
def public_data():
    return _path_from("ZBMS_PUBLIC_DATA")


@pytest.fixture(scope="session")
def pico_image():
    return _path_from("ZBMS_PICO_IMAGE")


@pytest.fixture
def rig():
    from support.rigs import LocalRig

    with LocalRig() as local:
        yield local


@pytest.fixture(scope="session")
def _pico_rig(pico_image):
    from zbms_hil.rigs.emulator import FILES_START
    from zbms_hil.rigs.pico import PicoRig

    with PicoRig(pico_image) as pico:
        yield pico, slice(FILES_START, None), bytes(pico.board.flash[FILES_START:])


@pytest.fixture(params=["simulated", "pico"])
def any_rig(request):
    """A fresh unit on the simulated board, and one on the emulated Pico, which is flashed only once."""
    if request.param == "simulated":
        return request.getfixturevalue("rig")
    pico, files, flashed = request.getfixturevalue("_pico_rig")
    pico.idle, pico.inputs, pico.powered, pico.flash_write_s = pico.step, SENSOR_OK, False, 0
    pico.route_line.clear()
    pico.wait(0.1)
    pico.board.flash[files] = flashed
    pico.powered = True
    return pico


@pytest.fixture
def drive(rig):
    """A train that stands at the start of the Schiers line, in full supervision."""
    from support.rigs import Drive, in_service

    return Drive(rig, in_service())


@pytest.fixture
def depot(tmp_path, monkeypatch):
    from support.depot import Depot
    from zbms_hil.rigs.virtual_unit import VirtualUnit

    with VirtualUnit(tmp_path / "flash") as unit:
        yield Depot(tmp_path, unit.port, monkeypatch)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        names = (playwright.chromium.executable_path, "chromium", "chromium-browser", "google-chrome")
        if not (path := next(filter(None, map(shutil.which, names)), None)):
            (pytest.fail if os.environ.get("ZBMS_NEED_BROWSER") else pytest.skip)("there is no Chromium")
        offline = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        yield playwright.chromium.launch(executable_path=path, args=offline)
