"""Puts the value of each constant in the place of its name, across all of the firmware's modules.

MicroPython does that within a module only, and still keeps each public name on the heap. Annotations go too,
and then the imports and constants that nothing uses any more.
"""

import ast
import re
from collections import Counter
from collections.abc import Mapping

_CONSTANT = re.compile(r"_?[A-Z][A-Z0-9_]*")
_ARITHMETIC = ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop
_DATA = *_ARITHMETIC, ast.Tuple, ast.Load


class Firmware:
    def __init__(self, sources: Mapping[str, str]) -> None:
        """The sources go by their module's full name."""
        self._sources = sources
        self._modules: dict[str, _Folder] = {}

    def folded(self) -> dict[str, ast.Module]:
        trees = {name: self.module(name).tree for name in self._sources}
        used = {name for tree in trees.values() for name in _names_in(tree)}
        for tree in trees.values():
            tree.body = [each for each in tree.body if not _is_data(each) or _target(each) in used]
        return trees

    def script(self, source: str) -> str:
        """Code that is to run beside the folded firmware, where the constants have no names."""
        return source_of(_Folder(self, ast.parse(source)).tree)

    def module(self, name: str) -> "_Folder":
        if name not in self._modules:
            self._modules[name] = _Folder(self, ast.parse(self._sources[name], name))
        return self._modules[name]

    def value(self, module: str, name: str) -> ast.Constant | None:
        if module in self._sources and _CONSTANT.fullmatch(name):
            return self.module(module).values.get(name)
        return None


class _Folder(ast.NodeTransformer):
    """A constant is a number or a text that has a name in capitals, which its module binds only once."""

    def __init__(self, firmware: Firmware, tree: ast.Module) -> None:
        self._firmware = firmware
        self._bindings = Counter(_bound_by(node) for node in ast.walk(tree))
        self._homes: dict[str, str] = {}  # the full name of each imported one
        self.values: dict[str, ast.Constant] = {}
        self.tree = tree
        for statement in tree.body:
            self._learn(statement)
        self.visit(tree)
        used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                node.names = [each for each in node.names if (each.asname or each.name) in used]
        for node in ast.walk(tree):
            for field in ("body", "orelse"):
                if isinstance(body := getattr(node, field, None), list) and body:
                    kept = [each for each in body if not isinstance(each, ast.ImportFrom) or each.names]
                    body[:] = kept or [ast.Pass()]

    def _learn(self, statement: ast.stmt) -> None:
        if isinstance(statement, ast.ImportFrom):
            for each in statement.names:
                name = each.asname or each.name
                if self._bindings[name] == 1:
                    self._homes[name] = f"{statement.module}.{each.name}"
                    if value := self._firmware.value(str(statement.module), each.name):
                        self.values[name] = value
        elif isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            name = _target(statement)
            if _CONSTANT.fullmatch(name) and self._bindings[name] == 1:
                statement.value = self.visit(statement.value)
                if all(isinstance(node, _ARITHMETIC) for node in ast.walk(statement.value)):
                    self.values[name] = ast.Constant(eval(ast.unparse(statement.value)))

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return _literal(self.values.get(node.id)) or node if isinstance(node.ctx, ast.Load) else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        home = self._homes.get(node.value.id, "") if isinstance(node.value, ast.Name) else ""
        return _literal(self._firmware.value(home, node.attr)) or self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        return node.args[0] if isinstance(node.func, ast.Name) and node.func.id == "const" else node

    def visit_If(self, node: ast.If) -> ast.AST:
        return ast.Pass() if ast.unparse(node.test) == "TYPE_CHECKING" else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        if not node.value:
            return ast.Pass()
        return self.generic_visit(ast.copy_location(ast.Assign([node.target], node.value), node))

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.arg:
        node.annotation = None
        return node


def source_of(tree: ast.Module) -> str:
    """`a, b = c, d` must stay without brackets: with them, MicroPython would allocate a tuple."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple) and len(node.value.elts) > 1:
            node.value = ast.Name(ast.unparse(node.value)[1:-1])
    return ast.unparse(tree)


def _literal(constant: ast.Constant | None) -> ast.expr | None:
    """Parsed, since a negative number needs its sign as an operator to be written with brackets."""
    return constant and ast.parse(repr(constant.value), mode="eval").body


def _bound_by(node: ast.AST) -> str | None:
    match node:
        case ast.Name(name, ast.Store() | ast.Del()) | ast.arg(name) | ast.ExceptHandler(name=name):
            return name
        case ast.FunctionDef(name) | ast.ClassDef(name):
            return name
        case ast.alias(name, other):
            return other or name
    return None


def _target(statement: ast.stmt) -> str:
    match statement:
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return name
    return ""


def _is_data(statement: ast.stmt) -> bool:
    if not (isinstance(statement, ast.Assign) and _CONSTANT.fullmatch(_target(statement))):
        return False
    return all(isinstance(node, _DATA) for node in ast.walk(statement.value))


def _names_in(tree: ast.Module) -> set[str]:
    """Those that it may read, of its own or of another module."""
    names = set()
    for node in ast.walk(tree):
        match node:
            case ast.Name(name, ast.Load()) | ast.Attribute(_, name) | ast.alias(name):
                names.add(name)
    return names
