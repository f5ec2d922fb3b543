"""Holds what happened in a run against what its scenario expects, and against each fault's safe outcome."""

import math
from collections.abc import Iterator, Sequence

from zbms.contract import modes, reasons
from zbms_depot.client.status import reason_name
from zbms_depot.model import Run
from zbms_hil.closed_loop.plan import Drive, Driven, Plan, When
from zbms_hil.constants import CYCLE_S
from zbms_hil.judge.motion import CLOCK_ROUNDING_S
from zbms_hil.judge.outcome import KINDS, Event, Outputs
from zbms_hil.judge.recording import Recording
from zbms_hil.judge.reference import Allowance
from zbms_hil.judge.verdict import judge
from zbms_hil.railway.run import Travelled
from zbms_hil.reporting.summary import Finding
from zbms_hil.scenario.faults import FAULTS
from zbms_hil.scenario.idle import signal_effects
from zbms_hil.scenario.model import Intervention, Scenario, Span
from zbms_hil.scenario.saboteur import Course

_MOST_SHOWN = 3
_ROUTE_TRIPS = tuple(
    map(reason_name, (reasons.BALISE_MISSED, reasons.POSITION_MISMATCH, reasons.ROUTE_OVERFLOW))
)


def findings(
    scenario: Scenario, drive: Drive, courses: Sequence[Course], allowance: Allowance, recording: Recording
) -> Iterator[Finding]:
    yield from _expectations(scenario, drive)
    yield from _moments(scenario.plan, drive, recording)
    for course in courses:
        fault = course.fault
        demand = f"{fault.kind} {_moment(fault.when)}: {FAULTS[fault.kind].outcome}"
        yield Finding(demand, *_outcome(course, drive, scenario))
    if isinstance(run := scenario.plan.movement, Run):
        played = drive.end.time_s > run.time_s[-1] - run.time_s[0] - CYCLE_S - CLOCK_ROUNDING_S
        yield Finding("The recording is played to its end", played, f"ended at {drive.end.time_s:.2f} s")
        if _is_plain(scenario):
            yield _against_the_rule(scenario.plan, run, drive, allowance)


def journey_findings(scenario: Scenario, travelled: Travelled) -> Iterator[Finding]:
    yield from _expectations(scenario, travelled.drive)
    needless, failure = travelled.log.needless, travelled.unit_failure
    if scenario.expect.no_intervention is None:
        seen = "; ".join(each.seen for each in needless[:_MOST_SHOWN]) or "none"
        yield Finding("No needless intervention against a correct driver", not needless, seen)
    outside, released = travelled.log.outside_bounds, travelled.log.early_releases
    if travelled.bounds_cycles:
        seen = "; ".join(each.seen for each in outside) or f"none in {travelled.bounds_cycles} cycles"
        yield Finding("No moment outside the unit's bounds", not outside, seen)
    seen = "; ".join(each.seen for each in released[:_MOST_SHOWN]) or "none"
    yield Finding("No emergency brake released in motion", not released, seen)
    if scenario.expect.mode != modes.NAMES[modes.FAILED]:
        yield Finding("The unit does not fail", not failure, failure.seen if failure else "it does not")
        ended = travelled.ending in ("arrived", "overran")  # an overrun has its own finding
        yield Finding("The train gets on to its last step", ended, travelled.end_in_words)


def journey_notes(travelled: Travelled) -> Iterator[str]:
    for each in travelled.log.demanded:
        yield f"A mishap demanded the {each.seen}."
    if prices := ", ".join(f"{each:z.1f} m" for each in travelled.log.early_m if each < math.inf):
        yield f"The unit braked so much earlier than the rule would for the true train: {prices}."


def notes(scenario: Scenario) -> Iterator[str]:
    movement, entered_m = scenario.plan.movement, scenario.plan.journey.length_m
    if isinstance(movement, Driven) and movement.train.length_m > entered_m + 0.005:
        yield f"The simulated train is {movement.train.length_m:g} m long, but {entered_m:g} m was entered."
    if isinstance(movement, Run) and not _is_plain(scenario):
        yield "The recording is held against the file's expectations only, not against the rule."


