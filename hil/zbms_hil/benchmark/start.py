"""How soon the light commands answer, each in a new process."""

import statistics
import subprocess
import sys
from collections.abc import Iterator

from zbms_hil.benchmark.figure import LAPTOP, Figure, Settings

_CALLS = "--help", "distance --speed 60 --reaction-time 2 --deceleration 0.98"
# Only the process itself can tell its processor time on every system.
_TIMED = (
    "import atexit, runpy, time; atexit.register(lambda: print(time.process_time())); "
    "runpy.run_module('zbms_depot', run_name='__main__')"
)


def measure(_: Settings) -> Iterator[Figure]:
    for call in _CALLS:
        took_s = statistics.median(_time_s(call.split()) for _ in range(7))
        yield Figure(f"zbms {call.split()[0]}", took_s, "s", LAPTOP, at_most=0.3)


def _time_s(arguments: list[str]) -> float:
    done = subprocess.run([sys.executable, "-c", _TIMED, *arguments], capture_output=True, check=True)
    return float(done.stdout.split()[-1])
