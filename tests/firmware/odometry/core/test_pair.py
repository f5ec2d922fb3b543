"""Two sensors, each with a noise of 200 mm/s: which is wrong, and which to go by."""

from types import SimpleNamespace

import pytest

from zbms.contract.reasons import SENSOR_IMPLAUSIBLE, SENSOR_SILENT, SENSOR_SUPPLY
from zbms.odometry.axle import ROLLING, SLIDING, SPINNING
from zbms.odometry.pair import Pair


class ToldAxle:
    def __init__(self):
        self.wheel = SimpleNamespace(mm_s=0, travel_um=0, noise_mm_s=200, fault=0, is_backward=False)
        self.wheel.high_mm_s = 60_000
        self.trend, self.slide = (
            SimpleNamespace(pulled=0, braked=0, is_suspect=False),
            SimpleNamespace(hull_mm_s=0, is_belied=False),
        )
        self.state, self.top_mm_s, self.may_spin, self.slid_from = ROLLING, 0, False, None
        self.before_mm_s = self.rolled_from = None
        self.overcount = SimpleNamespace(residue_ms=0)

    def slide_from(self, top_mm_s):
        self.slid_from = top_mm_s

    gripped = False

    def has_gripped(self):
        return self.gripped

    def roll_from(self, top_mm_s):
        self.rolled_from = top_mm_s

    def tell(self, **values):
        for name, value in values.items():
            (part,) = (each for each in (self, self.wheel, self.trend, self.slide) if hasattr(each, name))
            setattr(part, name, value)


class Two:
    """Each test runs with `one` as the first sensor, and as the second."""

    def __init__(self, is_swapped=False):
        self.one, self.other = ToldAxle(), ToldAxle()
        self.pair = Pair(self.other, self.one) if is_swapped else Pair(self.one, self.other)

    def run(self, one_mm_s, other_mm_s, ms=20):
        for axle, mm_s in ((self.one, one_mm_s), (self.other, other_mm_s)):
            axle.tell(mm_s=mm_s, top_mm_s=mm_s, travel_um=mm_s * ms)
        self.checked_mm_s = self.pair.check(ms)
        self.agree = self.checked_mm_s != 0
        return self

    @property
    def faults(self):
        return self.one.wheel.fault, self.other.wheel.fault

    @property
    def choice(self):
        """The axle that leads next, whichever has led."""
        chosen = self.pair.choose(self.one), self.pair.choose(self.other)
        names = {(self.one,) * 2: "one", (self.other,) * 2: "other", (self.one, self.other): "lead"}
        return names[chosen]


@pytest.fixture(params=[False, True])
def two(request):
    return lambda: Two(request.param)


def test_wheels_agree_within_the_noise_of_the_faster(two):
    for mm_s, agree in ((8200, True), (8201, False)):
        both = two()
        both.one.tell(noise_mm_s=900)
        assert both.run(8000, mm_s).agree is agree


@pytest.mark.parametrize("told", [{"state": SPINNING}, {"fault": SENSOR_SUPPLY}])
def test_they_do_not_if_one_is_in_doubt(two, told):
    both = two()
    both.one.tell(**told)
    assert both.run(8000, 8000).agree is False


def test_the_faster_gives_the_least_speed_even_then(two):
    assert two().run(8000, 8100).checked_mm_s == 8100


def test_they_do_not_in_a_cycle_in_which_the_faster_gives_no_pulse(two):
    both = two().run(500, 600)
    both.other.tell(travel_um=0)
    assert both.pair.check(20) == 0


def test_a_sensor_fails_that_is_silent_for_3_m_of_the_others_travel(two):
    both = two().run(0, 1, 2_999_998).run(0, 0).run(0, 1, 1)
    assert (both.faults, both.agree) == ((0, 0), False)
    assert both.run(0, 1, 1).faults == (SENSOR_SILENT, 0)


