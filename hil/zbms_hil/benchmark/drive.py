"""A train with an emulated Pico on board, whose cycles show on spare pins."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

from zbms.contract import limits, messages, route
from zbms_depot.model import Line, Service
from zbms_hil.benchmark import cases
from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.rigs.pico import PicoRig
from zbms_hil.rigs.sensor import Sensors

LayOut = Callable[[int, float, float], Line]

_WORKING_PIN, _SWAPPED_PIN = 20, 21
_RUN_UP_MS2 = 1.45  # any more than the projection allows would pass for a spin
_ROUTE_PATIENCE_S = 8
_ADD_PROBE = """
main = open("main.py").read().replace("from zbms.loop", "import probe; from zbms.loop")
for name, text in ("main.py", main), ("probe.py", {probe!r}):
    with open(name, "w") as file:
        file.write(text)
"""


class Drive:
    def __init__(self, rig: PicoRig, sensor: Service, speed_kmh: float) -> None:
        self.rig = rig
        self._top_kmh = speed_kmh
        self._sensors = Sensors(sensor, rig.channels)
        self._working = rig.board.watch(_WORKING_PIN)
        self._swaps = rig.board.watch(_SWAPPED_PIN)
        self._front_m: float = cases.START_M
        self._speed_ms = 0.0
        self._changes_before = 0
        rig.idle = self._roll

    def run_up(self) -> None:
        top_ms = self._top_kmh / KMH_PER_MS
        self.send_route(limits.MAX_SECTIONS)
        self._changes_before = len(self.rig.changes)
        while self._speed_ms < top_ms:
            self._speed_ms = min(self._speed_ms + _RUN_UP_MS2 * CYCLE_S, top_ms)
            self._roll()

    def send_route(self, sections: int, lay_out: LayOut = cases.hilly_line) -> float:
        """Seconds from the first byte on the wire to the first cycle that uses the route."""
        rig, board = self.rig, self.rig.board
        # The fix is for the place where the message ends.
        wire_s = sections * route.SECTION_BYTES * 10 / messages.BAUD
        start_m = round(self._front_m + self._speed_ms * wire_s, 2)  # or the planner would split sections
        line = lay_out(sections, start_m, self._top_kmh + 10)
        rig.route_line += rig.route_frame(cases.route(line))
        began_s = board.time_s
        self._swaps.clear()
        while not self._swaps and board.time_s < began_s + _ROUTE_PATIENCE_S:
            self._roll()
        rig.wait(2 * CYCLE_S)
        starts_s = [start_s for start_s, _ in self.cycles(self._swaps[0][0])] if self._swaps else []
        return min(starts_s, default=board.time_s) - began_s

    def cycles(self, since_s: float) -> list[tuple[float, float]]:
        """When each began, and when its work was done."""
        edges = pairwise(edge for edge in self._working if edge[0] >= since_s)
        return [(start_s, end_s) for (start_s, high), (end_s, _) in edges if high]

    def forget_cycles(self) -> None:
        self._working.clear()

    def interventions(self) -> int:
        """The drive is correct, so any of these is the unit's fault, and spoils the figures."""
        changes = self.rig.changes[self._changes_before - 1 :]
        return sum(bool(outputs) for _, outputs in changes)

    def _roll(self) -> None:
        self._front_m += self._speed_ms * CYCLE_S
        self.rig.step(*self._sensors.roll(self._speed_ms * CYCLE_S))


@contextmanager
def driving(
    image: Path,
    speed_kmh: float,
    sensor: Service = cases.SENSOR,
    *,
    gravity: bool = False,
    weigh: bool = False,
) -> Iterator[Drive]:
    """At speed, in full supervision. With `weigh`, the console tells the heap after each collection."""
    probe = f"WORKING_PIN, SWAPPED_PIN, WEIGH_HEAP = {_WORKING_PIN}, {_SWAPPED_PIN}, {weigh}\n"
    probe += (Path(__file__).parent / "on_unit" / "probe.py.txt").read_text("utf-8")
    with PicoRig(image) as rig:
        rig.board.set_power(True)
        rig.board.run(_ADD_PROBE.format(probe=probe))
        rig.board.set_power(False)
        rig.configure(cases.projection(gravity, sensor))
        rig.take_over(cases.CATEGORY.name, cases.LENGTH_M)
        drive = Drive(rig, sensor, speed_kmh)
        drive.run_up()
        yield drive
