"""The Raspberry Pi Pico. docs/board.md has the wiring."""

import time
from binascii import hexlify

import machine
from machine import UART, WDT, Pin, mem32

from zbms.boards import Board, Port
from zbms.contract import wires
from zbms.contract.messages import BAUD
from zbms.odometry.wheel import Wheel
from zbms.runtime.constant import const
from zbms.runtime.wrap import difference

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# The stubs hide that ticks are integers, which wrap at 2³⁰.
_ticks_us: "Callable[[], int]" = time.ticks_us  # type: ignore[assignment]

_WHEEL_A = const(2)
_WHEEL_B = const(3)
# Neighbouring pins, in the order of the bits in wires.py
_FIRST_INPUT = const(6)
_INPUTS = const(7)
_FIRST_OUTPUT = const(16)
_OUTPUTS = const(4)
_INPUT_MASK = const((1 << _INPUTS) - 1)
_OUTPUT_MASK = const((1 << _OUTPUTS) - 1 << _FIRST_OUTPUT)
_SLICE_BYTES = const(64)

# RP2040 datasheet, sections 2.3.1.7 and 4.7.6
_GPIO_IN = const(0xD0000004)
_GPIO_OUT = const(0xD0000010)
_GPIO_OUT_XOR = const(0xD000001C)
_WATCHDOG_CTRL = const(0x40058000)
_WATCHDOG_SCRATCH4 = const(0x4005801C)
_WATCHDOG_WAS_ARMED = const(0x6AB73121)


class _Uart(Port):
    def __init__(self, number: int, tx: int, rx: int) -> None:
        # The receive buffer outlasts the longest flash write.
        self._uart = UART(number, BAUD, tx=Pin(tx), rx=Pin(rx, Pin.IN, Pin.PULL_UP), rxbuf=1024, txbuf=256)

    def read(self) -> "bytes | None":
        # Asked for more than it has, the driver waits.
        waiting = self._uart.any()
        return self._uart.read(min(waiting, _SLICE_BYTES)) if waiting else None

    def write(self, data: memoryview) -> int:
        # Given more than its buffer has room for, it waits too.
        return (self._uart.write(data[:200]) or 0) if self._uart.txdone() else 0


class Pico(Board):
    def __init__(self) -> None:
        for bit in range(_OUTPUTS):
            Pin(_FIRST_OUTPUT + bit, Pin.OUT, value=0)
        for bit in range(_INPUTS):
            Pin(_FIRST_INPUT + bit, Pin.IN, Pin.PULL_DOWN)
        self.name = "pico-" + hexlify(machine.unique_id()).decode()
        self.folder = ""
        self.ticks_us = _ticks_us  # without a method in between: every slice looks at the clock
        self.link = _Uart(0, 0, 1)
        self.route_line = _Uart(1, 4, 5)
        # machine.reset() also goes through the watchdog, but clears this mark.
        armed = mem32[_WATCHDOG_SCRATCH4] == _WATCHDOG_WAS_ARMED
        self.watchdog_fired = armed and machine.reset_cause() == machine.WDT_RESET

        channels = Pin(_WHEEL_A, Pin.IN, Pin.PULL_DOWN), Pin(_WHEEL_B, Pin.IN, Pin.PULL_DOWN)
        self.wheel = Wheel(channels[0], channels[1], _ticks_us)
        for channel in channels:
            channel.irq(self.wheel.edge, Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)

    def inputs(self) -> int:
        return mem32[_GPIO_IN] >> _FIRST_INPUT & _INPUT_MASK

    def set_outputs(self, outputs: int) -> None:
        # High releases the emergency brake and permits traction, so a dead board does neither.
        levels = (outputs ^ wires.SAFE) << _FIRST_OUTPUT
        # In one write, so that the pins never show a mix of two states.
        mem32[_GPIO_OUT_XOR] = (mem32[_GPIO_OUT] ^ levels) & _OUTPUT_MASK

    def wait(self, until_us: int) -> None:
        left_us = difference(until_us, _ticks_us())
        if left_us >= 2000:
            time.sleep_ms(left_us // 1000 - 1)  # lets the core sleep; interrupts make it up to 1 ms longer
        elif left_us > 0:
            time.sleep_us(min(left_us, 900))  # for longer, it would call sleep_ms

    def arm_watchdog(self, timeout_ms: int) -> None:
        if timeout_ms:
            self._watchdog = WDT(timeout=timeout_ms)
        else:
            mem32[_WATCHDOG_CTRL] = 0  # MicroPython has no call for this

    def feed_watchdog(self) -> None:
        self._watchdog.feed()


def make_board() -> Board:
    return Pico()
