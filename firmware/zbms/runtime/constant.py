"""MicroPython's compiler folds `NAME = const(...)` away. CPython runs the same source, and needs the name."""


def const(value: int) -> int:
    return value
