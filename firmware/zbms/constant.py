"""MicroPython folds const() at compile time. CPython, which runs the same source, needs the name."""

try:
    from micropython import const
except ImportError:

    def const(value: int) -> int:  # type: ignore[misc]
        return value


__all__ = ["const"]
