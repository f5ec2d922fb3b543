"""Injects a scenario's faults at the pins, and notes when each began and when the unit could first see it."""

import math
from dataclasses import dataclass
from random import Random

from zbms.contract import wires
from zbms_hil.closed_loop.connections import AtPins, Sample
from zbms_hil.constants import CYCLE_S
from zbms_hil.rigs.rig import BYTES_A_STEP
from zbms_hil.rigs.sensor import CHANNEL_A, CHANNEL_B
from zbms_hil.scenario.faults import BALISE_WINDOW_M, CHANNEL_PULSES
from zbms_hil.scenario.model import Fault, Scenario

_RESTART_S = 0.1
_FADE_MS2 = 0.5  # a wrong diameter fades in, since a step in the wheel's speed would be a slip or a slide
_FIX_LAG_S = 0.1  # the unit ties a message to a cycle, and allows for the travel in between


@dataclass
class Course:
    """What became of a fault, on the run's clock."""

    fault: Fault
    began_s: float | None = None
    cue_s: float | None = None
    balises: int = 0  # that came after it began
    moved: bool = False  # whether the train did, while it lasted
    share: float = 1.0  # of the train's travel that it lets the sensor show
    wrong_m: float = 0.0  # what that adds up to since the last balise
    cue_m: float = math.inf  # of the train's travel
    ends_s: float = math.inf  # on the rig's clock, which also runs while the unit is asked for its status


class Saboteur:
    def __init__(self, scenario: Scenario, pins: AtPins) -> None:
        journey = scenario.plan.journey
        self.courses = [Course(fault) for fault in scenario.faults]
        self._pins, self._rig = pins, pins.rig
        self._projection = journey.projection
        self._spacing_m = scenario.plan.balise_spacing_m or 0.0
        self._direction = -1 if journey.reverse else 1
        self._now = Sample(0, self._direction * journey.start_m, 0, 0)
        self._travel_m = self._fixed_m = 0.0
        self._active: list[Course] = []
        self._chance = Random(0)
        self._step = pins.rig.idle
        pins.disturb, pins.tamper, pins.rig.idle = self._disturb, self._tamper, self._idle

    def _disturb(self, sample: Sample) -> None:
        """The step from the last sample to this one is about to be made."""
        now = self._now
        for course in self.courses:
            if course.began_s is None and course.fault.when.has_come(
                now.time_s, now.place_m, self._direction
            ):
                course.began_s = now.time_s
                self._begin(course)
        step_m = abs(sample.place_m - now.place_m)
        self._travel_m += step_m
        self._now = sample
        for course in self._active:
            course.moved |= step_m > 0
            if course.fault.kind == "wrong_diameter":
                gap = 1 / (1 + course.fault.percent / 100) - course.share  # a larger wheel turns less
                most = _FADE_MS2 * CYCLE_S / abs(sample.speed_ms) if sample.speed_ms else math.inf
                course.share += min(max(gap, -most), most)
                course.wrong_m += step_m * (course.share - 1)
            if course.cue_s is None and self._travel_m >= course.cue_m:
                course.cue_s = sample.time_s

    def _begin(self, course: Course) -> None:
        fault, rig, sensor = course.fault, self._rig, self._pins.sensors.first
        self._active.append(course)
        duration_s = _RESTART_S if fault.kind == "damaged_flash" else fault.duration_s or math.inf
        course.ends_s = rig.time_s + duration_s - CYCLE_S / 2
        course.cue_s = course.began_s
        match fault.kind:
            case "channel_a_lost" | "channel_b_lost":
                sensor.lost = CHANNEL_A if fault.kind == "channel_a_lost" else CHANNEL_B
                service = self._projection.service
                assert service
                pulse_m = math.pi * service.wheel_diameter_m / service.pulses_per_turn
                course.cue_s, course.cue_m = None, self._travel_m + CHANNEL_PULSES * pulse_m
            case "both_channels_lost" | "sensor_unplugged":
                sensor.lost = CHANNEL_A | CHANNEL_B
                rig.switch(wires.SENSOR_OK, fault.kind == "both_channels_lost")
            case "slip" | "slide" | "endless_slide":
                course.share = 1 + fault.percent / (100 if fault.kind == "slip" else -100)
            case "wrong_diameter" | "balise_damaged" | "balise_missing":
                course.cue_s = None
            case "stalled_cycle":
                rig.stall(fault.duration_s)
            case "damaged_flash":
                rig.powered = False
                rig.damage_projection()

    def _idle(self) -> None:
        rig = self._rig
        self._active = [course for course in self._active if rig.time_s < course.ends_s]
        kinds = {course.fault.kind for course in self._active}
        rig.powered = not kinds & {"power_cut", "damaged_flash"}
        self._pins.wheel_share = math.prod(course.share for course in self._active)
        if "link_noise" in kinds:
            for line in (rig.link_line, rig.route_line):
                if not line:  # between messages: damage to one is a fault of its own
                    line += self._chance.randbytes(BYTES_A_STEP)
        self._step()

    def _tamper(self, frame: bytes, is_fix: bool) -> bytes:
        if not is_fix:
            return frame
        odometry = self._projection.odometry
        share = odometry.position_error_percent / 100
        for course in self._active:
            course.balises += 1
            kind = course.fault.kind
            if kind == "wrong_diameter" and course.cue_s is None:
                wrong_m, course.wrong_m = course.wrong_m, 0.0
                explained_m = 2 * odometry.position_error_m + share * (
                    self._travel_m - self._fixed_m + wrong_m
                )
                if abs(wrong_m) > explained_m + BALISE_WINDOW_M + abs(self._now.speed_ms) * _FIX_LAG_S:
                    course.cue_s = self._now.time_s
            elif kind in ("balise_damaged", "balise_missing") and course.balises == 1:
                late_m = (BALISE_WINDOW_M + odometry.position_error_m + share * self._spacing_m) / (1 - share)
                course.cue_m = self._travel_m + late_m
                frame = b"" if kind == "balise_missing" else _with_a_bit_flipped(frame)
        self._fixed_m = self._travel_m
        return frame


def _with_a_bit_flipped(frame: bytes) -> bytes:
    """In the last speed limit, where only the CRC can tell."""
    damaged = bytearray(frame)
    damaged[-7] ^= 1
    return bytes(damaged)
