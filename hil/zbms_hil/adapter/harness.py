"""The simulated wires between a virtual adapter and its unit. Tests open, swap and short them."""

from zbms_hil.adapter.wires import WIRES, Wire, mask

_RESTING = mask(tuple(wire.unit for wire in WIRES if wire.rests_high))


class Harness:
    def __init__(self) -> None:
        self._ends = {wire.adapter: wire.unit for wire in WIRES}
        self._stuck: dict[int, int] = {}  # by the adapter's pin
        self._known: dict[tuple[int, int], int] = {}

    def open(self, wire: Wire) -> None:
        del self._ends[wire.adapter]
        self._known.clear()

    def swap(self, one: Wire, other: Wire) -> None:
        self._ends[one.adapter], self._ends[other.adapter] = other.unit, one.unit
        self._known.clear()

    def stick(self, wire: Wire, level: int) -> None:
        self._stuck[wire.adapter] = level
        self._known.clear()

    def carries(self, wire: Wire) -> bool:
        return self._ends.get(wire.adapter) == wire.unit and wire.adapter not in self._stuck

    def at_unit(self, levels: int, driven: int) -> int:
        """The unit's pins, while the adapter drives some of its own."""
        if (seen := self._known.get((levels, driven))) is None:
            seen = _RESTING
            for pin, end in self._ends.items():
                if driven >> pin & 1 or pin in self._stuck:
                    seen = seen & ~(1 << end) | self._stuck.get(pin, levels >> pin & 1) << end
            self._known[levels, driven] = seen
        return seen

    def at_adapter(self, outputs: int, is_running: bool = True, charge: int = 0) -> int:
        """The adapter's pins while it drives none. An open one keeps its charge. A reset pulls all down."""
        held = outputs | (_RESTING if is_running else 0)
        return sum(
            self._stuck.get(pin, held >> self._ends[pin] & 1 if pin in self._ends else charge) << pin
            for pin in (wire.adapter for wire in WIRES)
        )
