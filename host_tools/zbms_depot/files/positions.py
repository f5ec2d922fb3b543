"""A speed from positions, with the receiver's jumps taken out."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from zbms.contract import limits
from zbms_depot.constants import KMH_PER_MS
from zbms_depot.errors import InputError
from zbms_depot.files.log import Floats, Log, Witness, off_line, scatter

_EQUATOR_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84
_NEIGHBOURS = 5  # on each side; their median step is what a step is held against
_JUMP_M = 1.5
_RECEIVER_ERROR_M = 5.0
_SWERVE_MS2 = 1.5  # what braking or a curve can add to a step
_WINDOWS_S = (2.0, 10.0)  # a noisier receiver gets the longer one
_WANTED_NOISE_KMH = 1.0
_STANDING_KMH = 0.2
_LONGEST_JUMP_S = 20
_HARDEST_MS2, _PASSES = 2.5, 3
_ROWS_AT_ONCE = 50_000


def from_positions(log: Log, latitudes: Floats, longitudes: Floats) -> Log:
    fixed = _fixed(log, latitudes, longitudes)
    log = log.without(~fixed, "left out, since the receiver had no position")
    return from_steps(log, _north_and_east_m(log, latitudes[fixed], longitudes[fixed]), "positions")


def position_witness(log: Log, latitudes: Floats, longitudes: Floats) -> Witness:
    fixed = _fixed(log, latitudes, longitudes)
    axes_m = _north_and_east_m(log.only(fixed), latitudes[fixed], longitudes[fixed])
    along_m = [np.append(0, np.cumsum(axis)) for axis in axes_m]
    return Witness("the position", log.rows[fixed], along_m, _RECEIVER_ERROR_M)


def _fixed(log: Log, latitudes: Floats, longitudes: Floats) -> NDArray[np.bool_]:
    fixed: NDArray[np.bool_] = np.isfinite(latitudes + longitudes) & ((latitudes != 0) | (longitudes != 0))
    if fixed.sum() < 2:
        raise InputError(log.source, "has fewer than two positions")
    return fixed


def _north_and_east_m(log: Log, latitudes: Floats, longitudes: Floats) -> list[Floats]:
    latitudes, longitudes = _in_degrees(log, latitudes, longitudes)
    middle = np.radians(latitudes[1:] + latitudes[:-1]) / 2
    flattened = 1 - _ECCENTRICITY_SQUARED * np.sin(middle) ** 2
    radius_m = _EQUATOR_RADIUS_M / np.sqrt(flattened)
    north_m = np.radians(np.diff(latitudes)) * radius_m * (1 - _ECCENTRICITY_SQUARED) / flattened
    east_m = np.radians((np.diff(longitudes) + 180) % 360 - 180) * radius_m * np.cos(middle)
    return [north_m, east_m]


def from_steps(log: Log, axes_m: list[Floats], derived_from: str) -> Log:
    """axes_m has each step's travel along each axis."""
    time_s, lengths_s = log.time_s, np.diff(log.time_s)
    noise_m = _noise_m(time_s, axes_m)
    expected_m = [_usual(axis / lengths_s) * lengths_s for axis in axes_m]
    off_m = _length([axis - expected for axis, expected in zip(axes_m, expected_m, strict=True)])
    jumped = off_m > max(_JUMP_M, 7 * noise_m) + _SWERVE_MS2 * lengths_s**2
    jumped |= _length(axes_m) > limits.MAX_SPEED_KMH / KMH_PER_MS * lengths_s + 7 * noise_m + _JUMP_M
    axes_m = [np.where(jumped, expected, axis) for axis, expected in zip(axes_m, expected_m, strict=True)]
    del expected_m, off_m

    window_s = float(np.clip(math.sqrt(2) * noise_m * KMH_PER_MS / _WANTED_NOISE_KMH, *_WINDOWS_S))
    window_s = max(window_s, 2 * log.usual_step_s)
    noise_kmh = math.sqrt(2) * noise_m * KMH_PER_MS / window_s
    # A window ends at a gap, since the speed in there is not known.
    part = np.searchsorted(log.gaps, np.arange(len(time_s)))
    from_s = np.maximum(time_s - window_s / 2, time_s[np.append(0, log.gaps + 1)][part])
    to_s = np.minimum(time_s + window_s / 2, time_s[np.append(log.gaps, -1)][part])
    alone = from_s == to_s
    from_s[alone] = np.maximum(time_s[alone] - window_s, time_s[0])
    to_s[alone] = np.minimum(time_s[alone] + window_s, time_s[-1])
    chords_m = []
    for axis in axes_m:
        along_m = np.append(0, np.cumsum(axis))
        chords_m.append(np.interp(to_s, time_s, along_m) - np.interp(from_s, time_s, along_m))
    speed_kmh = _length(chords_m) / (to_s - from_s) * KMH_PER_MS
    del chords_m, from_s, to_s, part
    speed_kmh[speed_kmh < max(3 * noise_kmh, _STANDING_KMH)] = 0  # or a standing train would creep on
    too_fast = speed_kmh > limits.MAX_SPEED_KMH
    if too_fast.any():
        if too_fast.mean() > 0.2 or _longest_s(time_s, too_fast) > _LONGEST_JUMP_S:
            cause = f"the {derived_from} give more than the limit of {limits.MAX_SPEED_KMH} km/h"
            raise log.error(int(np.argmax(too_fast)), cause)
        jumped |= _bridged(time_s, speed_kmh, too_fast)
    # A position that slides to its new place over many rows shows only in the acceleration.
    for _ in range(_PASSES):
        sudden = np.abs(np.diff(speed_kmh)) > _HARDEST_MS2 * KMH_PER_MS * lengths_s + 8 * noise_kmh
        if not sudden.any():
            break
        count = np.searchsorted(time_s[1:][sudden], [time_s - window_s, time_s + window_s])
        jumped |= _bridged(time_s, speed_kmh, count[1] > count[0])

    travel_m = lengths_s * (speed_kmh[1:] + speed_kmh[:-1]) / (2 * KMH_PER_MS)
    known = log.gaps[~jumped[log.gaps]]
    travel_m[known] = _length([axis[known] for axis in axes_m])
    return replace(
        log,
        speed_kmh=speed_kmh,
        distance_m=np.append(0, np.cumsum(travel_m)),
        derived_from=f"{derived_from} over {window_s:.2g} s",
        derived_noise_kmh=noise_kmh,
        position_jumps=np.flatnonzero(jumped),
    )


