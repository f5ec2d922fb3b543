"""Where a condition stops holding."""

from collections.abc import Callable

_RESOLUTION = 1e-5


def last_passing(passes: Callable[[float], bool], passing: float, failing: float) -> float:
    """The value nearest to `failing` that passes. It is `passing` itself if none does."""
    while abs(failing - passing) > _RESOLUTION:
        middle = (passing + failing) / 2
        passing, failing = (middle, failing) if passes(middle) else (passing, middle)
    return passing
