"""A virtual adapter behind a serial port, and what the adapter's tests run on it."""

import subprocess
import sys
from contextlib import contextmanager

from zbms_depot.client.link import Link
from zbms_depot.client.unit import Unit
from zbms_depot.files.line import read_line
from zbms_depot.files.projection import read_projection
from zbms_depot.journey import make_journey
from zbms_depot.model import Run
from zbms_hil.open_loop.at_pins import replay
from zbms_hil.shipped import EXAMPLES

PROJECTION = read_projection(EXAMPLES / "projection.toml")
_LINE = read_line(EXAMPLES / "line.csv")


@contextmanager
def served_adapter(state):
    """The process of `zbms-hil serve --adapter`, and its port."""
    command = [sys.executable, "-m", "zbms_hil", "serve", "--state", state, "--adapter"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


def depot(adapter, key=None):
    """The unit as a depot tool finds it on the adapter's port."""
    adapter.in_waiting = 0
    for _ in range(100):
        adapter.read(1000)
    return Unit(Link(adapter, "adapter", lambda: adapter.unit.time_s), key)


def short_replay(rig, projection=PROJECTION):
    """At 20 km/h toward a stop point 60 m away, past all three curves."""
    journey = make_journey(projection, "100", 185, _LINE, _LINE.end_m - 60)
    return replay(rig, journey, Run((0, 10), (20, 20))).judgement
