import re
from pathlib import Path

import zbms
from zbms.runtime import garbage

FIRMWARE = Path(zbms.__file__).parent
SOURCES = {
    ".".join(("zbms", *path.relative_to(FIRMWARE).with_suffix("").parts)): path
    for path in FIRMWARE.rglob("[!_]*.py")
    if path.parent.name != "boards" and path.stem != "garbage"
} | {"zbms.boards": FIRMWARE / "boards" / "__init__.py"}


def imports_of(module):
    found = re.findall(r"(?m)^from (zbms\S*) import (.+)", SOURCES[module].read_text("utf-8"))
    named = {each for home, names in found for name in names.split(", ") for each in (home, f"{home}.{name}")}
    return named & SOURCES.keys()


def test_the_collector_meets_every_module_after_those_that_it_imports():
    order = garbage.module_names()
    assert sorted(order) == sorted(SOURCES)
    assert "zbms.unit" in imports_of("zbms.loop")
    for place, module in enumerate(order):
        assert imports_of(module) <= set(order[:place]), module
