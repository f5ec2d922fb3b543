"""Finds what in a scenario tests nothing, although its checks may all be met."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from zbms.contract import modes
from zbms_depot.model import Journey
from zbms_depot.wayside.route import Authority
from zbms_hil.closed_loop.observer import RUN_BACK_M
from zbms_hil.closed_loop.plan import Drive, Driven, Plan, Signal, When
from zbms_hil.constants import CYCLE_S
from zbms_hil.judge.outcome import KINDS
from zbms_hil.judge.recording import Recording
from zbms_hil.judge.reference import Reference
from zbms_hil.reporting.in_force import value_at
from zbms_hil.reporting.summary import NEVER_MOVES
from zbms_hil.scenario.model import Intervention, Scenario

_FAULTY = "ignoring", "late", "accelerating", "rolling_back"
_STILL_M = 0.01


def in_any_scenario(scenario: Scenario, drive: Drive, recording: Recording) -> Iterator[str]:
    expect, journey = scenario.expect, scenario.plan.journey
    if has_not_moved(recording) and not scenario.faults and not drive.events:
        yield NEVER_MOVES
    for number, wanted in enumerate(expect.intervention, 1):
        if not wanted.comes and (why := _cannot_come(wanted, journey, drive, recording)):
            yield f"[[expect.intervention]] number {number} cannot fail: {why}."
    # A train stands before its stop point or overruns it, and it never gets further from it than it starts.
    whole_m = abs(drive.stop_m - journey.start_m)
    if expect.left_m and not scenario.itinerary and not expect.overrun and not _has_overlap(scenario.plan):
        low_m, high_m = expect.left_m
        if low_m <= 0 and high_m >= whole_m:
            yield f"expect.left_m cannot fail by itself: it allows all {whole_m:z.0f} m up to the stop point."
    if expect.rolled_back_m and expect.rolled_back_m[0] <= 0 and expect.rolled_back_m[1] > RUN_BACK_M:
        yield f"expect.rolled_back_m cannot fail: the bench ends a run after {RUN_BACK_M:g} m backward."


def in_format_1(scenario: Scenario, drive: Drive, recording: Recording) -> Iterator[str]:
    plan, expect = scenario.plan, scenario.expect
    for number, (_, why) in enumerate(signal_effects(plan, recording), 1):
        if why:
            yield f"[[signal]] number {number} {why}."
    if plan.authority and plan.authority.release != "none" and not _comes_near(plan, plan.authority, drive):
        yield "The release of [authority] is never used: the train does not come near its stop point."
    for number, press in enumerate(plan.presses, 1):
        if (time_s := moment_s(press.when, plan, recording)) is None:
            yield f"[[press]] number {number} is never reached."
        elif press.button == "release" and value_at(recording.told, time_s).release != "manual":
            yield f"[[press]] number {number} has nothing to release: the authority has no manual release."
        elif press.button == "acknowledge" and not _is_braked(drive, time_s):
            yield f"[[press]] number {number} has nothing to acknowledge: the emergency brake is not on."
    for number, fault in enumerate(scenario.faults, 1):
        if moment_s(fault.when, plan, recording) is None:
            yield f"[[fault]] number {number} is never reached."
        elif fault.kind == "wrong_diameter" and not fault.percent:
            yield f"[[fault]] number {number} changes the diameter by 0 %."
    if plan.balise_spacing_m and len(recording.balises_m) < 2:
        yield "balise_spacing_m has no effect: the train passes no balise."
    driver = plan.movement.driver.kind if isinstance(plan.movement, Driven) else None
    meant = expect.no_intervention or expect.intervention or scenario.faults or has_not_moved(recording)
    if driver in _FAULTY and not (drive.events or drive.overruns or meant):
        yield f"The {driver} driver draws no intervention, and the scenario expects nothing of that."


def has_not_moved(recording: Recording) -> bool:
    return all(abs(row.position_m - recording.rows[0].position_m) < _STILL_M for row in recording.rows)


def moment_s(when: When, plan: Plan, recording: Recording) -> float | None:
    """When it came, to a tenth of a second; None if it never did."""
    way, last_s = -1 if plan.journey.reverse else 1, recording.rows[-1].time_s
    if when.at_s is not None:
        return when.at_s if when.has_come(last_s - CYCLE_S, 0, way) else None
    come = (row.time_s for row in recording.rows if when.has_come(row.time_s, way * row.position_m, way))
    return next(come, None)


def signal_effects(plan: Plan, recording: Recording) -> list[tuple[bool, str]]:
    """For each signal: whether it changed nothing at all, and why it tests nothing, if so."""
    came = [(moment_s(signal.when, plan, recording), signal) for signal in plan.signals]
    effects = [(False, "is never reached")] * len(came)
    way = -1 if plan.journey.reverse else 1
    order = sorted(
        (time_s, way * (signal.when.at_m or 0), index)
        for index, (time_s, signal) in enumerate(came)
        if time_s is not None
    )
    held = plan.authority or Authority(plan.journey.stop_m)
    for time_s, _, index in order:
        signal = plan.signals[index]
        if any(later.when == signal.when for later in plan.signals[index + 1 :]):
            effects[index] = True, "changes no authority: a later one replaces it at the same moment"
            continue
        effects[index] = _effect(plan, held, signal, time_s, recording)
        held = signal.authority
    return effects


def _effect(
    plan: Plan, held: Authority, signal: Signal, time_s: float, recording: Recording
) -> tuple[bool, str]:
    # After a trip, the same authority is news that gives full supervision back.
    mode = value_at(recording.modes, time_s - 0.2) if recording.modes else ""
    if _whole(signal.authority) == _whole(held):
        if mode == modes.NAMES[modes.REDUCED] or (not mode and plan.presses):
            return False, ""
        return True, f"changes no authority: the stop point is at {held.stop_m:.10g} m before and after it"
    way = -1 if plan.journey.reverse else 1
    furthest_m = way * max(way * row.position_m for row in recording.rows)
    if not any(is_near(plan.journey, each.stop_m, furthest_m) for each in (held, signal.authority)):
        return False, "has no effect: the train comes near neither the old stop point nor the new one"
    return False, ""


def is_near(journey: Journey, stop_m: float, position_m: float) -> bool:
    """Whether a train at the line's speed could be warned there, with that stop point."""
    reference = Reference(replace(journey, stop_m=stop_m))
    at_m = np.array([position_m])
    speed_kmh = reference.limit_kmh(at_m) - journey.projection.odometry.speed_error_kmh
    return bool(reference.due("warning", at_m, speed_kmh + journey.projection.margins.warning_kmh - 0.01)[0])


