"""Flashing a unit that has release 0.1.0, whose modules lie in one folder, on an emulated Pico."""

from pathlib import Path

import pytest

from support.rigs import in_service
from zbms.contract.wires import MAINTENANCE_SWITCH
from zbms_depot.client.journal import read_journal
from zbms_depot.errors import UnitError
from zbms_depot.flash.install import install
from zbms_hil.rigs.pico import PicoRig

pytest.importorskip("rp2040py")

STORED = {path.name: path.read_bytes() for path in (Path(__file__).parents[2] / "samples/flash-1").iterdir()}
OLD = "zbms-0123456789ab"
OLD_MODULES = """
__init__ access adhesion balises boards/__init__ boards/rpi_pico constant curves display envelope frames
garbage injection journal limits link loop messages modes odometry position projection protection reasons
requests route selftest signals store tachometer train unit wheel wrap
"""
SLOWEST_WRITE_S = 0.4


def lay_down_release_0_1_0(console):
    console.enter()
    console.run(f"import os\nfor path in '', '/zbms', '/zbms/boards': os.mkdir({OLD!r} + path)")
    files = {f"{OLD}/zbms/{name}.mpy": b"stale" for name in OLD_MODULES.split()}
    files |= {f"{OLD}/zbms/seal": b"0" * 64, "main.py": b"import sys\n", **STORED}
    for path, content in files.items():
        console.run(f"with open({path!r}, 'wb') as file: file.write({content!r})")


def test_on_a_slow_flash_no_old_module_stays_and_all_stored_data_does(pico_image):
    rig = PicoRig(pico_image)
    console = rig.board.console()
    lay_down_release_0_1_0(console)
    rig.board.flash_write_s = SLOWEST_WRITE_S
    digest = install(console)

    rig.board.set_power(False)
    rig.switch(MAINTENANCE_SWITCH)
    rig.wait(3)
    assert (rig.unit.identity().firmware_hash, rig.unit.status().mode) == (digest, "maintenance")
    current, previous = rig.unit.read_projection(), rig.unit.read_projection(previous=True)
    assert (current, previous) == (in_service().projection, in_service(reaction_time_s=2.5).projection)
    journal = read_journal(rig.unit)
    brake = next(entry for entry in journal.entries if len(entry.outputs) == 4)
    assert (brake.reason, round(brake.position_m)) == ("braking curve", 1296)
    assert (journal.damaged, journal.missing) == (0, 0)
    with pytest.raises(UnitError, match="key is wrong"):
        rig.unit.write_projection(previous)
    rig.unit.key = bytes(range(32))
    rig.unit.write_projection(previous)

    # The seal covers every file of the new folder, so the passed self-test shows that none is stale there.
    names = rig.board.run("print(*os.listdir())").split()
    assert [name for name in names if name.startswith("zbms")] == [f"zbms-{digest[:12]}"]
