"""The whole unit on the emulated Pico, in a moving train: its cycle, new routes, and its heap."""

import random
import re
from collections.abc import Iterator
from itertools import pairwise

from zbms.contract import frames, limits, messages
from zbms_depot.client.crc import crc32
from zbms_hil.benchmark import cases
from zbms_hil.benchmark.drive import Drive, LayOut, driving
from zbms_hil.benchmark.figure import PICO, Figure, Settings
from zbms_hil.constants import CYCLE_S

_FLOOD_BYTES = 4 * messages.BAUD // 10
_ROUTE_EVERY_S = 10
_FAST = f"{limits.MAX_SPEED_KMH} km/h, two sensors"


def measure_times(settings: Settings) -> Iterator[Figure]:
    assert settings.image
    with driving(settings.image, cases.SPEED_KMH) as drive:
        case = f"{cases.SPEED_KMH} km/h, one sensor"
        yield from _quiet(drive, case)
        yield from _routes(drive, case)
        yield Figure(f"{case}: needless interventions", drive.interventions(), "", PICO, at_most=0)
    with driving(settings.image, limits.MAX_SPEED_KMH, cases.TWO_SENSORS, gravity=True) as drive:
        yield from _quiet(drive, _FAST)
        yield from _routes(drive, _FAST)
        yield from _flooded(drive, f"{_FAST}, flooded", cases.hilly_line, goal_ms=14)
        crowded = f"{_FAST}, flooded, largest tables"
        yield from _flooded(drive, crowded, cases.crowded_line, goal_ms=1000 * CYCLE_S)
        yield Figure(f"{_FAST}: needless interventions", drive.interventions(), "", PICO, at_most=0)


def measure_heap(settings: Settings) -> Iterator[Figure]:
    assert settings.image
    with driving(settings.image, limits.MAX_SPEED_KMH, cases.TWO_SENSORS, gravity=True, weigh=True) as drive:
        count = max(round(settings.drive_s / _ROUTE_EVERY_S), 2)
        rounds = [_weights_kb(drive, cases.hilly_line, _ROUTE_EVERY_S) for _ in range(count)]
        case = f"{count * _ROUTE_EVERY_S} s of driving"
        held_kb = max(weights_kb[-1] for weights_kb in rounds)
        yield Figure(f"{case}: heap in use with 256 sections", held_kb, "kB", PICO)
        code_bytes = int(re.findall(rb"code (\d+)\r", drive.rig.board.console_sent)[0])
        yield Figure(f"{case}: of that, the firmware's code", code_bytes / 1000, "kB", PICO)
        yield Figure(f"{case}: heap at its peak", max(map(max, rounds)), "kB", PICO, at_most=140)
        yield Figure(f"{case}: growth of the heap", rounds[-1][-1] - rounds[0][-1], "kB", PICO, at_most=0.5)
        crowded_kb = max(max(_weights_kb(drive, cases.crowded_line, 2)) for _ in range(2))
        yield Figure("Heap at its peak, largest tables", crowded_kb, "kB", PICO)
        yield Figure(f"{case}: needless interventions", drive.interventions(), "", PICO, at_most=0)


def _weights_kb(drive: Drive, lay_out: LayOut, duration_s: float) -> list[float]:
    """Through a new route, and status requests after it."""
    rig = drive.rig
    end_s = rig.time_s + duration_s
    rig.board.console_sent.clear()
    drive.forget_cycles()
    drive.send_route(limits.MAX_SECTIONS, lay_out)
    while rig.time_s < end_s:
        rig.unit.status()
        rig.wait(0.5)
    return [int(used) / 1000 for used in re.findall(rb"heap (\d+) ", rig.board.console_sent)]


def _quiet(drive: Drive, case: str) -> Iterator[Figure]:
    board = drive.rig.board
    began_s, awake_s = board.time_s, board.awake_s
    drive.rig.wait(2)
    # The longest may be the one that collects garbage; the flooded cycles count that.
    *_, longest_s, _ = sorted(end_s - start_s for start_s, end_s in drive.cycles(began_s))
    yield Figure(f"{case}: quiet cycle", 1000 * longest_s, "ms", PICO, at_most=2)
    load = (board.awake_s - awake_s) / (board.time_s - began_s)
    yield Figure(f"{case}: processor awake", 100 * load, "%", PICO, at_most=15)


def _routes(drive: Drive, case: str) -> Iterator[Figure]:
    for sections, goal_s in ((32, 0.2), (limits.MAX_SECTIONS, 0.6)):
        took_s = max(drive.send_route(sections) for _ in range(3))
        yield Figure(f"{case}: {sections} sections sent and in force", took_s, "s", PICO, at_most=goal_s)


def _flooded(drive: Drive, case: str, lay_out: LayOut, goal_ms: float) -> Iterator[Figure]:
    rig = drive.rig
    began_s = rig.board.time_s
    slowest_route_s = 0.0
    for flood in _floods():
        rig.link_line += flood
        while rig.link_line:
            slowest_route_s = max(slowest_route_s, drive.send_route(limits.MAX_SECTIONS, lay_out))
    cycles = drive.cycles(began_s)
    longest_s = max(end_s - start_s for start_s, end_s in cycles)
    late_s = max(later[0] - earlier[0] for earlier, later in pairwise(cycles)) - CYCLE_S
    yield Figure(f"{case}: longest cycle", 1000 * longest_s, "ms", PICO, at_most=goal_ms)
    yield Figure(f"{case}: latest start", 1000 * late_s, "ms", PICO, at_most=1)
    yield Figure(f"{case}: {limits.MAX_SECTIONS} sections in force", slowest_route_s, "s", PICO)


def _floods() -> Iterator[bytes]:
    """Each fills the maintenance link for four seconds."""
    chance = random.Random(1)
    yield chance.randbytes(_FLOOD_BYTES // 2) + frames.END * (_FLOOD_BYTES // 2)
    kinds = messages.STATUS, messages.IDENTIFY, messages.READ_JOURNAL
    yield b"".join(frames.encode(kinds[n % 3], n, b"", crc32) for n in range(_FLOOD_BYTES // 10))
    largest = chance.randbytes(frames.MAX_PAYLOAD_BYTES), frames.END * frames.MAX_PAYLOAD_BYTES
    yield b"".join(frames.encode(messages.TRAIN_DATA, n, largest[n % 2], crc32) for n in range(12))