def _comes_near(plan: Plan, authority: Authority, drive: Drive) -> bool:
    way = -1 if plan.journey.reverse else 1
    return is_near(plan.journey, authority.stop_m, drive.stop_m - way * drive.left_m)


def _whole(authority: Authority) -> Authority:
    return authority if authority.danger_m is not None else replace(authority, danger_m=authority.stop_m)


def _has_overlap(plan: Plan) -> bool:
    authorities = (plan.authority, *(signal.authority for signal in plan.signals))
    return any(each and each.release != "none" for each in authorities)


def _is_braked(drive: Drive, time_s: float) -> bool:
    changes = [event for event in drive.events if event.kind.startswith("emergency_brake")]
    return sum(event.at.time_s <= time_s - 0.1 for event in changes) % 2 == 1 or any(
        abs(event.at.time_s - time_s) <= 0.1 for event in changes
    )


def _cannot_come(wanted: Intervention, journey: Journey, drive: Drive, recording: Recording) -> str:
    kind = wanted.kind.removesuffix("_released")
    if kind == "system_brake" and journey.projection.margins.system_brake_kmh is None:
        return "the projection has no system brake"
    if wanted.kind not in KINDS and all(event.kind != kind for event in drive.events):
        return f"the {kind.replace('_', ' ')} never comes on, so it cannot be released"
    columns = np.abs(np.array(recording.rows).T[:3])
    inside = np.ones(len(recording.rows), bool)
    for values, span in zip(columns, (wanted.time_s, wanted.position_m, wanted.speed_kmh), strict=True):
        low, high = span or (-math.inf, math.inf)
        before = np.append(values[0], values[:-1])  # a short range may lie between two rows
        inside &= (np.maximum(values, before) >= low) & (np.minimum(values, before) <= high)
    return "" if inside.any() else "the train is never within its ranges"
