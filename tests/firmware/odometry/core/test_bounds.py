"""From the axles to the train, with axles, dynamics and a pair that say what the test sets."""

from types import SimpleNamespace

import pytest

from zbms.contract.reasons import SENSOR_CHANNEL, SENSOR_SILENT, SENSOR_SUPPLY
from zbms.contract.wires import (
    EMERGENCY_BRAKE,
    LOCKED,
    ONE_SENSOR,
    SAFE,
    SECOND_SENSOR_OK,
    SENSOR_OK,
    SILENT,
    STANDSTILL,
    SYSTEM_BRAKE,
    TRACTION_CUT,
    WARNING,
)
from zbms.odometry import bounds
from zbms.odometry.axle import ROLLING, SLIDING, SPINNING
from zbms.odometry.overcount import Overcount

SUPPLIED = SENSOR_OK | SECOND_SENSOR_OK


class ToldTachometer:
    mm_s = high_mm_s = fault = 0
    is_backward = runs_backward = False

    def __init__(self, wheel, pulse_nm, acceleration_mm_s2):
        self.wheel, self.pulse_um, self.made_with = wheel, pulse_nm // 1000, (pulse_nm, acceleration_mm_s2)

    def update(self, *given):
        self.given = given


class ToldAxle:
    state, top_mm_s, most_um, least_um, rests = ROLLING, 0, 0, 0, 0
    may_spin = False

    def __init__(self, wheel):
        self.wheel, self.overcount, self.slide = wheel, Overcount(), SimpleNamespace(is_locked=False)

    def update(self, can):
        self.given = can

    def slide_from(self, top_mm_s):
        self.state, self.top_mm_s = SLIDING, top_mm_s

    def roll_from(self, top_mm_s):
        assert top_mm_s == 0
        self.state, self.rests = ROLLING, self.rests + 1


class ToldDynamics:
    traction_mm_s2, stopping_mm_s = 1215, 0

    def __init__(self, projection):
        self.projection = projection

    def update(self, *given):
        self.given = given

    def run_stop(self, *given):
        self.stop = given


class ToldPair:
    agree, choice, least_mm_s = False, None, 0

    def __init__(self, *axles):
        self.axles = axles

    def check(self, elapsed_ms):
        self.given = elapsed_ms
        return self.agree

    def choose(self, lead):
        return self.choice or lead


@pytest.fixture(autouse=True)
def _told_parts(monkeypatch):
    for part in (ToldTachometer, ToldAxle, ToldDynamics, ToldPair):
        monkeypatch.setattr(bounds, part.__name__.removeprefix("Told"), part)


class Rig(bounds.Odometry):
    """Pulses of 20 mm, and of 40 mm on the second sensor. The train can gain 2 m/s²."""

    def __init__(self, sensors=1, stood=False, misses_edges=False, pulses_nm=(20_000_000, 40_000_000)):
        projection = SimpleNamespace(pulses_nm=lambda: pulses_nm[:sensors])
        super().__init__([SimpleNamespace(misses_edges=misses_edges)] * 2, projection, stood)

    def tell(self, index=0, **values):
        axle = self.axles[index]
        for name, value in values.items():
            parts = axle, axle.wheel, axle.slide, axle.overcount, self.can
            (part,) = (each for each in parts if hasattr(each, name))
            setattr(part, name, value)
        return self

    def cycle(self, us=20_000, outputs=0, inputs=SUPPLIED):
        self.update(123, us, inputs, outputs, "train", 45)
        return self

    def hand_to(self, index, us=20_000):
        self._pair.choice = self.axles[index]
        return self.cycle(us)

    @property
    def travel_cm(self):
        return self.least_cm, self.most_cm


@pytest.mark.parametrize("stood", [False, True])
def test_it_starts_without_travel_and_at_standstill_only_if_it_is_told_so(stood):
    new = Rig(2, stood)
    assert not any((*new.travel_cm, new.slack_cm, new.lag_cm, new.speed_mm_s, new.fault))
    assert (new.flags, [axle.wheel.quiet_ms for axle in new.axles]) == (
        STANDSTILL * stood,
        [1000 * stood] * 2,
    )
    assert [axle.wheel.made_with for axle in new.axles] == [(20_000_000, 2000), (40_000_000, 2000)]
    assert new.lead is new.axles[0]


