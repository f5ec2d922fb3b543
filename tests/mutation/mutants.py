"""Every small change to a module's syntax tree, one at a time."""

import ast
import copy
from collections import Counter
from dataclasses import dataclass

COMPARISONS = {
    ast.Lt: (ast.LtE, ast.GtE),
    ast.LtE: (ast.Lt, ast.Gt),
    ast.Gt: (ast.GtE, ast.LtE),
    ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
}
OPERATORS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.FloorDiv,
    ast.FloorDiv: ast.Mult,
    ast.Mod: ast.FloorDiv,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.BitXor: ast.BitOr,
    ast.LShift: ast.RShift,
    ast.RShift: ast.LShift,
    ast.And: ast.Or,
    ast.Or: ast.And,
}
OPPOSITES = {"min": "max", "max": "min"}
REMOVABLE = (
    ast.Assign,
    ast.AnnAssign,
    ast.AugAssign,
    ast.Expr,
    ast.Raise,
    ast.Return,
    ast.Break,
    ast.Continue,
)


@dataclass
class Mutant:
    name: str  # has no line number, so that it outlives edits elsewhere
    module: str
    file: str
    lines: set  # a test that runs none of these cannot kill it; empty if any test may
    constant: str  # its name, if only this module's functions read it
    function: tuple  # such as ("Curves", "level"); empty outside functions
    root: ast.AST  # that function, or the module
    parent: ast.AST
    old: ast.AST
    new: ast.AST

    def compile(self):
        _swap(self.parent, self.old, self.new)
        try:
            tree = ast.Module([self.root], []) if self.function else self.root
            return compile(ast.fix_missing_locations(tree), self.name, "exec")
        finally:
            _swap(self.parent, self.new, self.old)


def _swap(parent, old, new):
    for field, value in ast.iter_fields(parent):
        if value is old:
            setattr(parent, field, new)
        elif isinstance(value, list) and old in value:
            value[value.index(old)] = new


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _replacements(node, parent, in_function):
    if isinstance(parent, ast.If | ast.IfExp) and node is parent.test:
        yield from (ast.Constant(True), ast.Constant(False))
    if in_function and isinstance(node, REMOVABLE):
        yield ast.Pass()
    match node:
        case ast.Compare(ops=ops):
            for at, op in enumerate(ops):
                yield from (
                    _with(node, ops=[*ops[:at], new(), *ops[at + 1 :]]) for new in COMPARISONS[type(op)]
                )
        case ast.BinOp(op=op) | ast.AugAssign(op=op):
            yield _with(node, op=OPERATORS[type(op)]())
        case ast.BoolOp(op=op, values=values):
            yield _with(node, op=OPERATORS[type(op)]())
            for at in range(len(values)):
                rest = values[:at] + values[at + 1 :]
                yield _with(node, values=rest) if rest[1:] else rest[0]
        case ast.UnaryOp(operand=operand) | ast.Call(func=ast.Name(id="abs"), args=[operand]):
            yield operand
        case ast.Call(func=ast.Name(id=name)) if name in OPPOSITES:
            yield _with(node, func=ast.Name(OPPOSITES[name], ast.Load()))
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield from (ast.Constant(value + 1), ast.Constant(value - 1))


def _does_not_run(node, parent):
    """Docstrings, annotations, and what only a type checker reads."""
    match node:
        case ast.Expr(value=ast.Constant()) | ast.If(test=ast.Name(id="TYPE_CHECKING")):
            return True
        case ast.Assign(targets=[ast.Name(id="TYPE_CHECKING")]):
            return True
    return node in (getattr(parent, "annotation", None), getattr(parent, "returns", None))


def _paths(path):
    for child in ast.iter_child_nodes(path[-1]):
        if not _does_not_run(child, path[-1]):
            yield [*path, child]
            yield from _paths([*path, child])


def _first_line(node):
    return ast.unparse(node).partition("\n")[0].removesuffix(":")


def _describe(path, new):
    """The statement's first line, with the change in place: `if {a > b => a >= b}`."""
    *_, parent, old = path
    change = f"{{{_first_line(old)} => {_first_line(new)}}}"
    if isinstance(old, ast.stmt):
        return change
    marker = ast.Name(change, ast.Load())
    _swap(parent, old, marker)
    text = _first_line(next(node for node in reversed(path) if isinstance(node, ast.stmt)))
    _swap(parent, marker, old)
    return text


def _private_constant(statement, tree):
    """Its name and the lines that read it, unless the module reads it as it loads."""
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)]) if name.startswith("_") and statement in tree.body:
            functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
            inside = {node for each in functions for line in each.body for node in ast.walk(line)}
            reads = {node for node in ast.walk(tree) if isinstance(node, ast.Name) and node.id == name}
            reads -= set(statement.targets)
            if reads and reads <= inside:
                return name, {node.lineno for node in reads}
    return "", set()


def mutants_of(file, top):
    module = ".".join(file.relative_to(top).with_suffix("").parts)
    tree, seen = ast.parse(file.read_text("utf-8")), Counter()
    for path in list(_paths([tree])):
        *above, old = path
        root = next((node for node in above if isinstance(node, ast.FunctionDef)), tree)
        scopes = [node.name for node in above if isinstance(node, ast.ClassDef | ast.FunctionDef)]
        function = () if root is tree else tuple(scopes)
        for new in _replacements(old, above[-1], bool(function)):
            name = f"{'.'.join((module.rpartition('.')[2], *function[-1:]))}: {_describe(path, new)}"
            seen[name] += 1
            name += f" #{seen[name]}" if seen[name] > 1 else ""
            statement = next(node for node in reversed(path) if isinstance(node, ast.stmt))
            constant, lines = "", set(range(statement.lineno, old.end_lineno + 1))
            if not function:
                constant, lines = _private_constant(statement, tree)
            yield Mutant(name, module, str(file), lines, constant, function, root, above[-1], old, new)
