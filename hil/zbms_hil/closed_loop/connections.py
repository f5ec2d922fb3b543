"""How the simulated train reaches the unit: by injection over its link, or by pulses at its pins."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from operator import or_
from typing import NamedTuple, Protocol

from zbms.contract import messages, wires
from zbms_depot.client.link import Refusal
from zbms_depot.client.unit import Unit
from zbms_depot.model import Journey, Line, Section
from zbms_depot.wayside.route import RoutePlanner
from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.rigs.injection import Injection, inject, samples
from zbms_hil.rigs.recorder import Recorder
from zbms_hil.rigs.rig import Rig
from zbms_hil.rigs.run_up import ROUTE_S, commission, run_up_m

_PRESS_CYCLES = 10  # a hand holds a button for 0.2 s


class Sample(NamedTuple):
    time_s: float
    place_m: float
    speed_ms: float
    inputs: int


class Coupling(Protocol):
    unit: Unit
    look_ahead: int  # how many cycles the bench may simulate before it asks the unit
    late_cycles: int  # by which it learns of the outputs late

    def delay_s(self, payload: bytes) -> float: ...

    def send_route(self, payload: bytes, is_fix: bool) -> bool:
        """False if a fault has spoilt the message."""
        ...

    def show(self, recorder: Recorder, way: int, fed: Sequence[Sample]) -> None:
        """Gives the recorder what can be seen of the unit, after these samples."""

    def feed(self, batch: Sequence[Sample]) -> tuple[int, int]:
        """How many samples were used, up to the first that changed the outputs, and the outputs."""
        ...

    def late_outputs(self) -> Iterator[int]:
        """After the last sample, those that were still to come, one for each cycle."""
        ...


class OverLink:
    look_ahead = 150
    late_cycles = 0

    def __init__(self, unit: Unit, injection: Injection, place_m: float) -> None:
        self.unit = unit
        self._injection = injection
        self._place_m = place_m

    def delay_s(self, payload: bytes) -> float:
        return 0.0

    def send_route(self, payload: bytes, is_fix: bool) -> bool:
        try:
            self._injection.send_route(payload)
        except Refusal as refusal:
            # As on the route line, a unit that has tripped or lost its position just does not take it.
            if refusal.code != messages.BAD_REQUEST:
                raise
        return True

    def show(self, recorder: Recorder, way: int, fed: Sequence[Sample]) -> None:
        recorder.see_batch(fed[0].time_s, fed[-1].time_s, self._answer)

    def feed(self, batch: Sequence[Sample]) -> tuple[int, int]:
        _, places_m, speeds_ms, inputs = zip(*batch, strict=True)
        speeds_kmh = [abs(speed_ms) * KMH_PER_MS for speed_ms in speeds_ms]
        self._answer = answer = self._injection.feed(samples((self._place_m, *places_m), speeds_kmh, inputs))
        self._place_m = places_m[answer.used - 1]
        return answer.used, answer.outputs

    def late_outputs(self) -> Iterator[int]:
        return iter(())


@contextmanager
def over_link(unit: Unit, journey: Journey) -> Iterator[OverLink]:
    with inject(unit, journey) as injection:
        yield OverLink(unit, injection, -journey.start_m if journey.reverse else journey.start_m)


class AtPins:
    """Faults act through `disturb`, which is called before each cycle, and through the public attributes."""

    look_ahead = 1

    def __init__(self, rig: Rig, journey: Journey, start_kmh: float) -> None:
        self.rig, self.unit, self.late_cycles = rig, rig.unit, rig.delay_steps
        self.disturb: Callable[[Sample], None] = lambda _: None
        self.tamper: Callable[[bytes, bool], bytes] = lambda frame, _: frame  # also told if it is a fix
        self.wheel_share = 1.0  # of the train's travel that the sensor shows
        self.sensors = commission(rig, journey)
        self._place_m = -journey.start_m if journey.reverse else journey.start_m
        self._step_m = 0.0
        self._started = False
        self._held: deque[int] = deque(maxlen=_PRESS_CYCLES)
        if start_kmh:
            self._run_up(journey, start_kmh)
        rig.idle = lambda: rig.step(*self.sensors.roll(self._step_m * self.wheel_share, self._step_m))

    def delay_s(self, payload: bytes) -> float:
        return (len(self.rig.route_line) + len(payload) + 10) * 10 / messages.BAUD

    def send_route(self, payload: bytes, is_fix: bool) -> bool:
        frame = self.rig.route_frame(payload)
        self.rig.route_line += (sent := self.tamper(frame, is_fix))
        if not self._started and not self._step_m:
            self.rig.wait(ROUTE_S)
        return sent == frame

    def show(self, recorder: Recorder, way: int, fed: Sequence[Sample]) -> None:
        if fed[-1].time_s:
            recorder.look(fed[-1].time_s, way, fed[-1].place_m, self.rig)
        elif bounds := self.rig.bounds:  # its position is still that of the run-up
            recorder.see_mode(0.0, bounds.mode, bounds.reason)

    def feed(self, batch: Sequence[Sample]) -> tuple[int, int]:
        sample = batch[0]
        if self._started:  # the first sample is the state at the start, which the unit has seen
            self.disturb(sample)
            cab = wires.FORWARD | wires.ACKNOWLEDGE | wires.RELEASE
            self._held.append(sample.inputs)
            self.rig.inputs = self.rig.inputs & ~cab | reduce(or_, self._held)
            self._step_m, self._place_m = sample.place_m - self._place_m, sample.place_m
            self.rig.idle()
        self._started = True
        return 1, self.rig.outputs

    def late_outputs(self) -> Iterator[int]:
        return (self.rig.wait(CYCLE_S) for _ in range(self.late_cycles))

    def _run_up(self, journey: Journey, start_kmh: float) -> None:
        """On level track without a limit. The run's own route comes with a balise at its start."""
        travel_m = run_up_m(start_kmh)
        direction = -1 if journey.reverse else 1
        far_m = journey.start_m + direction * 100_000
        lead_in = replace(journey, line=Line((Section(0, 0, math.inf),), math.inf), stop_m=far_m)
        payload = RoutePlanner(lead_in).part(journey.start_m + direction * travel_m[0]).payload
        self.rig.route_line += self.rig.route_frame(payload)
        self.rig.wait(ROUTE_S)
        for before_m, after_m in pairwise(travel_m):
            self.rig.step(*self.sensors.roll(after_m - before_m))
        self._step_m = start_kmh / KMH_PER_MS * CYCLE_S
