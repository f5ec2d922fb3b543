"""Each wire is opened, swapped and shorted, and `wiring` must name it."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

from support.adapter import PROJECTION, depot
from zbms_hil.adapter.harness import Harness
from zbms_hil.adapter.rig import AdapterRig
from zbms_hil.adapter.virtual import VirtualAdapter
from zbms_hil.adapter.wires import RESET, ROUTE, WIRES
from zbms_hil.adapter.wiring import WireFault, try_wires

NAMED = {wire.name: wire for wire in WIRES}


@pytest.fixture(scope="module")
def _adapter():
    with VirtualAdapter() as adapter:
        yield adapter


@pytest.fixture(scope="module")
def _used():
    """Its unit's projection misses the relay's read-back while the adapter drives no wire."""
    service = replace(
        PROJECTION.service, second_wheel_diameter_m=0.9, second_pulses_per_turn=100, relay_readback=True
    )
    with VirtualAdapter() as adapter:
        depot(adapter).write_projection(replace(PROJECTION, service=service))
        yield adapter


@pytest.fixture
def used(_used):
    _used.harness = Harness()
    return _used


@pytest.fixture
def adapter(_adapter):
    _adapter.harness = Harness()
    return _adapter


def faults(adapter):
    with AdapterRig(adapter) as rig:
        return try_wires(rig)


def test_sound_wires_to_a_unit_without_a_projection(adapter):
    assert faults(adapter) == []
    assert not (adapter.unit.flash / "projection").exists()


@pytest.mark.parametrize("wire", WIRES, ids=NAMED)
def test_an_open_wire(adapter, wire):
    adapter.harness.open(wire)
    assert faults(adapter) == [WireFault("open", (wire,))]


@pytest.mark.parametrize("pair", list(pairwise(WIRES)), ids=lambda pair: pair[0].name)
def test_a_wire_swapped_with_its_neighbour(adapter, pair):
    adapter.harness.swap(*pair)
    assert faults(adapter) == [WireFault("swapped", pair)]


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize(
    "wire", [NAMED["first sensor B"], NAMED["system brake"], ROUTE, RESET], ids=lambda w: w.name
)
def test_a_stuck_wire(adapter, wire, level):
    adapter.harness.stick(wire, level)
    assert faults(adapter) == [WireFault(("stuck low", "stuck high")[level], (wire,))]


def test_sound_wires_to_a_unit_that_reads_its_relay_back(used):
    assert faults(used) == []


@pytest.mark.parametrize("wire", WIRES[-7:], ids=lambda wire: wire.name)
def test_an_open_wire_to_a_unit_that_reads_its_relay_back(used, wire):
    used.harness.open(wire)
    assert faults(used) == [WireFault("open", (wire,))]


@pytest.mark.parametrize("pair", list(pairwise(WIRES[-7:])), ids=lambda pair: pair[0].name)
def test_a_swap_at_a_unit_that_reads_its_relay_back(used, pair):
    used.harness.swap(*pair)
    assert faults(used) == [WireFault("swapped", pair)]


@pytest.mark.parametrize("level", [0, 1])
def test_a_stuck_warning_of_a_unit_that_reads_its_relay_back(used, level):
    used.harness.stick(NAMED["warning"], level)
    assert faults(used) == [WireFault(("stuck low", "stuck high")[level], (NAMED["warning"],))]


def test_a_unit_that_is_not_there(adapter):
    for wire in WIRES:
        adapter.harness.open(wire)
    assert [fault.kind for fault in faults(adapter)] == ["dead"]


def test_a_fault_gives_both_pins_of_each_wire():
    assert str(WireFault("swapped", (NAMED["relay read-back"], RESET))) == (
        "Swapped: relay read-back, from the adapter's pin 29 (GPIO 22) to the unit's pin 29 (GPIO 22); "
        "and reset, from the adapter's pin 26 (GPIO 20) to the unit's pin 30 (RUN)."
    )


def test_the_manual_has_these_wires():
    page = (Path(__file__).parents[3] / "docs" / "adapter.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| (.*?) \| (pin .*?) \| [←→] \| (pin .*?) \|$", page)
    assert [(name.lower(), *ends) for name, *ends in rows] == [
        (wire.name.lower(), wire.adapter_end, wire.unit_end) for wire in WIRES
    ]
