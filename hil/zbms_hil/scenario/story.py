"""Completes a recording after its run: the faults, the story in words, and modes that no rig showed."""

import math
from collections.abc import Sequence
from itertools import pairwise

from zbms.contract import modes
from zbms_hil.closed_loop.plan import Drive
from zbms_hil.judge.recording import Recording, Told
from zbms_hil.railway.run import Travelled
from zbms_hil.scenario.saboteur import Course

_BRAKED = tuple(modes.NAMES[mode] for mode in (modes.STARTUP, modes.TRIPPED, modes.FAILED))
_MOMENTARY = "balise_damaged", "balise_missing", "damaged_flash"


def of_drive(recording: Recording, drive: Drive, courses: Sequence[Course]) -> None:
    for course in courses:
        if (began_s := course.began_s) is not None:
            fault = course.fault
            until_s = began_s + (fault.duration_s or (0 if fault.kind in _MOMENTARY else math.inf))
            size = f", {fault.percent:g} %" if fault.percent else ""
            recording.faults.append((began_s, until_s, fault.kind.replace("_", " ") + size))
    for (_, before), (time_s, told) in pairwise(recording.told):
        if _authority(told) != _authority(before):
            recording.story.append((time_s, f"signal: {_authority(told)}"))
    recording.story.sort(key=lambda each: each[0])
    if not recording.modes:
        _expect_modes(recording, drive, [(0.0, modes.NAMES[modes.FULL])])


def of_journey(recording: Recording, travelled: Travelled, expected_modes: list[tuple[float, str]]) -> None:
    recording.story += [
        (at.time_s, what) for at, what in travelled.log.story if not what.startswith("unit: ")
    ]
    if not recording.modes:
        _expect_modes(recording, travelled.drive, expected_modes)


def _expect_modes(recording: Recording, drive: Drive, expected: list[tuple[float, str]]) -> None:
    """A mode that holds the brake at the end is taken to have begun with the last emergency brake."""
    recording.modes = expected
    brakes_s = [event.at.time_s for event in drive.events if event.kind == "emergency_brake"]
    if drive.mode in _BRAKED and brakes_s:
        earlier = [change for change in expected if change[0] < brakes_s[-1]]
        recording.modes = [*earlier, (brakes_s[-1], f"{drive.mode} ({drive.reason})")]


def _authority(told: Told) -> str:
    danger = "" if told.danger_m in (None, told.stop_m) else f", danger point at {told.danger_m:.10g} m"
    release = "" if told.release == "none" else f", {told.release} release at {told.release_kmh:g} km/h"
    return f"stop point at {told.stop_m:.10g} m{danger}{release}"
