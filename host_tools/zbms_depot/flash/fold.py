"""Puts the value of each constant in the place of its name, across all of the firmware's modules.

MicroPython does that within a module only, and still keeps each public name on the heap. A call of a plain
formula becomes the formula. Annotations go, and then the imports and constants that nothing uses any more.
"""

import ast
import re
from collections import Counter
from collections.abc import Mapping
from copy import deepcopy

_CONSTANT = re.compile(r"_?[A-Z][A-Z0-9_]*")
_ARITHMETIC = ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop
_BUILTINS = {"abs", "len", "max", "min", "next"}  # MicroPython finds these sooner among a module's own names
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

    def formula(self, module: str, name: str) -> ast.expr | None:
        return self.module(module).formulas.get(name) if module in self._sources else None


class _Folder(ast.NodeTransformer):
    """A constant is a number or a text that has a name in capitals, which its module binds only once."""

    def __init__(self, firmware: Firmware, tree: ast.Module) -> None:
        self._firmware = firmware
        self._bindings = Counter(_bound_by(node) for node in ast.walk(tree))
        self._homes: dict[str, str] = {}  # the full name of each imported one
        self.values: dict[str, ast.Constant] = {}
        self.formulas: dict[str, ast.expr] = {}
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
        if builtins := sorted(name for name in used & _BUILTINS if not self._bindings[name]):
            tree.body.insert(0, ast.ImportFrom("builtins", [ast.alias(name) for name in builtins], 0))

    def _learn(self, statement: ast.stmt) -> None:
        if isinstance(statement, ast.ImportFrom):
            for each in statement.names:
                name = each.asname or each.name
                if self._bindings[name] == 1:
                    self._homes[name] = f"{statement.module}.{each.name}"
                    if value := self._firmware.value(str(statement.module), each.name):
                        self.values[name] = value
                    elif formula := self._firmware.formula(str(statement.module), each.name):
                        self.formulas[name] = formula
        elif isinstance(statement, ast.FunctionDef) and self._bindings[statement.name] == 1:
            self.visit(statement)
            if formula := _formula_of(statement):
                self.formulas[statement.name] = formula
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
        formula = self.formulas.get(node.func.id) if isinstance(node.func, ast.Name) else None
        if not formula or node.keywords or any(isinstance(each, ast.Starred) for each in node.args):
            return node
        return _Filler(node.args).fill(formula) if len(node.args) == len(_variables(formula)) else node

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


class _Filler(ast.NodeTransformer):
    def __init__(self, arguments: list[ast.expr]) -> None:
        self._arguments = iter(arguments)

    def fill(self, formula: ast.expr) -> ast.expr:
        filled: ast.expr = self.visit(deepcopy(formula))
        return filled

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return next(self._arguments)


def _formula_of(function: ast.FunctionDef) -> ast.expr | None:
    """Arithmetic that takes each argument once and in turn, so that they are evaluated as in a call."""
    match function.body[bool(ast.get_docstring(function)) :]:
        case [ast.Return(ast.expr() as formula)] if not function.decorator_list:
            plain = all(isinstance(node, (*_ARITHMETIC, ast.Name, ast.Load)) for node in ast.walk(formula))
            return formula if plain and ", ".join(_variables(formula)) == ast.unparse(function.args) else None
    return None


def _variables(node: ast.AST) -> list[str]:
    """From left to right."""
    if isinstance(node, ast.Name):
        return [node.id]
    return [name for child in ast.iter_child_nodes(node) for name in _variables(child)]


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
