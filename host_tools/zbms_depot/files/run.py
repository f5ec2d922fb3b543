"""A recorded run: speed over time, from a table or a GPX track."""

from array import array
from dataclasses import replace

import numpy as np

from zbms_depot.files.columns import SPEED
from zbms_depot.files.gpx import is_xml, read_gpx
from zbms_depot.files.log import Floats, Log, steps_m
from zbms_depot.files.log_columns import DISTANCE, LATITUDE, LONGITUDE, MAX_TIME_S, TIME
from zbms_depot.files.log_table import read_log_table
from zbms_depot.files.odometer import following_distance, with_distance
from zbms_depot.files.passed_over import listed, rows_named
from zbms_depot.files.positions import from_positions, from_steps, position_witness
from zbms_depot.files.table import first_fault
from zbms_depot.files.text import MAX_TABLE_BYTES, FilePath, open_file
from zbms_depot.model import Run
from zbms_depot.notices import caution, note, progress

__all__ = ["MAX_RUN_HOURS", "MAX_RUN_KM", "MAX_TIME_S", "read_log", "read_run"]

# A replay's cost follows the run's duration and travel, however few rows it has.
MAX_RUN_HOURS = 48
MAX_RUN_KM = 4000  # a whole day at the highest speed fits
_MOST_NAMED = 3


def read_run(path: FilePath) -> Run:
    _, time_s, speed_kmh = _read(path, with_witnesses=False)
    return Run(array("d", time_s.tobytes()), array("d", speed_kmh.tobytes()))


def read_log(path: FilePath) -> Log:
    """As `read_run`, with the file's own rows and all else that it tells."""
    return _read(path, with_witnesses=True)[0]


def _read(path: FilePath, with_witnesses: bool) -> tuple[Log, Floats, Floats]:
    try:
        log = _from_gpx(path) or _from_table(path, with_witnesses)
    finally:
        progress(None)
    time_s, speed_kmh = following_distance(log)
    travel_m = np.cumsum(steps_m(time_s, speed_kmh))
    if travel_m[-1] > 1000 * MAX_RUN_KM:
        index = int(np.searchsorted(log.time_s, time_s[np.argmax(travel_m > 1000 * MAX_RUN_KM) + 1]))
        raise log.error(index, f"the run travels further than the limit of {MAX_RUN_KM} km")
    _tell(log, float(travel_m[-1]))
    return log, time_s, speed_kmh


def _from_table(path: FilePath, with_witnesses: bool) -> Log:
    log, others = read_log_table(path, with_witnesses)
    log, values = _in_order(log, [values for _, values in others.values()])
    if LATITUDE.key in others and LONGITUDE.key in others:
        return from_positions(log, *values)
    if not len(log.speed_kmh):
        if not (known := np.isfinite(values[0])).all():
            raise log.error(int(np.argmin(known)), DISTANCE.key, "is empty")
        return from_steps(log, [np.diff(values[0])], "distances")
    _check_speeds(log)
    return with_distance(log, values[0], others[DISTANCE.key][0]) if others else log


def _from_gpx(path: FilePath) -> Log | None:
    with open_file(path, MAX_TABLE_BYTES) as stream:
        if not is_xml(stream.read(200)):
            return None
        stream.seek(0)
        log, *positions = read_gpx(stream, str(path))
    log, positions = _in_order(log, positions)
    derived = from_positions(replace(log, speed_kmh=np.empty(0)), *positions)
    if len(log.speed_kmh):
        # GPX has m/s, but some programs write their own unit, or zeros.
        own_m, derived_m = (steps_m(each.time_s, each.speed_kmh).sum() for each in (log, derived))
        if abs(own_m - derived_m) <= 0.1 * derived_m and log.speed_kmh.max() <= SPEED.highest:
            return replace(log, witnesses=(position_witness(log, *positions),))
        caution(log.source, "its speeds do not fit its positions, and are not used")
    return derived


