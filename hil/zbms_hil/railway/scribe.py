"""Records a journey for the report. Pass a Scribe to `travel` as its `each_cycle`."""

from zbms.contract import modes, wires
from zbms_hil.judge.recording import Recording, Told
from zbms_hil.railway.knowledge import Knowledge
from zbms_hil.railway.referee import Log
from zbms_hil.railway.train import Moving
from zbms_hil.rigs.recorder import Recorder

_OVERRIDE_S = 60.0
_BUTTONS = wires.RELEASE | wires.ACKNOWLEDGE
_WITHDRAWING = "train data", "shunting off", "change ends", "override"


class Scribe:
    def __init__(self) -> None:
        self._recorder, self._expected = Recorder(), Recorder()
        self._buttons = self._notes_read = self._trips = 0
        self._withdrawn = self._was_reduced = True
        self._override_s: float | None = None

    @property
    def recording(self) -> Recording:
        return self._recorder.recording

    @property
    def expected_modes(self) -> list[tuple[float, str]]:
        """From what the train was told and what its driver did, for a rig that shows no mode."""
        return self._expected.recording.modes

    def __call__(self, train: Moving, log: Log) -> None:
        recorder, time_s, told = self._recorder, train.time_s, log.told
        assert told
        recorder.look(time_s, train.way, train.physics.place_m, train.rig)
        recorder.move(time_s, train.position_m, train.physics.speed_ms)
        before, self._buttons = self._buttons, train.rig.inputs & _BUTTONS
        if self._buttons == wires.RELEASE and not before:
            recorder.recording.releases_s.append(time_s)
        recorder.tell(time_s, self._told(train, told))
        mode = modes.REDUCED if self._is_reduced(train, log, told) else modes.FULL
        shunts = train.rig.inputs & wires.SHUNTING_SWITCH
        self._expected.see_mode(time_s, modes.SHUNTING if shunts else mode, 0)

    def _is_reduced(self, train: Moving, log: Log, told: Knowledge) -> bool:
        """The driver expects reduced supervision after every emergency brake, but it follows only a trip."""
        if self._was_reduced and not told.reduced:
            self._withdrawn = False
        for _, what in log.story[self._notes_read :]:
            if what == "acknowledge":
                authority = told.held.authority
                has_passed = authority and train.physics.place_m > train.way * authority.stop_m
                self._withdrawn |= bool(has_passed) or len(log.demanded) > self._trips
                self._trips = len(log.demanded)
            self._withdrawn |= what in _WITHDRAWING
        self._notes_read, self._was_reduced = len(log.story), told.reduced
        return told.reduced and self._withdrawn

    def _told(self, train: Moving, told: Knowledge) -> Told:
        held, way, place_m = told.held, train.way, train.physics.place_m
        authority, override = held.authority, False
        if not held.lifted:
            self._override_s = None
        else:
            self._override_s = self._override_s or train.time_s
            override = place_m < held.override_to_m and train.time_s < self._override_s + _OVERRIDE_S
            if not override and place_m <= way * held.lifted.stop_m:
                authority = held.lifted
        fix_m = train.journey.start_m if held.fixed_m is None else way * held.fixed_m
        known_m = None if held.known_from_m is None else way * held.known_from_m
        if authority is None:
            return Told(way, fix_m, override=override)
        return Told(way, fix_m, **vars(authority), known_from_m=known_m, override=override)
