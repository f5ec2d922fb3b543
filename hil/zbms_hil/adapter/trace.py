"""Writes a run's pins as a VCD file, which PulseView and GTKWave open."""

import heapq
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from operator import itemgetter
from pathlib import Path

from vcd import VCDWriter

from zbms.contract.messages import BAUD
from zbms_depot.files.output import write_file
from zbms_hil.adapter.firmware import protocol
from zbms_hil.adapter.firmware.protocol import STEP_US
from zbms_hil.adapter.tracks import Tracks
from zbms_hil.adapter.wires import DRIVEN, FROM_UNIT, TO_UNIT, WIRES

_NAME = re.compile(r"pins-\d\d+-[a-z0-9-]*\.vcd")
_Change = tuple[int, int, int]  # microseconds, the pins that are set, and their levels


def remove_traces(folder: Path) -> None:
    for old in _traces_in(folder):
        with suppress(OSError):
            old.unlink()


def write_trace(
    folder: Path, title: str, steps: Sequence[Tracks], outputs: Sequence[tuple[int, int]]
) -> None:
    """It is numbered on from those in the folder."""
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", title) if not unicodedata.combining(c))
    words = "-".join(re.findall("[a-z0-9]+", unaccented.lower()))[:50]
    write_file(folder / f"pins-{len(_traces_in(folder)) + 1:02}-{words}.vcd", _text(steps, outputs))


def _traces_in(folder: Path) -> list[Path]:
    return [path for path in folder.glob("pins-*.vcd") if _NAME.fullmatch(path.name)]


def _text(steps: Sequence[Tracks], outputs: Sequence[tuple[int, int]]) -> str:
    text = io.StringIO()
    writer = VCDWriter(text, "1 us", comment="Inputs as the adapter played them, outputs as it timed them")
    levels = 1 << protocol.ROUTE_TX
    variables = {
        1 << wire.adapter: writer.register_var(
            "unit", re.sub(r"\W", "_", wire.name), "wire", 1, levels >> wire.adapter & 1
        )
        for wire in WIRES
        if wire not in (FROM_UNIT, TO_UNIT)  # the adapter does not time the link's bytes
    }
    timed = ((at_us, 15 << protocol.FIRST_OUTPUT, pins << protocol.FIRST_OUTPUT) for at_us, pins in outputs)
    for at_us, pins, new in heapq.merge(_played(steps), _route_bits(steps), timed, key=itemgetter(0)):
        changed = (levels ^ new) & pins
        levels ^= changed
        while changed:
            pin = changed & -changed
            writer.change(variables[pin], at_us, bool(levels & pin))
            changed ^= pin
    writer.close(len(steps) * STEP_US)
    return text.getvalue()


def _played(steps: Sequence[Tracks]) -> Iterator[_Change]:
    for number, step in enumerate(steps):
        for at_us, pins, levels in step.pin_changes():
            yield number * STEP_US + at_us, pins & DRIVEN, levels


def _route_bits(steps: Sequence[Tracks]) -> Iterator[_Change]:
    for number, step in enumerate(steps):
        for index, byte in enumerate(step.route_bytes()):
            framed = byte << 1 | 1 << 9  # between its start bit and its stop bit
            for bit in range(10):
                at_us = number * STEP_US + round((10 * index + bit) * 1e6 / BAUD)
                yield at_us, 1 << protocol.ROUTE_TX, (framed >> bit & 1) << protocol.ROUTE_TX
