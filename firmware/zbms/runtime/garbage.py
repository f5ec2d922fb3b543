"""Collects garbage in one pass over the heap.

MicroPython's collector keeps 64 objects pending. With one more it scans the whole heap again, which on the
Pico doubles its time and misses a cycle. It starts at the globals of its caller, so from here a chain leads
it through the modules one by one, each after those that it imports. For the same reason, the unit keeps no
long list of objects.
"""

import gc
import sys

IMPORT_ORDER = (
    "runtime/constant wrap; contract/limits wires reasons refusals modes messages projection route frames; "
    "supervision/train track course envelope curves authority brakes contacts direction freshness permits "
    "position linking builder blindness protection reception display relay; "
    "odometry/wheel tachometer dynamics trend slide overcount axle pair bounds; "
    "/boards; supervision/balises; storage/journal store refused traces; maintenance/link injection access; "
    "/selftest recorder unit; maintenance/requests; /loop"
)
_chain: object = None


def module_names() -> "list[str]":
    rooms = [group.split("/") for group in IMPORT_ORDER.split("; ")]
    return [".".join(filter(None, ("zbms", room, name))) for room, names in rooms for name in names.split()]


def collect() -> None:
    global _chain
    if not _chain:
        for name in reversed(module_names()):
            _chain = _chain, sys.modules.get(name)  # the collector takes the last one first
    gc.collect()


def run_led(loop: object) -> None:
    """Calls the loop so that the chain also leads a collection that a full heap starts in another module.

    Before its caller's globals, the collector looks at the locals of the latest `exec`.
    """
    collect()
    exec("loop()", {"loop": loop}, {"chain": _chain})
