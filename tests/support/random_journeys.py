"""Journeys and runs from all over the limits, their corners included. `dice` is a random.Random."""

import math
from random import Random

from support.journeys import make_journey, make_line, make_run
from zbms.contract import limits


def _value(dice, lowest, usual, highest, digits):
    """Most often up to the usual; else anywhere, or at either end."""
    anywhere, common = dice.uniform(lowest, highest), dice.uniform(lowest, usual)
    return round(dice.choice([lowest, highest, anywhere, common, common, common]), digits)


def random_values(dice, extra_digits=0):
    """For make_projection. Without extra digits, the unit stores each value exactly."""

    def value(lowest, usual, highest, digits):
        return _value(dice, lowest, usual, highest, digits + extra_digits)

    margins_kmh = sorted(value(0, 8, 30, 2) for _ in range(3))
    leads_s = sorted(value(0, 5, 30, 3) for _ in range(2))
    has_system_brake, has_error = dice.random() < 0.7, dice.random() < 0.6
    return {
        "max_speed_kmh": round(160 - value(0, 80, 150, 2), 2 + extra_digits),
        "max_length_m": 1000,
        "max_acceleration_ms2": value(0, 1.5, 1.5, 3),
        "traction_cutoff_s": value(0, 2, 10, 3),
        "reaction_time_s": value(0, 5, 30, 3),
        "deceleration_ms2": value(0.1, 1.5, 2.5, 5),
        "gravity_in_reaction": dice.random() < 0.5,
        "warning_kmh": margins_kmh[0],
        "system_brake_kmh": margins_kmh[1] if has_system_brake else None,
        "emergency_kmh": margins_kmh[2],
        "system_brake_lead_s": leads_s[0] if has_system_brake else None,
        "warning_lead_s": leads_s[1],
        "speed_error_kmh": has_error * value(0, 2, 20, 2),
        "position_error_m": has_error * value(0, 5, 500, 2),
        "position_error_percent": has_error * _value(dice, 0, 5, 20, 2),  # make_journey rounds it so
    }


def random_line(dice, count, spacing_m, deceleration_ms2):
    """Boundaries fall between centimetres. Most lines are no steeper than the brake can hold."""
    steepest = min(80, dice.choice([0.2, 0.6, 0.95, 1.3]) * deceleration_ms2 / 0.00981)
    room_m = limits.MAX_POSITION_M - 2 * count * spacing_m - 1
    at_m = dice.choice([0, room_m, dice.uniform(0, room_m)])
    limit_share = dice.choice([0.02, 0.2, 1])
    rows, speed_kmh = [], 160
    bulk = Random(dice.getrandbits(32))  # hundreds of rows are too many draws for Hypothesis
    for _ in range(count):
        if bulk.random() < limit_share:
            speed_kmh = bulk.choice([160, 5 * bulk.randint(1, 32), bulk.uniform(20, 160)])
        rows.append(
            (at_m, bulk.choice([-steepest, steepest, *[bulk.uniform(-1, 1) * steepest] * 6]), speed_kmh)
        )
        at_m += max(bulk.choice([0.05, 2, 2]) * bulk.random() * spacing_m, 0.03)
    if dice.random() < 0.25:  # ever steeper and slower: the longest chains in the tables
        starts_m, *columns = zip(*rows, strict=True)
        gradients, speeds_kmh = (sorted(column, reverse=True) for column in columns)
        rows = zip(starts_m, gradients, speeds_kmh, strict=True)
    return make_line(*rows, end_m=at_m)


def surveyed_line(dice, spacing_m, length_m):
    """Dense rows, as from a survey: long waves of gradient with noise on them, and a few limits."""
    wave_m, swing, noise = dice.uniform(100, 600), dice.uniform(5, 35), dice.choice([0, 0.5, 3])
    bulk, speed_kmh, rows = Random(dice.getrandbits(32)), 90, []
    for at_m in range(0, length_m, spacing_m):
        if bulk.random() < spacing_m / 800:
            speed_kmh = bulk.choice([40, 55, 70, 90])
        rows.append(
            (at_m, round(swing * math.sin(at_m / wave_m) + bulk.uniform(-noise, noise), 1), speed_kmh)
        )
    return make_line(*rows, end_m=length_m)


def random_journey(dice, counts=(1, 2, 5, 20, 100), spacings_m=(3, 30, 300, 3000), extra_digits=0):
    values = random_values(dice, extra_digits)
    line = random_line(dice, dice.choice(counts), dice.choice(spacings_m), values["deceleration_ms2"])
    first_m, span_m = line.sections[0].start_m, line.end_m - line.sections[0].start_m
    near_m = first_m + span_m * dice.choice([0, dice.uniform(0, 0.3)])
    far_m = line.end_m - span_m * dice.choice([0, dice.uniform(0, 0.3)])
    reverse = dice.random() < 0.5
    start_m, stop_m = (far_m, near_m) if reverse else (near_m, far_m)
    length_m = _value(dice, 1, 300, 1000, 2 + extra_digits)
    return make_journey(line, length_m=length_m, start_m=start_m, stop_m=stop_m, reverse=reverse, **values)


def telling_positions_m(dice, journey, count):
    """From start to stop, most of them where the front or the rear is about to meet a boundary."""
    bulk, direction = Random(dice.getrandbits(32)), -1 if journey.reverse else 1
    odometry = journey.projection.odometry
    rate, run_m = odometry.position_error_percent / 100, abs(journey.stop_m - journey.start_m)
    edges_m = [journey.stop_m, *(section.start_m for section in journey.line.sections)]
    positions_m = []
    for _ in range(count):
        edge_m = direction * (bulk.choice(edges_m) - journey.start_m)
        front_m = (edge_m - odometry.position_error_m) / (1 + rate)
        rear_m = (edge_m + journey.length_m + odometry.position_error_m) / (1 - rate)
        near_m = bulk.choice([front_m, rear_m]) + bulk.choice([0, 0.05, 2]) * bulk.uniform(-1, 1)
        at_m = bulk.choice([near_m, near_m, front_m - 10 ** bulk.uniform(0, 3.5), -1])
        positions_m.append(
            journey.start_m + direction * (at_m if 0 <= at_m <= run_m else bulk.uniform(0, run_m))
        )
    return positions_m


def random_run(dice, journey, longest_s):
    """A driver who heeds nothing, and accelerates no faster than projected."""
    bulk, vehicle = Random(dice.getrandbits(32)), journey.projection.vehicle
    top_kmh = min(vehicle.max_speed_kmh * dice.uniform(0.3, 1.2), 160)
    rows, left_m = [(0, bulk.uniform(0, top_kmh))], abs(journey.stop_m - journey.start_m) + 20
    while left_m > 0 and rows[-1][0] < longest_s:
        (time_s, before_kmh), step_s = rows[-1], bulk.uniform(0.05, 8)
        acceleration_ms2 = bulk.choice([0, vehicle.max_acceleration_ms2, bulk.uniform(-1.5, 0)])
        speed_kmh = min(max(before_kmh + 3.6 * acceleration_ms2 * step_s, 0), top_kmh)
        rows.append((time_s + step_s, speed_kmh))
        left_m -= (before_kmh + speed_kmh) / 7.2 * step_s
    return make_run(*rows)
