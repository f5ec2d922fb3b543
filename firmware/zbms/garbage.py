"""Collects garbage in one pass over the heap.

MicroPython's collector keeps 64 objects pending. With one more it scans the whole heap again, which on the
Pico doubles its time and misses a cycle. It starts at the globals of its caller, so from here a chain leads
it through the modules one by one, each after those that it imports. For the same reason, the unit keeps no
long list of objects.
"""

import gc
import sys

IMPORT_ORDER = (
    "constant wrap limits signals reasons modes messages projection route train envelope curves position "
    "protection wheel tachometer adhesion odometry boards frames link balises journal store selftest "
    "injection access display unit requests loop"
)
_chain: object = None


def collect() -> None:
    global _chain
    if not _chain:
        for name in reversed(IMPORT_ORDER.split()):
            _chain = _chain, sys.modules.get("zbms." + name)  # the collector takes the last one first
    gc.collect()
