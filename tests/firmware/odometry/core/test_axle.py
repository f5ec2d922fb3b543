"""One axle's states and bounds, with parts that say what the test sets.

The wheel's noise is 200 mm/s, and it may be 100 mm/s faster than it shows. In a cycle the train gains 30 mm/s
at most, and loses 20 usually and 50 at most.
"""

from types import SimpleNamespace

import pytest

from zbms.contract.reasons import SENSOR_IMPLAUSIBLE
from zbms.odometry.axle import ROLLING, SLIDING, SPINNING, Axle
from zbms.odometry.trend import FALLING, RISING


class Told(SimpleNamespace):
    """Notes each call, and answers with the attribute of that name plus `_gives`."""

    def __getattr__(self, name):
        if name.endswith("_gives"):
            return None

        def call(*given):
            self.calls.append((name, *given))
            answer = getattr(self, f"{name}_gives")
            return answer(*given) if callable(answer) else answer

        return call


class Rig(Axle):
    def __init__(self, mm_s=8000):
        super().__init__(SimpleNamespace(noise_mm_s=200, fault=0, travel_um=7, runs_backward=False))
        self.can = SimpleNamespace(
            gain=30, usual_loss=20, most_loss=50, is_checked=0, is_assumed=False, delay_ms=2400
        )
        self.trend = Told(is_caught=False, is_suspect=False, is_gaining=False, gained=0, pulled=0, braked=0)
        self.trend.second_ago_mm_s, self.trend.is_new_high_gives = 7000, True
        self.trend.lowest_mm_s_gives = 7000
        self.overcount = Told(suspected_um=0, proven_um=0, residue_ms=0, hold_back_gives=lambda um: um - 2)
        self.overcount.is_level = False
        self.slide = Told(sliding_ms=0, came_back=False, is_locked=False, was_a_step=False, trough_mm_s=6000)
        self.slide.may_be_locked = self.slide.is_torn = False
        self.slide.bound_gives = lambda top_mm_s, *_: top_mm_s
        if mm_s is not None:
            self.see(mm_s)

    def tell(self, **values):
        parts = self.wheel, self.can, self.trend, self.overcount, self.slide
        for name, value in values.items():
            (part,) = (each for each in parts if name in vars(each))
            setattr(part, name, value)
        return self

    def see(self, mm_s, jump=0, *, ms=20, high_mm_s=None, caught=False):
        def judge(*given):
            assert given == (mm_s, 200, self.can)
            self.trend.is_caught = caught
            return jump

        self.trend.update_gives, self.can.elapsed_ms = judge, ms
        self.trend.calls, self.overcount.calls, self.slide.calls = [], [], []
        self.wheel.mm_s, self.wheel.high_mm_s = mm_s, mm_s + 100 if high_mm_s is None else high_mm_s
        self.update(self.can)
        return self

    def slide_gives(self, top_mm_s=None, **values):
        def bound(before_mm_s, *_):
            self.tell(**values)
            return before_mm_s if top_mm_s is None else top_mm_s

        self.slide.bound_gives = bound
        return self

    def tops(self, *speeds_mm_s, **given):
        return [self.see(mm_s, **given).top_mm_s for mm_s in speeds_mm_s]

    @property
    def now(self):
        return self.state, self.top_mm_s

    @property
    def owed_um(self):
        return self.most_um - self.top_mm_s * self.can.elapsed_ms


def spinning():
    """The bound was 8,100 mm/s before, and is 8,130 now."""
    return Rig().see(9000, RISING)


def sliding(may_spin=False):
    """The bound is 8,100 mm/s."""
    return Rig().tell(suspected_um=int(may_spin)).see(7000, FALLING)


def test_a_new_axle_rolls_and_has_not_moved():
    new = Axle(None)
    assert (new.state, new.top_mm_s, new.most_um, new.least_um, new.may_spin) == (ROLLING, 0, 0, 0, False)
    assert (new.trend.pulled, new.slide.is_locked, new.overcount.proven_um) == (0, False, 0)


def test_the_states_keep_the_numbers_that_traces_store():
    assert (ROLLING, SPINNING, SLIDING) == (0, 1, 2)


def test_a_sensor_that_has_failed_from_the_start_gives_no_travel():
    rig = Rig(None).tell(fault=1)
    assert [(rig.see(0, high_mm_s=60_000).top_mm_s, rig.most_um) for _ in range(2)] == [(0, 0)] * 2


