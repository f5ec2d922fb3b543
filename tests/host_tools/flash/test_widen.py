import ast

import pytest

from zbms_depot.flash import build
from zbms_depot.flash.widen import widen


def widened(attributes, classes):
    lines = "".join(f"\n        self.a{number} = other.b = {number}" for number in range(attributes))
    tree = ast.parse(f"class A:\n    def __init__(self, other):{lines}")
    widen(tree, classes)
    return ast.unparse(tree)


@pytest.mark.parametrize(("attributes", "spare"), [(4, 3), (10, 3), (17, 7), (18, 12), (44, 0)])
def test_an_object_outgrows_its_table_and_ends_with_the_same_attributes(attributes, spare):
    source, names = widened(attributes, ["A"]), {}
    exec(source, names)
    assert source.count("_spare_") == 2 * spare
    assert vars(names["A"](Exception())) == {f"a{number}": number for number in range(attributes)}


def test_other_classes_stay():
    assert "spare" not in widened(17, ["B"])


def test_each_listed_class_is_in_the_firmware_and_no_name_there_looks_spare():
    source = "".join(path.read_text("utf-8") for path in build.FIRMWARE.rglob("*.py"))
    assert [name for name in build.WIDENED_CLASSES if source.count(f"class {name}:") != 1] == []
    assert "_spare_" not in source
