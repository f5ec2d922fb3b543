"""Modes, latches and roll-away, cycle by cycle.

The ceiling is 10 m/s and the margins are 1, 1.5 and 2 m/s. A cycle ahead, a train may be 36 mm/s faster.
"""

import pytest

from support.core import Cab, stored
from zbms.contract import modes, reasons
from zbms.contract.projection import Invalid
from zbms.contract.wires import (
    ACKNOWLEDGE,
    BACKWARD,
    FORWARD,
    MAINTENANCE_SWITCH,
    SAFE,
    SHUNTING_SWITCH,
    STANDSTILL,
    SYSTEM_BRAKE,
    TRACTION_CUT,
    WARNING,
)
from zbms.supervision.curves import Curves
from zbms.supervision.protection import Protection

BRAKING = WARNING | SYSTEM_BRAKE | TRACTION_CUT
WARNING_MM_S, SYSTEM_MM_S, EMERGENCY_MM_S = (each - 36 + 1 for each in (11_000, 11_500, 12_000))
HYSTERESIS_MM_S = 276  # 1 km/h, down to a step of 4 mm/s


def test_the_modes_have_the_numbers_that_status_and_journal_carry():
    in_order = modes.STARTUP, modes.FULL, modes.REDUCED, modes.SHUNTING, modes.TRIPPED, modes.MAINTENANCE
    assert [*in_order, modes.FAILED] == list(range(7))


@pytest.mark.covers("MODE-1")
def test_a_new_unit_brakes_and_says_what_it_lacks():
    unit = Protection(Curves())
    assert (unit.mode, unit.reason, unit.curves.reason) == (
        modes.STARTUP,
        reasons.NO_PROJECTION,
        reasons.NONE,
    )
    assert (unit.speed_mm_s, unit.position.slack_cm, unit.ceiling(), unit.is_released()) == (0, 0, 0, False)
    assert (unit.step(0, 0, 0, 0, STANDSTILL | SHUNTING_SWITCH), unit.reason) == (SAFE, reasons.NO_PROJECTION)
    unit.configure(None, reasons.DAMAGED_PROJECTION)
    assert (unit.step(0, 0, 0, 0, STANDSTILL), unit.reason) == (SAFE, reasons.DAMAGED_PROJECTION)
    with pytest.raises(Invalid, match="needs a projection"):
        unit.enter_train("A", 100)
    unit.configure(stored(), reasons.NONE)
    assert (unit.step(0, 0, 0, 0, STANDSTILL), unit.reason) == (SAFE, reasons.NO_TRAIN_DATA)


@pytest.mark.covers("MODE-2")
def test_train_data_needs_a_known_category_standstill_and_a_mode_that_takes_it():
    cab = Cab().load()
    with pytest.raises(Invalid, match="not in the projection"):
        cab.unit.enter_train("B", 100)
    cab.move(1)
    with pytest.raises(Invalid, match="only at standstill"):
        cab.unit.enter_train("A", 100)
    assert cab.unit.mode == modes.FULL
    cab.stand(SHUNTING_SWITCH)
    with pytest.raises(Invalid, match="not taken in mode shunting"):
        cab.unit.enter_train("A", 100)


@pytest.mark.covers("MODE-3")
@pytest.mark.parametrize(
    ("switch", "category_ckmh", "vehicle_ckmh", "ceiling_mm_s"),
    [
        (0, 9000, 9000, 10_000),
        (0, 2700, 9000, 7500),
        (0, 9000, 2700, 7500),
        (SHUNTING_SWITCH, 900, 9000, 5000),
        (SHUNTING_SWITCH, 9000, 900, 2500),
    ],
)
def test_each_curve_begins_just_above_the_ceiling_and_its_margin(
    switch, category_ckmh, vehicle_ckmh, ceiling_mm_s
):
    cab = Cab({"max_speed_ckmh": category_ckmh}, max_speed_ckmh=vehicle_ckmh)
    cab.stand(FORWARD | switch)
    edges_mm_s = [each - 10_000 + ceiling_mm_s for each in (WARNING_MM_S, SYSTEM_MM_S, EMERGENCY_MM_S)]
    outputs = [cab.move(mm_s=edge + side, inputs=FORWARD | switch) for edge in edges_mm_s for side in (-1, 0)]
    assert outputs == [0, WARNING, WARNING, BRAKING, BRAKING, BRAKING | SAFE]
    assert cab.unit.reason == reasons.OVER_LIMIT