@pytest.mark.parametrize("between", [(500, 500), (500, 800), (500, 0), "fault"])
def test_the_3_m_begin_anew_when_it_pulses_or_either_has_failed(two, between):
    both = two().run(0, 1000, 2000)
    both.one.tell(fault=SENSOR_SILENT * (between == "fault"))
    both.run(*(0, 0) if between == "fault" else between).one.tell(fault=0)
    assert both.run(0, 1, 2_999_999).faults == (0, 0)
    assert both.run(0, 1, 1).faults == (SENSOR_SILENT, 0)


def test_the_second_sensor_fails_if_it_runs_the_other_way_above_1_m_s():
    for speeds_mm_s, fault in (((1000, 1100), 0), ((1001, 1100), 1), ((1100, 1001), 1)):
        both = Two()
        both.one.tell(is_backward=True)
        assert both.run(*speeds_mm_s).faults == (0, fault * SENSOR_IMPLAUSIBLE)


def test_a_sensor_fails_that_is_slower_by_an_eighth_and_the_noise_for_10_s(two):
    assert two().run(6800, 8000, 10_000).faults == (0, 0)
    both = two().run(6799, 8000, 9999)
    assert both.faults == (0, 0)
    assert both.run(6799, 8000, 1).faults == (SENSOR_IMPLAUSIBLE, 0)


@pytest.mark.parametrize("mm_s", [7000, 8000])
def test_the_10_s_begin_anew_when_it_comes_closer(two, mm_s):
    both = two().run(6000, 8000, 5000).run(mm_s, 8000).run(6000, 8000, 9999)
    assert both.faults == (0, 0)
    assert both.run(6000, 8000, 1).faults == (SENSOR_IMPLAUSIBLE, 0)


@pytest.mark.parametrize("states", [(SLIDING, ROLLING), (SLIDING, SLIDING)])
def test_a_known_slide_does_not_count_toward_them(two, states):
    both = two()
    both.one.state, both.other.state = states
    assert both.run(6000, 8000, 10_000).faults == (0, 0)


def too_slow(both):
    return both.run(6000, 8000, 10_000)


@pytest.mark.parametrize("between", [None, (1000, 1000), (5000, 5201)])
def test_it_is_sound_again_after_10_s_of_agreement_above_1_m_s(two, between):
    both = too_slow(two())
    if between:
        both.run(5000, 5000, 5000).run(*between)
    assert both.run(1001, 1201, 9999).faults == (SENSOR_IMPLAUSIBLE, 0)
    assert both.run(1001, 1201, 1).faults == (0, 0)
    both.one.tell(fault=SENSOR_IMPLAUSIBLE)
    assert both.run(5000, 5000, 10_000).faults == (SENSOR_IMPLAUSIBLE, 0)


def test_agreement_ends_no_other_fault(two):
    both = too_slow(two())
    both.one.tell(fault=SENSOR_SUPPLY)
    assert both.run(5000, 5000, 10_000).faults == (SENSOR_SUPPLY, 0)


def test_a_failed_sensor_does_not_lead_and_is_held_at_the_others_bound(two):
    for lead in ("one", "other"):
        both = two().run(12_000, 8000)
        both.one.tell(fault=SENSOR_SILENT)
        assert both.pair.choose(getattr(both, lead)) is both.other
        assert (both.one.slid_from, both.other.slid_from) == (8000, None)


@pytest.mark.parametrize(
    ("fault", "mm_s", "least_mm_s"),
    [(SENSOR_SILENT, 900, 900), (SENSOR_SILENT, 30_000, 2800), (SENSOR_IMPLAUSIBLE, 900, 0)],
)
def test_a_silent_sensor_that_creeps_again_gives_the_least_speed(two, fault, mm_s, least_mm_s):
    both = two().run(mm_s, 0, 1)
    both.one.tell(fault=fault)
    assert (both.pair.choose(both.other), both.pair.least_mm_s) == (both.other, least_mm_s)


def test_the_lead_stays_while_both_roll_and_agree(two):
    assert two().choice == two().run(8000, 9000).run(8000, 8200).choice == "lead"


