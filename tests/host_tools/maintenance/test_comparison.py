"""Which changes brake later, and by how much."""

from dataclasses import asdict, replace

import pytest

from support.depot import SECOND_SENSOR, projection
from support.journeys import MODEL_75, MODEL_100, make_journey, make_line
from zbms_depot.maintenance import wording
from zbms_depot.maintenance.comparison import compare
from zbms_depot.maintenance.stops import Shortening, compare_stops, due_distance_m, shortenings
from zbms_hil.judge.reference import Reference

# Each key with a strict value, then a lax one.
STRICT_AND_LAX = {
    "max_speed_kmh": (80, 90),
    "max_acceleration_ms2": (1.0, 0.9),
    "traction_cutoff_s": (1.0, 0.5),
    "warning_kmh": (3, 4),
    "warning_lead_s": (4, 3),
    "emergency_kmh": (7, 8),
    "system_brake_kmh": (5, 6),
    "system_brake_lead_s": (2, 0),
    "speed_error_kmh": (2, 0),
    "position_error_m": (5, 0),
    "position_error_percent": (5, 2),
    "wheel_diameter_m": (1.07, 1.0),
    "pulses_per_turn": (80, 100),
    "second_wheel_diameter_m": (0.685, 0.68),
    "second_pulses_per_turn": (100, 101),
    "reduced_speed_kmh": (30, 40),
    "shunting_speed_kmh": (20, 30),
    "roll_away_m": (2, 3),
    "brake_percent": (100, 90),
    "max_length_m": (200, 300),
    "reaction_time_s": (3, 2),
    "deceleration_ms2": (0.9, 1.0),
    "gravity_in_reaction": (True, False),
}


def later(old, new):
    return {change.key for change in compare(old, new) if change.brakes_later}


def test_the_table_has_every_key():
    tables = asdict(projection())
    assert {key for table in (*tables.pop("categories"), *tables.values()) for key in table} == {
        "name",
        *("brake_delay_s", "tested_gradient_permille"),  # not stored in a unit, so never a change
        "relay_readback",
        *STRICT_AND_LAX,
    }


@pytest.mark.parametrize("key", STRICT_AND_LAX)
def test_each_key_brakes_later_one_way_only(key):
    strict, lax = (projection(**SECOND_SENSOR | {key: value}) for value in STRICT_AND_LAX[key])
    assert (later(strict, lax), later(lax, strict)) == ({key}, set())
    assert key in wording.later_lines(strict, lax, compare(strict, lax), by_key=True)[0]
    loosens = key.startswith(("position_error", "wheel", "pulses", "second"))
    assert bool(wording.caveat_lines(compare(lax, strict))) == loosens


@pytest.mark.parametrize(
    ("strict", "lax", "effect"),
    [
        (projection(), projection(system_brake_kmh=None, system_brake_lead_s=None), "no_system_brake"),
        (replace(projection(), service=None), projection(), "enters_service"),
        (
            replace(projection(), service=None),
            projection(**SECOND_SENSOR, relay_readback=True),
            "enters_service",
        ),
        (projection(**SECOND_SENSOR), projection(), "no_second_sensor"),
        (projection(relay_readback=True), projection(), "no_readback"),
        (projection(relay_readback=True), projection(relay_readback=False), "no_readback"),
        (projection(), replace(projection(), categories=(MODEL_75, MODEL_100)), "new_category"),
    ],
)
def test_parts_that_come_and_go(strict, lax, effect):
    assert {change.effect for change in compare(strict, lax)} == {effect}
    assert len(wording.later(compare(strict, lax))) == 1
    assert compare(lax, strict)
    assert not later(lax, strict)


def test_a_second_sensor_gets_a_note_and_no_readback_is_no_change():
    (note,) = wording.caveat_lines(compare(projection(), projection(**SECOND_SENSOR)))
    assert "may run on" in note
    assert compare(projection(relay_readback=False), projection()) == []


def test_a_renamed_category_is_new_and_another_order_is_harmless():
    assert "deceleration_ms2" in later(projection(), projection(category=replace(MODEL_100, name="A")))
    old, new = (replace(projection(), categories=(MODEL_75, MODEL_100)[::way]) for way in (1, -1))
    assert [(each.key, each.brakes_later) for each in compare(old, new)] == [("order", False)]


@pytest.mark.parametrize("gravity", [False, True])
@pytest.mark.parametrize("gradient", [20, 0, -35, -70])
def test_distances_are_those_of_the_reference(gradient, gravity):
    values = {"traction_cutoff_s": 1.5, "speed_error_kmh": 2, "position_error_m": 5}
    journey = make_journey(make_line((0, gradient, 90), end_m=5000), gravity_in_reaction=gravity, **values)
    due_m = 5000 - due_distance_m(journey.projection, journey.category, 60, gradient)
    assert list(Reference(journey).due("emergency_brake", [due_m - 0.01, due_m + 0.01], 60)) == [False, True]


def test_a_slope_that_only_the_new_category_holds_is_a_later_brake():
    weak, strong = projection(deceleration_ms2=0.6), projection(deceleration_ms2=0.7, reaction_time_s=30)
    assert wording.stop_row(compare_stops(weak, strong)[0])[-1].startswith("cannot hold -> ")
    assert shortenings(weak, strong) == [Shortening("100", -70, 1, 90)]
