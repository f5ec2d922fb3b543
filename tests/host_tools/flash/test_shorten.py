import ast

import pytest

from zbms_depot.flash.shorten import make_private, shorten, shorten_parameters


def shortened(*sources, by=shorten):
    trees = [ast.parse(source) for source in sources]
    by(trees)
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


def test_parameters_get_names_that_their_function_does_not_use():
    source = "def f(self, a, b=a):\n    return [a.b + _0 for b in b]\nx = a"
    expected = "def f(self, _1, _2=a):\n    return [_1.b + _0 for _2 in _2]\nx = a"
    assert shortened(source, by=shorten_parameters) == [expected]


@pytest.mark.parametrize(
    "sources",
    [
        ["def f(a):\n    return a", "f(a=1)"],
        ["def f(a, *_0):\n    return a"],
        ["def f(a):\n    return lambda a: a"],
        ["def f(a):\n    import a"],
        ["def f(a):\n    try:\n        pass\n    except E as a:\n        return a"],
    ],
)
def test_a_parameter_stays_if_a_call_spells_it_or_its_function_binds_names_in_other_ways(sources):
    assert shortened(*sources, by=shorten_parameters) == sources


def made_private(source, outer="", kept=()):
    tree = ast.parse(source)
    make_private([tree], [ast.parse(outer)], kept)
    return ast.unparse(tree)


def test_an_attribute_or_method_that_no_outer_module_knows_becomes_private():
    source = "class A:\n\n    def a_b(self):\n        self.c_d = c_d = self.a_b(x.e_f)"
    assert made_private(source) == source.replace("a_b", "_own_a_b").replace(".c_d", "._own_c_d")


@pytest.mark.parametrize(
    ("source", "outer", "kept"),
    [
        ("x.word = 1", "", ()),
        ("x.a_b = 1", "", ["a_b"]),
        ("x.a_b = 1", "time.a_b()", ()),
        ("x.a_b = 1", "FIELDS = ('a_b',)", ()),
        ("class A:\n    a_b = 0\nx.a_b = 1", "", ()),
        ("def a_b():\n    x.a_b = 1", "", ()),
    ],
)
def test_any_other_stays_public(source, outer, kept):
    assert made_private(source, outer, kept) == source