def _bridged(time_s: Floats, speed_kmh: Floats, bad: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Draws a straight line over the bad rows, and returns the steps that lead to them."""
    if not bad.all():
        speed_kmh[bad] = np.interp(time_s[bad], time_s[~bad], speed_kmh[~bad])
    return bad[1:]


def _in_degrees(log: Log, latitudes: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
    """Receivers also write 4651.2 for 46° 51.2', or whole ten-millionths of a degree."""
    usual = float(np.median(np.abs(latitudes)))
    if usual > 1e8:
        latitudes, longitudes = latitudes / 1e7, longitudes / 1e7
    elif 90 < usual < 9000 and max(np.abs(np.fmod(each, 100)).max() for each in (latitudes, longitudes)) < 60:
        latitudes, longitudes = (np.trunc(v / 100) + np.fmod(v, 100) / 60 for v in (latitudes, longitudes))
    for name, values, limit in (("latitude", latitudes, 90), ("longitude", longitudes, 360)):
        if (beyond := np.flatnonzero(np.abs(values) > limit)).size:
            raise log.error(beyond[0], name, f"{values[beyond[0]]:.10g} is not in degrees")
    return latitudes, longitudes


def _noise_m(time_s: Floats, axes_m: list[Floats]) -> float:
    """From third differences, which steady braking leaves at 0. A receiver may freeze at rest."""
    moving = (_length(axes_m) > 0)[1:-1]
    offs_m = (np.diff(off_line(time_s, np.append(0, np.cumsum(axis)))) for axis in axes_m)
    return max(scatter(off_m[moving]) for off_m in offs_m) * math.sqrt(1.5 / 5)


def _usual(values: Floats) -> Floats:
    windows = sliding_window_view(np.pad(values, _NEIGHBOURS, mode="reflect"), 2 * _NEIGHBOURS + 1)
    usual = np.empty_like(values)
    for start in range(0, len(values), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        usual[part] = np.sort(windows[part])[:, _NEIGHBOURS]
    return usual


def _length(axes: list[Floats]) -> Floats:
    return np.hypot(*axes) if len(axes) > 1 else np.abs(axes[0])


def _longest_s(time_s: Floats, marked: NDArray[np.bool_]) -> float:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return float((time_s[edges[1::2] - 1] - time_s[edges[::2]]).max())
