import pytest

from zbms_hil.scenario.bench import Bench


@pytest.fixture(scope="package")
def bench():
    with Bench() as shared:
        yield shared