def test_a_new_wheel_is_believed_until_it_shows_an_even_speed_or_is_slower_than_a_jolt():
    rig = Rig(None).see(0, high_mm_s=60_000).see(9000, RISING).see(5000, FALLING).see(2000, RISING)
    assert (rig.now, rig.see(2000).see(3000, RISING).state) == ((ROLLING, 2100), SPINNING)
    for high_mm_s, state in ((1701, ROLLING), (1700, SPINNING)):
        assert Rig(None).see(0, high_mm_s=high_mm_s).see(3000, RISING).state == state


def test_a_rolling_wheel_gives_its_own_travel():
    rig = Rig()
    assert (rig.most_um, rig.least_um, rig.overcount.calls) == (7, 7, [])


def test_the_bound_follows_up_at_once_and_down_as_a_train_usually_brakes_within_1_4_m_s():
    assert Rig().tops(9000, 8990, 8900, 8900, 5000) == [9100, 9090, 9070, 9050, 6500]


def test_it_is_held_while_the_fall_is_suspect():
    assert Rig().tell(is_suspect=True).tops(7900, 7800) == [8100, 8100]


def test_a_slide_begins_at_the_bound_from_before_the_lag_and_owes_the_travel_since():
    rig = Rig().see(7900).see(7800, ms=30).see(7000, FALLING)
    assert (rig.now, rig.owed_um, rig.least_um) == ((SLIDING, 8100), 200 * 20 + 300 * 30, 7000 * 20)
    assert rig.slide.calls == [("begin", 8100, 7000), ("bound", 8100, FALLING, rig.wheel, rig.can, False)]
    assert rig.see(7000).owed_um == 0


def test_a_lag_that_has_ended_owes_nothing():
    rig = Rig().see(7900, ms=1000).see(7960).see(7000, FALLING)
    assert (rig.top_mm_s, rig.owed_um, sliding().owed_um) == (8060, 0, 0)
    assert Rig().see(7900).see(7000, FALLING).see(7000, ms=5000).see(6000, FALLING).owed_um == 0


def test_what_is_owed_is_never_below_nothing():
    assert Rig().see(9000, high_mm_s=7000).see(7000, FALLING).owed_um == 0


@pytest.mark.parametrize(
    "before", [Rig, lambda: Rig().see(7900).see(8000), lambda: sliding().see(8000, ms=5000)]
)
def test_after_1_5_s_of_lag_no_more_is_owed_and_the_speed_from_before_falls_as_a_train_can(before):
    rig = before().tell(usual_loss=100).see(7000, ms=1499).see(7000, ms=1).see(7000).see(6000, FALLING)
    assert (rig.top_mm_s, rig.owed_um) == (8050, 1100 * 1500)
    assert Rig().see(7000, ms=2000).see(6000, FALLING).owed_um == 1100 * 1500


def test_but_not_below_the_bound():
    rig = Rig().see(7000, ms=1500).see(7000).tell(is_suspect=True).see(7000)
    assert rig.see(6000, FALLING).top_mm_s == 8060


def test_a_fault_is_a_slide_that_does_not_end():
    assert Rig().tell(fault=1).see(8000).see(8000, ms=5000).now == (SLIDING, 8100)
    assert spinning().tell(fault=1).see(9000).now == (SLIDING, 8130)


def test_a_rise_is_a_spin_if_it_is_a_new_high_or_follows_a_catch_and_the_train_can_be_under_power():
    def state(**told):
        return Rig().tell(**told).see(9000, RISING).state

    assert state() == state(gain=0) == state(is_new_high_gives=False, residue_ms=1) == SPINNING
    assert state(is_new_high_gives=False) == state(gain=-1) == state(braked=1) == SLIDING
    assert Rig().tell(is_new_high_gives=False, residue_ms=1).see(9000, RISING).slide.calls == []


def test_a_jump_may_be_a_spin_if_any_is_suspected_or_lingers_unless_a_braked_wheel_comes_back():
    def may_spin(jump, **told):
        return Rig().tell(is_new_high_gives=False, **told).see(7900, jump).may_spin

    assert may_spin(FALLING, suspected_um=1, braked=1)
    assert may_spin(RISING, residue_ms=1)
    assert may_spin(FALLING, residue_ms=1)
    assert not may_spin(FALLING)
    assert not may_spin(FALLING, suspected_um=1, is_level=True)
    assert not may_spin(RISING, suspected_um=1, braked=1)


def test_after_a_gain_that_has_levelled_off_unknown_track_adds_speed_for_only_1_5_s():
    def sliding_ms(**told):
        return Rig().tell(**told).see(7000, FALLING).slide.sliding_ms

    both = {"is_level": True, "is_assumed": True}
    assert (sliding_ms(**both), sliding_ms(**both, delay_ms=1000)) == (900, 0)
    assert sliding_ms(is_level=True) == sliding_ms(is_assumed=True) == 0


