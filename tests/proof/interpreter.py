"""Runs the syntax tree of a firmware function on all inputs at once. Unknown syntax is an error.

Both sides of a branch are run and then joined. `path` is the condition under which the present statement is
reached. `memory` maps (owner, name) to a value; the owner is an object, a table or a call's frame.
"""

import ast
import builtins
import inspect
from dataclasses import dataclass, field
from functools import reduce

import z3

from proof.terms import (
    LARGEST,
    OPERATORS,
    SMALLEST,
    Either,
    Table,
    both,
    calculate,
    either,
    is_number,
    negation,
    number,
    same,
    truth,
    within,
)

UNLISTED = object()  # an attribute that starts as None, and of which nothing more is known


@dataclass(eq=False)
class Frame:
    globals: dict
    contract: dict = field(default_factory=dict)
    loops: list = field(default_factory=list)
    returns: list = field(default_factory=list)
    breaks: list = field(default_factory=list)
    earlier: dict = field(default_factory=dict)  # the memory at the call, and before the latest loop


class Interpreter:
    """A subclass supplies require, assume, note_index, set_aside, invoke and loop."""

    def __init__(self):
        self.path, self.memory, self.frame, self.node, self.ended = True, {}, None, None, 0

    # Branches

    def branch(self, condition, yes, no):
        if isinstance(condition, bool):
            return yes() if condition else no()
        path, memory, ends, is_whole = self.path, self.memory, [], True
        for side, action in ((condition, yes), (z3.Not(condition), no)):
            entry = self.path = both(path, side)
            self.memory = dict(memory)
            value = action()
            is_whole &= self.path is entry
            ends.append((self.path, self.memory, value))
        value = self.join(*ends, condition)
        self.path = path if is_whole else self.path
        return value

    def join(self, one, other, condition):
        """Each is a path, a memory and a value. The condition holds on the first path only."""
        if one[0] is False or other[0] is False:
            self.path, self.memory, value = other if one[0] is False else one
            return value
        self.path, self.memory = z3.Or(one[0], other[0]), other[1] | one[1]
        for key, value in other[1].items():
            self.memory[key] = either(condition, self.memory[key], value)
        return either(condition, one[2], other[2])

    def leave(self, exits, value=None):
        exits.append((self.path, dict(self.memory), value))
        self.path = False

    def rejoin(self, exits, value=None):
        while exits:
            end = exits.pop()
            value = self.join(end, (self.path, self.memory, value), end[0])
        return value

    def each(self, value, action):
        """Does it for whichever object the value is."""
        if isinstance(value, Either):
            yes, no = value.yes, value.no
            return self.branch(value.condition, lambda: self.each(yes, action), lambda: self.each(no, action))
        if value is None:
            self.require(False, "uses None")
            self.end_path()
        return None if self.path is False else action(value)

    # Statements

    def run(self, statements):
        for node in statements:
            if self.path is not False:
                self.evaluate(node)

    def evaluate(self, node):
        if self.path is False:
            return 0
        outer, self.node = self.node, node
        value = getattr(self, "on_" + type(node).__name__.lower())(node)
        self.node = outer
        return value

    def on_expr(self, node):
        self.evaluate(node.value)

    def on_assign(self, node):
        value = self.evaluate(node.value)
        for target in node.targets:
            self.assign(target, value)

    def on_annassign(self, node):
        self.assign(node.target, self.evaluate(node.value))

    def on_augassign(self, node):
        self.assign(node.target, self.operate(node.op, self.evaluate(node.target), self.evaluate(node.value)))

    def on_if(self, node):
        self.branch(
            truth(self.evaluate(node.test)), lambda: self.run(node.body), lambda: self.run(node.orelse)
        )

    def on_return(self, node):
        self.leave(self.frame.returns, node.value and self.evaluate(node.value))

    def on_break(self, _):
        self.leave(self.frame.breaks)

    def on_raise(self, _):
        self.end_path()

    def end_path(self):
        self.path, self.ended = False, self.ended + 1

    def on_while(self, node):
        self.loop(node)

    on_for = on_while

    def assign(self, target, value):
        if isinstance(target, ast.Name):
            self.memory[self.frame, target.id] = value
        elif isinstance(target, ast.Tuple):
            for each, part in zip(target.elts, value, strict=True):
                self.assign(each, part)
        elif isinstance(target, ast.Attribute):
            self.each(self.evaluate(target.value), lambda owner: self.put(owner, target.attr, value))
        else:
            tables, index = self.evaluate(target.value), self.evaluate(target.slice)
            self.each(tables, lambda table: self.write(table, index, value))

    def put(self, owner, name, value):
        self.memory[owner, name] = value

    def write(self, table, index, value):
        self.require(within(table.lowest, value, table.highest), "does not fit its array")
        self.put(table, "", z3.Store(self.memory[table, ""], self.checked(index, table.length), value))

    # Expressions

    def on_constant(self, node):
        return node.value

    def on_name(self, node):
        if (self.frame, node.id) in self.memory:
            return self.memory[self.frame, node.id]
        return self.frame.globals[node.id] if node.id in self.frame.globals else getattr(builtins, node.id)

    def on_attribute(self, node):
        return self.each(self.evaluate(node.value), lambda owner: self.get(owner, node.attr))

    def get(self, owner, name):
        value = self.memory[owner, name] if (owner, name) in self.memory else getattr(owner, name)
        assert value is not UNLISTED, f"firmware.py must list what {type(owner).__name__}.{name} can be"
        return value

    def on_subscript(self, node):
        if ast.unparse(node.slice) == ":":
            return self.copy(self.evaluate(node.value))
        sequence, index = self.evaluate(node.value), number(self.evaluate(node.slice))
        return self.each(sequence, lambda each: self.read(each, index))

    def copy(self, table):
        twin = Table(table.length, table.lowest, table.highest)
        self.put(twin, "", self.memory[table, ""])
        return twin

    def read(self, sequence, index):
        if isinstance(sequence, Table):
            return self.memory[sequence, ""][self.checked(index, sequence.length)]
        if isinstance(index, int):
            return sequence[index]
        self.require(within(0, index, len(sequence) - 1), "is no valid index")
        return reduce(
            lambda rest, at: either(index == at, sequence[at], rest), range(len(sequence)), sequence[0]
        )

    def checked(self, index, length):
        self.require(within(0, index, length - 1), "is no valid index")
        if not isinstance(length, int):
            self.note_index(index)
        return index

    def entries(self, sequence):
        is_table = isinstance(sequence, Table)
        return [self.read(sequence, at) for at in range(sequence.length)] if is_table else sequence

    def on_tuple(self, node):
        return tuple(self.evaluate(each) for each in node.elts)

    on_list = on_tuple

    def on_generatorexp(self, node):
        (clause,), values = node.generators, []
        assert not clause.ifs
        for entry in self.entries(self.evaluate(clause.iter)):
            self.assign(clause.target, entry)
            values.append(self.evaluate(node.elt))
        return values

    on_listcomp = on_generatorexp

    def on_namedexpr(self, node):
        self.assign(node.target, value := self.evaluate(node.value))
        return value

    def on_yield(self, _):
        """Nothing else touches an envelope while it is built."""

    def on_yieldfrom(self, node):
        return self.evaluate(node.value)

    def on_ifexp(self, node):
        test = truth(self.evaluate(node.test))
        return self.branch(test, lambda: self.evaluate(node.body), lambda: self.evaluate(node.orelse))

    def on_boolop(self, node, at=0):
        value = self.evaluate(node.values[at])
        if at + 1 == len(node.values):
            return value
        goes_on = truth(value) if isinstance(node.op, ast.And) else negation(truth(value))
        return self.branch(goes_on, lambda: self.on_boolop(node, at + 1), lambda: value)

    def on_compare(self, node):
        values = [self.evaluate(each) for each in (node.left, *node.comparators)]
        return reduce(both, map(self.compare, map(type, node.ops), values, values[1:]))

    def compare(self, kind, left, right):
        if kind in (ast.NotEq, ast.IsNot, ast.NotIn):
            return negation(self.compare(ast.In if kind is ast.NotIn else ast.Eq, left, right))
        if kind is ast.In:
            return self.each(right, lambda some: self.call(any, [[same(left, each) for each in some]]))
        return same(left, right) if kind in (ast.Eq, ast.Is) else OPERATORS[kind](number(left), number(right))

    def on_unaryop(self, node):
        value = self.evaluate(node.operand)
        if isinstance(node.op, ast.Not):
            return negation(truth(value))
        return self.operate(ast.Sub(), {ast.USub: 0, ast.Invert: -1}[type(node.op)], value)

    def on_binop(self, node):
        return self.operate(node.op, self.evaluate(node.left), self.evaluate(node.right))

    def operate(self, operator, left, right):
        kind, left, right = type(operator), number(left), number(right)
        if isinstance(left, tuple):
            return left + right
        if kind in (ast.FloorDiv, ast.Mod):
            self.require(right > 0, "divides by zero or less")
        result, known = calculate(kind, left, right)
        self.assume(known)
        if (
            kind in (ast.Mult, ast.FloorDiv, ast.Mod)
            and z3.is_expr(right)
            and z3.is_expr(left) | (kind is not ast.Mult)
        ):
            result = self.set_aside(kind, left, right)
        if kind in (ast.Add, ast.Sub, ast.Mult, ast.LShift):  # the others cannot grow
            self.require(within(SMALLEST, result, LARGEST), "overflows", kind is ast.Mult)
        return result

    def on_call(self, node):
        assert not node.keywords
        callee = node.func
        if isinstance(callee, ast.Attribute) and callee.attr == "append":
            return self.assign(callee.value, (*self.evaluate(callee.value), self.evaluate(node.args[0])))
        functions, arguments = self.evaluate(callee), [self.evaluate(each) for each in node.args]
        return self.each(functions, lambda function: self.call(function, arguments))

    def call(self, function, arguments):
        if inspect.ismethod(function):
            return self.invoke(function.__func__, [function.__self__, *arguments])
        if inspect.isfunction(function):
            return self.invoke(function, arguments)
        if function is abs:
            return self.call(max, [arguments[0], self.operate(ast.Sub(), 0, arguments[0])])
        if function is range:
            return range(*arguments)
        if function is getattr:
            return self.get(*arguments)
        if function is bool:
            return truth(arguments[0])
        if function is len:
            return arguments[0].length if isinstance(arguments[0], Table) else len(arguments[0])
        fold = {
            min: lambda one, other: either(other < one, other, one),
            max: lambda one, other: either(other > one, other, one),
            sum: lambda one, other: self.operate(ast.Add(), one, other),
            all: lambda one, other: both(truth(one), truth(other)),
            any: lambda one, other: either(truth(one), True, truth(other)),
        }
        return reduce(fold[function], arguments if is_number(arguments[0]) else self.entries(arguments[0]))
