import re
from pathlib import Path

from zbms import garbage

FIRMWARE = Path(garbage.__file__).parent


def imports_of(name):
    path = FIRMWARE / name / "__init__.py" if name == "boards" else FIRMWARE / f"{name}.py"
    found = re.findall(r"^from zbms(?:\.(\w+) import| import (.+))", path.read_text("utf-8"), re.MULTILINE)
    return {each for module, modules in found for each in (module or modules).split(", ")} - {"garbage"}


def test_the_collector_meets_every_module_after_those_that_it_imports():
    order = garbage.IMPORT_ORDER.split()
    assert {*order, "garbage", "__init__"} == {"boards", *(path.stem for path in FIRMWARE.glob("*.py"))}
    for place, name in enumerate(order):
        assert imports_of(name) <= set(order[:place]), name
