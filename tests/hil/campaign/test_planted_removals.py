"""The campaign at the pins sees each safeguard: a journey fails earlier once that one is taken out.

Journeys are picked by what they contain, so the tests outlast a change to the draw.
"""

from dataclasses import replace
from functools import cache
from itertools import islice, pairwise

import pytest

from support.planted import firmware_with
from zbms.contract.modes import FULL
from zbms_hil.campaign.at_pins import PinCampaign
from zbms_hil.railway.run import travel
from zbms_hil.rigs.virtual_pins import VirtualRig

CAMPAIGN = PinCampaign(4000, 1)
TRIED = 8  # the first journey usually shows it, but where the train happens to stand can hide a fault
LONGEST_S = 300  # a faulty unit may hold its train for ever
HEEDLESS = "misreading", "accelerating"
FORGET = "self.authority = Authority(); self.builder.outdate()"


def signal_named(itinerary, name):
    return next(signal for signal in itinerary.railway.signals if signal.name == name)


def drives_off_after(act):
    """Against a signal at danger without a release, of which neither loop nor group tells again in time."""
    return lambda itinerary: (
        not itinerary.railway.loop_repeat_s
        and any(
            step.do == ("acknowledge", act)
            and step.driver in HEEDLESS
            and not step.mishap
            and (signal := signal_named(itinerary, step.stop_before)).release == "none"
            and any(0 < signal.way * (signal.at_m - at_m) <= 7 for at_m in itinerary.railway.balises_m)
            for step in itinerary.steps
        )
    )


def drives_off_after_a_restart_and_one_stop_message(itinerary):
    return (itinerary.reader, itinerary.railway.loop_repeat_s) == (40, 0) and any(
        step.mishap == "restart" and step.danger and step.driver in HEEDLESS for step in itinerary.steps
    )


def drives_off_after_an_act_and_a_loops_stop(itinerary):
    return any(step.do and step.danger and step.driver in HEEDLESS for step in itinerary.steps)


def drives_on_after_a_trip(itinerary):
    return any(
        (first.driver, second.do[:1]) == ("releasing", ("acknowledge",))
        and second.driver in HEEDLESS
        and not second.mishap
        and (signal := signal_named(itinerary, second.stop_before)).release != "none"
        and not signal.loop_m
        for first, second in pairwise(itinerary.steps)
    )


def is_driven_correctly(itinerary):
    return not any(step.driver for step in itinerary.steps)


def is_told_of_no_track_behind(itinerary):
    return is_driven_correctly(itinerary) and not itinerary.railway.behind_m


def hears_a_group_again(itinerary):
    return is_driven_correctly(itinerary) and any(
        step.mishap == "repeated" and step.back == 1 for step in itinerary.steps
    )


def meets_a_loop_after_a_missed_group(itinerary):
    return is_driven_correctly(itinerary) and any(
        step.mishap in ("lost", "damaged")
        and signal.loop_m
        and 0 < signal.way * (signal.distant_m - step.pass_m) < 20
        for step in itinerary.steps
        for signal in itinerary.railway.signals
        if signal.way == itinerary.railway.signals[0].way
    )


def hears_a_loop_during_a_slow_write(itinerary):
    return (
        is_driven_correctly(itinerary)
        and itinerary.flash_write_s >= 0.4
        and itinerary.railway.loop_repeat_s
        and any(
            "train_data" in step.do and step.clear and signal_named(itinerary, step.clear).loop_m
            for step in itinerary.steps[:-1]
        )
    )


def runs_far_after_an_override(itinerary):
    return is_driven_correctly(itinerary) and any(
        step.do == ("override",)
        and (passed := signal_named(itinerary, step.stop_before)).way == signal.way
        and not any(0 < signal.way * (at_m - passed.at_m) < 170 for at_m in itinerary.railway.balises_m)
        and signal.place_m > passed.place_m
        for step in itinerary.steps[:-1]
        for signal in itinerary.railway.signals
    )


def after(name, text, added):
    return name, text, text + added