def test_a_train_that_is_known_to_move_does_not_stand_on_still_wheels():
    rig = Rig(2, stood=True)
    rig.flags |= ONE_SENSOR
    rig.assume_locked(9000, True)
    assert (rig.flags, [axle.top_mm_s for axle in rig.axles]) == (ONE_SENSOR, [9000, 9000])
    assert (rig.cycle().flags, rig.speed_mm_s) == (0, 9011)
    assert [axle.wheel.runs_backward for axle in rig.axles] == [True, True]


@pytest.mark.parametrize(("state", "travel_cm"), [(ROLLING, (-2, -1)), (SLIDING, (1, 2))])
def test_only_a_rolling_wheel_turns_the_count_round_by_rocking(state, travel_cm):
    rig = Rig().tell(state=state, quiet_ms=0, is_backward=True, most_um=20_000, least_um=10_000)
    assert rig.cycle().travel_cm == travel_cm


def test_without_a_projection_it_assumes_one_sensor_of_the_coarsest_kind():
    (axle,) = bounds.Odometry(("first", "second"), None, False).axles
    assert axle.wheel.made_with == (100_000_000, 2000)


def test_each_part_gets_the_cycle():
    rig = Rig(2).cycle(outputs=SAFE | WARNING)
    assert (rig.can.given, rig._pair.given) == (("train", 45, TRACTION_CUT, EMERGENCY_BRAKE, 20), 20)
    assert [(axle.given, axle.wheel.given) for axle in rig.axles] == [(rig.can, (123, 20, False))] * 2


def test_time_is_rounded_to_milliseconds_and_none_is_lost():
    rig = Rig()
    assert [rig.cycle(us).can.given[-1] for us in (20_499, 20_001, 20_999, 20_001)] == [20, 21, 20, 21]
    assert Rig().cycle(3_000_000).can.given[-1] == 3000


def test_a_cycle_is_late_beyond_23_ms():
    assert [Rig().cycle(us).lead.wheel.given[-1] for us in (23_000, 23_001)] == [False, True]


def test_the_system_brake_is_relied_on_only_beside_a_locked_wheel():
    rig = Rig().tell(state=SLIDING, is_locked=True)
    assert [rig.cycle(outputs=SYSTEM_BRAKE).can.given[3] for _ in range(2)] == [0, SYSTEM_BRAKE]
    assert rig.cycle(outputs=SAFE).can.given[3] == EMERGENCY_BRAKE


@pytest.mark.parametrize(
    ("sensors", "inputs", "faults"),
    [(1, SENSOR_OK, 0), (1, SECOND_SENSOR_OK, 1), (2, SENSOR_OK, 256), (2, SECOND_SENSOR_OK, 1), (2, 0, 257)],
)
def test_each_sensor_needs_its_own_supply(sensors, inputs, faults):
    rig = Rig(sensors).cycle(inputs=inputs)
    assert (rig.faults(), rig.flags) == (faults * SENSOR_SUPPLY, ONE_SENSOR * bool(faults))


def test_the_odometry_fails_only_with_the_sensor_that_it_goes_by():
    rig = Rig(2).tell(1, fault=SENSOR_CHANNEL).cycle()
    assert (rig.fault, rig.flags) == (0, ONE_SENSOR)
    assert rig.tell(0, fault=SENSOR_SILENT).cycle().fault == SENSOR_SILENT


def test_the_train_stands_once_every_wheel_has_been_quiet_for_a_second():
    for quiet_ms, stands in (((1000, 999), 0), ((999, 1000), 0), ((1000, 1000), 1)):
        rig = Rig(2).tell(0, quiet_ms=quiet_ms[0]).tell(1, quiet_ms=quiet_ms[1]).cycle()
        assert (rig.flags, [axle.rests for axle in rig.axles]) == (STANDSTILL * stands, [stands] * 2)


