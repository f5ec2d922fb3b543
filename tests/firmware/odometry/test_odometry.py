"""The bounds that the unit draws from its wheel sensor, against the train's true movement."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.rigs import in_service
from zbms.contract import projection, reasons
from zbms.odometry.bounds import Odometry
from zbms.odometry.wheel import Wheel
from zbms.runtime.wrap import MASK
from zbms_depot.client import projection_bytes
from zbms_depot.model import Service
from zbms_hil.rigs.sensor import CHANNEL_A, CHANNEL_B, WheelSensor


class Axle:
    """Checks in every cycle that the unit believes the train neither slower nor further back than it is."""

    def __init__(self, diameter_m=1.07, pulses=80, start=0):
        journey = in_service(service=Service(diameter_m, pulses, 40, 30, 2))
        self.sensor = WheelSensor(diameter_m, pulses)
        self.channels, self.cycle_us, self.now_us = 0, start, start
        wheel = self.wheel = Wheel(lambda: self.channels & 1, lambda: self.channels >> 1, lambda: self.now_us)
        wheel.count = wheel.pulse_count = wheel.unclear = start
        stored = projection.decode(projection_bytes.encode(journey.projection))
        self.odometry = Odometry(wheel, stored, start, False)
        self.speed_ms = self.travel_m = self.slip_ms = 0.0
        self.most_cm = self.least_cm = 0
        self.sensor_ok = self.honest = True
        self.run(1.1)

    def run(self, duration_s, acceleration_ms2=0.0, slip_ms2=0.0):
        for _ in range(round(duration_s / 0.02)):
            step_m = (self.speed_ms + acceleration_ms2 * 0.01) * 0.02
            wheel_m = step_m + (self.slip_ms + slip_ms2 * 0.01) * 0.02
            self.speed_ms += acceleration_ms2 * 0.02
            self.slip_ms += slip_ms2 * 0.02
            self.travel_m += step_m
            for offset_us, self.channels in self.sensor.roll(wheel_m):  # noqa: B020
                self.now_us = (self.cycle_us + offset_us) & MASK
                self.wheel.edge(None)
            self.cycle_us = (self.cycle_us + 20_000) & MASK
            odometry = self.odometry
            odometry.update(self.cycle_us, 20_000, self.sensor_ok)
            self.most_cm += odometry.most_cm
            self.least_cm += odometry.least_cm
            if self.honest:
                assert odometry.speed_mm_s >= abs(self.speed_ms) * 1000
                assert self.most_cm + odometry.slack_cm >= self.travel_m * 100
        return self

    def time_to_fault_s(self, acceleration_ms2=0.0):
        for cycles in range(1, 500):
            if self.run(0.02, acceleration_ms2).odometry.fault:
                return cycles * 0.02
        pytest.fail("no fault")

    @property
    def excess_kmh(self):
        return self.odometry.speed_mm_s * 0.0036 - abs(self.speed_ms) * 3.6


WHEELS = st.sampled_from([(1.07, 80), (0.3, 47), (1.5, 48), (0.75, 100)])


@settings(max_examples=40)
@given(WHEELS, st.lists(st.tuples(st.floats(0.02, 4), st.floats(-1.78, 1.78)), max_size=8))
def test_any_movement_of_a_train_is_bounded_and_is_no_fault(wheel, phases):
    axle = Axle(*wheel)
    for duration_s, acceleration_ms2 in phases:
        axle.run(duration_s, acceleration_ms2)
        assert axle.least_cm - axle.odometry.slack_cm <= axle.travel_m * 100
        assert axle.excess_kmh < 4
    assert not axle.odometry.fault
    assert axle.most_cm - axle.least_cm <= 10


@pytest.mark.parametrize(("speed_kmh", "excess_kmh"), [(0, 1.5), (1, 2), (5, 0.7), (30, 0.55), (160, 0.75)])
def test_the_bound_is_close_at_a_steady_speed(speed_kmh, excess_kmh):
    axle = Axle().run(30, speed_kmh / 3.6 / 30)
    assert max(axle.run(0.02).excess_kmh for _ in range(100)) < excess_kmh


def test_the_hardest_stop_is_believed_and_standstill_follows_in_a_second():
    axle = Axle().run(20, 1.7).run(10, -3.4)
    assert not axle.run(0.8).odometry.standstill
    assert axle.run(0.24).odometry.standstill
    assert not axle.odometry.fault


@pytest.mark.parametrize("pause_s", [0, 1.1])
def test_a_start_in_the_other_direction_is_followed_wherever_the_wheel_stopped(pause_s):
    for place in range(20):
        rate_ms2 = 1 + place * 0.003
        axle = Axle().run(1, rate_ms2).run(1, -rate_ms2).run(pause_s)
        axle.honest = False  # the first pulse can be an edge late, as the manual says
        assert min(axle.run(0.02, -1.78).excess_kmh for _ in range(40)) > -0.15


def test_creeping_2_cm_a_cycle_adds_up():
    axle = Axle().run(1, 1).run(100)
    assert axle.most_cm == axle.least_cm == pytest.approx(10_050, abs=2)


@pytest.mark.parametrize("rate_ms2", [5, 10, 40])
@pytest.mark.parametrize("acceleration_ms2", [0, -1])
@pytest.mark.covers("UNIT-3")
def test_a_slide_is_bridged(rate_ms2, acceleration_ms2):
    axle = Axle().run(15, 1.5).run(0.2, acceleration_ms2)
    axle.run(4 / rate_ms2, acceleration_ms2, -rate_ms2).run(2, acceleration_ms2)
    axle.run(4 / rate_ms2, acceleration_ms2, rate_ms2).run(1, acceleration_ms2)
    assert axle.excess_kmh < 1
    assert not axle.run(6).odometry.fault


def test_a_slide_that_does_not_end_is_a_fault():
    axle = Axle().run(15, 1.5).run(1).run(0.2, 0, -20)
    assert axle.time_to_fault_s() == pytest.approx(4.9, abs=0.1)
    assert axle.run(3).odometry.fault == reasons.SENSOR_IMPLAUSIBLE


@pytest.mark.parametrize("back_ms2", [-20, -1])
@pytest.mark.covers("UNIT-3")
def test_a_slip_is_no_fault_and_does_not_clear_the_rear_early(back_ms2):
    axle = Axle().run(10, 0.5).run(0.2, 0.5, 20).run(0.5, 0.5).run(-4 / back_ms2, 0.5, back_ms2).run(6)
    assert axle.least_cm <= axle.travel_m * 100
    assert axle.excess_kmh < 1
    assert not axle.odometry.fault


def test_a_slip_that_dies_away_does_not_lift_the_bound_above_the_wheel():
    axle = Axle().run(15, 1).run(1).run(0.1, 0, 8).run(0.8, 0, -1)
    assert max(axle.run(0.02).excess_kmh for _ in range(300)) < 1.2


def test_a_slip_that_dies_away_under_a_train_that_does_not_start_is_no_fault():
    axle = Axle().run(0.2, 0, 10).run(0.5).run(1, 0, -2).run(2)
    assert (axle.odometry.fault, axle.odometry.standstill) == (reasons.NONE, True)


@pytest.mark.parametrize("speed_ms", [0, 10])
def test_a_cable_that_is_cut_during_a_slip_is_seen(speed_ms):
    axle = Axle().run(10, speed_ms / 10).run(0.2, 1, 10).run(2, 1)
    axle.sensor.lost = CHANNEL_A | CHANNEL_B
    assert axle.time_to_fault_s() <= 0.32


def test_a_slip_that_turns_into_a_slide_is_not_taken_for_its_end():
    axle = Axle().run(10, 1).run(1).run(0.2, 0, 20).run(0.4, 0, -20)
    assert axle.time_to_fault_s() < 5


@pytest.mark.parametrize("start", [0, MASK - 12_300_000, MASK - 5600])
@pytest.mark.parametrize("speed_ms", [1.5, 15])
def test_a_cut_cable_is_seen_on_time_also_at_the_wrap_of_clock_and_counter(start, speed_ms):
    axle = Axle(start=start).run(10, speed_ms / 10).run(1)
    axle.sensor.lost = CHANNEL_A | CHANNEL_B
    assert axle.time_to_fault_s() <= 0.32
    assert axle.odometry.fault == reasons.SENSOR_IMPLAUSIBLE
    assert not axle.run(100).odometry.standstill
    axle.honest = False
    assert axle.run(21).odometry.standstill


@pytest.mark.parametrize("channel", [CHANNEL_A, CHANNEL_B])
@pytest.mark.parametrize("speed_ms", [0, 1, 20])
def test_a_lost_channel_is_seen_within_a_metre(channel, speed_ms):
    axle = Axle().run(12, speed_ms / 12).run(2)
    axle.sensor.lost, lost_at_m = channel, axle.travel_m
    axle.time_to_fault_s(0 if speed_ms else 1)
    assert axle.odometry.fault == reasons.SENSOR_CHANNEL
    assert axle.travel_m - lost_at_m < 1


def test_rocking_on_one_edge_is_no_fault():
    axle = Axle()
    for _ in range(50):
        axle.run(0.1, 0.8).run(0.1, -0.8).run(0.1, -0.8).run(0.1, 0.8).run(1.1)
    assert axle.wheel.unclear == 99
    assert axle.odometry.standstill
    assert not axle.odometry.fault


def test_creeping_on_one_channel_with_pauses_still_counts_as_travel():
    axle = Axle()
    axle.sensor.lost = CHANNEL_B
    axle.run(0.02, 0.5).run(200)
    assert axle.most_cm >= 200
    assert axle.least_cm <= -200


@pytest.mark.parametrize("before_ms2", [1, -1])
@pytest.mark.parametrize("acceleration_ms2", [tenths / 10 for tenths in range(-17, 18, 2)])
def test_a_start_during_a_flash_write_counts_whatever_the_channels_show_after_it(
    before_ms2, acceleration_ms2
):
    axle = Axle().run(1, before_ms2).run(1, -before_ms2).run(1.1)
    axle.speed_ms, unseen_m = acceleration_ms2 * 0.4, acceleration_ms2 * 0.08
    axle.travel_m += unseen_m
    axle.cycle_us = axle.now_us = axle.cycle_us + 400_000
    for _, axle.channels in axle.sensor.roll(unseen_m)[-1:]:  # noqa: B020
        axle.wheel.edge(None)  # one interrupt for all that was missed
    axle.odometry.update(axle.cycle_us, 400_000, True)
    axle.most_cm += axle.odometry.most_cm
    axle.least_cm += axle.odometry.least_cm
    for _ in range(100):
        axle.run(0.02, acceleration_ms2)
        assert axle.least_cm - axle.odometry.slack_cm <= axle.travel_m * 100
    assert not axle.odometry.fault


def test_a_sensor_without_supply_is_a_fault_at_once():
    axle = Axle()
    axle.sensor_ok = False
    assert axle.run(0.02).odometry.fault == reasons.SENSOR_SUPPLY
    assert axle.odometry.standstill
