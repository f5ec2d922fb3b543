"""An emulated Raspberry Pi Pico that runs a MicroPython image. Its time passes only in `advance`."""

import struct
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from zbms.contract import messages, wires
from zbms_depot.errors import InputError, UnitError
from zbms_depot.files.text import read_bytes
from zbms_depot.flash.console import READ_TIMEOUT_S, Console

# The bench's side of the wiring. Each tuple is in the order of the bits.
_WHEEL_PINS = (2, 3, 13, 14)
_INPUT_PINS = (6, 7, 8, 9, 10, 11, 12)
_OUTPUT_PINS = (16, 17, 18, 19)

_BYTE_S = 10 / messages.BAUD
_POLL_S = 0.001
START_S = 3  # to boot, and to be sure of standstill
_USB_START_S = 0.5
_WATCHDOG_CTRL = 0x40058000
_PIO_STEPS = 10  # the most instructions that an edge may take
_FLASH_SELECT = 1  # among the QSPI pins
_WRITE_GAP_S = 0.012  # littlefs writes a file with several commands, and works for up to 11 ms between two

_FLASH_ADDRESS, _FLASH_BYTES = 0x10000000, 2 << 20
FILES_START = _FLASH_BYTES - (1408 << 10)  # where MicroPython keeps its file system
_UF2_BLOCK = struct.Struct("<8I476sI")
_UF2_MARKS = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_UF2_RP2040 = 0xE48BFF56


