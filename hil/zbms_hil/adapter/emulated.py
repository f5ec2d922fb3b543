"""Two emulated Picos, wired together: the adapter and a unit, each on the stock MicroPython image."""

from functools import partial
from pathlib import Path
from typing import Any

from zbms.contract import wires
from zbms_depot.flash.build import FIRMWARE
from zbms_depot.flash.install import install
from zbms_hil.adapter.firmware import protocol
from zbms_hil.adapter.install import install_adapter
from zbms_hil.adapter.wires import WIRES, channels_of, inputs_of
from zbms_hil.rigs.emulator import START_S, Emulator, Feed

# The adapter runs for so long, and then the unit. So the unit's outputs reach the adapter late by this much.
SLICE_S = 0.001
_READ_S = 0.05
# The emulator runs one PIO instruction for each event while the core sleeps. A spare DMA channel, paced by a
# timer, gives it an event each microsecond. RP2040 datasheet, section 2.5.7
_SPARE_DMA = 0x50000000 + 11 * 0x40
_DMA_TIMER = 0x50000420
_PACED_BY_THE_TIMER = 0x3B << 15 | 11 << 11 | 1
_ROM, _USB_RAM_END = 0, 0x50100FFC


class _Adapter(Emulator):
    def __init__(self, image: Path) -> None:
        super().__init__(image)
        self.events: list[tuple[float, str, int]] = []
        self._levels = 0
        self._began_us: dict[int, float] = {}
        self.outputs = Feed(self._chip.clock, lambda levels: self._drive(protocol.OUTPUT_PINS, levels))

    def wire_up(self) -> None:
        chip = self._chip
        for number, line in enumerate(("link", "route")):
            chip.uart[number].on_byte = partial(self._note, line)
        for wire in WIRES:
            chip.gpio[wire.adapter].set_input_value(wire.rests_high)
        for pin in protocol.WHEEL_PINS + protocol.CONTACT_PINS:
            chip.gpio[pin].add_listener(partial(self._note_pin, pin))
            self._note_pin(pin)
        chip.write_uint32(_DMA_TIMER, 1 << 16 | round(chip.clk_sys / 1e6))
        for offset, value in enumerate((_ROM, _USB_RAM_END, 0xFFFFFFFF, _PACED_BY_THE_TIMER)):
            chip.write_uint32(_SPARE_DMA + 4 * offset, value)

    def advance(self, duration_s: float) -> None:
        super().advance(duration_s)
        for number, pio in enumerate(self._chip.pio):
            pio.check_changed_pins()  # the emulator overlooks those that a stopped machine was told to set
            self._make_up(number, pio)

    def _make_up(self, number: int, pio: Any) -> None:
        """The emulator drops PIO's time at each long instruction of the core, about 60 µs a second."""
        if pio.stopped:
            self._began_us.pop(number, None)
            return
        began_us = self.time_s * 1e6 - pio.machines[0].cycles  # each PIO's first machine plays a track
        for _ in range(int(began_us - self._began_us.setdefault(number, began_us))):
            pio.advance(round(self._chip.clk_sys / 1e6))

    def _note(self, what: str, value: int) -> None:
        self.events.append((self.time_s, what, value))

    def _note_pin(self, pin: int, *_: object) -> None:
        gpio = self._chip.gpio[pin]
        level = bool(gpio.output_value) if gpio.output_enable else pin == protocol.RESET
        gpio.set_input_value(level)
        self._levels = self._levels & ~(1 << pin) | level << pin
        self._note("wheels" if pin in protocol.WHEEL_PINS else "contacts", self._levels)


class EmulatedPair:
    """Flashes both boards. It is the adapter's port: time passes while a read waits."""

    def __init__(self, image: Path, firmware: Path = FIRMWARE) -> None:
        self.unit, self.adapter = Emulator(image), _Adapter(image)
        install(self.unit.console(), firmware=firmware)
        install_adapter(self.adapter.console())
        self.adapter.advance(START_S)
        self.adapter.console_sent.clear()
        self.adapter.wire_up()
        self._ahead_s = self.unit.time_s - self.adapter.time_s  # the unit's clock, of the adapter's

    def write(self, data: bytes, /) -> int:
        self.adapter.console_line += data
        return len(data)

    def read(self, size: int, /) -> bytes:
        sent, end_s = self.adapter.console_sent, self.adapter.time_s + _READ_S
        while len(sent) < size and self.adapter.time_s < end_s:
            self._advance()
        data = bytes(sent[:size])
        del sent[:size]
        return data

    def _advance(self) -> None:
        adapter, unit = self.adapter, self.unit
        adapter.advance(SLICE_S)
        for time_s, what, value in adapter.events:
            if what == "contacts":
                unit.set_power(bool(value >> protocol.RESET & 1))
                unit.set_inputs(inputs_of(value))
            elif what == "wheels":
                unit.wheel.add(time_s + self._ahead_s, channels_of(value))
            else:
                (unit.link if what == "link" else unit.route_line).add(time_s + self._ahead_s, value)
        adapter.events.clear()
        unit.advance(adapter.time_s + self._ahead_s - unit.time_s)
        for time_s, outputs in unit.changes[1:]:
            adapter.outputs.add(time_s - self._ahead_s + SLICE_S, outputs ^ wires.SAFE)
        del unit.changes[:-1]
        adapter.link.send(bytes(unit.link_sent))
        unit.link_sent.clear()