def test_of_two_that_part_the_one_leads_that_has_kept_its_speed_and_in_doubt_the_faster(two):
    assert two().run(8000, 8000).run(7700, 8300).choice == "other"
    assert two().run(8000, 8000).run(7700, 8301).choice == "one"


def test_the_speed_that_they_kept_is_the_slowers_when_they_were_within_a_quarter_of_the_noise(two):
    assert two().run(9000, 9000).run(8000, 8050).run(7700, 8301).choice == "one"
    assert two().run(8000, 8001).run(7700, 8301).choice == "one"
    assert two().run(9000, 9000).run(8000, 8051).run(7700, 8301).choice == "other"


@pytest.mark.parametrize("have_agreed", [False, True])
def test_after_10_s_apart_only_traction_shows_a_spin(two, have_agreed):
    both = (two().run(8000, 8000) if have_agreed else two()).run(8000, 8500, 9999)
    assert (both.choice, both.run(8000, 8500, 1).choice) == ("one", "other")
    both.other.tell(pulled=1)
    assert both.choice == "one"


def test_a_wheel_that_was_taken_to_spin_is_so_while_it_comes_down(two):
    both = two().run(8000, 8000).run(8000, 8500)
    assert both.choice == "one"
    both.run(8000, 8500, 10_000)
    choices = []
    for top_mm_s in (8601, 8600, 8601):
        both.other.tell(top_mm_s=top_mm_s, high_mm_s=8600)
        choices.append(both.choice)
    assert choices == ["one", "other", "other"]


def test_it_is_no_spin_beyond_10_kmh_or_beside_a_wheel_that_stands_or_brakes(two):
    assert [two().run(8000, mm_s).choice for mm_s in (10_800, 10_801)] == ["one", "other"]
    both = two().run(0, 500)
    both.one.tell(top_mm_s=500)
    assert both.choice == "other"
    both = two().run(8000, 9000)
    both.one.tell(braked=1)
    assert both.choice == "other"


@pytest.mark.parametrize(
    ("between_mm_s", "choice"),
    [(7399, "other"), (7400, "one"), (8000, "one")],
    ids=["apart", "worn", "alike"],
)
def test_nor_until_a_wheel_that_has_braked_is_back_within_the_wear(two, between_mm_s, choice):
    both = two().run(7000, 8000)
    both.one.tell(braked=1)
    assert both.choice == "other"
    both.one.tell(braked=0)
    if not both.run(between_mm_s, 8000).agree:
        both.pair.choose(both.one)
    both.other.tell(pulled=1)
    assert both.run(8000, 9000).choice == choice


@pytest.mark.parametrize(
    ("leaps", "mm_s", "choice"), [("one", 8000, "other"), ("one", 8001, "one"), ("other", 8001, "one")]
)
def test_the_faster_leads_then_too_if_either_leaps_like_a_spin(two, leaps, mm_s, choice):
    both = two().run(7000, 8000)
    both.one.tell(braked=1)
    assert both.choice == "other"
    getattr(both, leaps).tell(state=SPINNING, may_spin=True)
    assert told(both, {"mm_s": mm_s, "top_mm_s": 8100}, {"top_mm_s": 8100}) == choice


@pytest.mark.parametrize(
    ("before", "choice"),
    [
        ({"fault": SENSOR_SILENT}, "other"),
        ({"state": SLIDING}, "other"),
        ({"state": SLIDING, "may_spin": True}, "one"),
        ({"state": SPINNING}, "one"),
    ],
)
def test_so_does_it_beside_a_wheel_that_has_failed_or_slid_since_they_agreed(two, before, choice):
    both = two()
    both.one.tell(**before)
    assert both.run(7000, 8000).pair.choose(both.other) is both.other
    both.one.tell(fault=0, state=ROLLING)
    assert both.run(7000, 8000).choice == choice