def test_in_a_spin_the_bound_rises_as_the_train_can_and_gives_the_travel():
    rig = spinning()
    assert (rig.now, rig.most_um, rig.least_um, rig.may_spin) == ((SPINNING, 8130), 162_600, 162_600, True)
    assert (rig.tops(9000), rig.tell(gain=-5).tops(9000)) == ([8160], [8160])


def test_it_begins_at_least_the_noise_below_the_wheel():
    assert Rig().see(8100, RISING).top_mm_s == 8030
    assert Rig(0).tell(fault=1).see(50, RISING).top_mm_s == 0  # but not below 0


def test_it_stays_within_10_kmh_below_the_wheel_and_never_above_it():
    assert spinning().tops(12_000, 8500) == [9200, 8600]


def test_a_jolt_can_bring_a_standing_train_to_1_7_m_s():
    assert Rig(0).see(2500, RISING).top_mm_s == 1700


def test_a_wheel_that_falls_more_than_the_noise_below_its_speed_before_the_spin_slides():
    assert spinning().see(7800).now == (SPINNING, 7900)
    assert spinning().see(7799).now == (SLIDING, 8130)
    assert spinning().see(7800).see(7799).now == (SLIDING, 8100)


def floor_mm_s(rig):
    """The speed from before the spin, as a slide takes it up."""
    rig.top_mm_s = 0
    return rig.see(0, FALLING).slide.calls[0][1]


def test_that_speed_is_taken_anew_when_a_caught_wheel_spins_again():
    assert floor_mm_s(spinning().see(9000, RISING)) == 8100
    assert floor_mm_s(spinning().see(9000, FALLING).see(9000)) == 8100
    assert floor_mm_s(spinning().see(9000, FALLING).see(9000, RISING)) == 8160


def test_after_half_a_second_without_a_jump_it_follows_the_bound_as_a_train_can_brake():
    assert floor_mm_s(spinning().see(9000, ms=499)) == 8100
    assert floor_mm_s(spinning().see(9000, ms=500)) == 8130
    assert floor_mm_s(spinning().see(7900).see(7900, ms=500)) == 8080


@pytest.mark.parametrize(
    ("catch", "calm_ms"), [({}, 5000), ({"jump": FALLING}, 1000), ({"caught": True}, 1000)]
)
def test_a_spin_ends_1_s_after_its_catch_or_unexplained_after_5_s(catch, calm_ms):
    rig = spinning().see(9000, RISING, ms=900).see(9000, **catch, ms=900 * bool(catch))
    assert rig.see(9000, ms=calm_ms - 1).state == SPINNING
    assert rig.see(9000, ms=1).now == (ROLLING, 9100)
    assert rig.overcount.calls == [("settle", not catch)]
    assert rig.see(7000, FALLING).top_mm_s == 9100


def test_a_slide_takes_its_bound_from_the_slide_up_to_60_m_s():
    assert [sliding(True).slide_gives(mm_s).see(7000).top_mm_s for mm_s in (5, 60_001)] == [5, 60_000]


def test_a_slide_that_may_be_a_catch_becomes_a_spin_if_the_wheel_overtakes_the_bound():
    rig = sliding(True).see(8101, RISING)
    assert (rig.now, rig.slide.calls, floor_mm_s(rig)) == ((SPINNING, 8100), [], 6000)
    assert sliding(True).tell(gain=0).see(9000, RISING).state == SPINNING
    assert sliding(True).see(8100, RISING).state == sliding(True).see(9000).state == SLIDING
    assert sliding().see(9000, RISING).state == sliding(True).tell(gain=-1).see(9000, RISING).state == SLIDING


def test_that_spin_is_not_yet_caught():
    rig = sliding(True).see(9000, RISING)
    assert (rig.see(9000, ms=4999).state, rig.see(9000, ms=1).state) == (SPINNING, ROLLING)


def test_it_is_no_catch_once_the_wheel_jumps_10_kmh_and_twice_the_noise_below_the_bound():
    assert [sliding(True).see(mm_s, FALLING).may_spin for mm_s in (4900, 4899)] == [True, False]
    assert sliding(True).see(1000).may_spin


def calm_for(rig, ms, mm_s=7000):
    """Whether the slide ends after just that time."""
    return rig.see(mm_s, ms=ms - 1).state == SLIDING and rig.see(mm_s, ms=1).now == (ROLLING, 8100)