class Emulator:
    def __init__(self, image: Path) -> None:
        try:
            from rp2040py.device.bootrom import BOOTROM_B1
            from rp2040py.rp2040 import RP2040
            from rp2040py.simulator import Simulator
            from rp2040py.usb.cdc import USBCDC
            from rp2040py.utils.logging import ConsoleLogger, LogLevel
        except ImportError:
            raise InputError("--image", "the emulator is not installed", 'pip install "zbms[pico]"') from None
        self._image = image
        self._chip = chip = RP2040()
        self._simulator = Simulator(rp2040=chip)
        chip.logger = ConsoleLogger(LogLevel.ERROR, False)
        chip.load_bootrom(BOOTROM_B1)
        self.flash = memoryview(chip.flash)[:_FLASH_BYTES]  # kept through resets and power cuts
        _load_image(image, self.flash)
        chip.leave_reset()

        self.powered = True
        self.stalled = False  # the core stands, while the clock and the watchdog go on
        self.inputs = 0
        self.watchdog_resets = 0
        self.flash_write_s = 0.0
        self.flash_writes = 0
        self._flash_busy_until_s = self._flash_used_s = 0.0
        self.changes = [(0.0, wires.SAFE)]  # each time, and the outputs from then on
        self.link_sent = bytearray()
        self.console_sent = bytearray()
        self.console_line = bytearray()  # waits for the board to take it
        self.link = Feed(chip.clock, chip.uart[0].feed_byte)
        self.route_line = Feed(chip.clock, chip.uart[1].feed_byte)
        self.wheel = Feed(chip.clock, self._turn_wheels)
        self._channels = 0
        self._wheel_pins = [chip.gpio[pin] for pin in _WHEEL_PINS]
        self.usb_up = False
        self._usb = USBCDC(chip.usb_ctrl)
        self._usb.on_serial_data = self.console_sent.extend
        self._usb.on_device_connected = lambda: setattr(self, "usb_up", True)
        self._pause = chip.clock.create_alarm(self._simulator.stop)
        chip.uart[0].on_byte = self.link_sent.append
        chip.watchdog.on_watchdog_trigger = self._watchdog_reset
        chip.qspi[_FLASH_SELECT].add_listener(lambda *_: self._note_flash_command())
        for pin in _OUTPUT_PINS:
            chip.gpio[pin].add_listener(lambda *_: self._note_outputs())

    @property
    def time_s(self) -> float:
        return float(self._chip.clock.nanos) / 1e9

    @property
    def awake_s(self) -> float:
        """How long the core has run; the rest of the time it slept."""
        return float(self._chip.core.cycles / self._chip.clk_sys)

    def watch(self, pin: int) -> list[tuple[float, bool]]:
        """A list that gets the time and the level of each change of an output pin."""
        gpio = self._chip.gpio[pin]
        changes: list[tuple[float, bool]] = []
        gpio.add_listener(lambda *_: changes.append((self.time_s, gpio.output_value)))
        return changes

    def advance(self, duration_s: float) -> None:
        from rp2040py.execute_batch import execute_batch

        end_s = self.time_s + duration_s
        while (left_s := end_s - self.time_s) > 1e-8:
            if not self.powered or self.stalled:
                self._chip.clock.tick(left_s * 1e9)
                return
            if (busy_s := self._flash_busy_until_s - self.time_s) > 1e-8:
                self._chip.clock.tick(min(busy_s, left_s) * 1e9)
                continue
            while self.usb_up and self.console_line and not self._usb.tx_fifo.full:
                self._usb.send_serial_byte(self.console_line.pop(0))
            self._pause.schedule((min(left_s, _POLL_S) if self.console_line else left_s) * 1e9)
            self._simulator.stopped = False
            while not self._simulator.stopped:
                execute_batch(self._simulator, 1)

    def set_inputs(self, inputs: int) -> None:
        self.inputs = inputs
        self._drive(_INPUT_PINS, inputs)
        self._drive((15, 22), inputs >> 8)

    def set_power(self, on: bool) -> None:
        from rp2040py.reset_cause import ResetCause

        if on != self.powered:
            self.powered = on
            self._reset(ResetCause.POWER_ON)

    def console(self, patience_s: float = READ_TIMEOUT_S) -> Console:
        """Waits until the board is up. The console gives up after `patience_s` of emulated silence."""
        self.advance(_USB_START_S)
        if not self.usb_up:
            raise InputError(self._image, "does not start a USB console; use MicroPython for RPI_PICO")
        self.advance(START_S - _USB_START_S)
        return Console(_ConsolePort(self, patience_s))

    def run(self, code: str, patience_s: float = 60) -> str:
        """Ends the firmware, runs the code in a fresh interpreter, and returns what it prints.

        The code can import the flashed `zbms`. A power cut starts the firmware again.
        """
        self.set_inputs(wires.MAINTENANCE_SWITCH | wires.SENSOR_OK)
        console = self.console(patience_s)
        console.enter()
        console.run("import os, sys; sys.path[:0] = [n for n in os.listdir() if n.startswith('zbms-')]")
        try:
            return console.run(code)
        except UnitError as error:
            raise UnitError(str(error.__cause__ or error)) from None  # with the board's traceback

    def _drive(self, pins: tuple[int, ...], levels: int) -> None:
        for bit, pin in enumerate(pins):
            self._chip.gpio[pin].set_input_value(bool(levels >> bit & 1))

    def _turn_wheels(self, channels: int) -> None:
        """The emulator runs PIO only beside the core. A chip also runs it in sleep, and in a flash write."""
        changed, self._channels = channels ^ self._channels, channels
        for bit, pin in enumerate(self._wheel_pins):
            if changed >> bit & 1:
                pin.set_input_value(bool(channels >> bit & 1))
        pio = self._chip.pio[0]
        if not pio.stopped:
            for _ in range(_PIO_STEPS):
                pio.advance(2)

    def _note_outputs(self) -> None:
        """A pin that is not driven high reads as low, as the relay drivers' pull-downs make it."""
        pins = [self._chip.gpio[pin] for pin in _OUTPUT_PINS]
        levels = sum(1 << bit for bit, pin in enumerate(pins) if pin.output_enable and pin.output_value)
        if levels ^ wires.SAFE != self.changes[-1][1]:
            self.changes.append((self.time_s, levels ^ wires.SAFE))

    def _note_flash_command(self) -> None:
        """The core stands at a write's first command, with interrupts off. Clock, UARTs and DMA go on."""
        if not self._chip.core.pm:
            return  # the boot ROM sets the flash up
        if self.time_s - self._flash_used_s > _WRITE_GAP_S:
            self.flash_writes += 1
            self._flash_busy_until_s = self.time_s + self.flash_write_s
            self._simulator.stop()
        self._flash_used_s = max(self.time_s, self._flash_busy_until_s)

    def _watchdog_reset(self) -> None:
        from rp2040py.reset_cause import ResetCause

        self.watchdog_resets += 1
        self._reset(ResetCause.WATCHDOG)

    def _reset(self, cause: object) -> None:
        self._chip.enter_reset(cause=cause)
        self._chip.write_uint32(_WATCHDOG_CTRL, 0)  # the emulator would leave it running
        self._chip.leave_reset()
        self._flash_busy_until_s = self._flash_used_s = 0.0
        self.usb_up = False
        self.console_line.clear()
        self._note_outputs()


