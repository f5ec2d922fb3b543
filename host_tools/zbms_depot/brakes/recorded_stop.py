"""What one recorded stop shows: its speed, its distance, and the straight part of its trace."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zbms_depot.brakes.trace_doubts import Trace
from zbms_depot.brakes.trip import (
    SLOWEST_KMH,
    STANDING_KMH,
    account_for_later_rows,
    from_moment,
    refuse_breaks,
    standing_kmh,
    stops_listed,
)
from zbms_depot.constants import KMH_PER_MS
from zbms_depot.errors import InputError
from zbms_depot.files.log import Floats, Log, off_line, scatter, steps_m
from zbms_depot.model import Run
from zbms_depot.notices import caution

_GAIN_KMH = 25  # more than this, gained after the start, is a run-up
_LONG_REACTION_S = 10
_FIRST_S = 0.4  # no brake changes the speed much this soon
_RISING_FRICTION_KMH = 15  # below it, blocks grip harder (RhB 21186, 5.1)
_ROWS_TO_SEE_NOISE = 12


class Straight(NamedTuple):
    """A straight line through part of a trace. reaction_s is when it leaves the initial speed."""

    net_ms2: float
    doubt_ms2: float  # twice the standard error that the noise causes
    reaction_s: float


@dataclass(frozen=True)
class RecordedStop:
    """From the brake command at time 0 to standstill. net_ms2 includes the gradient."""

    name: str
    time_s: Floats
    speeds_kmh: Floats
    speed_kmh: float
    distance_m: float
    net_ms2: float
    reaction_s: float
    settled: bool  # whether the brake had built up, so that net_ms2 is all that the train can do
    likely_ms2: float  # as net_ms2, with no allowance for noise; infinite if the brake was still building up
    doubts: tuple[str, ...]  # why the trace proves nothing
    command_given: bool  # whether the user has stated the moment of the brake command

    def losing_s(self, loss_kmh: float) -> float:
        """How long the train takes to lose this much of its speed."""
        return _time_above_s(self.time_s, self.speeds_kmh, self.speed_kmh - loss_kmh)


def recorded_stop(
    run: Run | Log, name: str, gradient_permille: float = 0.0, command_s: float | None = None
) -> RecordedStop:
    """Without command_s, the run must start at the brake command and hold one stop."""
    log = run if isinstance(run, Log) else Log.of(run, name)
    if len(log.time_s) < 2:
        raise InputError(name, "a run needs at least two rows")
    whole_log, log = log, log if command_s is None else from_moment(log, command_s)
    time_s, speeds_kmh = log.time_s - log.time_s[0], log.speed_kmh
    if speeds_kmh[0] < SLOWEST_KMH:
        cause = f"starts at {speeds_kmh[0]:g} km/h, but a stop starts from {SLOWEST_KMH} km/h up"
        raise InputError(name, f"{cause}; {stops_listed(whole_log)}")
    noise_kmh = _noise_kmh(time_s, speeds_kmh)
    end = _standstill_row(time_s, speeds_kmh, noise_kmh, name)
    refuse_breaks(log, end, noise_kmh)
    if command_s is None:
        account_for_later_rows(log, end)
    time_s, speeds_kmh = time_s[: end + 1], speeds_kmh[: end + 1]
    # Traction takes a moment to go, and a fall pulls on until the brake acts.
    if speeds_kmh.max() > speeds_kmh[0] + _GAIN_KMH + 6 * noise_kmh:
        cause = f"the speed rises from {speeds_kmh[0]:.4g} to {speeds_kmh.max():.4g} km/h before the stop"
        raise InputError(name, f"{cause}; {stops_listed(whole_log)}")

    # Too high an initial speed would flatter the brake, so noise counts against it.
    first_kmh = speeds_kmh[time_s <= _FIRST_S]
    likely_kmh = first_kmh.mean() - noise_kmh / math.sqrt(len(first_kmh))
    speed_kmh = float(np.clip(likely_kmh, speeds_kmh[0] - 3 * noise_kmh, speeds_kmh[0]))

    # The first quarter of the fall in speed is left to the build-up.
    low_kmh = min(_RISING_FRICTION_KMH, 0.6 * speed_kmh)
    from_s, to_s = (_time_above_s(time_s, speeds_kmh, low_kmh + k * (speed_kmh - low_kmh)) for k in (0.75, 0))
    middle_s = (from_s + to_s) / 2
    whole, early, late = (
        _straight(time_s, speeds_kmh, span_s, speed_kmh, noise_kmh, name)
        for span_s in ((from_s, to_s), (from_s, middle_s), (middle_s, to_s))
    )
    built_up = from_s >= 2.5 * whole.reaction_s
    net_ms2 = whole.net_ms2 - whole.doubt_ms2
    if built_up:  # some blocks grip less at high speed, and the air helps less at low speed
        net_ms2 = min(net_ms2, *(half.net_ms2 + half.doubt_ms2 for half in (early, late)))
    settled = built_up or early.net_ms2 - early.doubt_ms2 >= 0.97 * late.net_ms2
    still_growing = not built_up and early.net_ms2 + early.doubt_ms2 < 0.9 * (late.net_ms2 - late.doubt_ms2)

    travel_m = float(travelled_m(time_s, speeds_kmh)[-1])
    rest_m = (float(speeds_kmh[-1]) / KMH_PER_MS) ** 2 / (2 * whole.net_ms2)
    trace = Trace(log, time_s, speeds_kmh, noise_kmh, whole.net_ms2, whole.reaction_s)
    if unseen_m := trace.unseen_m(travel_m + rest_m):
        what = f"{unseen_m:.2f} m are added for missing rows, a sudden end or the distance column"
        caution(name, what)
    if whole.reaction_s > _LONG_REACTION_S and command_s is None:
        caution(name, f"the brake acts only after {whole.reaction_s:.0f} s; {stops_listed(log)}")
    return RecordedStop(
        name,
        time_s,
        speeds_kmh,
        min(speed_kmh, trace.sure_speed_kmh()),
        travel_m + rest_m + unseen_m,
        net_ms2,
        whole.reaction_s,
        settled,
        math.inf if still_growing else whole.net_ms2,
        tuple(trace.doubts(gradient_permille, travel_m + rest_m + unseen_m)),
        command_s is not None,
    )


def travelled_m(time_s: Floats, speeds_kmh: Floats) -> Floats:
    return np.append(0.0, np.cumsum(steps_m(time_s, speeds_kmh)))


def _noise_kmh(time_s: Floats, speeds_kmh: Floats) -> float:
    """The standard deviation, from how far each moving row lies off the line between its neighbours."""
    moving = int(np.argmax(np.append(speeds_kmh, 0) <= STANDING_KMH[1]))
    return scatter(off_line(time_s[:moving], speeds_kmh[:moving])) if moving >= _ROWS_TO_SEE_NOISE else 0.0


def _standstill_row(time_s: Floats, speeds_kmh: Floats, noise_kmh: float, name: str) -> int:
    at_rest_kmh = standing_kmh(noise_kmh)
    if speeds_kmh.min() > at_rest_kmh:
        raise InputError(name, f"the train never stops: its lowest speed is {speeds_kmh.min():g} km/h")
    row = int(np.argmax(speeds_kmh <= at_rest_kmh))
    # The lowest row within twice the time that the rest should take, and on for as long as the speed falls.
    last = np.searchsorted(time_s, time_s[row] * (1 + 2 * at_rest_kmh / speeds_kmh[0]), side="right")
    row += int(np.argmin(speeds_kmh[row:last]))
    return row + int(np.argmax(np.append(np.diff(speeds_kmh[row:]), 0) >= 0))


def _time_above_s(time_s: Floats, speeds_kmh: Floats, level_kmh: float) -> float:
    """Unlike the moment of a crossing, noise hardly moves this."""
    high, low = np.maximum(speeds_kmh[1:], speeds_kmh[:-1]), np.minimum(speeds_kmh[1:], speeds_kmh[:-1])
    return float(np.diff(time_s) @ np.clip((high - level_kmh) / np.maximum(high - low, 1e-12), 0, 1))


def _straight(
    time_s: Floats,
    speeds_kmh: Floats,
    span_s: tuple[float, float],
    speed_kmh: float,
    noise_kmh: float,
    name: str,
) -> Straight:
    rows = max(int(np.ptp(np.searchsorted(time_s, span_s))), 1)
    middle_s, length_s = sum(span_s) / 2, span_s[1] - span_s[0]
    offsets_s = np.linspace(-length_s / 2, length_s / 2, 100 + 2 * rows)
    sampled_kmh = np.interp(middle_s + offsets_s, time_s, speeds_kmh)
    if length_s < 1e-3 or (fall_kmh_s := -float(offsets_s @ sampled_kmh / (offsets_s @ offsets_s))) <= 0:
        raise InputError(name, "shows no steady braking; it must hold one stop, from the brake command on")
    doubt_kmh_s = 2 * noise_kmh * math.sqrt(12 / rows) / length_s
    reaction_s = middle_s - (speed_kmh - float(sampled_kmh.mean())) / fall_kmh_s
    return Straight(fall_kmh_s / KMH_PER_MS, doubt_kmh_s / KMH_PER_MS, max(reaction_s, 0.0))