def test_a_slide_ends_1_5_s_after_the_wheel_has_come_back_or_may_have_been_caught_or_else_after_5_s():
    assert calm_for(sliding().slide_gives(came_back=True).see(7000, ms=900), 1500)
    assert calm_for(sliding(True), 1500)
    assert calm_for(sliding(), 5000)
    assert calm_for(sliding(True).tell(is_torn=True), 5000)
    assert calm_for(sliding(True).tell(may_be_locked=True), 5000)
    assert calm_for(sliding().see(7000, ms=900).see(7000, FALLING), 5000)
    assert sliding().see(7000, ms=9000).state == ROLLING


def test_one_that_is_a_quarter_and_10_kmh_deep_ends_only_after_15_s():
    rig = sliding().see(5299, ms=14_999)
    assert (rig.state, rig.see(5299, ms=1).state) == (SLIDING, ROLLING)


def test_not_while_the_wheel_is_locked_or_still():
    assert sliding(True).tell(may_be_locked=True, is_locked=True).see(1000, ms=15_000).state == SLIDING
    assert sliding(True).see(0, ms=15_000).state == SLIDING


def test_but_when_the_bound_has_run_out():
    assert sliding().slide_gives(0).see(0).now == (ROLLING, 100)


def test_the_bound_is_then_at_once_within_1_4_m_s_of_the_wheel():
    assert sliding().see(5300, ms=5000).now == (ROLLING, 6800)


def test_the_next_slide_begins_at_the_bound_that_the_last_one_left():
    assert sliding().slide_gives(7500).see(7000, ms=5000).see(6000, FALLING).top_mm_s == 7500


def test_but_within_1_4_m_s_of_the_wheel_if_that_may_have_been_a_spins_peak():
    tops_mm_s = [sliding(may_spin).see(6000, ms=5000).see(5500, FALLING).top_mm_s for may_spin in (0, 1)]
    assert tops_mm_s == [8100, 7500]


def test_a_step_that_stays_down_for_5_s_is_a_fault():
    rig = sliding().tell(was_a_step=True)
    assert (rig.see(7000, ms=4999).wheel.fault, rig.see(7000, ms=1).wheel.fault) == (0, SENSOR_IMPLAUSIBLE)


def lifted_um(rig, mm_s, jump=0):
    return rig.slide_gives(mm_s + 100).see(mm_s, jump).owed_um


def test_a_wheel_that_lifts_the_bound_had_slid_unseen_at_0_5_m_s2():
    rig = sliding()
    assert [lifted_um(rig, mm_s) for mm_s in (8000, 8100, 8300)] == [0, 100 * 220, 200 * 640]
    assert lifted_um(rig, 18_000) == 2800 * 15_000


def test_if_it_comes_back_while_braked_the_slide_began_a_second_and_its_depth_earlier():
    assert lifted_um(Rig().tell(braked=1), 8100, RISING) == 100 * (2 * 1100 + 1000 + 220)
    assert lifted_um(Rig().tell(braked=1, second_ago_mm_s=9000), 8100, RISING) == 100 * (1000 + 220)


def test_nothing_was_hidden_if_it_may_spin_or_stands_or_is_not_what_lifts_the_bound():
    assert lifted_um(sliding(True), 9000) == 0
    assert sliding().slide_gives(9000).see(0, high_mm_s=9000).owed_um == 0
    assert sliding().slide_gives(9000).see(7000).owed_um == 0


def test_a_wheel_that_only_keeps_up_with_the_bound_hides_no_time():
    rig = sliding().see(8000)
    assert lifted_um(rig, 8100) == 100 * 220


def test_at_rest_all_doubt_about_the_speed_ends():
    rig = sliding().tell(is_locked=True)
    rig.roll_from(0)
    assert (rig.now, rig.slide.is_locked) == ((ROLLING, 0), False)


def test_a_slide_that_is_set_from_outside_begins_its_5_s_anew():
    rig = sliding().see(7000, ms=900)
    rig.slide_from(8100)
    assert calm_for(rig, 5000)


def test_it_has_hidden_nothing_before():
    rig = Rig()
    rig.slide_from(8100)
    assert lifted_um(rig, 8100) == 100 * 220


def test_a_wheel_is_suspected_of_counting_too_much_while_it_spins_or_gains_unless_it_surely_slides():
    assert spinning().overcount.calls == [("gain", 7000, 9000, 20, True)]
    for rig in (Rig(), sliding(True), spinning().see(9000, FALLING)):
        assert rig.tell(is_gaining=True).see(8000).overcount.calls == [("gain", 7000, 8000, 20, False)]
    assert sliding().tell(is_gaining=True).see(8000).overcount.calls == []
    assert sliding().tell(is_gaining=True, pulled=1).see(8000).overcount.calls[0][0] == "gain"


