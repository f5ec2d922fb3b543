"""Copies of the firmware with faults planted in them."""

import shutil

from zbms_depot.flash.build import FIRMWARE


def firmware_with(folder, *faults):
    """Each fault is (file, right text, wrong text). Returns the copy, folder/zbms."""
    copy = shutil.copytree(FIRMWARE, folder / "zbms", ignore=shutil.ignore_patterns("__pycache__"))
    for name, right, wrong in faults:
        (path,) = copy.rglob(name)
        source = path.read_text(encoding="utf-8")
        assert source.count(right) == 1, f"{name} no longer holds {right!r} once"
        path.write_text(source.replace(right, wrong), encoding="utf-8")
    return copy
