"""One journey at the pins: train, reader and unit every cycle; driver, signaller and referee every tick."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from zbms.contract import modes, wires
from zbms_depot.model import Run
from zbms_hil.closed_loop.observer import RUN_BACK_M
from zbms_hil.closed_loop.plan import Drive, Driven, Plan
from zbms_hil.railway.bounds import BoundsWatch
from zbms_hil.railway.cab import TICK_CYCLES
from zbms_hil.railway.crew import Crew
from zbms_hil.railway.interlocking import Interlocking
from zbms_hil.railway.knowledge import Knowledge
from zbms_hil.railway.model import Itinerary
from zbms_hil.railway.reader import Reader
from zbms_hil.railway.referee import Incident, Log, Referee
from zbms_hil.railway.train import Moving
from zbms_hil.rigs.rig import Rig

Ending = Literal["arrived", "overran", "ran away", "cannot get on", "out of time"]
Hook = Callable[[Moving, Log], object]


@dataclass(frozen=True)
class Travelled:
    drive: Drive
    log: Log
    drawn: Counter[str]  # how often each thing really happened
    ending: Ending
    step_number: int
    unit_failure: Incident | None
    bounds_cycles: int  # in which the rig showed the unit's bounds

    @property
    def end_in_words(self) -> str:
        end = self.drive.end
        return (
            f"{self.ending} in step {self.step_number}, at {end.position_m:z.1f} m after {end.time_s:.1f} s"
        )


def travel(rig: Rig, plan: Plan, itinerary: Itinerary, each_cycle: Hook | None = None) -> Travelled:
    """The unit is restarted and configured first. The journey's clock starts after the first train data.

    `each_cycle` sees the true train and the log after every cycle. If it returns True, the time is up.
    """
    try:
        return _Journey(rig, plan, itinerary, each_cycle).run()
    finally:
        rig.idle, rig.flash_write_s, rig.shows_bounds = rig.step, 0.0, False


class _Journey:
    def __init__(self, rig: Rig, plan: Plan, itinerary: Itinerary, each_cycle: Hook | None) -> None:
        assert isinstance(plan.movement, Driven)
        journey = plan.journey
        self._longest_s = plan.longest_s
        self._drawn = drawn = Counter[str]()
        self._track = track = Interlocking(itinerary.railway, journey.line)
        self._train = train = Moving(rig, journey, plan.movement.train, itinerary, drawn)
        self._bounds, self._each_cycle = BoundsWatch(train), each_cycle
        told = Knowledge(track, train, journey.projection.odometry)
        self._reader = Reader(itinerary.reader, journey.line, track, train, told, drawn)
        self._referee = Referee(track, train, told, itinerary.poor_rail)
        self._crew = Crew(itinerary, track, train, told, self._reader, self._referee, drawn)
        rig.idle, rig.flash_write_s, rig.shows_bounds = self._cycle, itinerary.flash_write_s, True

    def run(self) -> Travelled:
        train, referee, crew, cycle = self._train, self._referee, self._crew, self._cycle
        writes = train.rig.flash_writes
        ending: Ending = "arrived"
        for _ in crew.work():
            self._reader.listen()
            crew.decide()
            for _ in range(TICK_CYCLES):
                cycle()
            referee.watch()
            if cut_short := self._cut_short():
                ending = cut_short
                break
        self._drawn["flash_write"] = train.rig.flash_writes - writes
        return self._result(ending)

    def _cycle(self) -> None:
        train, referee = self._train, self._referee
        train.advance()
        self._bounds.watch()
        if self._each_cycle and self._each_cycle(train, referee.log) is True:
            self._longest_s = 0.0
        physics = train.physics
        if train.outputs != referee.outputs:
            referee.relays_changed()
        if physics.place_m >= self._reader.due_m:
            self._reader.serve()
        if too_fast := referee.overspeed.watch(train.time_s, physics.place_m, physics.speed_ms):
            referee.overran("too fast for a limit", too_fast)

    def _cut_short(self) -> Ending | None:
        if self._referee.passed_a_stop:
            return "overran"
        if self._referee.log.rolled_back_m > RUN_BACK_M:
            return "ran away"
        if self._crew.is_stuck:
            return "cannot get on"
        return "out of time" if self._train.time_s >= self._longest_s else None

    def _result(self, ending: Ending) -> Travelled:
        train, log, end = self._train, self._referee.log, self._train.point()
        log.outside_bounds = [Incident(*each) for each in self._bounds.outside.in_words().items()]
        log.unseen_slip += [Incident(*each) for each in self._bounds.unseen.in_words().items()]
        log.unseen_by = self._bounds.unseen.sizes
        held, furthest_m = train.outputs & wires.EMERGENCY_BRAKE, self._referee.furthest_m
        train.rig.idle = train.advance
        status = train.rig.unit.status()
        failure = None
        if held and status.mode == modes.NAMES[modes.FAILED]:  # the status only names the cause
            failure = Incident("the unit failed", f"the unit failed: {status.reason}")
        stop_m = self._track.authority(train.way, furthest_m - 10 * (ending == "overran")).stop_m
        points = list({point.time_s: point for leg in log.legs for point in leg}.values())
        drive = Drive(
            run=Run([point.time_s for point in points], [point.speed_kmh for point in points]),
            events=tuple(log.events),
            end=end,
            standing=not end.speed_kmh,
            stop_m=stop_m,
            left_m=train.way * stop_m - furthest_m,
            rolled_back_m=log.rolled_back_m,
            overruns=tuple(each.seen for each in log.overruns),
            mode=status.mode,
            reason=status.reason,
        )
        return Travelled(
            drive, log, +self._drawn, ending, self._crew.step_number, failure, self._bounds.checked_cycles
        )