# For each safeguard: how it is taken out, what a journey needs to show that, and what the campaign counts.
REMOVALS = {
    "a message that is no news restricts": (
        ("protection.py", "self.authority.restrict(course)", "pass"),
        drives_off_after_a_restart_and_one_stop_message,
        "overruns",
    ),
    "a message joins the known track": (
        (
            "reception.py",
            "yield from held.track.joined(told.track, rear_cm, longest.unknown_ckmh)",
            "told.track",
        ),
        is_told_of_no_track_behind,
        "needless_interventions",
    ),
    "a message for the other way is left out": (
        ("reception.py", "ours = runs in (0, way)", "ours = True"),
        is_driven_correctly,
        "needless_interventions",
    ),
    "a stop point outlives train data": (
        after("protection.py", "self._run_as(train, projection.reduced_speed_ckmh)", f"; {FORGET}"),
        drives_off_after("train_data"),
        "overruns",
    ),
    "a stop point outlives a trip": (
        after("protection.py", "self.brakes.latch(reason)", f"; {FORGET}"),
        drives_on_after_a_trip,
        "overruns",
    ),
    "a stop point outlives shunting": (
        after("protection.py", "self._run_as(self.shunter, projection.shunting_speed_ckmh)", f"; {FORGET}"),
        drives_off_after("shunting_on"),
        "overruns",
    ),
    "the position outlives a trip": (
        after("protection.py", "self.brakes.latch(reason)", "; self.position.way = 0"),
        meets_a_loop_after_a_missed_group,
        "needless_interventions",
    ),
    "the position outlives a repeated message": (
        ("reception.py", "fixes = route.has_fix and not stale", "fixes = route.has_fix"),
        hears_a_group_again,
        "needless_interventions",
    ),
    "a stop message without a fix counts in every mode": (
        (
            "reception.py",
            "if not protection.projection:",
            f"if not (route.has_fix or protection.mode == {FULL}):",
        ),
        drives_off_after_an_act_and_a_loops_stop,
        "overruns",
    ),
    "the route line is guarded during a flash write": (
        ("unit.py", "route_line.guard(True)", "route_line.guard(False)"),
        hears_a_loop_during_a_slow_write,
        "needless_interventions",
    ),
    "an override ends": (
        (
            "permits.py",
            "return not self.cycles or self.run_cm >= OVERRIDE_CM",
            "self.cycles += 1; return False",
        ),
        runs_far_after_an_override,
        "needless_interventions",
    ),
}


@cache
def itinerary_of(number):
    """Only its first steps, so that the journeys that are picked fail soon."""
    itinerary = PinCampaign(1, CAMPAIGN.seed, plain_formula=True).scenario(number).itinerary  # a quicker draw
    return replace(itinerary, steps=itinerary.steps[:5])


def picked(contains):
    """The even runs are on dry rail."""
    return islice((number for number in range(0, CAMPAIGN.runs, 2) if contains(itinerary_of(number))), TRIED)


def first_failure_s(rig, number, counted, longest_s):
    """The journey goes no further than that."""

    def found(log):
        return log.overruns if counted == "overruns" else log.needless

    scenario = CAMPAIGN.scenario(number)
    travelled = travel(
        rig,
        scenario.plan,
        scenario.itinerary,
        lambda train, log: bool(found(log)) or train.time_s > longest_s,
    )
    return travelled.drive.end.time_s if found(travelled.log) else None


@pytest.fixture(scope="module")
def sound():
    with VirtualRig() as rig:
        yield rig


@pytest.mark.parametrize("safeguard", REMOVALS)
def test_the_campaign_fails_without(tmp_path, sound, safeguard):
    fault, contains, counted = REMOVALS[safeguard]
    with VirtualRig(firmware_with(tmp_path, fault)) as faulty:
        assert any(
            (failed_s := first_failure_s(faulty, number, counted, LONGEST_S))
            and not first_failure_s(sound, number, counted, failed_s + 10)
            for number in picked(contains)
        )
