import ast

import pytest

from zbms_depot.flash.shorten import shorten


def shortened(*sources):
    trees = [ast.parse(source) for source in sources]
    shorten(trees)
    return [ast.unparse(tree) for tree in trees]


def test_modules_share_short_names_but_one_name_stays_one_and_two_in_a_module_stay_two():
    sources = "self._a = self._b = x.c", "def _d(_e):\n    return _d(_e=1)", "other._f = other._b"
    assert shortened(*sources) == [
        "self._0 = self._1 = x.c",
        "def _0(_e):\n    return _0(_e=1)",
        "other._0 = other._1",
    ]


@pytest.mark.parametrize(
    "sources",
    [
        ["x = sys.implementation._build"],
        ["x.__a__ = _ = 1"],
        ["x._a = 1", "getattr(x, '_a')"],
        ["_a = 1", "from one import _a"],
        ["def f():\n    global _a\n    _a = 1"],
        ["self._a = 1", "class Child(Base):\n    _b = self._a"],
    ],
)
def test_a_name_that_may_be_meant_elsewhere_stays(sources):
    assert shortened(*sources) == sources
