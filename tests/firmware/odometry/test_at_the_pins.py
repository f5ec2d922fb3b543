"""Wet rail, rough sensors and bouncing contacts on the whole unit: simulated, and on the emulated Pico.

Unless a test says otherwise, the vehicle has one sensor and the wiring of release 0.1.0.
"""

import math
from dataclasses import replace
from itertools import pairwise

import pytest

from support.journeys import make_line
from support.odometry import ROUGH, TWO, sensor
from support.rigs import SERVICE, Drive, in_service
from zbms.contract import wires
from zbms.contract.wires import ACKNOWLEDGE, EMERGENCY_BRAKE, SAFE, SYSTEM_BRAKE, TRACTION_CUT, WARNING
from zbms_depot.client.journal import read_journal
from zbms_depot.errors import UnitError
from zbms_depot.wayside.route import Authority
from zbms_hil.rigs.sensor import CHANNEL_A, CHANNEL_B, Sensors

FULL = "full supervision", ""
LINE = make_line((0, 0, 60), end_m=3000)
ETCS_ERRORS = {"speed_error_kmh": 2, "position_error_m": 5, "position_error_percent": 5}


class Slippery(Drive):
    slip_ms = 0.0

    def __init__(self, rig, line=LINE, **values):
        super().__init__(rig, in_service(line, start_m=500, **values))
        self.since = len(rig.changes)

    def step(self, acceleration_ms2=0.0):
        speed_ms = self.speed_kmh / 3.6 + acceleration_ms2 * 0.01
        self.wheel_share = self.rolling + (self.slip_ms / speed_ms if self.slip_ms else 0)
        return super().step(acceleration_ms2)

    rolling = 1.0

    def slip(self, slip_ms, rate_ms2, acceleration_ms2=0.0):
        while abs(slip_ms - self.slip_ms) > 1e-9:
            self.slip_ms += max(-rate_ms2 * 0.02, min(rate_ms2 * 0.02, slip_ms - self.slip_ms))
            self.step(acceleration_ms2)

    def cycle_slide_protection(self, depth, rate_ms2, deceleration_ms2):
        self.slip(-depth * self.speed_kmh / 3.6, rate_ms2, -deceleration_ms2)
        self.slip(0, rate_ms2, -deceleration_ms2)
        for _ in range(10):
            self.step(-deceleration_ms2)

    def lock(self, wheel_ms2, train_ms2):
        while self.speed_kmh / 3.6 + self.slip_ms > 0.02 * wheel_ms2:
            self.slip_ms -= (wheel_ms2 - train_ms2) * 0.02
            self.step(-train_ms2)
        self.rolling = self.slip_ms = 0

    @property
    def commanded(self):
        """Every output that has been on."""
        return sum(
            {bit for _, outputs in self.rig.changes[self.since :] for bit in (1, 2, 4) if outputs & bit}
        )


@pytest.fixture(params=[{}, ETCS_ERRORS], ids=["no errors", "ETCS's errors"])
def errors(request):
    if request.param and request.node.callspec.params.get("any_rig") == "pico":
        pytest.skip("the emulator is slow, and the errors do not depend on the board")
    return request.param


def journal_of(rig):
    rig.switch(wires.MAINTENANCE_SWITCH)
    rig.wait(0.3)
    return [(entry.event, entry.detail or entry.reason) for entry in read_journal(rig.unit).entries]


def test_one_wheelspin_draws_no_intervention(any_rig, errors):
    drive = Slippery(any_rig, **errors)
    drive.reach(12)
    for spin_kmh, onset_ms2, catch_ms2 in (2, 0.5, 5), (5, 1.4, 8), (3.5, 0.9, 6.5):
        drive.slip(spin_kmh / 3.6, onset_ms2, 0.3)
        drive.slip(0, catch_ms2, 0.3)
        any_rig.wait(1)
    any_rig.wait(5)
    assert (drive.commanded, drive.state()) == (0, FULL)