def test_before_its_first_cycle_the_unit_does_not_know_that_it_stands():
    unit = Protection(Curves())
    unit.configure(stored(), reasons.NONE)
    with pytest.raises(Invalid, match="only at standstill"):
        unit.enter_train("A", 100)


@pytest.mark.parametrize("direction", [1, -1])
def test_shunting_from_the_first_cycle_starts_with_nothing_held_and_no_drift(direction):
    unit = Protection(Curves())
    unit.configure(stored(shunting_speed_ckmh=0, warning_ckmh=36, system_brake_ckmh=36), reasons.NONE)
    assert unit.step(0, 0, 0, 0, SHUNTING_SWITCH | STANDSTILL) == 0
    assert [unit.step(direction * cm, direction * cm, 0, 0, SHUNTING_SWITCH) for cm in (199, 1)] == [0, SAFE]


def test_shunting_needs_no_train_data_even_if_the_only_category_is_1_m_long():
    unit = Protection(Curves())
    unit.configure(stored({"max_length_cm": 100}), reasons.NONE)
    assert unit.step(1, 1, 0, 0, FORWARD | SHUNTING_SWITCH) == SAFE
    assert unit.step(0, 0, 0, 0, FORWARD | SHUNTING_SWITCH | STANDSTILL) == 0
    assert (unit.step(1, 1, 0, 0, FORWARD), unit.mode) == (SAFE, modes.STARTUP)


@pytest.mark.covers("MODE-4")
@pytest.mark.parametrize(
    ("speed_mm_s", "held", "then"), [(WARNING_MM_S, WARNING, 0), (SYSTEM_MM_S, BRAKING, WARNING)]
)
def test_a_curve_lets_go_after_a_second_that_is_clear_by_1_kmh(speed_mm_s, held, then):
    cab = Cab()
    assert cab.move(mm_s=speed_mm_s) == held
    assert {cab.move(mm_s=speed_mm_s - HYSTERESIS_MM_S) for _ in range(60)} == {held}
    outputs = [cab.move(mm_s=speed_mm_s - HYSTERESIS_MM_S - 1) for _ in range(52)]
    assert outputs == [held] * 49 + [then] * 3


def test_the_reason_lasts_as_long_as_the_output():
    cab = Cab()
    cab.move(mm_s=SYSTEM_MM_S)
    seen = [(cab.move(), cab.unit.reason) for _ in range(51)]
    assert seen == [(BRAKING, reasons.OVER_LIMIT)] * 49 + [(0, reasons.NONE)] * 2
    assert cab.move(mm_s=WARNING_MM_S - 1) == 0


def test_a_system_brake_that_is_not_projected_stays_off():
    cab = Cab(has_system_brake=False)
    assert [cab.move(mm_s=each) for each in (SYSTEM_MM_S, EMERGENCY_MM_S)] == [WARNING, WARNING | SAFE]


@pytest.mark.covers("MODE-5")
def test_the_emergency_brake_ends_only_with_a_fresh_press_at_standstill_and_leaves_nothing_on():
    cab = Cab()
    cab.move(mm_s=EMERGENCY_MM_S)
    assert cab.stand() == BRAKING | SAFE
    assert cab.move(inputs=FORWARD | ACKNOWLEDGE) == BRAKING | SAFE
    assert cab.stand(FORWARD | ACKNOWLEDGE) == BRAKING | SAFE
    cab.stand()
    assert (cab.stand(FORWARD | ACKNOWLEDGE), cab.state) == (0, (modes.REDUCED, reasons.NONE))


