"""Any order of messages, restarts, cab actions and movement, at the pins, against a model of a few lines.

The model is the nearest stop point that the unit was told of and that nothing has lifted. Whatever happened
before, a train that drives on must be braked in time for it.
"""

import math
import struct
from contextlib import nullcontext

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from support.journeys import make_line
from support.rigs import Drive, LocalRig, in_service
from zbms.contract import frames, messages, route
from zbms.contract.wires import ACKNOWLEDGE, BACKWARD, EMERGENCY_BRAKE, FORWARD, MAINTENANCE_SWITCH, RELEASE
from zbms.contract.wires import SHUNTING_SWITCH as SHUNTING
from zbms.supervision.authority import Authority
from zbms.supervision.protection import Protection
from zbms_depot.client.crc import crc32
from zbms_depot.errors import UnitError

AHEAD_M = st.sampled_from([-5, 15, 40, 90, 400])
MESSAGE = {"ahead_m": AHEAD_M, "fix": st.booleans(), "behind_m": st.sampled_from([10, 100, 400])}


class Train(RuleBasedStateMachine):
    @initialize(stamped=st.booleans(), error_m=st.sampled_from([0, 5]))
    def stand_in_full_supervision(self, stamped, error_m):
        self.rig = LocalRig().__enter__()
        line = make_line((0, 0, 90), end_m=9000)
        self.drive = Drive(self.rig, in_service(line, start_m=1000, position_error_m=error_m), route=False)
        self.stamped, self.number, self.start = stamped, 100, 0
        self.sent = []
        self.stop_m = math.inf  # the model
        self.news(400, True, 400)

    def teardown(self):
        if hasattr(self, "rig"):
            try:
                self.drive_on(60)
            finally:
                self.rig.__exit__()

    def frame(self, ahead_m, fix, behind_m, way=1):
        front_m = self.drive.position_m
        front_cm, stop_cm = (round(100 * (way * front_m + more_m)) for more_m in (0, ahead_m))
        payload = struct.pack(route.HEADER, fix, 0, 0, front_cm, stop_cm, stop_cm, 0)
        payload += struct.pack(route.SECTION, front_cm - 100 * behind_m, 0, 9000)
        if self.stamped:
            payload = (
                struct.pack(route.STAMP, route.UP if way > 0 else route.DOWN, 0, self.start, 0) + payload
            )
        self.number += 1
        kind = messages.BALISE if self.stamped else messages.ROUTE
        return frames.encode(kind, self.number, payload, crc32), stop_cm / 100 if way > 0 else math.inf

    def deliver(self, frame, stop_m, is_news=False):
        self.rig.route_line += frame
        self.rig.wait(0.2)
        self.sent.append((frame, stop_m))
        self.stop_m = stop_m if is_news else min(self.stop_m, stop_m)

    @rule(**MESSAGE)
    def news(self, ahead_m, fix, behind_m):
        self.deliver(*self.frame(ahead_m, fix, behind_m), is_news=True)

    @rule(**MESSAGE)
    def message_for_the_other_way(self, ahead_m, fix, behind_m):
        if self.rig.unit.status().position_m is not None:
            self.deliver(*self.frame(ahead_m, fix, behind_m, way=-1))

    @rule(first=AHEAD_M, second=AHEAD_M, fix=st.booleans())
    def message_that_is_overtaken(self, first, second, fix):
        late = self.frame(first, fix, 100)
        self.news(second, fix, 100)
        self.deliver(*late)

    @precondition(lambda self: self.sent)
    @rule(place=st.integers(0, 20))
    def repeat(self, place):
        self.deliver(*self.sent[place % len(self.sent)])

    @precondition(lambda self: self.number > 100)
    @rule(**MESSAGE)
    def reader_restarts(self, ahead_m, fix, behind_m):
        self.number, self.start = 0, self.start + 1
        self.deliver(*self.frame(ahead_m, fix, behind_m), is_news=self.stamped)

    @rule(length_m=st.sampled_from([50, 185]))
    def train_data(self, length_m):
        self.drive.stop()
        with pytest.raises(UnitError) if self.drive.state()[0] in ("tripped", "shunting") else nullcontext():
            self.rig.unit.enter_train("100", length_m)

    @rule(button=st.sampled_from([ACKNOWLEDGE, RELEASE, MAINTENANCE_SWITCH, SHUNTING]))
    def press(self, button):
        self.rig.press(button)

    @rule()
    def shunt(self):
        self.drive.stop()
        self.rig.switch(SHUNTING)
        self.rig.wait(0.2)

    @rule()
    def change_ends_and_back(self):
        for heading in (BACKWARD, FORWARD):
            self.drive.stop()
            self.rig.inputs = self.rig.inputs & ~(FORWARD | BACKWARD) | heading
            self.rig.wait(0.2)
            self.train_data(185)
            self.rig.wait(0.2)

    @rule()
    def trip_by_rolling_back(self):
        self.drive.stop()
        self.drive.reach(-5)
        self.rig.wait(1)
        self.drive.stop()

    @precondition(lambda self: self.stop_m - self.drive.position_m < 450)
    @rule()
    def unit_restarts(self):
        self.drive.stop()
        self.rig.powered = False
        self.rig.step()
        self.rig.powered = True
        self.rig.wait(1.5)
        # It knows no frame from before, so the first is news to it. The reader has lost its own too.
        self.sent, self.number = [], 0

    @rule(distance_m=st.sampled_from([5, 30]))
    def drive_on(self, distance_m):
        """The driver does what gets the brake off, short of an override, and then ignores the signals."""
        rig, drive = self.rig, self.drive
        drive.stop()
        rig.press(ACKNOWLEDGE)
        if drive.state()[0] == "start-up":
            rig.take_over("100", 185)
            rig.press(ACKNOWLEDGE)
        from_m = drive.position_m
        while not rig.outputs & EMERGENCY_BRAKE and drive.position_m < from_m + distance_m:
            speed_ms = drive.speed_kmh / 3.6
            in_time = drive.position_m + 2 * speed_ms + speed_ms**2 / (2 * 0.98) <= self.stop_m
            assert in_time or drive.position_m < from_m + 0.1, "the stop point is lost"  # a pulse or two
            drive.step(0.9 * (drive.speed_kmh < 25))
        drive.stop()


def run(examples):
    run_state_machine_as_test(Train, settings=settings(max_examples=examples, stateful_step_count=8))


@pytest.mark.covers("AUTH-1", "AUTH-2", "AUTH-4")
def test_no_order_of_events_loses_the_stop_point():
    run(60)


@pytest.mark.parametrize(
    ("owner", "name", "planted"),
    [
        (
            Protection,
            "take",
            lambda take: lambda self, course, is_news: is_news and take(self, course, is_news),
        ),
        (
            Protection,
            "_run_as",
            lambda run_as: lambda self, *train: (run_as(self, *train), Authority.__init__(self.authority)),
        ),
    ],
    ids=["only news is taken", "train data drops the stop point"],
)
def test_it_finds_a_planted_fault(monkeypatch, owner, name, planted):
    monkeypatch.setattr(owner, name, planted(getattr(owner, name)))
    with pytest.raises(AssertionError, match="the stop point is lost"):
        run_state_machine_as_test(
            Train, settings=settings(stateful_step_count=8, phases=["generate"], report_multiple_bugs=False)
        )
