"""Open loop at the pins: a recorded run becomes wheel pulses, and the unit is judged by its relays."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from zbms_depot.client import projection_bytes
from zbms_depot.model import Journey, Line, Run, Section
from zbms_depot.wayside.route import RoutePlanner
from zbms_hil.constants import CYCLE_S
from zbms_hil.judge.motion import Motion
from zbms_hil.judge.outcome import Replay, Setup
from zbms_hil.judge.recording import Told
from zbms_hil.judge.reference import Allowance
from zbms_hil.judge.verdict import judge
from zbms_hil.open_loop.over_link import outputs_at, setup_of
from zbms_hil.rigs.recorder import Recorder
from zbms_hil.rigs.rig import Rig
from zbms_hil.rigs.run_up import ROUTE_S, commission, run_up_m

# What "hardly early" allows, plus the lag and resolution of the unit's own odometry.
PIN_ALLOWANCE = Allowance(kmh=0.8, m=1.0)


def replay(rig: Rig, journey: Journey, run: Run, title: str = "") -> Replay:
    """A wheel cannot start at speed, so the train first runs up to the journey's start from behind it."""
    motion = Motion(journey, run)
    before_m = run_up_m(run.speed_kmh[0])[:-1]
    travel_m = np.append(before_m, motion.travel_m(motion.cycle_times_s()))
    planner = RoutePlanner(replace(journey, line=_cleared_behind(journey)))
    places_m = planner.direction * journey.start_m + travel_m
    fixed_m = planner.direction * float(places_m[0])

    part = planner.part(fixed_m)
    steps = zip(places_m[1:].tolist(), np.diff(places_m).tolist(), strict=True)
    with rig.running(title or "replay"):
        sensors = commission(rig, journey)
        rig.route_line += rig.route_frame(part.payload)
        rig.wait(ROUTE_S)

        rig.run_ahead()
        start_s = rig.time_s + len(before_m) * CYCLE_S
        recorder = Recorder()
        recorder.tell(run.time_s[0], Told(planner.direction, fixed_m, journey.stop_m))
        rig.shows_bounds = True
        for place_m, step_m in steps:
            rig.step(*sensors.roll(step_m))
            if rig.bounds and (run_s := rig.time_s - start_s) > -1e-6:
                recorder.look(run.time_s[0] + run_s, planner.direction, place_m, rig)
                recorder.move(run.time_s[0] + run_s, planner.direction * place_m, step_m / CYCLE_S)
            if place_m >= part.renew_at_m:
                part = planner.part(planner.direction * place_m, fixed_m=fixed_m)
                rig.route_line += rig.route_frame(part.payload)
        rig.shows_bounds = False
        rig.catch_up()

    # Whatever came on during the run-up counts as commanded at the run's first row.
    first = bisect_right(rig.changes, start_s + 1e-6, key=lambda change: change[0]) - 1
    outputs = [
        outputs_at(run.time_s[0] + max(time_s - start_s, 0), bits) for time_s, bits in rig.changes[first:]
    ]
    checksum = projection_bytes.checksum_of(journey.projection)
    judgement = judge(journey, run, outputs, PIN_ALLOWANCE, fixed_m)
    return Replay(title, journey, run, judgement, checksum, recorder.recording)


def setup_at_pins(rig: Rig) -> Setup:
    with rig.running():
        rig.await_unit()
        return replace(setup_of(rig.unit, rig.method), at_pins=True)


def _cleared_behind(journey: Journey) -> Line:
    """The line without what lies behind the train's rear, where only the run-up would meet it."""
    sections: tuple[Section, ...] = journey.line.sections
    starts_m = [section.start_m for section in sections]
    behind_m = journey.length_m + journey.projection.odometry.position_error_m + 1
    if journey.reverse:
        return replace(
            journey.line, sections=sections[: max(bisect_right(starts_m, journey.start_m + behind_m), 1)]
        )
    return replace(
        journey.line, sections=sections[max(bisect_right(starts_m, journey.start_m - behind_m) - 1, 0) :]
    )
