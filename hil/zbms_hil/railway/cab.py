"""What a driver does with the buttons, the switches and the display. Each act yields once a tick."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from zbms.contract import wires
from zbms_depot.client.link import Refusal
from zbms_hil.constants import CYCLE_S
from zbms_hil.railway.aim import Aim
from zbms_hil.railway.knowledge import Knowledge
from zbms_hil.railway.model import Act
from zbms_hil.railway.reader import Reader
from zbms_hil.railway.referee import Referee
from zbms_hil.railway.train import Moving

TICK_CYCLES = 10
TICK_S = TICK_CYCLES * CYCLE_S
# A unit that writes its journal reads no button meanwhile.
_PRESS_S = 1.0
_LET_GO_S = 0.4
_AGAIN_S = 2.0
_TRIES = 3
_OVERRIDE_S = 3.0  # the unit asks for 2 s


def wait(duration_s: float) -> Iterator[None]:
    for _ in range(round(duration_s / TICK_S)):
        yield


class Cab:
    def __init__(
        self, train: Moving, told: Knowledge, aim: Aim, reader: Reader, referee: Referee, drawn: Counter[str]
    ) -> None:
        self._train, self._rig, self._told, self._aim = train, train.rig, told, aim
        self._reader, self._referee, self._drawn = reader, referee, drawn
        self.waiting_s = 0.0  # for the display to show standstill, now
        self.waited_s = 0.0  # and in the whole journey
        self.hands_are_full = False  # the train is held meanwhile

    def do(self, act: Act) -> Iterator[None]:
        if act != "release":
            yield from self.await_standstill()
        self._drawn[act] += 1
        self._referee.note(act.replace("_", " "))
        match act:
            case "acknowledge":
                yield from self.acknowledge()
            case "release":
                self._referee.release()
                self._told.pressed = True  # news that comes during the press takes that back
                yield from self._press(wires.RELEASE, _PRESS_S)
            case "override":
                self._referee.override()
                self.hands_are_full = True
                yield from self._press(wires.ACKNOWLEDGE | wires.RELEASE, _OVERRIDE_S)
                yield from wait(_LET_GO_S)  # or the write for the override hides that release was let go
                self.hands_are_full = False
                self._told.override(self._rig.unit.status().overriding)
                self._aim.caution_m = 0.0
            case "train_data":
                self._enter_train()
            case "shunting_on":
                self._aim.shunting = True
                self._told.withdraw()
                self._rig.switch(wires.SHUNTING_SWITCH)
                yield from wait(_PRESS_S)
            case "shunting_off":
                self._aim.shunting = False
                yield from self._take_over(wires.SHUNTING_SWITCH)
            case "change_ends":
                self._train.turn()
                self._told.turn()
                self._reader.look_ahead()
                self._referee.begin_leg()
                yield from self._take_over(wires.FORWARD | wires.BACKWARD)

    def acknowledge(self) -> Iterator[None]:
        self._told.withdraw()
        yield from self._press(wires.ACKNOWLEDGE, _PRESS_S)

    def await_standstill(self) -> Iterator[None]:
        """The unit takes the train to stand only once its modelled stop is over. The driver keeps trying."""
        train = self._train
        while True:
            began_s = train.time_s
            if "standstill" in self._rig.unit.status().inputs:
                break
            if train.outputs & wires.EMERGENCY_BRAKE:
                yield from self.acknowledge()
            yield from wait(_AGAIN_S)
            self.waiting_s += train.time_s - began_s
            self.waited_s += train.time_s - began_s
        self.waiting_s = 0.0

    def _press(self, buttons: int, duration_s: float) -> Iterator[None]:
        self._rig.switch(buttons)
        yield from wait(duration_s)
        self._rig.switch(buttons, False)
        yield from wait(_LET_GO_S)

    def _take_over(self, switches: int) -> Iterator[None]:
        """From moving the switch until it has train data again, the unit may hold the standing train."""
        self._referee.without_train_data = True
        self._rig.inputs ^= switches
        yield from wait(1.0)
        for _ in range(_TRIES):  # a unit that writes its journal sees the switch late
            if self._enter_train():
                break
            yield from wait(_AGAIN_S)
        yield
        self._referee.without_train_data = False

    def _enter_train(self) -> bool:
        journey = self._train.journey
        self._told.withdraw()
        with suppress(Refusal):  # the journey shows what comes of that
            self._rig.unit.enter_train(journey.category.name, journey.length_m)
            return True
        return False