def _expectations(scenario: Scenario, drive: Drive) -> Iterator[Finding]:
    expect, movement = scenario.expect, scenario.plan.movement
    seen = "; ".join(drive.overruns[:_MOST_SHOWN]) or f"none; {drive.left_m:z.1f} m left to the stop point"
    yield Finding(
        "An overrun" if expect.overrun else "No overrun", bool(drive.overruns) == expect.overrun, seen
    )

    correct = isinstance(movement, Driven) and movement.driver.kind == "correct"
    undisturbed = not scenario.itinerary and all(fault.kind == "link_noise" for fault in scenario.faults)
    wanted = any(each.comes for each in expect.intervention)
    if (correct and undisturbed and not wanted) if expect.no_intervention is None else expect.no_intervention:
        commands = [event for event in drive.events if event.kind in KINDS]
        yield Finding("No intervention", not commands, _listed(commands))
    stands = isinstance(movement, Driven) and not scenario.itinerary  # whose last step is a stop
    if stands if expect.standing is None else expect.standing:
        end = drive.end
        seen = f"{end.speed_kmh:z.1f} km/h at {end.position_m:z.1f} m after {end.time_s:.1f} s"
        yield Finding("The train stands at the end", drive.standing, seen)

    for name, word, found in (("mode", expect.mode, drive.mode), ("reason", expect.reason, drive.reason)):
        if word is not None:
            yield Finding(f"The {name} at the end is {word or 'none'}", found == word, found or "none")
    for name, span, found_m in (
        ("The distance left is", expect.left_m, drive.left_m),
        ("The train rolls back", expect.rolled_back_m, drive.rolled_back_m),
    ):
        if span:
            yield Finding(f"{name} {_spanned(span, 'm')}", span[0] <= found_m <= span[1], f"{found_m:z.2f} m")
    for intervention in expect.intervention:
        yield _intervention(intervention, drive)


def _intervention(wanted: Intervention, drive: Drive) -> Finding:
    units = {"position_m": "m", "time_s": "s", "speed_kmh": "km/h"}
    spans: dict[str, Span] = {key: span for key in units if (span := getattr(wanted, key))}
    of_kind = [event for event in drive.events if event.kind == wanted.kind]
    within = [
        event
        for event in of_kind
        if all(low <= round(abs(getattr(event.at, key)), 6) <= high for key, (low, high) in spans.items())
    ]
    name = wanted.kind.replace("_", " ")
    demand = name.capitalize() if wanted.comes else f"No {name}"
    where = "".join(f", at {_spanned(span, units[key])}" for key, span in spans.items())
    return Finding(demand + where, bool(within) == wanted.comes, _listed(within or of_kind))


def _moments(plan: Plan, drive: Drive, recording: Recording) -> Iterator[Finding]:
    direction = -1 if plan.journey.reverse else 1
    furthest_m = direction * drive.stop_m - drive.left_m
    moments = [
        ("The signal changes", signal.when, f"it {why}" if is_void else "")
        for signal, (is_void, why) in zip(plan.signals, signal_effects(plan, recording), strict=True)
    ]
    moments += [(f"The driver presses {press.button}", press.when, "") for press in plan.presses]
    for what, when, void in moments:
        came = when.has_come(drive.end.time_s - CYCLE_S, furthest_m, direction)
        yield Finding(
            f"{what} {_moment(when)}", came and not void, (void or "done") if came else _never(drive)
        )