@pytest.mark.parametrize(("depth", "rate_ms2"), [(0.1, 5), (0.2, 8)])
def test_slide_protection_for_a_whole_stop_draws_no_brake(any_rig, errors, depth, rate_ms2):
    drive = Slippery(any_rig, **errors)
    drive.reach(40)
    any_rig.wait(1.5)
    while drive.speed_kmh > 8:
        drive.cycle_slide_protection(depth, rate_ms2, 1)
    drive.stop()
    assert (drive.commanded, drive.state()) == (0, FULL)
    status = any_rig.unit.status()
    assert status.position_m - status.doubt_m - 0.1 < drive.position_m < status.position_m


def test_slide_protection_toward_a_stop_point_does_not_overrun(any_rig, errors):
    """The driver brakes too little, and the unit's brake gives no more than the category's."""
    drive = Slippery(any_rig, make_line((0, 0, 60), end_m=800), **errors)
    drive.reach(50)
    any_rig.wait(1.5)
    while not any_rig.outputs & EMERGENCY_BRAKE:
        drive.cycle_slide_protection(0.15, 3, 0.2)
    late_s, speed_ms = any_rig.time_s - any_rig.changes[-1][0], drive.speed_kmh / 3.6
    assert drive.position_m + (2 - late_s) * speed_ms + speed_ms**2 / (2 * 0.98) < 800


def test_one_slide_just_under_the_limit_draws_no_intervention(any_rig, errors):
    drive = Slippery(any_rig, **errors)
    drive.reach(58)
    any_rig.wait(1.5)
    drive.slip(-1.61, 100)
    any_rig.wait(1.5)
    drive.slip(0, 100)
    any_rig.wait(2)
    assert (drive.commanded, drive.state()) == (0, FULL)


@pytest.mark.parametrize("wheel_ms2", [1.5, 3.4])
@pytest.mark.covers("MODE-5")
def test_a_gently_locked_wheel_does_not_let_the_emergency_brake_go(any_rig, errors, wheel_ms2):
    drive = Slippery(any_rig, make_line((0, 0, 30), end_m=3000), **errors)
    while not drive.step(0.9) & EMERGENCY_BRAKE:
        pass
    any_rig.wait(2)
    drive.lock(wheel_ms2, 0.98)
    while drive.speed_kmh > 0.1:
        any_rig.switch(ACKNOWLEDGE, any_rig.steps % 30 < 15)
        assert drive.step(-0.98) & EMERGENCY_BRAKE
    any_rig.switch(ACKNOWLEDGE, False)
    drive.stop()
    any_rig.press(ACKNOWLEDGE)
    assert (any_rig.wait(1.1), drive.state()) == (0, FULL)


@pytest.mark.covers("MODE-5")
def test_a_balise_that_is_reached_on_still_wheels_holds_the_emergency_brake(any_rig, errors):
    drive = Slippery(any_rig, **errors)
    drive.rolling = 0  # a brake that is still letting go holds the wheel, and the driver pulls
    drive.reach(25)
    drive.send()
    any_rig.wait(2)
    assert drive.state() == ("tripped", "balise at the wrong place")
    while drive.speed_kmh > 0.1:
        any_rig.switch(ACKNOWLEDGE, any_rig.steps % 30 < 15)
        assert drive.step(-0.98) & EMERGENCY_BRAKE


def test_a_worn_wheel_reaches_its_signal_under_release(any_rig):
    drive = Slippery(any_rig, **ETCS_ERRORS)
    drive.rolling = 1 / 0.95
    drive.send(Authority(600, danger_m=680, release="approach", release_kmh=20))
    drive.reach(15)
    drive.run_to(599.5)
    assert (drive.commanded, drive.state()) == (0, FULL)
    drive.until()
    assert (drive.position_m < 607, drive.state()) == (True, ("tripped", "stop point passed"))


