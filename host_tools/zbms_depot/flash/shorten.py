"""Gives the firmware's private names and parameters short names, which its modules share.

MicroPython keeps every different name on the heap. A private name gets the same short one everywhere, and
two share one only if no module uses both.
"""

import ast
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import count

_PRIVATE = re.compile(r"_[A-Za-z]\w*")
_BINDERS = ast.arg, ast.FunctionDef, ast.ClassDef, ast.alias, ast.ExceptHandler, ast.Global, ast.Nonlocal
_NAME_FIELDS = {
    ast.Name: "id",
    ast.Attribute: "attr",
    ast.FunctionDef: "name",
    ast.ClassDef: "name",
    ast.arg: "arg",
    ast.keyword: "arg",
}


def shorten(trees: Iterable[ast.Module]) -> None:
    modules = [(tree, {name for _, _, name in _uses(tree)}) for tree in trees]
    own = {name for tree, _ in modules for node, _, name in _uses(tree) if _defines(node)}
    kept = {name for tree, names in modules for name in _must_stay(tree, names)}
    short: dict[str, str] = {}
    for name in sorted(own - kept):
        taken = {short.get(other) for _, names in modules if name in names for other in names}
        short[name] = next(each for number in count() if (each := f"_{number}") not in taken)
    for tree, _ in modules:
        for node, field, name in _uses(tree):
            setattr(node, field, short.get(name, name))


def make_private(trees: Collection[ast.Module], others: Iterable[ast.Module], kept: Iterable[str]) -> None:
    """The attributes that these modules keep to themselves, so that `shorten` takes them too.

    A name of one word stays, since a built-in type may have it as well.
    """
    nodes = [node for tree in trees for node in ast.walk(tree)]
    members = [each for node in nodes if isinstance(node, ast.ClassDef) for each in node.body]
    uses: list[ast.AST] = [each for each in members if isinstance(each, ast.FunctionDef)]
    uses += (node for node in nodes if isinstance(node, ast.Attribute))
    own = {_name_of(node) for node in uses if _defines(node)} - set(kept)
    for node in (node for tree in others for node in ast.walk(tree) if not isinstance(node, ast.Name)):
        own.discard(node.value if isinstance(node, ast.Constant) else _name_of(node))
    for statement in (*members, *(each for tree in trees for each in tree.body)):
        if isinstance(statement, ast.Assign):  # a variable of a class or a module is read as an attribute too
            own -= set(map(_name_of, ast.walk(statement)))
        elif statement not in uses:
            own.discard(_name_of(statement))
    for node in uses:
        if (name := _name_of(node)) in own and "_" in name and name[0] != "_":
            setattr(node, _NAME_FIELDS[type(node)], "_own_" + name)


def _name_of(node: ast.AST) -> str:
    return getattr(node, _NAME_FIELDS.get(type(node), ""), None) or ""


def shorten_parameters(trees: Collection[ast.Module]) -> None:
    """But for those that some call spells out. The names of other variables are not kept anyway."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    spelt = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    for function in nodes:
        if isinstance(function, ast.FunctionDef) and _is_plain(function):
            inside = [node for statement in function.body for node in ast.walk(statement)]
            variables = [node for node in inside if isinstance(node, ast.Name)]
            taken = {each.id for each in variables} | {each.arg for each in function.args.args}
            free = (name for number in count() if (name := f"_{number}") not in taken)
            for parameter in function.args.args:
                if parameter.arg not in spelt and parameter.arg != "self":
                    long, parameter.arg = parameter.arg, next(free)
                    for variable in variables:
                        variable.id = parameter.arg if variable.id == long else variable.id


def _is_plain(function: ast.FunctionDef) -> bool:
    """It binds names in no other way than as its own positional parameters and as variables."""
    plain = {function, *function.args.args}
    return all(node in plain for node in ast.walk(function) if isinstance(node, _BINDERS))


def _uses(tree: ast.Module) -> Iterator[tuple[ast.AST, str, str]]:
    for node in ast.walk(tree):
        field = _NAME_FIELDS.get(type(node))
        if field and _PRIVATE.fullmatch(name := getattr(node, field) or ""):
            yield node, field, name


def _defines(node: ast.AST) -> bool:
    return isinstance(node, ast.FunctionDef | ast.ClassDef) or isinstance(getattr(node, "ctx", 0), ast.Store)


def _must_stay(tree: ast.Module, names: set[str]) -> Iterator[str]:
    """Names that are spelt out elsewhere, and all beside a subclass, whose base may have its own."""
    for node in ast.walk(tree):
        match node:
            case ast.Constant(str(name)) | ast.ExceptHandler(name=str(name)):
                yield name
            case ast.alias(name, other):
                yield from (name, other or name)
            case ast.Global(spelt) | ast.Nonlocal(spelt):
                yield from spelt
            case ast.ClassDef(bases=[base, *_]) if ast.unparse(base) != "Exception":
                yield from names