def _outcome(course: Course, drive: Drive, scenario: Scenario) -> tuple[bool, str]:
    kind = FAULTS[course.fault.kind]
    if course.began_s is None:
        return False, _never(drive)
    state = f"{drive.mode} ({drive.reason})" if drive.reason else drive.mode
    ended_well = (drive.mode, drive.reason) in kind.ends
    if not kind.ends:
        others = [end for fault in scenario.faults for end in FAULTS[fault.kind].ends]
        if course.fault.percent and not course.moved:
            return False, "the train stood all the while, so the run shows nothing"
        gave_up = drive.mode in ("failed", "start-up") or drive.reason in _ROUTE_TRIPS
        return not gave_up or (drive.mode, drive.reason) in others, state
    if course.fault.kind == "wrong_diameter" and course.cue_s is None and course.balises and not ended_well:
        return drive.mode != "failed", f"the projected errors explain every balise; {state}"

    changes = [event for event in drive.events if event.kind.startswith("emergency_brake")]
    later = [event.at for event in changes if event.at.time_s > course.began_s]
    if (len(changes) - len(later)) % 2:
        return False, "the brake was on before the fault, so the run shows nothing"
    if course.cue_s is None and not ended_well:
        return False, f"the run ended before {kind.cue}; {state}"
    if not later:
        return False, f"no emergency brake; {state}"
    brake, *afterwards = later
    in_time = course.cue_s is None or brake.time_s <= course.cue_s + kind.within_s + CLOCK_ROUNDING_S
    seen = f"emergency brake {brake.time_s - course.began_s:.2f} s after the fault began"
    if course.cue_s not in (None, course.began_s):
        seen += f" (allowed: {(course.cue_s or 0) + kind.within_s - course.began_s:.2f} s)"
    if not afterwards:
        return in_time and ended_well, f"{seen}; {state}"
    # Only a trip can be acknowledged, and that leaves no trace of it in the mode.
    acknowledged = any(press.button == "acknowledge" for press in scenario.plan.presses)
    rightly = acknowledged and kind.ends[0][0] == "tripped" and not afterwards[0].speed_kmh
    return in_time and rightly, f"{seen}, released at {afterwards[0].speed_kmh:z.1f} km/h; {state}"


def _is_plain(scenario: Scenario) -> bool:
    """Whether the reference knows all that the unit is told."""
    plan = scenario.plan
    return not (scenario.faults or plan.authority or plan.signals or plan.presses or plan.balise_spacing_m)


def _against_the_rule(plan: Plan, run: Run, drive: Drive, allowance: Allowance) -> Finding:
    on = dict.fromkeys(KINDS, False)
    outputs: dict[float, Outputs] = {}
    for event in drive.events:
        on |= {kind: event.kind == kind for kind in KINDS if event.kind.startswith(kind)}
        warning, system, emergency = on.values()
        time_s = run.time_s[0] + event.at.time_s
        outputs[time_s] = Outputs(time_s, warning, system, emergency, system or emergency)
    checks = judge(plan.journey, run, list(outputs.values()), allowance).checks
    wrong = [f"{check.kind.replace('_', ' ')} {check.result}" for check in checks if check.result != "ok"]
    seen = "; ".join(wrong[:_MOST_SHOWN]) or f"{len(checks)} checked"
    return Finding("Each intervention comes as the rule demands", not wrong, seen)


def _listed(events: Sequence[Event]) -> str:
    shown = [
        f"{event.kind.replace('_', ' ')} at {event.at.position_m:z.1f} m, {event.at.time_s:.2f} s, "
        f"{abs(event.at.speed_kmh):.1f} km/h"
        for event in events[:_MOST_SHOWN]
    ]
    more = [f"{len(events) - _MOST_SHOWN} more"] if len(events) > _MOST_SHOWN else []
    return "; ".join(shown + more) or "none"


def _never(drive: Drive) -> str:
    return f"its moment never came: the run ended at {drive.end.position_m:z.1f} m, {drive.end.time_s:.1f} s"


def _moment(when: When) -> str:
    return f"at {when.at_s or 0:.10g} s" if when.at_m is None else f"at {when.at_m:.10g} m"


def _spanned(span: Span, unit: str) -> str:
    return f"{span[0]:.10g} to {span[1]:.10g} {unit}"
