"""How soon the light commands answer, each in a new process."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

from zbms_hil.benchmark.figure import LAPTOP, Figure, Settings

_CALLS = "--help", "distance --speed 60 --reaction-time 2 --deceleration 0.98"


def measure(_: Settings) -> Iterator[Figure]:
    for call in _CALLS:
        took_s = statistics.median(_time_s(call.split()) for _ in range(7))
        yield Figure(f"zbms {call.split()[0]}", took_s, "s", LAPTOP, at_most=0.3)


def _time_s(arguments: list[str]) -> float:
    began_s = time.perf_counter()
    subprocess.run([sys.executable, "-m", "zbms_depot", *arguments], capture_output=True, check=True)
    return time.perf_counter() - began_s