def test_the_button_does_not_cut_a_warning_short():
    cab = Cab()
    cab.move(mm_s=WARNING_MM_S)
    assert cab.stand(FORWARD | ACKNOWLEDGE) == WARNING


def test_the_first_cause_of_an_emergency_brake_is_the_one_shown():
    cab = Cab().load()
    cab.move(200, inputs=0)
    cab.move(mm_s=40_000)
    cab.unit.trip(reasons.ROUTE_OVERFLOW)
    cab.move()
    assert cab.state == (modes.TRIPPED, reasons.ROLL_AWAY)
    cab = Cab()
    cab.move(mm_s=EMERGENCY_MM_S)
    cab.move(-200)
    assert cab.unit.reason == reasons.OVER_LIMIT


@pytest.mark.parametrize("route", [False, True])
def test_a_trip_sets_every_output_until_it_is_acknowledged(route):
    cab = Cab().load() if route else Cab()
    cab.unit.trip(reasons.ROUTE_OVERFLOW)
    assert (cab.stand(), cab.state) == (BRAKING | SAFE, (modes.TRIPPED, reasons.ROUTE_OVERFLOW))
    assert (cab.stand(FORWARD | ACKNOWLEDGE), cab.unit.mode) == (0, modes.REDUCED)


def test_a_unit_that_brakes_anyway_is_not_tripped():
    cab = Cab()
    cab.stand(MAINTENANCE_SWITCH)
    cab.unit.trip(reasons.ROUTE_OVERFLOW)
    cab.stand()
    assert cab.enter().stand() == 0


def test_the_cycle_in_which_the_train_turns_round_counts_for_the_new_direction():
    cab = Cab()
    assert [cab.move(cm, inputs=BACKWARD) for cm in (-300, 199, 1)] == [0, 0, SAFE]
    cab = Cab()
    assert [cab.move(150, -150, inputs=BACKWARD), cab.move(50, inputs=BACKWARD)] == [0, SAFE]


@pytest.mark.covers("UNIT-1")
def test_the_first_fault_stays_through_maintenance():
    cab = Cab().load()
    cab.unit.fail(reasons.SENSOR_CHANNEL)
    assert cab.unit.mode == modes.FAILED
    cab.unit.fail(reasons.EXCEPTION)
    assert (cab.move(), cab.state) == (SAFE, (modes.FAILED, reasons.SENSOR_CHANNEL))
    assert (cab.stand(MAINTENANCE_SWITCH), cab.state) == (SAFE, (modes.MAINTENANCE, reasons.SENSOR_CHANNEL))
    assert (cab.stand(), cab.state) == (SAFE, (modes.FAILED, reasons.SENSOR_CHANNEL))


def test_maintenance_lasts_while_the_train_stands_and_leaves_no_warning_or_drift_behind():
    cab = Cab().load()
    cab.move(-100, mm_s=26_500, inputs=FORWARD | MAINTENANCE_SWITCH)
    assert cab.state == (modes.FULL, reasons.OVER_LIMIT)
    assert (cab.stand(MAINTENANCE_SWITCH), cab.state) == (SAFE, (modes.MAINTENANCE, reasons.MAINTENANCE))
    assert (cab.move(inputs=MAINTENANCE_SWITCH), cab.state) == (SAFE, (modes.STARTUP, reasons.NO_TRAIN_DATA))
    cab.stand()
    cab.unit.enter_train("A", 100)
    assert [cab.move(-199), cab.move(-1)] == [0, SAFE]


