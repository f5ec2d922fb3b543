"""Processor time, which other programs on the laptop disturb far less than the wall clock."""

import statistics
import time
from collections.abc import Callable
from typing import TypeVar

import psutil

Result = TypeVar("Result")


def median_s(work: Callable[[], Result], runs: int = 3) -> tuple[Result, float]:
    """The last result, and the median time of this process and its virtual unit together."""
    taken_s = []
    for _ in range(runs):
        began_s = _used_s()
        result = work()
        taken_s.append(_used_s() - began_s)
    return result, statistics.median(taken_s)


def _used_s() -> float:
    children = (child.cpu_times() for child in psutil.Process().children(recursive=True))
    return time.process_time() + sum(times.user + times.system for times in children)