class Feed:
    """Hands values to the chip, each at its own emulated time."""

    def __init__(self, clock: Any, take: Callable[[int], None]) -> None:
        self._clock, self._take = clock, take
        self._waiting: deque[tuple[float, int]] = deque()
        self._alarm = clock.create_alarm(self._hand_over)

    def add(self, time_s: float, value: int) -> None:
        self._waiting.append((time_s, value))
        if len(self._waiting) == 1:
            self._schedule()

    def send(self, data: bytes) -> None:
        """At the speed of the line, after what is waiting."""
        start_s = self._waiting[-1][0] if self._waiting else self._clock.nanos / 1e9
        for count, byte in enumerate(data, 1):
            self.add(start_s + count * _BYTE_S, byte)

    def _hand_over(self) -> None:
        self._take(self._waiting.popleft()[1])
        if self._waiting:
            self._schedule()

    def _schedule(self) -> None:
        self._alarm.schedule(max(self._waiting[0][0] * 1e9 - self._clock.nanos, 0))


class _ConsolePort:
    """What mpremote needs of a serial port. Waiting for bytes lets the board run."""

    def __init__(self, board: Emulator, patience_s: float) -> None:
        self._board, self._patience_s = board, patience_s

    def inWaiting(self) -> int:
        return len(self._board.console_sent)

    def write(self, data: bytes) -> None:
        self._board.console_line += data

    def read(self, size: int) -> bytes:
        board = self._board
        end_s = board.time_s + self._patience_s
        while len(board.console_sent) < size:
            if board.time_s > end_s:
                raise TimeoutError
            if not board.usb_up:
                raise ConnectionResetError
            board.advance(_POLL_S)
        data = bytes(board.console_sent[:size])
        del board.console_sent[:size]
        return data


def _load_image(path: Path, flash: memoryview) -> None:
    """The emulator's own loader takes a file that is cut short, or made for another chip."""
    image = read_bytes(path, 2 * _FLASH_BYTES)
    wrong = InputError(path, "is not a whole UF2 image for the RP2040; use MicroPython for RPI_PICO")
    if not image or len(image) % _UF2_BLOCK.size:
        raise wrong
    for first, second, _, address, size, _, blocks, family, data, last in _UF2_BLOCK.iter_unpack(image):
        offset = address - _FLASH_ADDRESS
        marked = (first, second, last) == _UF2_MARKS and family == _UF2_RP2040
        fits = size <= len(data) and 0 <= offset <= _FLASH_BYTES - size
        if not (marked and fits and blocks * _UF2_BLOCK.size == len(image)):
            raise wrong
        flash[offset : offset + size] = data[:size]
    if b"MicroPython" not in bytes(flash):
        raise InputError(path, "holds no MicroPython; use MicroPython for RPI_PICO")