@pytest.mark.covers("MODE-8")
@pytest.mark.parametrize(
    ("slack_cm", "mm_s", "free_cm"), [(0, 0, 199), (7, 0, 192), (0, 499, 199), (0, 500, 198)]
)
@pytest.mark.parametrize(
    ("route", "inputs", "direction", "state"),
    [
        (False, FORWARD, -1, (modes.REDUCED, reasons.ROLL_AWAY)),
        (False, 0, 1, (modes.REDUCED, reasons.ROLL_AWAY)),
        (True, 0, 1, (modes.FULL, reasons.ROLL_AWAY)),
        (True, FORWARD | BACKWARD, 1, (modes.FULL, reasons.ROLL_AWAY)),
        (True, FORWARD, -1, (modes.TRIPPED, reasons.REVERSE_MOVEMENT)),
        (True, 0, -1, (modes.TRIPPED, reasons.REVERSE_MOVEMENT)),
    ],
)
def test_a_drift_is_braked_when_slack_and_a_cycle_could_make_it_2_m(
    route, inputs, direction, state, slack_cm, mm_s, free_cm
):
    cab = Cab().load() if route else Cab()
    more = {"slack_cm": slack_cm, "mm_s": mm_s, "inputs": inputs}
    assert {cab.move(direction * cm, **more) for cm in (1, free_cm - 1)} == {0}
    assert cab.move(direction, **more) & SAFE == SAFE
    assert cab.state == state
    assert cab.stand(inputs | ACKNOWLEDGE) == 0
    assert [cab.move(direction * cm, **more) & SAFE for cm in (free_cm, 1)] == [0, SAFE]


@pytest.mark.parametrize(
    ("inputs", "moves_cm"),
    [
        (FORWARD, [(5000, 5000), (0, -199)]),  # running forward earns no credit
        (FORWARD, [(-150, -150), (60, 50), (-99, -99)]),  # but makes up for a drift, by its least
        (0, [(1, -5), (198, 100)]),
        (0, [(0, -100), (-90, -99)]),
    ],
)
def test_a_doubtful_drift_counts_at_its_worst(inputs, moves_cm):
    cab = Cab()
    assert {cab.move(*each, inputs=inputs) for each in moves_cm} == {0}
    assert cab.move(1 if moves_cm[-1][1] > 0 else -1, inputs=inputs) == SAFE


@pytest.mark.parametrize(("travel_cm", "mode"), [(0, modes.FULL), (1, modes.FULL), (-1, modes.TRIPPED)])
def test_slack_alone_is_no_drift_but_a_centimetre_more_is(travel_cm, mode):
    cab = Cab().load()
    assert (bool(cab.move(travel_cm, slack_cm=200, inputs=0)), cab.unit.mode) == (bool(travel_cm), mode)


@pytest.mark.parametrize("inputs", [BACKWARD, BACKWARD | STANDSTILL])
def test_without_a_route_only_movement_against_the_switch_is_braked(inputs):
    cab = Cab()
    cab.move(inputs=inputs)
    assert [cab.move(cm, inputs=BACKWARD) for cm in (-1000, 199, 1)] == [0, 0, SAFE]


def test_without_a_route_the_train_turns_round_at_standstill_and_keeps_its_drift():
    cab = Cab()
    cab.move(150, inputs=0)
    cab.stand(BACKWARD)
    assert [cab.move(cm, inputs=BACKWARD) for cm in (49, 1)] == [0, SAFE]
    cab.stand(BACKWARD | ACKNOWLEDGE)
    before_cm = cab.unit.position.front_cm
    assert cab.move(-1000, -1010, inputs=BACKWARD) == 0
    assert (cab.unit.position.front_cm - before_cm, cab.unit.position.doubt_cm) == (1010, 10_000 + 10)
    cab.stand(FORWARD)
    assert cab.move(1000) == 0


@pytest.mark.parametrize("route", [False, True])
def test_it_does_not_turn_round_on_a_route_or_with_a_message_waiting(route):
    cab = Cab().load() if route else Cab()
    cab.unit.route_pending = not route
    cab.move(inputs=BACKWARD | STANDSTILL * route)
    assert cab.move(-200, inputs=BACKWARD) & SAFE == SAFE


def test_a_drift_is_made_up_for_however_large_the_slack():
    cab = Cab()
    assert [cab.move(-50), cab.move(50, slack_cm=200), cab.move(-199)] == [0, 0, 0]
