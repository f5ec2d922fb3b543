"""Open loop over the link: feeds a recorded run to a unit, whatever it does, and judges what it commanded."""

from dataclasses import replace

import numpy as np

from zbms.contract import modes, wires
from zbms_depot.client import projection_bytes
from zbms_depot.client.unit import Unit
from zbms_depot.model import Journey, Run
from zbms_depot.wayside.route import RoutePlanner
from zbms_hil.judge.motion import Motion
from zbms_hil.judge.outcome import Outputs, Replay, Setup
from zbms_hil.judge.verdict import judge
from zbms_hil.rigs.injection import inject, samples
from zbms_hil.rigs.recorder import Recorder

INJECTED = (
    "Speeds were injected over the unit's maintenance link, one for each cycle. The train is simulated."
)


def setup_of(unit: Unit, method: str = INJECTED) -> Setup:
    identity = unit.identity()
    firmware = f"{identity.firmware} ({identity.firmware_hash[:12]})"
    return Setup(identity.unit, firmware, identity.runtime, method, firmware_hash=identity.firmware_hash)


def outputs_at(time_s: float, bits: int) -> Outputs:
    order = wires.WARNING, wires.SYSTEM_BRAKE, wires.EMERGENCY_BRAKE, wires.TRACTION_CUT
    return Outputs(float(time_s), *(bool(bits & bit) for bit in order))


def replay(unit: Unit, journey: Journey, run: Run, title: str = "") -> Replay:
    """Changes nothing that the unit stores, but for an entry in its journal."""
    checksum = projection_bytes.checksum_of(journey.projection)
    held = unit.status().projection_checksum
    recorder = Recorder()
    outputs, grid_m = record(unit, journey, run, recorder)
    judgement = judge(journey, run, outputs)
    notes = list(judgement.notes)
    if held != checksum:
        notes.append(
            f"The unit stores {f'projection {held}' if held else 'no projection'}; this one was lent to it."
        )
    if grid_m > 0.01:
        notes.append(
            f"The line is too dense for the unit; it went on a grid of {grid_m:g} m, toward braking."
        )
    return Replay(title, journey, run, replace(judgement, notes=tuple(notes)), checksum, recorder.recording)


def record(unit: Unit, journey: Journey, run: Run, recorder: Recorder) -> tuple[list[Outputs], float]:
    """Each change of the unit's outputs, and the coarsest grid that the route needed."""
    motion, planner = Motion(journey, run), RoutePlanner(journey)
    times_s = motion.cycle_times_s()
    places_m = planner.direction * motion.position_m(np.append(times_s[0], times_s))
    batch = samples(places_m, motion.speed_kmh(times_s))
    part = planner.part(journey.start_m)
    changes: list[Outputs] = []
    cycle, bits, grid_m = 0, 0, part.grid_m
    with inject(unit, journey) as injection:
        injection.send_route(part.payload)
        while cycle < len(batch):
            renew_cycle = max(int(np.searchsorted(places_m, part.renew_at_m)), cycle + 1)
            answer = injection.feed(batch[cycle:renew_cycle])
            recorder.see_batch(times_s[cycle], times_s[cycle + answer.used - 1], answer)
            cycle += answer.used
            if answer.outputs != bits:
                bits = answer.outputs
                changes.append(outputs_at(times_s[cycle - 1], bits))
            if places_m[cycle] >= part.renew_at_m and answer.mode == modes.FULL:
                part = planner.part(planner.direction * places_m[cycle], fixed_m=journey.start_m)
                grid_m = max(grid_m, part.grid_m)
                injection.send_route(part.payload)
    return changes, grid_m
