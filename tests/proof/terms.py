"""Python's values and operators as Z3 terms. Numbers are unbounded here, so that an overflow shows."""

import ast
import operator
from dataclasses import dataclass

import z3

SMALLEST, LARGEST = -(2**30), 2**30 - 1  # MicroPython's small integers on a 32-bit board
OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.RShift: operator.rshift,
    ast.LShift: operator.lshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}


@dataclass
class Either:
    """One of two values that are not both numbers, such as two objects, or an object and None."""

    condition: object
    yes: object
    no: object


@dataclass(eq=False)
class Table:
    """A list or array of integers. Its entries are a Z3 array in the machine's memory."""

    length: object
    lowest: int = SMALLEST
    highest: int = LARGEST


def is_number(value):
    return isinstance(value, int | z3.ArithRef | z3.BoolRef)


def is_flag(value):
    return isinstance(value, bool | z3.BoolRef) or within(0, value, 1)


def number(value):
    return (
        z3.If(value, 1, 0) if isinstance(value, z3.BoolRef) else value + 0 if type(value) is bool else value
    )


def truth(value):
    if isinstance(value, Either):
        return either(value.condition, truth(value.yes), truth(value.no))
    if isinstance(value, z3.ArithRef):
        return value != 0
    return value if isinstance(value, z3.BoolRef) else bool(value)


def negation(condition):
    return not condition if isinstance(condition, bool) else z3.Not(condition)


def both(one, other):
    if isinstance(one, bool):
        return one and other
    return other and one if isinstance(other, bool) else z3.And(one, other)


def either(condition, yes, no):
    if yes is no or (type(yes) is type(no) is int and yes == no):
        return yes
    if isinstance(condition, bool):
        return yes if condition else no
    if all(isinstance(each, bool | z3.BoolRef) for each in (yes, no)) or isinstance(yes, z3.ArrayRef):
        return z3.If(condition, yes, no)
    if is_number(yes) and is_number(no):
        return z3.If(condition, number(yes), number(no))
    if isinstance(yes, tuple) and isinstance(no, tuple) and len(yes) == len(no):
        return tuple(either(condition, *pair) for pair in zip(yes, no, strict=True))
    return Either(condition, yes, no)


def same(one, other):
    if isinstance(one, Either):
        return either(one.condition, same(one.yes, other), same(one.no, other))
    if isinstance(other, Either):
        return same(other, one)
    return number(one) == number(other) if is_number(one) and is_number(other) else one is other


def calculate(kind, left, right):
    """The result, and what is known of it if it is not given exactly. A divisor must be above zero."""
    if kind is ast.Div:  # exact; only contracts have it
        return left * z3.Q(1, right), True
    if not (z3.is_expr(left) or z3.is_expr(right)):
        return OPERATORS[kind](left, right), True
    if kind is ast.FloorDiv:  # Z3 rounds an integer quotient down too
        return left / right, True
    if kind is ast.RShift:
        return left / (1 << right), True
    if kind is ast.LShift:
        return left * (1 << right), True
    if kind is ast.BitAnd and isinstance(right, int) and right > 0 and not right & (right + 1):
        return left % (right + 1), True
    if kind in (ast.BitAnd, ast.BitOr, ast.BitXor):  # of flags, only the size matters
        result = z3.Function(kind.__name__, *[z3.IntSort()] * 3)(left, right)
        if kind is ast.BitAnd:
            known = [z3.Implies(each >= 0, within(0, result, each)) for each in (left, right)]
        else:
            known = [z3.Implies(z3.And(left >= 0, right >= 0), within(0, result, left + right))]
        return result, z3.And(within(SMALLEST, result, LARGEST), *known)
    return OPERATORS[kind](left, right), True


def within(lowest, value, highest):
    return both(lowest <= value, value <= highest)


# Facts about products, which spare the solver most of its non-linear work. A test proves each.
COMMON_LIMITS = 2000, 10_000  # any would be sound; these fit an error rate, and a cycle in ms


def of_a_product(times, left, right):
    product = times(left, right)
    facts = [product == times(right, left), z3.Implies(z3.And(left >= 0, right >= 0), product >= 0)]
    for most in COMMON_LIMITS:
        is_between = z3.If(left >= 0, product <= most * left, within(most * left, product, 0))
        facts.append(z3.Implies(within(0, right, most), is_between))
    # The firmware splits a large factor into a quotient and a remainder.
    if z3.is_mod(left) and z3.is_int_value(left.arg(1)):
        whole, divisor = left.children()
        facts.append(times(whole, right) == divisor * times(whole / divisor, right) + product)
        facts.append(z3.Implies(right >= 0, product <= divisor * right))
    return z3.And(facts)


def of_a_quotient(times, quotient, left, right):
    return z3.Implies(right > 0, within(left - right + 1, times(quotient, right), left))


def of_two_products(times, one, other, right):
    return z3.And(
        z3.Implies(z3.And(right >= 0, one < other), times(one, right) + right <= times(other, right)),
        z3.Implies(z3.And(right >= 0, other < one), times(other, right) + right <= times(one, right)),
    )
