"""Exact arithmetic, for figures that are rounded one way or compared with a limit."""

from fractions import Fraction


def exact(value: float) -> Fraction:
    """The decimal number that the user wrote: 0.57 is 57/100, not the binary float just below it."""
    return Fraction(str(value))