@pytest.mark.covers("UNIT-8")
def test_dropouts_and_stray_samples_change_nothing(any_rig, errors):
    drive = Slippery(any_rig, **errors)
    drive.send(Authority(700, danger_m=780, release="manual", release_kmh=20))
    closing = wires.RELEASE, wires.SHUNTING_SWITCH, wires.MAINTENANCE_SWITCH, wires.BACKWARD
    for speed_kmh, contacts in (0, closing), (15, (wires.SENSOR_OK, wires.FORWARD)):
        drive.reach(speed_kmh)
        for contact in contacts:
            for duration_s in 0.02, 0.06, 0.1:
                for wait_s in duration_s, 0.2:
                    any_rig.inputs ^= contact
                    any_rig.wait(wait_s)
    assert (drive.commanded, drive.state(), any_rig.unit.status().released) == (0, FULL, False)


def test_rocking_at_rest_and_coupling_are_no_failure(any_rig, errors):
    drive = Slippery(any_rig, **errors)
    wheel = drive.sensors.first
    any_rig.step(wheel.roll(-wheel.edge_m(-1) / 2))  # onto an edge
    places_m = [0.001 * math.sin(cycle * 0.02 * math.tau * 3) for cycle in range(500)]
    for before_m, after_m in pairwise(places_m):
        any_rig.step(wheel.roll(after_m - before_m))
    drive.reach(5)
    any_rig.wait(1)
    drive.speed_kmh = 0
    any_rig.wait(3)
    assert (drive.commanded, drive.state()) == (0, FULL)


def test_a_rough_fine_sensor_is_taken_and_builds_up_no_doubt(any_rig, errors):
    service = sensor(0.685, 100)
    drive = Slippery(any_rig, service=service, max_speed_kmh=120, **errors)
    drive.sensors = Sensors(service, any_rig.channels, (ROUGH, None))
    drive.reach(55)
    any_rig.wait(4)
    assert (drive.commanded, any_rig.unit.status().doubt_m) == (0, pytest.approx(0, abs=0.3))


@pytest.mark.covers("UNIT-2")
def test_a_wheel_that_locks_at_once_draws_the_brake_and_the_unit_recovers(any_rig):
    drive = Slippery(any_rig)
    drive.reach(20)
    drive.rolling = 0
    assert drive.until() < 0.2
    any_rig.wait(1)
    assert drive.state() == ("failed", "wheel speed implausible")
    drive.rolling = 1
    any_rig.wait(0.5)
    assert drive.state() == ("tripped", "wheel locked")
    drive.stop()
    any_rig.press(ACKNOWLEDGE)
    assert (any_rig.wait(1.1), drive.state()) == (0, ("reduced supervision", ""))


def test_a_cable_that_stays_cut_keeps_the_brake_on(rig):
    drive = Slippery(rig)
    drive.reach(20)
    drive.sensors.first.lost = CHANNEL_A | CHANNEL_B
    drive.stop()
    rig.press(ACKNOWLEDGE)
    assert (rig.outputs, drive.state()[0]) == (SAFE, "failed")


@pytest.mark.parametrize(
    ("margins", "commanded"), [({}, WARNING | SYSTEM_BRAKE), (None, WARNING | EMERGENCY_BRAKE)]
)
def test_a_gentle_lock_draws_the_system_brake_where_there_is_one(rig, margins, commanded):
    drive = Slippery(
        rig, **({"system_brake_kmh": None, "system_brake_lead_s": None} if margins is None else {})
    )
    drive.reach(50)
    rig.wait(1.5)
    drive.lock(3, 1)
    assert drive.state() == ("full supervision", "wheel locked")
    drive.stop()
    rig.press(ACKNOWLEDGE)
    assert (drive.commanded, rig.wait(1.1), drive.state()) == (commanded, 0, FULL)


