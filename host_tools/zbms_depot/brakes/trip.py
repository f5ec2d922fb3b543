"""Finds the stops in a log, and cuts out the one that is to be fitted."""

from dataclasses import dataclass, replace

import numpy as np

from zbms_depot.constants import KMH_PER_MS
from zbms_depot.errors import InputError
from zbms_depot.files.log import Log, steps_m
from zbms_depot.notices import caution

SLOWEST_KMH = 5
STANDING_KMH = (1.0, 3.0)  # what a sensor may show at standstill: a quiet one, and the noisiest
_SHUNTING_KMH = 10  # after a stop, a slower move is not another stop
_STEADY_S, _STEADY_KMH = 5, 1.0  # a train that loses less in this time has not begun to brake
_STARTING_MS2 = 1.5  # no train sets off harder
_CREEPING_M = 5
_MOST_LISTED = 100


@dataclass(frozen=True)
class Move:
    """From one standstill to the next, as indices into the log. `end` is its first row at rest."""

    first: int
    end: int
    top_kmh: float


def standing_kmh(noise_kmh: float) -> float:
    return float(np.clip(4 * noise_kmh, *STANDING_KMH))


def moves(log: Log) -> list[Move]:
    moving = log.speed_kmh > standing_kmh(log.noise_kmh)
    edges = np.flatnonzero(np.diff(moving, prepend=False, append=False))
    tops_kmh = np.maximum.reduceat(log.speed_kmh, edges[::2]) if len(edges) else np.empty(0)
    real = tops_kmh >= SLOWEST_KMH
    return list(map(Move, edges[::2][real].tolist(), edges[1::2][real].tolist(), tops_kmh[real].tolist()))


def stops_listed(log: Log) -> str:
    """For a message: each stop, and how to choose one."""
    stops = [move for move in moves(log) if move.end < len(log.time_s)]
    if not stops:
        return "it holds no stop"
    named = []
    for number, move in enumerate(stops[:_MOST_LISTED], 1):
        slowing = _slowing_index(log, move)
        named.append(
            f"({number}) from {log.speed_kmh[slowing]:.4g} km/h, slowing after {log.when(slowing)} "
            f"and at rest at {log.when(move.end)}"
        )
    return (
        f"it holds {len(stops)} stop{'s' * (len(stops) > 1)}: {'; '.join(named)}"
        f"{'; and more' * (len(stops) > _MOST_LISTED)}. Give the moment of each brake command with --from"
    )


def _slowing_index(log: Log, move: Move) -> int:
    """The last row at the speed that the train held before it slowed."""
    time_s, speeds_kmh = log.time_s[move.first : move.end], log.speed_kmh[move.first : move.end]
    ahead_kmh = np.maximum.accumulate(speeds_kmh[::-1])[::-1]
    earlier_kmh = np.interp(time_s - _STEADY_S, time_s, ahead_kmh)
    steady = (earlier_kmh - ahead_kmh <= _STEADY_KMH) & (ahead_kmh >= SLOWEST_KMH)
    return move.first + int(np.flatnonzero(steady)[-1]) if steady.any() else move.first


def from_moment(log: Log, moment_s: float) -> Log:
    """The log from then on. Between two rows, the first row is made by interpolation."""
    first = int(np.searchsorted(log.time_s, moment_s, side="right")) - 1
    if first == len(log.time_s) - 1:
        raise log.error(first, "is the last row; --from is the moment of the brake command")
    if first in log.gaps and log.speed_kmh[first] != log.speed_kmh[first + 1]:
        raise InputError(log.source, f"the brake command falls into a gap of {log.gap_named(first)}")
    time_s, speed_kmh = log.time_s[first:].copy(), log.speed_kmh[first:].copy()
    distance_m = None if log.distance_m is None else log.distance_m[first:].copy()
    for values in (speed_kmh, distance_m, time_s):
        if values is not None:
            values[0] = np.interp(moment_s, time_s[:2], values[:2])
    jumps = log.position_jumps - first
    return replace(
        log,
        rows=log.rows[first:],
        time_s=time_s,
        speed_kmh=speed_kmh,
        distance_m=distance_m,
        position_jumps=jumps[jumps >= 0],
    )


def refuse_breaks(log: Log, end: int, noise_kmh: float) -> None:
    """A gap or a jump up to the standstill in row `end`, or a standstill that is only a dropout."""
    if (jumps := log.speed_jumps[log.speed_jumps < end]).size:
        cause = f"the speed jumps {log.jump_named(jumps[0])}, which no train does; check the sensor"
        raise log.error(jumps[0] + 1, cause)
    for step in log.gaps[log.gaps < end]:
        # Some recorders write a row only when the speed changes.
        if log.speed_kmh[step] != log.speed_kmh[step + 1]:
            raise InputError(log.source, f"a gap of {log.gap_named(step)} hides part of the stop")
    since_s, after_kmh = log.time_s[end:] - log.time_s[end], log.speed_kmh[end:]
    possible_kmh = STANDING_KMH[0] + after_kmh[0] + 6 * noise_kmh + _STARTING_MS2 * KMH_PER_MS * since_s
    if (back := np.flatnonzero(after_kmh > possible_kmh)).size:
        cause = f"reads as standstill, but {log.place(end + back[0])} has {after_kmh[back[0]]:.4g} km/h"
        raise log.error(end, f"{cause}; check the sensor")


def account_for_later_rows(log: Log, end: int) -> None:
    """Where nobody has said which stop is meant, another one might be the weaker."""
    later = [move for move in moves(log) if move.first > end]
    if any(move.end < len(log.time_s) and move.top_kmh >= _SHUNTING_KMH for move in later):
        raise InputError(log.source, stops_listed(log))
    if later and later[-1].top_kmh >= max(_SHUNTING_KMH, 2 * log.speed_kmh[-1]):
        cause = "the train moves again, and the log ends in a second stop; choose the first with --from"
        raise log.error(later[-1].first, cause)
    if later:
        top_kmh = max(move.top_kmh for move in later)
        what = f"the train moves again, at up to {top_kmh:.4g} km/h; the rows after the stop are not used"
        caution(log.source, log.place(later[0].first), what)
    elif (crept_m := steps_m(log.time_s[end:], log.speed_kmh[end:]).sum()) > _CREEPING_M:
        what = f"is taken as standstill, but the rows after it add {crept_m:.0f} m, which are not used"
        caution(log.source, log.place(end), what)