def test_but_not_before_a_slide_has_run_out_unless_it_stood_already():
    def flags(stood, **told):
        return Rig(stood=stood).tell(quiet_ms=1000, **told).cycle().flags

    assert flags(False, state=SLIDING, top_mm_s=1) == 0
    assert flags(False, state=SLIDING) == flags(True, state=SLIDING, top_mm_s=1) == STANDSTILL
    assert flags(False, state=SPINNING, top_mm_s=1, is_locked=True) == STANDSTILL
    assert flags(False, state=SLIDING, top_mm_s=1, fault=1) == ONE_SENSOR
    assert flags(False, state=SLIDING, fault=1) == ONE_SENSOR | STANDSTILL


def test_nor_before_the_modelled_stop_under_the_emergency_brake_is_over():
    def flags(stood, outputs, stopping_mm_s):
        return Rig(stood=stood).tell(quiet_ms=1000, stopping_mm_s=stopping_mm_s).cycle(outputs=outputs).flags

    assert flags(False, SAFE, 1) == 0
    assert flags(False, SAFE, 0) == flags(False, 0, 1) == flags(True, SAFE, 1) == STANDSTILL


def test_the_modelled_stop_begins_at_the_bound_or_at_nothing_from_standstill():
    for stood, top_mm_s in ((False, 700), (True, 0)):
        rig = Rig(stood=stood).tell(top_mm_s=700, mm_s=600).cycle(outputs=SAFE)
        assert rig.can.stop == (EMERGENCY_BRAKE, top_mm_s, 600)


def test_a_locked_wheel_is_silent_if_no_wheel_turns():
    def flags(first_mm_s, second_mm_s):
        return (
            Rig(2)
            .tell(state=SLIDING, is_locked=True, mm_s=first_mm_s)
            .tell(1, mm_s=second_mm_s)
            .cycle()
            .flags
        )

    assert (flags(1, 0), flags(0, 1), flags(0, 0)) == (LOCKED, LOCKED, LOCKED | SILENT)
    assert Rig().tell(state=SLIDING, is_locked=True).cycle().flags == LOCKED | SILENT


def test_the_speed_is_the_bound_or_at_standstill_the_wheels_most_and_what_5_ms_can_add(monkeypatch):
    assert Rig().tell(top_mm_s=9000, high_mm_s=400).cycle().speed_mm_s == 9011
    assert Rig(stood=True).tell(top_mm_s=9000, high_mm_s=400).cycle().speed_mm_s == 411
    monkeypatch.setattr(ToldDynamics, "traction_mm_s2", 1214)
    assert Rig().cycle().speed_mm_s == 10


def test_the_slack_is_the_longest_pulse_and_3_cm_and_5_ms_of_travel():
    assert [Rig(2).tell(top_mm_s=mm_s).cycle().slack_cm for mm_s in (19_999, 20_000)] == [7 + 9, 7 + 10]
    assert Rig(pulses_nm=[19_999_999]).cycle().slack_cm == 4


def test_the_lag_is_what_is_suspected_and_proven():
    assert [Rig().tell(suspected_um=20_000, proven_um=um).cycle().lag_cm for um in (9999, 10_000)] == [2, 3]


def test_a_wheel_that_has_levelled_off_lags_only_by_what_is_proven():
    assert Rig().tell(suspected_um=20_000, proven_um=10_000, is_level=True).cycle().lag_cm == 1
    assert Rig().tell(suspected_um=20_000, proven_um=9999, is_level=True).cycle().lag_cm == 0


def test_the_speed_is_no_lower_than_the_pair_asks():
    def speed_mm_s(least_mm_s, agree=False, top_mm_s=700):
        rig = Rig(2).tell(0, top_mm_s=top_mm_s, quiet_ms=0)
        rig._pair.least_mm_s, rig._pair.agree = least_mm_s, agree
        return rig.cycle().speed_mm_s - rig._latency_gain_mm_s

    assert (speed_mm_s(699), speed_mm_s(701), speed_mm_s(701, 650, 0)) == (700, 701, 650)


