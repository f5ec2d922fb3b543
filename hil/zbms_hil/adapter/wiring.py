"""Tries each wire, in stages. Each stage needs the wires of those before it."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

from zbms.contract import messages, wires
from zbms_depot.client.status import output_names
from zbms_depot.errors import UnitError
from zbms_depot.files.line_table import read_line_table
from zbms_depot.files.projection import read_projection
from zbms_depot.journey import make_journey
from zbms_depot.model import Journey
from zbms_depot.wayside.route import RoutePlanner
from zbms_hil.adapter.firmware import protocol
from zbms_hil.adapter.rig import AdapterRig
from zbms_hil.adapter.wires import DRIVEN, FROM_UNIT, RESET, ROUTE, TO_UNIT, WIRES, Wire, levels_of, mask
from zbms_hil.constants import CYCLE_S, KMH_PER_MS
from zbms_hil.rigs.run_up import commission
from zbms_hil.shipped import EXAMPLES

_OUTPUTS = [wire for wire in WIRES if wire.unit in protocol.OUTPUT_PINS]
_INPUTS = [wire for wire in WIRES if not wire.rests_high and wire not in _OUTPUTS]
_RELAY_ALARM = _OUTPUTS[:2]  # warning and system brake: on in a unit that misses its relay's read-back
_BOOT_S = 3.0
_HOLD_S = 0.06  # the unit looks every 20 ms
# The ceiling and its margins for warning, system brake and emergency brake; and a speed above each
_CEILING_KMH, _MARGINS_KMH, _SPEEDS_KMH = 5, (1, 4, 7), (0, 7, 10, 14)
_GAIN_MS2 = 0.75


@dataclass(frozen=True)
class WireFault:
    kind: Literal["open", "stuck low", "stuck high", "swapped", "misplaced", "dead"]
    wires: tuple[Wire, ...] = ()

    def __str__(self) -> str:
        if self.kind == "dead":
            return "The unit is not running: check its power, the ground wire, and that `zbms flash` was run."
        named = "; and ".join(map(str, self.wires))
        if self.kind == "misplaced":
            return f"Swapped, or touching another wire: {named}."
        return f"{self.kind.capitalize()}: {named}."

    def mapping(self) -> dict[str, object]:
        ends = [{"name": w.name, "adapter": w.adapter_end, "unit": w.unit_end} for w in self.wires]
        return {"kind": self.kind, "wires": ends, "message": str(self)}


def try_wires(rig: AdapterRig) -> list[WireFault]:
    """Empty if every wire is right."""
    for stage in _at_rest, _link_and_reset, _inputs, _route_and_outputs:
        try:
            if faults := list(stage(rig)):
                return faults
        finally:
            rig.driven, rig.raised = DRIVEN, 0
    return []


def _at_rest(rig: AdapterRig) -> Iterator[WireFault]:
    """A running unit holds each of its pins high or low, so this stage needs no link."""
    rig.driven = 0
    with rig.running():
        rig.wait(_BOOT_S)
        after_high, after_low = rig.sense()
    floating = [wire for wire in WIRES if (after_high & ~after_low) >> wire.adapter & 1]
    held = [wire for wire in WIRES if wire not in floating]
    high = [wire for wire in held if after_high >> wire.adapter & 1]
    if RESET in held and RESET not in high and not high:
        yield WireFault("stuck low", (RESET,))
    elif not set(high) - {RESET}:
        yield WireFault("dead")
    else:
        yield from (WireFault("open", (wire,)) for wire in floating)
        # Whether the unit's own projection reads the relay back is not known, so the likelier reading counts.
        faults = min((_wrong_levels(held, high, alarm) for alarm in ([], _RELAY_ALARM)), key=len)
        if any(wire not in _RELAY_ALARM for fault in faults for wire in fault.wires):
            yield from faults  # those two alone could be either way round, so the last stage decides


def _wrong_levels(held: list[Wire], high: list[Wire], alarm: list[Wire]) -> list[WireFault]:
    wrong = [wire for wire in held if (wire in high) != (wire.rests_high or wire in alarm)]
    if len(wrong) == 2 and (wrong[0] in high) != (wrong[1] in high):
        return [WireFault("swapped", tuple(wrong))]
    return [WireFault("stuck high" if wire in high else "stuck low", (wire,)) for wire in wrong]


def _link_and_reset(rig: AdapterRig) -> Iterator[WireFault]:
    rig.inputs = wires.SENSOR_OK
    with rig.running():
        try:
            rig.await_unit()
        except UnitError:
            yield WireFault("swapped", (FROM_UNIT, TO_UNIT))
            return
        rig.wait(2)  # longer than a restart takes on the unit's own clock
        before_s = rig.unit.status().uptime_s
        rig.powered = False
        rig.wait(0.1)
        rig.powered = True
        rig.await_unit()
        if rig.unit.status().uptime_s >= before_s:
            yield WireFault("stuck high", (RESET,))


def _inputs(rig: AdapterRig) -> Iterator[WireFault]:
    """Raises each wire alone, and asks the unit which of its pins has seen that."""
    rig.inputs = 0
    with rig.running():
        rig.step([(0, 0)], [(0, 0)])
        rig.await_unit()
        reached = {wire: _reached_by(rig, wire) for wire in _INPUTS}
    if not all(reached.values()):  # it may end at an output, and that output's wire at this input
        rig.driven |= mask(protocol.OUTPUT_PINS)
        with rig.running():
            rig.await_unit()
            reached |= {wire: found for wire in _OUTPUTS if (found := _reached_by(rig, wire))}
    for wire in set(reached) & set(_OUTPUTS):
        for partner in reached[wire]:
            reached[partner] = reached[partner] or [wire]
    yield from _faults(reached)


def _reached_by(rig: AdapterRig, wire: Wire) -> list[Wire]:
    _, counts = _read_pins(rig)
    levels = 0
    for high in True, False:
        rig.raised = high << wire.adapter if wire.adapter not in protocol.WHEEL_PINS else 0
        channels = sum(high << bit for bit, pin in enumerate(protocol.WHEEL_PINS) if pin == wire.adapter)
        rig.step([(0, channels & 3)], [(0, channels >> 2)])
        rig.wait(_HOLD_S)
        if high:
            levels, new_counts = _read_pins(rig)
            levels |= sum(
                (a != b) << pin for pin, a, b in zip(protocol.WHEEL_PINS, counts, new_counts, strict=True)
            )
    return [each for each in _INPUTS if levels >> each.unit & 1]


def _read_pins(rig: AdapterRig) -> tuple[int, list[int]]:
    inputs, *counts = struct.unpack(messages.PINS_LAYOUT, rig.ask_new(messages.READ_PINS))
    return levels_of(inputs), counts


def _route_and_outputs(rig: AdapterRig) -> Iterator[WireFault]:
    """No request sets a relay, so the unit is lent a projection and driven too fast."""
    journey = _slow_journey()
    said, seen, speed_ms = [], [], 0.0
    with rig.running():
        sensors = commission(rig, journey)
        rig.idle = lambda: rig.step(*sensors.roll(speed_ms * CYCLE_S))
        for speed_kmh in _SPEEDS_KMH:
            while speed_ms < speed_kmh / KMH_PER_MS:
                speed_ms += _GAIN_MS2 * CYCLE_S
                rig.idle()
            rig.wait(0.3)
            names = rig.unit.status().outputs
            said.append(sum(1 << bit for bit in range(4) if output_names(1 << bit)[0] in names) ^ wires.SAFE)
            seen.append(rig.outputs ^ wires.SAFE)
        rig.route_line += rig.route_frame(RoutePlanner(journey).part(journey.start_m).payload)
        rig.wait(0.5)
        status = rig.unit.status()
    if status.position_m is None and not status.refusals:
        yield WireFault("stuck high", (ROUTE,))
    set_high, found_high = (
        {wire: tuple(pins >> bit & 1 for pins in row) for bit, wire in enumerate(_OUTPUTS)}
        for row in (said, seen)
    )
    if len(set(set_high.values()) - {(0,) * len(said)}) < len(_OUTPUTS):
        raise UnitError(f"the unit's outputs cannot be tried: it is in {status.mode} ({status.reason})")
    stuck = [wire for wire in _OUTPUTS if all(found_high[wire])]
    yield from (WireFault("stuck high", (wire,)) for wire in stuck)
    reached = {
        wire: [other for other in _OUTPUTS if set_high[other] == found_high[wire]]
        for wire in _OUTPUTS
        if wire not in stuck
    }
    # A pin that moves like no single output follows several.
    yield from _faults({wire: ends or _OUTPUTS * any(found_high[wire]) for wire, ends in reached.items()})


def _faults(reached: dict[Wire, list[Wire]]) -> Iterator[WireFault]:
    """For each of the adapter's pins, the wires at whose end it showed."""
    wrong = [wire for wire in WIRES if reached.get(wire, [wire]) != [wire]]
    swaps = [(a, b) for a, b in combinations(wrong, 2) if reached[a] == [b] and reached[b] == [a]]
    yield from (WireFault("swapped", pair) for pair in swaps)
    for wire in wrong:
        if not any(wire in pair for pair in swaps):
            yield WireFault("misplaced" if reached[wire] else "stuck low", (wire,))


def _slow_journey() -> Journey:
    projection = read_projection(EXAMPLES / "projection.toml")
    assert projection.service
    warning_kmh, system_brake_kmh, emergency_kmh = _MARGINS_KMH
    projection = replace(
        projection,
        margins=replace(
            projection.margins,
            warning_kmh=warning_kmh,
            system_brake_kmh=system_brake_kmh,
            emergency_kmh=emergency_kmh,
        ),
        service=replace(projection.service, reduced_speed_kmh=_CEILING_KMH, shunting_speed_kmh=_CEILING_KMH),
    )
    return make_journey(
        projection, projection.categories[0].name, 100, read_line_table(EXAMPLES / "line.csv")
    )