def test_the_suspicion_is_settled_once_the_wheel_has_long_stopped_gaining():
    assert Rig().tell(suspected_um=1, pulled=1).see(8000).overcount.calls == []
    assert Rig().tell(suspected_um=1, gained=1).see(8000).overcount.calls == [("level_off", 8000, 200)]
    assert Rig().tell(suspected_um=1).see(8000).overcount.calls == [("settle",)]


@pytest.mark.parametrize(("rig", "forgets"), [(Rig, True), (spinning, True), (sliding, False)])
def test_a_catch_is_measured_while_it_lasts_and_settled_at_its_end(rig, forgets):
    rig = rig()
    for _ in range(2):
        assert rig.see(8000, caught=True).overcount.calls == [("catch", 8000, 200)]
    assert rig.see(8000).overcount.calls == [("settle",)]
    assert (("forget_spin", 8000) in rig.trend.calls) == forgets


def test_what_lingers_and_what_is_proven_come_off_the_least_travel():
    rig = Rig().tell(residue_ms=1, proven_um=1).see(8000)
    assert rig.overcount.calls == [("linger", 8000, 20, False), ("hold_back", 7)]
    assert (rig.most_um, rig.least_um) == (7, 5)


@pytest.mark.parametrize(
    ("is_checked", "jump", "state"), [(1, FALLING, SLIDING), (0, FALLING, SPINNING), (1, 0, SPINNING)]
)
def test_a_spinning_wheel_that_falls_under_the_units_system_brake_may_be_sliding(is_checked, jump, state):
    assert Rig().see(9000, RISING).tell(is_checked=is_checked).see(8500, jump).state == state


def test_at_rest_nothing_is_owed_and_no_earlier_speed_returns():
    rig = Rig().see(7000).see(7000)
    rig.roll_from(0)
    assert (rig.before_mm_s, rig._lag_ms, rig._owed_um) == (0, 0, 0)


def from_a_stand(lowest_mm_s=1699):
    """The bound is 8,130 mm/s."""
    return Rig().tell(lowest_mm_s_gives=lowest_mm_s).see(9000, RISING)


def test_a_wheel_that_has_just_stood_and_outruns_any_spin_by_the_noise_was_dragged():
    assert from_a_stand().see(11_160).now == (SPINNING, 8160)
    rig = from_a_stand().see(11_161, RISING)
    assert (rig.now, rig.may_spin) == ((SLIDING, 8160), False)


def test_the_train_has_then_gained_its_speed_at_0_5_m_s2():
    rig = Rig(0).tell(lowest_mm_s_gives=0).see(2500, RISING)
    assert lifted_um(rig, 4800, RISING) == 2800 * (2 * 1730 + 2 * 3170 + 20)


def test_once_that_wheel_has_caught_up_it_may_spin():
    rig = from_a_stand().see(12_000, RISING)
    assert (rig.see(12_000, RISING).may_spin, rig.see(12_000).may_spin) == (False, True)
    assert not rig.see(1000, FALLING).see(1000).may_spin
    assert not from_a_stand().see(1000, FALLING).see(1000).may_spin


def test_not_if_it_was_faster_than_a_jolt_before_or_has_been_caught():
    assert from_a_stand(1700).see(12_000).now == (SPINNING, 9200)
    assert from_a_stand().see(9000, FALLING).see(12_000).now == (SPINNING, 9200)
    assert from_a_stand().see(9000, RISING).see(12_000, RISING).state == SLIDING


@pytest.mark.parametrize("was_backward", [False, True])
def test_a_caught_wheel_that_turns_round_shows_that_the_train_has_stalled(was_backward):
    def after(may_spin=True, **told):
        rig = Rig().tell(suspected_um=int(may_spin), runs_backward=was_backward).see(7000, FALLING)
        return rig.slide_gives(8100).tell(**{"runs_backward": not was_backward} | told).see(50).now

    assert after() == (ROLLING, 150)
    assert after(False) == after(fault=1) == after(is_locked=True) == (SLIDING, 8100)
    assert after(runs_backward=was_backward) == (SLIDING, 8100)


def test_a_wheel_has_gripped_half_a_second_after_what_may_have_been_a_catch():
    assert [sliding(True).see(7000, ms=ms).has_gripped() for ms in (499, 500)] == [False, True]
    assert not sliding().see(7000, ms=500).has_gripped()
    assert not spinning().see(9000, ms=500).has_gripped()