@pytest.mark.parametrize("state", [ROLLING, SPINNING])
def test_but_a_catch_of_the_faster_shows_that_it_does_spin(two, state):
    both = two().run(7000, 8000)
    both.one.tell(braked=1)
    assert both.choice == "other"
    both.other.overcount.residue_ms = 1
    assert told(both, {"braked": 0}, {"state": state, "may_spin": True}) == "one"


def told(both, one, other):
    both.one.tell(**one)
    both.other.tell(**other)
    return both.choice


ROLLS = {"mm_s": 8000, "top_mm_s": 8100}


def test_a_rolling_wheel_leads_unless_the_sliding_one_shows_that_it_is_too_slow(two):
    for hull_mm_s, choice in ((8300, "one"), (8301, "other")):
        slides = {"state": SLIDING, "mm_s": 9000, "top_mm_s": 9000, "hull_mm_s": hull_mm_s}
        assert told(two(), ROLLS, slides) == choice


@pytest.mark.parametrize(
    ("state", "mm_s", "hull_mm_s", "choice"),
    [(SPINNING, 200, 900, "one"), (SPINNING, 201, 0, "other"), (SLIDING, 0, 201, "other")],
)
def test_a_still_wheel_does_not_lead_one_that_moves(two, state, mm_s, hull_mm_s, choice):
    assert told(two(), {}, {"state": state, "mm_s": mm_s, "hull_mm_s": hull_mm_s, "may_spin": True}) == choice


def test_a_wheel_that_may_spin_leads_only_with_the_lower_bound_while_the_other_is_pulled_too(two):
    spins = {"state": SPINNING, "may_spin": True, "mm_s": 9000, "top_mm_s": 7000, "hull_mm_s": 9000}
    assert told(two(), ROLLS, spins) == "one"
    assert told(two(), ROLLS | {"pulled": 1}, spins) == "other"
    assert told(two(), ROLLS | {"pulled": 1}, spins | {"top_mm_s": 9000}) == "one"
    assert told(two(), ROLLS | {"pulled": 1}, spins | {"mm_s": 0}) == "one"
    assert told(two(), {"mm_s": 1, "top_mm_s": 900, "pulled": 1}, spins | {"mm_s": 0, "top_mm_s": 1}) == "one"


@pytest.mark.parametrize(("beyond_mm_s", "choice"), [(2800, "other"), (2801, "one")])
def test_a_wheel_that_is_more_than_a_spin_faster_leads_all_the_same(two, beyond_mm_s, choice):
    slow = {"state": SLIDING, "may_spin": True, "mm_s": 5000, "top_mm_s": ROLLS["mm_s"] - beyond_mm_s}
    assert told(two(), ROLLS | {"pulled": 1}, slow) == choice


@pytest.mark.parametrize(("then_mm_s", "choice"), [(9000, "one"), (11_000, "other"), (8000, "other")])
def test_the_fall_of_a_wheel_that_was_last_taken_to_spin_is_a_catch(two, then_mm_s, choice):
    both = two().run(8000, 9000)
    assert both.choice == "one"
    if not both.run(8000, then_mm_s).agree:
        both.pair.choose(both.one)
    assert told(both, {}, {"state": SLIDING, "hull_mm_s": 9000}) == choice


def test_of_two_in_doubt_the_lead_changes_for_a_bound_that_is_lower_by_more_than_the_noise(two):
    spins = {"state": SPINNING, "mm_s": 9000, "top_mm_s": 201}
    assert told(two(), spins, spins | {"top_mm_s": 1}) == "lead"
    assert told(two(), spins, spins | {"top_mm_s": 0}) == "other"


def test_but_not_for_one_below_the_leads_sliding_wheel(two):
    slides = {"state": SLIDING, "mm_s": 7000, "top_mm_s": 9000}
    assert told(two(), slides, slides | {"top_mm_s": 7000}) == "other"
    assert told(two(), slides, slides | {"top_mm_s": 6999}) == "lead"