@pytest.mark.covers("UNIT-9")
def test_with_one_of_two_sensors_the_train_runs_on_restricted_and_journalled(any_rig):
    drive = Slippery(any_rig, service=TWO)
    drive.reach(50)
    drive.sensors.first.lost = CHANNEL_B
    assert any_rig.wait(0.5) == WARNING | SYSTEM_BRAKE | TRACTION_CUT
    status = any_rig.unit.status()
    assert (status.reason, status.permitted_kmh) == ("one wheel sensor has failed", 40)
    assert status.sensor_faults == ("sensor 1: wheel sensor channel lost",)
    drive.reach(39)
    assert (any_rig.wait(1.5), drive.commanded, drive.state()) == (0, WARNING | SYSTEM_BRAKE, FULL)
    drive.stop()
    assert ("wheel sensor", "sensor 1: wheel sensor channel lost") in journal_of(any_rig)


def test_a_train_that_is_still_too_fast_for_one_sensor_after_90_s_gets_the_emergency_brake(rig):
    drive = Slippery(rig, service=TWO)
    drive.reach(50)
    rig.switch(wires.SECOND_SENSOR_OK, False)
    assert drive.until() == pytest.approx(90.1, abs=0.1)


@pytest.mark.covers("UNIT-10")
def test_a_welded_relay_is_seen_at_an_application_and_at_the_next_start(any_rig):
    drive = Slippery(any_rig, service=replace(SERVICE, relay_readback=True))
    assert (any_rig.wait(1), drive.state()) == (0, FULL)
    any_rig.welded = True
    drive.reach(-4)
    drive.until()
    assert any_rig.wait(0.4) == SAFE | SYSTEM_BRAKE | WARNING
    drive.stop()
    any_rig.powered = False
    any_rig.wait(0.1)
    any_rig.powered = True
    assert (any_rig.wait(4), drive.state()) == (
        SAFE | SYSTEM_BRAKE | WARNING,
        ("failed", "emergency relay does not follow"),
    )
    any_rig.welded = False


def test_a_board_that_counts_by_interrupt_keeps_its_limit(rig, monkeypatch):
    fine = in_service(service=sensor(0.6, 300)).projection
    rig.configure(fine)
    monkeypatch.setattr("zbms.odometry.wheel.Wheel.misses_edges", True)
    monkeypatch.setattr("zbms.odometry.wheel.Wheel.most_pulses_a_second", 1500)
    rig.powered = False
    rig.step()
    rig.powered = True
    assert (rig.wait(2), rig.unit.status().reason) == (SAFE, "sensor too fast for this board")
    with pytest.raises(UnitError, match="no more than 1500 pulses a second"):
        rig.configure(in_service(service=TWO).projection)
    rig.configure(in_service().projection)
    assert rig.unit.status().reason == "no train data"


def test_a_driver_may_pull_as_soon_as_the_rear_has_left_a_limit(rig):
    drive = Slippery(rig, make_line((0, 0, 30), (430, 0, 60), end_m=3000))
    clear_m = 430 + drive.journey.length_m
    drive.reach(20)
    drive.run_to(clear_m - (33**2 - 20**2) / 3.6**2 / 1.8)
    drive.reach(45)
    assert drive.commanded == 0


def braked_for_overspeed(rig, *falls):
    drive = Slippery(rig, make_line((0, 0, 30), *falls, end_m=4000))
    drive.reach(28)
    drive.run_to(700)
    while not drive.step(0.9) & EMERGENCY_BRAKE:
        pass
    rig.wait(1)
    return drive


@pytest.mark.parametrize("fall_m", [(760, 3000), (300, 570)], ids=["ahead", "behind"])
def test_a_good_emergency_stop_at_the_end_of_a_fall_is_no_slide(rig, fall_m):
    drive = braked_for_overspeed(rig, (fall_m[0], -40, 30), (fall_m[1], 0, 30))
    drive.reach(0, 1.3)
    drive.stop()
    assert rig.unit.status().position_m == pytest.approx(drive.position_m, abs=1)


def test_but_a_wheel_that_slows_as_fast_with_most_of_the_train_on_the_fall_slides(rig):
    drive = braked_for_overspeed(rig, (570, -40, 30))
    drive.lock(1.3, 0.65)
    drive.reach(0, 0.65)
    assert rig.unit.status().position_m > drive.position_m - 2
