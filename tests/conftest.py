import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import zbms_hil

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
