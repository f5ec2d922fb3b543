"""Speed and memory: a list of measurements, each of which yields figures with their goals."""

from collections.abc import Callable, Iterator

from zbms_hil.benchmark import closed_loop, cycle, replay, start, step
from zbms_hil.benchmark.figure import Figure, Settings

MEASUREMENTS: dict[str, Callable[[Settings], Iterator[Figure]]] = {
    "start": start.measure,
    "replay": replay.measure,
    "closed-loop": closed_loop.measure,
    "step": step.measure,
    "cycle": cycle.measure_times,
    "heap": cycle.measure_heap,
}
NEED_IMAGE = ("cycle", "heap")
