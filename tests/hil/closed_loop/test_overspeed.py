from dataclasses import replace

import pytest

from support.journeys import make_line, make_run
from support.planted import firmware_with
from support.rigs import in_service
from zbms_depot.client.unit import connect
from zbms_hil.closed_loop.connections import over_link
from zbms_hil.closed_loop.drive import drive
from zbms_hil.closed_loop.drivers import Driver
from zbms_hil.closed_loop.overspeed import Overspeed
from zbms_hil.closed_loop.plan import Driven, Plan
from zbms_hil.closed_loop.stock import TRAINS
from zbms_hil.rigs.virtual_unit import VirtualUnit

NO_SYSTEM_BRAKE = {"system_brake_kmh": None, "system_brake_lead_s": None}
NO_CEILING = "curves.py", "if speed > limit + margin:", "if speed > limit + margin + 9999:"
NO_LENGTH = "train.py", "boundary_cm + self.length_cm", "boundary_cm + 1"


def run(plan, **unit):
    with VirtualUnit(**unit) as virtual, connect(virtual.port) as unit, over_link(unit, plan.journey) as link:
        return drive(plan, link)


def reports(journey, speed_ms):
    """Of a train whose speed is this function of time, over 20 s."""
    overspeed, place_m, found = (
        Overspeed(journey),
        -journey.start_m if journey.reverse else journey.start_m,
        [],
    )
    for cycle in range(1000):
        place_m += speed_ms(cycle / 50) / 50
        if what := overspeed.watch(cycle / 50, place_m, speed_ms(cycle / 50)):
            found.append((cycle / 50, what))
    return found


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    "worse", [{}, {"traction": 1.02}, {"cutoff_s": 1.55}, {"pull": 0.5}, {"reaction_s": 2.1}, {"brake": 0.96}]
)
def test_the_slowest_sound_stop_is_tolerated_and_nothing_worse(worse, reverse):
    def speed_ms(time_s, traction=1.0, cutoff_s=1.5, pull=0.49, reaction_s=2.0, brake=0.98):
        braked_s = max(time_s - cutoff_s - reaction_s, 0)
        return 47.51 / 3.6 + traction * min(time_s, cutoff_s) + pull * time_s - brake * braked_s

    line = make_line((0, 50 if reverse else -50, 40), end_m=2000)
    journey = in_service(line, reverse=reverse, traction_cutoff_s=1.5)
    assert len(reports(journey, lambda time_s: speed_ms(time_s, **worse))) == len(worse)


@pytest.mark.parametrize(
    ("line_kmh", "vehicle_kmh", "category_kmh"), [(40, 90, 90), (90, 40, 90), (90, 90, 40)]
)
def test_staying_just_above_the_margin_counts_after_the_reaction_time(line_kmh, vehicle_kmh, category_kmh):
    journey = in_service(make_line((0, 20, line_kmh), end_m=2000))
    vehicle = replace(journey.projection.vehicle, max_speed_kmh=vehicle_kmh)
    journey = replace(
        journey,
        projection=replace(journey.projection, vehicle=vehicle),
        category=replace(journey.category, max_speed_kmh=category_kmh),
    )
    assert reports(journey, lambda _: 47.4 / 3.6) == []
    assert reports(journey, lambda _: 47.6 / 3.6) == [(2.02, "ran inside 40 km/h at 27.0 m")]


@pytest.mark.parametrize("permille", [0, -60])
@pytest.mark.parametrize(
    ("fault", "lifted_m"), [(NO_CEILING, 1000), (NO_LENGTH, 210)], ids=["ceiling", "rear"]
)
@pytest.mark.covers("BENCH-2")
def test_a_unit_that_does_not_hold_a_train_to_its_limit_is_caught(tmp_path, fault, lifted_m, permille):
    line = make_line((0, permille, 30), (lifted_m, permille, 90), end_m=3000)
    journey = in_service(line, start_m=200, gravity_in_reaction=True, **NO_SYSTEM_BRAKE)
    plan = Plan(journey, Driven(TRAINS["schiers-100"], Driver("accelerating"), 20), longest_s=25)
    assert run(plan).overruns == ()
    (overrun,) = run(plan, firmware=firmware_with(tmp_path, fault)).overruns
    assert overrun.startswith("ran inside 30 km/h")


def test_a_recording_that_ignores_the_brake_inside_a_limit_is_no_overrun():
    result = run(Plan(in_service(make_line((0, 0, 30), end_m=2000)), make_run((0, 30), (10, 60))))
    assert (result.events[-1].kind, result.overruns) == ("emergency_brake", ())