def _in_order(log: Log, others: list[Floats]) -> tuple[Log, list[Floats]]:
    """With times that rise. A receiver may write a row twice."""
    if log.clock.first:
        log = _spread(replace(log, time_s=np.round(log.time_s, 6)), [log.speed_kmh, *others])
    if log.clock.first or not len(log.speed_kmh):
        repeated = np.append(False, np.diff(log.time_s) == 0)
        if len(log.speed_kmh):
            repeated[1:] &= np.diff(log.speed_kmh) == 0
        elif repeated.mean() > 0.2:  # rather a clock that is too coarse for the rate
            repeated[1:] &= np.diff(others[0]) == 0
        log = log.without(repeated, "left out, since the time is that of the row before")
        others = [values[~repeated] for values in others]
    time_s = log.time_s
    if log.clock.first and (early := np.flatnonzero(np.diff(time_s) <= 0)).size:
        step = early[0]
        fault = (
            "is given twice" if time_s[step] == time_s[step + 1] else f"goes backwards from {log.when(step)}"
        )
        raise log.error(step + 1, "time", f"{log.when(step + 1)} {fault}; the times must rise")
    sound = (np.diff(time_s) > 0).all() and (np.abs(time_s) <= MAX_TIME_S).all()
    if not sound and (found := first_fault(TIME, memoryview(time_s))):  # type: ignore[arg-type]
        raise log.error(found[0], TIME.key, found[1])
    if len(time_s) < 2:
        raise log.error(0, f"is the only {log.row_word}; a run needs at least two")
    if (late := time_s > time_s[0] + MAX_RUN_HOURS * 3600).any():
        cause = f"the run lasts longer than the limit of {MAX_RUN_HOURS} h"
        raise log.error(int(np.argmax(late)), TIME.key, cause)
    return log, others


def _spread(log: Log, columns: list[Floats]) -> Log:
    """Many recorders write several rows a second, at a steady rate, under a clock of whole seconds."""
    is_new = np.diff(log.time_s, prepend=-1) != 0
    if is_new.mean() > 0.6 or is_new.sum() < 4 or (log.time_s % 1).any():
        return log
    firsts = np.flatnonzero(is_new)
    counts = np.diff(firsts, append=len(is_new))
    rate = int(np.median(counts))
    only_copies = not any(np.diff(values)[~is_new[1:]].any() for values in columns if len(values))
    if only_copies or counts.max() > rate + 1:
        return log
    # A second with fewer rows is cut short by a gap or the log's end. The first one lacks its start.
    within = np.arange(len(is_new)) - np.repeat(firsts, counts)
    within[: counts[0]] += max(rate - counts[0], 0)
    caution(log.source, f"its clock has whole seconds; the {rate} rows of each are taken as evenly spaced")
    return replace(log, time_s=log.time_s + within / np.repeat(np.maximum(counts, rate), counts))


def _check_speeds(log: Log) -> None:
    index = int(np.argmin((log.speed_kmh >= SPEED.lowest) & (log.speed_kmh <= SPEED.highest)))
    if found := first_fault(SPEED, [float(log.speed_kmh[index])]):
        raise log.error(index, SPEED.key, found[1])


def _tell(log: Log, travel_m: float) -> None:
    jumps = np.union1d(log.speed_jumps, log.position_jumps)
    told = (
        f"{log.time_s[-1] - log.time_s[0]:.7g} s from {log.when(0)} to {log.when(-1)}, {travel_m:.0f} m, "
        f"top speed {log.speed_kmh.max():.4g} km/h, {_counted(len(log.gaps), 'gap')} and "
        f"{_counted(int((np.diff(jumps, prepend=-2) > 1).sum()), 'jump')}"
    )
    if log.derived_from:
        told += f"; the speed is derived from {log.derived_from}, with a noise of {log.noise_kmh:.2f} km/h"
    note(log.source, told)
    if len(log.gaps):
        longest = sorted(log.gaps[np.argsort(-np.diff(log.time_s)[log.gaps], kind="stable")[:_MOST_NAMED]])
        named = _some([f"of {log.gap_named(step)}" for step in longest], len(log.gaps))
        if log.distance_m is None:
            guessed_m = steps_m(log.time_s, log.speed_kmh)[log.gaps].sum()
            across = f"a straight line between the speeds puts {guessed_m:.0f} m there, which nobody measured"
        else:
            witness = log.derived_from.partition(" ")[0] or "distance column"
            across = f"the travel there is taken from the {witness}"
        caution(log.source, f"a gap {named}; {across}")
    if len(log.position_jumps):
        where = rows_named(log.rows[log.position_jumps + 1].tolist(), log.row_word)
        caution(log.source, where, "the position jumps; the speed there is taken from the neighbours")
    if len(log.speed_jumps):
        first = [f"{log.jump_named(step)} at {log.place(step + 1)}" for step in log.speed_jumps[:_MOST_NAMED]]
        caution(log.source, f"the speed jumps {_some(first, len(log.speed_jumps))}")


def _counted(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'s' * (count != 1)}"


def _some(named: list[str], count: int) -> str:
    return listed(named + [f"{count - len(named)} more"] * (count > len(named)))
