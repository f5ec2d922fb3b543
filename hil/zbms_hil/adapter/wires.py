"""The wires between the adapter and the unit. Levels are masks with a bit for each GPIO."""

from typing import NamedTuple

from zbms.contract import wires
from zbms_hil.adapter.firmware import protocol

RUN = 30  # the unit's reset input is no GPIO. This is its pin on the board
_GROUND_PINS = 3, 8, 13, 18, 23, 28
_BOARD_PINS = [pin for pin in range(1, 30) if pin not in _GROUND_PINS]  # by GPIO


class Wire(NamedTuple):
    name: str
    adapter: int
    unit: int
    rests_high: bool = False  # as the unit holds it, after its start

    @property
    def adapter_end(self) -> str:
        return _end(self.adapter)

    @property
    def unit_end(self) -> str:
        return _end(self.unit)

    def __str__(self) -> str:
        return f"{self.name}, from the adapter's {self.adapter_end} to the unit's {self.unit_end}"


def _end(gpio: int) -> str:
    return f"pin {RUN} (RUN)" if gpio == RUN else f"pin {_BOARD_PINS[gpio]} (GPIO {gpio})"


FROM_UNIT = Wire("link from the unit", protocol.LINK_RX, 0, True)
TO_UNIT = Wire("link to the unit", protocol.LINK_TX, 1, True)
ROUTE = Wire("route line", protocol.ROUTE_TX, 5, True)
RESET = Wire("reset", protocol.RESET, RUN, True)
_STRAIGHT = {
    2: "first sensor A",
    3: "first sensor B",
    6: "forward",
    7: "backward",
    8: "acknowledge",
    9: "release",
    10: "shunting switch",
    11: "maintenance switch",
    12: "first sensor supply",
    13: "second sensor A",
    14: "second sensor B",
    15: "second sensor supply",
    16: "warning",
    17: "system brake",
    18: "emergency relay",
    19: "traction relay",
    22: "relay read-back",
}
WIRES = sorted(
    [FROM_UNIT, TO_UNIT, ROUTE, RESET, *(Wire(name, gpio, gpio) for gpio, name in _STRAIGHT.items())],
    key=lambda wire: wire.unit,
)


def mask(pins: tuple[int, ...]) -> int:
    return sum(1 << pin for pin in pins)


DRIVEN = mask(protocol.WHEEL_PINS + protocol.CONTACT_PINS)


def levels_of(inputs: int) -> int:
    """From the bits of zbms.contract.wires."""
    second, dropped = bool(inputs & wires.SECOND_SENSOR_OK), bool(inputs & wires.RELAY_DROPPED)
    return (inputs & 0x7F) << protocol.FIRST_CONTACT | second << 15 | dropped << 22


def inputs_of(levels: int) -> int:
    second, dropped = levels >> 15 & 1, levels >> 22 & 1
    return (
        levels >> protocol.FIRST_CONTACT & 0x7F
        | second * wires.SECOND_SENSOR_OK
        | dropped * wires.RELAY_DROPPED
    )


def channels_of(levels: int) -> int:
    """As in Rig.channels."""
    return levels >> protocol.FIRST_A & 3 | (levels >> protocol.SECOND_A & 3) << 2