def test_a_slides_bound_that_is_below_the_leads_wheel_is_belied_unless_a_spin_may_explain_that(two):
    def is_belied(**other):
        both = two()
        both.one.tell(**ROLLS)
        both.other.tell(**{"state": SLIDING, "mm_s": 7000, "top_mm_s": 7999} | other)
        assert both.pair.choose(both.one) is both.one
        return both.other.slide.is_belied

    assert [is_belied(), is_belied(top_mm_s=8000), is_belied(may_spin=True)] == [True, False, False]


@pytest.mark.parametrize(("state", "choice"), [(SLIDING, "lead"), (SPINNING, "other")])
def test_such_a_bound_is_not_taken_while_that_slide_lasts(two, state, choice):
    slides = {"state": SLIDING, "mm_s": 7000, "top_mm_s": 9000}
    assert told(two(), slides, slides | {"state": state, "top_mm_s": 7000, "is_belied": True}) == choice


def test_the_10_s_begin_anew_at_each_catch_of_the_faster_wheel(two):
    both = two().run(8000, 8000).run(8000, 8500, 5000)
    both.other.overcount.residue_ms = 1
    assert both.choice == "one"
    both.other.overcount.residue_ms = 0
    assert (both.run(8000, 8500, 9998).choice, both.run(8000, 8500, 1).choice) == ("one", "other")


def least_mm_s(both):
    assert both.pair.choose(both.one) is both.one
    return both.pair.least_mm_s


def test_beside_a_spin_the_bound_allows_0_5_m_s_for_a_brake_that_holds_the_slower_wheel_back(two):
    assert two().pair.least_mm_s == 0
    assert [least_mm_s(two().run(8000, mm_s)) for mm_s in (8000, 8001, 8499, 9000)] == [0, 8001, 8499, 8500]
    assert least_mm_s(two().run(8000, 9000).run(7700, 9000)) == 8500
    both = two().run(8000, 9000)
    both.one.tell(top_mm_s=8100)
    assert least_mm_s(both) == 8600


def test_but_never_for_more_than_the_faster_wheel_shows_or_its_train_can_have(two):
    for less in ({"mm_s": 8300}, {"top_mm_s": 8300}):
        both = two().run(8000, 9000)
        both.other.tell(**less)
        assert least_mm_s(both) == 8300
    both.other.tell(fault=SENSOR_SUPPLY)
    assert least_mm_s(both) == 0


def test_a_wheel_at_less_than_half_the_others_speed_is_held_back(two):
    assert [two().run(1000, mm_s).choice for mm_s in (2000, 2001)] == ["one", "other"]


def test_so_is_one_that_has_lost_twice_the_noise_since_they_parted(two):
    assert [two().run(8000, 9000).run(mm_s, 9000).choice for mm_s in (7600, 7599)] == ["one", "other"]
    assert two().run(8000, 9000).run(7000, 7000).run(7000, 8000).choice == "one"


@pytest.mark.parametrize(
    ("state", "may_spin", "is_kept"),
    [(SPINNING, True, True), (ROLLING, True, False), (SLIDING, False, False)],
)
def test_unless_it_may_have_lost_that_in_a_catch(two, state, may_spin, is_kept):
    both = two().run(8000, 9000).run(7000, 9000)
    both.one.tell(state=state, may_spin=may_spin)
    both.other.tell(pulled=1, state=SPINNING * (state == SLIDING))
    assert (both.pair.choose(both.one) is both.one) == is_kept


def test_a_gap_that_wear_explains_is_no_parting(two):
    for mm_s, choice in ((7400, "one"), (7399, "other")):
        assert two().run(9000, 9600).run(mm_s, 8000).run(7400, 9000).choice == choice


def test_a_sliding_wheel_beside_it_gives_its_speed_but_not_its_bound(two):
    both = two().run(8000, 9000).run(7000, 9000)
    both.other.tell(state=SLIDING, may_spin=True, top_mm_s=12_000)
    assert least_mm_s(both) == 9000


