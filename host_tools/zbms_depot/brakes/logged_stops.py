"""The stops that `fit` is given: each file's only one, or those that begin at the moments named."""

from collections.abc import Sequence

import numpy as np

from zbms_depot.brakes.recorded_stop import RecordedStop, recorded_stop
from zbms_depot.brakes.trip import moves
from zbms_depot.errors import InputError
from zbms_depot.files.log import Log
from zbms_depot.files.passed_over import listed
from zbms_depot.files.run import read_log
from zbms_depot.files.text import FilePath
from zbms_depot.notices import caution


def read_stops(
    paths: Sequence[FilePath], commands: Sequence[str], gradient_permille: float
) -> list[RecordedStop]:
    """One moment holds for every file, and one file takes every moment. Otherwise they go in pairs."""
    if not commands:
        return [recorded_stop(read_log(path), str(path), gradient_permille) for path in paths]
    paired = len(paths) > 1 and len(commands) > 1
    if paired and len(paths) != len(commands):
        raise InputError("--from", f"give it once, or once for each of the {len(paths)} runs")
    return [
        stop
        for number, path in enumerate(paths)
        for stop in _stops_at(read_log(path), [commands[number]] if paired else commands, gradient_permille)
    ]


def _stops_at(log: Log, commands: Sequence[str], gradient_permille: float) -> list[RecordedStop]:
    try:
        moments_s = [log.clock.moment_s(each, log.time_s[0], log.time_s[-1]) for each in commands]
    except InputError as error:
        raise InputError(log.source, "--from", error) from None
    stops = [
        recorded_stop(log, f"{log.source} from {log.clock.label(moment_s)}", gradient_permille, moment_s)
        for moment_s in moments_s
    ]
    firsts = np.searchsorted(log.time_s, moments_s)
    others = [
        log.when(move.end)
        for move in moves(log)
        if move.end < len(log.time_s) and not any(move.first <= first <= move.end for first in firsts)
    ]
    if others:
        caution(log.source, f"not used: the stop{'s' * (len(others) > 1)} at {listed(others)}")
    return stops
