"""Gives objects a larger table of attributes than they need.

MicroPython enlarges that table only when it is full. A search in a nearly full one is slow, and each call
of a method begins with such a search. So `__init__` ends by setting spare attributes and deleting them again.
"""

import ast
from collections.abc import Collection
from itertools import pairwise

_SIZES = 2, 4, 6, 8, 10, 12, 17, 23, 29, 37, 47, 59, 73  # through which a table grows
_FULLEST = 0.6


def widen(tree: ast.Module, classes: Collection[str]) -> None:
    for node in tree.body:
        if isinstance(node, ast.ClassDef) and node.name in classes:
            spare = [f"self._spare_{number}" for number in range(_spare_count(len(_attributes(node))))]
            for method in node.body:
                if spare and isinstance(method, ast.FunctionDef) and method.name == "__init__":
                    method.body += ast.parse(f"{' = '.join(spare)} = 0; del {', '.join(spare)}").body


def _spare_count(attributes: int) -> int:
    """Just enough to outgrow the largest size that is too small."""
    for smaller, size in pairwise(_SIZES):
        if attributes <= _FULLEST * size:
            return smaller + 1 - attributes
    return 0


def _attributes(node: ast.ClassDef) -> set[str]:
    names = set()
    for each in ast.walk(node):
        match each:
            case ast.Attribute(ast.Name("self"), name, ast.Store()):
                names.add(name)
    return names