def passed_over(both, mm_s, lead, **told):
    """What the slower wheel is given, beside one of 8,000 mm/s with a bound of 9,000."""
    both.run(8000, mm_s)
    both.one.tell(top_mm_s=9000, hull_mm_s=9000, **lead)
    both.other.tell(**told)
    both.pair.choose(both.one)
    return both.other.slid_from, both.other.before_mm_s


def test_a_braked_wheel_that_is_an_eighth_and_twice_the_noise_slower_slides_from_the_leads_bound(two):
    assert [passed_over(two(), mm_s, {}, braked=1) for mm_s in (6600, 6599)] == [(None, None), (9000, None)]
    assert passed_over(two(), 6599, {"may_spin": True}, braked=1) == (9000, None)
    assert (
        passed_over(two(), 6599, {}) == passed_over(two(), 6599, {}, braked=1, state=SLIDING) == (None, None)
    )


def test_not_unless_it_has_been_braking(two):
    both = two().run(8000, 8000)
    assert passed_over(both, 6000, {}) == (None, None)
    assert both.choice == "one"


def test_one_that_is_not_believed_beside_a_slide_would_begin_its_own_there(two):
    assert passed_over(two(), 7000, {"state": SLIDING}) == (None, 9000)
    assert passed_over(two(), 0, {"state": SLIDING, "may_spin": True}, braked=1) == (None, None)


def test_of_two_in_doubt_the_bound_is_never_below_one_that_slides(two):
    def least_mm_s(lead_state=SPINNING, **told):
        both = two().run(5000, 7000)
        both.one.tell(state=lead_state)
        both.other.tell(**{"state": SLIDING} | told)
        assert both.pair.choose(both.one) is both.one
        return both.pair.least_mm_s

    assert least_mm_s() == 7000
    assert least_mm_s(may_spin=True) == least_mm_s(state=SPINNING) == least_mm_s(ROLLING) == 5500


def test_half_the_speed_is_no_sign_of_a_drag_once_they_have_rolled_together(two):
    assert [two().run(mm_s, mm_s).run(600, 1500).choice for mm_s in (499, 500)] == ["other", "one"]


def test_unless_the_slower_is_itself_in_doubt(two):
    both = two().run(500, 500).run(600, 1500)
    both.one.tell(state=SPINNING, may_spin=True)
    both.other.tell(pulled=1)
    assert both.choice == "other"


def test_a_wheel_that_was_too_slow_for_any_spin_is_not_followed_as_it_catches_up(two):
    both = two().run(8000, 8000).run(8000, 10_801)
    assert (both.choice, both.run(9000, 10_801).choice) == ("other", "other")


def test_nor_is_one_that_was_given_up_as_held_back(two):
    both = two().run(1000, 2001)
    assert (both.choice, both.run(1500, 2500).choice) == ("other", "other")


def test_one_that_may_spin_is_followed_if_less_an_eighth_it_is_over_10_kmh_above_the_others_bound(two):
    def choice(mm_s):
        both = two().run(2000, 2000).run(2000, mm_s)
        both.other.tell(state=SLIDING, may_spin=True)
        both.other.overcount.residue_ms = 1
        return both.choice

    assert [choice(mm_s) for mm_s in (5485, 5486)] == ["one", "other"]


def test_a_wheel_that_has_sunk_does_not_make_the_unit_follow_one_that_surely_slides(two):
    both = two().run(8000, 8300)
    both.pair._has_sunk = True
    both.other.tell(state=SLIDING)
    assert both.choice == "one"


def test_a_caught_wheel_that_has_gripped_and_agrees_with_a_rolling_one_gives_up_its_peak(two):
    def rolled_from(mm_s=8200, gripped=True, **lead):
        both = two().run(8000, mm_s)
        both.one.tell(**lead)
        both.other.tell(state=SLIDING, may_spin=True, top_mm_s=9000, gripped=gripped)
        both.pair.choose(both.one)
        return both.other.rolled_from

    assert rolled_from() == 8000
    assert rolled_from(8201) is rolled_from(gripped=False) is None
    assert rolled_from(state=SLIDING) is rolled_from(is_suspect=True) is None
