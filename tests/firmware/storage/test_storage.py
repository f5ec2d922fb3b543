import json
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from support import rigs
from zbms.contract.wires import BACKWARD, MAINTENANCE_SWITCH
from zbms.storage import store
from zbms_depot.client.journal import read_journal
from zbms_depot.errors import UnitError
from zbms_depot.files.projection import read_projection
from zbms_hil.rigs import interpreter

TESTS = Path(__file__).parents[2]
needs_micropython = pytest.mark.skipif(not interpreter.has_micropython(), reason="no MicroPython wheel here")


def after_power_cuts(folder, save):
    code = (TESTS / "support" / "power_cuts.py").read_text("utf-8") + f"\nmain({save})\n"
    *command, script = interpreter.command(code, folder)
    done = subprocess.run(
        [*command, "-X", "heapsize=16M", script], capture_output=True, text=True, check=True
    )
    return Counter(str(json.loads(line)) for line in done.stdout.splitlines())


@needs_micropython
@pytest.mark.covers("UNIT-4")
def test_a_power_cut_at_any_write_leaves_the_old_or_the_new_whole(tmp_path):
    found = after_power_cuts(tmp_path, "store.Store.save_projection")
    assert set(found) == {"old", "new"}
    assert found.total() > 400


@needs_micropython
def test_that_check_catches_a_careless_write(tmp_path):
    careless = "lambda kept, data: (kept._write('projection', b''), kept.save_projection(data))"
    assert set(after_power_cuts(tmp_path, careless)) - {"old", "new"}


def test_every_flipped_byte_is_seen_and_spares_the_other_copy(tmp_path):
    kept = store.Store(str(tmp_path))
    kept.save_projection(b"old")
    kept.save_projection(b"new")
    image = (tmp_path / "projection").read_bytes()
    for at in range(len(image)):
        (tmp_path / "projection").write_bytes(image[:at] + bytes([image[at] ^ 1]) + image[at + 1 :])
        expected = [(store.SOUND, b"new"), (store.SOUND, b"old")]
        expected[2 * at // len(image)] = (store.DAMAGED, b"")
        assert [kept.projection(store.CURRENT), kept.projection(store.PREVIOUS)] == expected


def test_a_write_that_the_flash_refuses_is_reported_and_changes_nothing(rig):
    old = rigs.in_service().projection
    rig.configure(old)
    (rig.flash / "projection.new").mkdir()
    with pytest.raises(UnitError, match="the flash failed"):
        rig.configure(rigs.in_service(deceleration_ms2=1.2).projection)
    assert rig.unit.read_projection() == old


def test_a_flash_with_a_projection_of_format_2_opens_whole(rig):
    shutil.copytree(TESTS / "samples" / "flash-2", rig.flash, dirs_exist_ok=True)
    rig.switch(MAINTENANCE_SWITCH)
    held = [rig.unit.read_projection(previous) for previous in (True, False)]
    assert held == [read_projection(TESTS / "samples" / f"projection-{number}.toml") for number in (1, 2)]


def test_the_barred_directions_of_format_1_are_read_and_written(tmp_path):
    sample = TESTS / "samples" / "flash-2"
    assert store.Store(str(sample)).barred_headings() == BACKWARD
    store.Store(str(tmp_path)).save_barred_headings(BACKWARD)
    assert (tmp_path / "barred").read_bytes() == (sample / "barred").read_bytes()


def test_a_flash_of_format_1_opens_whole(rig):
    shutil.copytree(TESTS / "samples" / "flash-1", rig.flash, dirs_exist_ok=True)
    rig.switch(MAINTENANCE_SWITCH)
    current, previous = rig.unit.read_projection(), rig.unit.read_projection(previous=True)
    assert (current, previous) == (
        rigs.in_service().projection,
        rigs.in_service(reaction_time_s=2.5).projection,
    )
    kept = read_journal(rig.unit)
    brake = next(entry for entry in kept.entries if len(entry.outputs) == 4)
    assert (brake.reason, round(brake.position_m), brake.time.year) == ("braking curve", 1296, 2026)
    assert (kept.entries[-1].start, kept.damaged, kept.missing) == (2, 0, 0)
    with pytest.raises(UnitError, match="key is wrong"):
        rig.unit.write_projection(previous)
    rig.unit.key = bytes(range(32))
    rig.unit.write_projection(previous)