def test_travel_adds_up_to_whole_centimetres_and_none_is_lost():
    rig = Rig()
    steps_um = (9999, 19_999), (1, 1), (29_999, 39_999), (0, 0), (1, 1)
    seen = [rig.tell(least_um=least, most_um=most).cycle().travel_cm for least, most in steps_um]
    assert seen == [(0, 1), (1, 1), (2, 3), (0, 0), (1, 1)]


def test_backward_the_least_is_the_most():
    assert Rig().tell(is_backward=True, least_um=20_000, most_um=50_000).cycle().travel_cm == (-5, -2)


def test_the_lead_changes_as_the_pair_chooses_unless_both_agree():
    rig = Rig(2).tell(1, top_mm_s=700)
    rig._pair.agree = True
    assert rig.hand_to(1).lead is rig.axles[0]
    rig._pair.agree = False
    assert (rig.hand_to(1).lead, rig.speed_mm_s) == (rig.axles[1], 711)


def test_a_change_adds_a_pulse_of_doubt_each_way_to_what_the_last_wheel_counted_too_much():
    rig = Rig(2).tell(0, proven_um=300, suspected_um=50).tell(1, proven_um=9, most_um=10_000).hand_to(1)
    assert (rig.lead.overcount.proven_um, rig.most_cm) == (40_300, 5)
    assert rig.hand_to(1).lead.overcount.proven_um == 40_300


def test_its_suspected_spin_counts_too_at_10_kmh_at_most_for_the_time_that_it_led():
    def carried_um(rig, suspected_um, index=1):
        rig.tell(1 - index, state=SPINNING, suspected_um=suspected_um, proven_um=0).hand_to(index)
        return rig.lead.overcount.proven_um - rig.lead.wheel.pulse_um

    assert carried_um(Rig(2), 50) == 50
    rig = Rig(2).cycle()
    assert (carried_um(rig, 10**6), carried_um(rig, 10**6, 0)) == (40 * 2800, 20 * 2800)


def test_that_time_stops_at_100_s_which_keeps_the_product_a_small_integer():
    rig = Rig(2).cycle(99_999_000)
    assert [rig.cycle(1000)._led_ms for _ in range(2)] == [100_000] * 2


def late(stood, misses_edges=True):
    """A cycle of half a second at 2 m/s, in which the train may have run 100 cm."""
    return Rig(stood=stood, misses_edges=misses_edges).tell(top_mm_s=2000, high_mm_s=2000).cycle(500_000)


def test_what_interrupts_may_have_missed_is_doubt_each_way():
    assert (late(False).travel_cm, late(False).cycle().travel_cm) == ((-101, 101), (0, 0))
    assert late(False, misses_edges=False).travel_cm == (0, 0)
    assert Rig(misses_edges=True).tell(top_mm_s=303).cycle(33_000).most_cm == 1


def test_at_standstill_it_is_slack_until_the_wheel_has_been_silent_for_a_second():
    rig = late(True)
    assert (rig.travel_cm, rig.slack_cm, rig.cycle(500_000).slack_cm) == ((0, 0), 6 + 101, 6 + 202)
    assert [rig.cycle().slack_cm for _ in range(51)] == [6 + 202] * 48 + [6] * 3


def test_and_doubt_if_the_wheel_then_turns():
    rig = late(True).tell(quiet_ms=0)
    assert (rig.cycle().travel_cm, rig.slack_cm, rig.cycle().travel_cm) == ((-101, 101), 6, (0, 0))


def test_a_gain_counts_as_spun_only_while_the_wheel_is_in_doubt_or_has_just_been_caught():
    def spun_cm(**told):
        return Rig().tell(**{"suspected_um": 20_000, "proven_um": 10_000} | told).cycle().spun_cm

    assert (Rig().spun_cm, spun_cm(proven_um=9999), spun_cm(), spun_cm(state=SPINNING, is_level=True)) == (
        0,
        0,
        1,
        1,
    )
    assert spun_cm(state=SPINNING) == spun_cm(residue_ms=1) == 3


def test_wheels_that_are_known_to_be_dragged_have_not_just_been_caught():
    rig = Rig().tell(may_spin=True)
    rig.assume_locked(9000, False)
    assert rig.lead.may_spin is False
