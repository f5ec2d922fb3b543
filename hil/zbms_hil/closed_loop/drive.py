"""The closed loop: train, unit, train, until the train stands or the time is up."""

import math

from zbms.contract import wires
from zbms_depot.model import Run
from zbms_hil.closed_loop.connections import Coupling, Sample
from zbms_hil.closed_loop.movers import DrivenTrain, Mover, RecordedTrain
from zbms_hil.closed_loop.observer import Observer
from zbms_hil.closed_loop.plan import Drive, Plan, first_of
from zbms_hil.closed_loop.wayside import Wayside
from zbms_hil.constants import CYCLE_S
from zbms_hil.judge.recording import Told
from zbms_hil.rigs.recorder import Recorder

_BUTTONS = {"acknowledge": wires.ACKNOWLEDGE, "release": wires.RELEASE}


def start_kmh(plan: Plan) -> float:
    return plan.movement.speed_kmh[0] if isinstance(plan.movement, Run) else plan.movement.start_kmh


def drive(plan: Plan, coupling: Coupling, at_least_s: float = 0.0, recorder: Recorder | None = None) -> Drive:
    """The run's clock starts at 0. It goes on for at_least_s, even if the train stands."""
    return _Loop(plan, coupling, at_least_s, recorder).run()


class _Loop:
    def __init__(self, plan: Plan, coupling: Coupling, at_least_s: float, recorder: Recorder | None) -> None:
        journey, movement = plan.journey, plan.movement
        self._plan, self._coupling, self._recorder = plan, coupling, recorder
        self._direction = -1 if journey.reverse else 1
        self._mover: Mover = (
            RecordedTrain(journey, movement) if isinstance(movement, Run) else DrivenTrain(journey, movement)
        )
        self._wayside = Wayside(plan)
        self._observer = Observer(journey, not isinstance(movement, Run), coupling.late_cycles)
        self._presses = list(plan.presses)
        moments = [signal.when for signal in plan.signals] + [press.when for press in plan.presses]
        self._at_least_s = max([at_least_s, *(when.at_s + 5 for when in moments if when.at_s)])

    def run(self) -> Drive:
        self._serve_wayside()
        outputs = self._feed([self._sample()])[1]
        while not self._is_over():
            self._serve_wayside()
            # The unit stops at its first change of outputs, so the train may run ahead, and step back.
            before = self._mover.copy() if self._coupling.look_ahead > 1 else self._mover
            batch = self._simulate(outputs)
            used, new_outputs = self._feed(batch)
            if used < len(batch):
                self._mover = before
                for _ in range(used):
                    before.advance(outputs)
            outputs = new_outputs
        for outputs in self._coupling.late_outputs():
            self._observer.hear(outputs)
        return self._observer.result(self._coupling.unit.status())

    def _simulate(self, outputs: int) -> list[Sample]:
        """A button is down for one cycle, which makes a batch of its own."""
        mover, buttons = self._mover, self._buttons()
        moments = (
            self._wayside.next_message(),
            first_of((each.when for each in self._presses), self._direction),
        )
        until_s, until_m = map(min, *moments, (self._plan.longest_s, math.inf))
        batch: list[Sample] = []
        for _ in range(1 if buttons else self._coupling.look_ahead):
            mover.advance(outputs)
            time_s = mover.cycle * CYCLE_S
            batch.append(Sample(time_s, mover.place_m, mover.speed_ms, wires.FORWARD | buttons))
            if time_s >= until_s or mover.place_m >= until_m or (mover.finished and self._is_over()):
                break
        return batch

    def _buttons(self) -> int:
        time_s, place_m = self._sample()[:2]
        due = [press for press in self._presses if press.when.has_come(time_s, place_m, self._direction)]
        self._presses = [press for press in self._presses if press not in due]
        if self._recorder:
            for press in due:
                self._recorder.note(time_s, f"driver presses {press.button}")
            self._recorder.recording.releases_s += [time_s for press in due if press.button == "release"]
        return sum({_BUTTONS[press.button] for press in due})

    def _feed(self, batch: list[Sample]) -> tuple[int, int]:
        used, outputs = self._coupling.feed(batch)
        self._observer.watch(batch[:used], outputs)
        if self._recorder:
            self._coupling.show(self._recorder, self._direction, batch[:used])
            for time_s, place_m, speed_ms, _ in batch[:used]:
                self._recorder.move(time_s, self._direction * place_m, speed_ms)
        return used, outputs

    def _serve_wayside(self) -> None:
        wayside, coupling = self._wayside, self._coupling
        time_s, place_m, speed_ms, _ = self._sample()
        due_s, due_m = wayside.next_message()
        if time_s >= due_s or place_m >= due_m:
            payload, is_fix = wayside.message(time_s, place_m, lambda data: speed_ms * coupling.delay_s(data))
            is_sound = coupling.send_route(payload, is_fix)
            if self._recorder:
                self._record_message(self._recorder, time_s, is_fix, is_sound)
            self._mover.learn(wayside.authority.stop_m, wayside.fixed_m)
            self._observer.authorise(wayside.authority)

    def _record_message(self, recorder: Recorder, time_s: float, is_fix: bool, is_sound: bool) -> None:
        wayside, recording = self._wayside, recorder.recording
        if is_fix:
            recording.balises_m.append(wayside.fixed_m)
        if is_sound or not recording.told:
            fix_m = wayside.fixed_m if is_fix else recording.told[-1][1].fix_m
            recorder.tell(time_s, Told(self._direction, fix_m, **vars(wayside.authority)))

    def _sample(self) -> Sample:
        mover = self._mover
        return Sample(mover.cycle * CYCLE_S, mover.place_m, mover.speed_ms, wires.FORWARD)

    def _is_over(self) -> bool:
        time_s = self._mover.cycle * CYCLE_S
        ran_away = self._observer.has_run_away and not isinstance(self._plan.movement, Run)
        return time_s >= self._plan.longest_s or (
            (self._mover.finished or ran_away) and time_s >= self._at_least_s
        )
