"""The fixture `zbms_bench`. pytest loads this for every project, so it imports the bench only when used."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from zbms_hil.scenario.bench import Bench


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("zbms", "the fixture zbms_bench; by default it uses virtual units")
    group.addoption("--zbms-port", metavar="PORT", help="Use the unit on this port or pyserial URL.")
    group.addoption(
        "--zbms-key-file", type=Path, metavar="FILE", help="Its depot key. Default: ZBMS_KEY_FILE."
    )
    group.addoption("--zbms-pins", action="store_true", help="Drive every scenario by wheel pulses.")
    group.addoption(
        "--zbms-image", type=Path, metavar="FILE.uf2", help="Use an emulated Pico with this image."
    )
    group.addoption(
        "--zbms-adapter", metavar="PORT", help="Use the unit behind this adapter. Also --adapter."
    )


@pytest.hookimpl(trylast=True)
def pytest_load_initial_conftests(parser: pytest.Parser, args: list[str]) -> None:
    """Other projects have an --adapter of their own, so the bench takes it only if nobody else does."""
    _, unknown = parser.parse_known_and_unknown_args(args)
    if any(word.partition("=")[0] == "--adapter" for word in unknown):
        parser.getgroup("zbms").addoption("--adapter", dest="zbms_adapter", metavar="PORT")


@pytest.fixture(scope="session")
def zbms_bench(pytestconfig: pytest.Config, tmp_path_factory: pytest.TempPathFactory) -> Iterator["Bench"]:
    """The bench of `zbms-hil run`: `check(file)` asserts a scenario, and `run(file)` returns its result."""
    from zbms_hil.scenario.bench import Bench

    option = pytestconfig.option
    key_file = option.zbms_key_file or os.environ.get("ZBMS_KEY_FILE")
    with Bench(
        port=option.zbms_port,
        key_file=Path(key_file) if key_file else None,
        pins=option.zbms_pins,
        image=option.zbms_image,
        adapter=option.zbms_adapter,
        traces=tmp_path_factory.mktemp("zbms-traces") if option.zbms_adapter else None,
    ) as bench:
        yield bench
