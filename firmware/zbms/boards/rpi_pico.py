"""The Raspberry Pi Pico. docs/board.md has the wiring."""

import time
from binascii import hexlify

import machine
from machine import UART, WDT, Pin, Timer, mem32
from rp2 import DMA

from zbms.boards import Board, Port
from zbms.boards.rpi_pico_wheel import PioWheel
from zbms.contract import wires
from zbms.contract.messages import BAUD
from zbms.runtime.constant import const
from zbms.runtime.wrap import difference

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# The stubs hide that ticks are integers, which wrap at 2³⁰.
_ticks_us: "Callable[[], int]" = time.ticks_us  # type: ignore[assignment]

_CLOCK_HZ = const(200_000_000)  # the RP2040's highest rating, for which its core needs 1.15 V
_FIRST_A = const(2)  # each sensor's B is on the next pin
_SECOND_A = const(13)
_SECOND_SUPPLY = const(15)
_READ_BACK = const(22)
# Neighbouring pins, in the order of the bits in wires.py
_FIRST_INPUT = const(6)
_INPUTS = const(7)
_FIRST_OUTPUT = const(16)
_OUTPUTS = const(4)
_INPUT_MASK = const((1 << _INPUTS) - 1)
_OUTPUT_MASK = const((1 << _OUTPUTS) - 1 << _FIRST_OUTPUT)
_WAKING_US = const(100)
_SLICE_BYTES = const(64)
_LINK_SLICE_BYTES = const(32)  # these can be three requests, or 32 frames that are none
_BUFFER_BYTES = const(1024)
_GUARDED_BYTES = const(6144)  # a full _BUFFER_BYTES, and 0.44 s of the line
_NOTHING = memoryview(b"")

# RP2040 datasheet, sections 2.1.2, 2.3.1.7, 2.5.7, 2.10.6, 4.2.8 and 4.7.6
_GPIO_IN = const(0xD0000004)
_GPIO_OUT = const(0xD0000010)
_GPIO_OUT_XOR = const(0xD000001C)
_DMA_REQUESTS = const(0x50000800)  # channel 0's DBG_CTDREQ
_DMA_CHANNEL_BYTES = const(0x40)
_UART1_DATA = const(0x40038000)
_UART1_ERRORS = const(0x40038004)
_UART1_DMA = const(0x40038048)
_UART1_ENABLE_INTERRUPTS = const(0x4003A038)
_UART1_DISABLE_INTERRUPTS = const(0x4003B038)
_UART1_RX_REQUEST = const(23)
_RX_DMA = const(0x01)
_OVERRUN = const(0x08)
_RX_INTERRUPTS = const(0x50)  # the FIFO's level, and its timeout
_VREG = const(0x40064000)
_VREG_ON_AT_1150_MV = const(0xC1)
_WATCHDOG_CTRL = const(0x40058000)
_WATCHDOG_SCRATCH4 = const(0x4005801C)
_WATCHDOG_WAS_ARMED = const(0x6AB73121)


class _Uart(Port):
    def __init__(self, number: int, tx: int, rx: int) -> None:
        rx_pin = Pin(rx, Pin.IN, Pin.PULL_UP)
        self._uart = UART(number, BAUD, tx=Pin(tx), rx=rx_pin, rxbuf=_BUFFER_BYTES, txbuf=256)
        self._waiting = self._uart.any

    def read(self) -> "bytes | None":
        # Asked for more than it has, the driver waits.
        waiting = self._waiting()
        return self._uart.read(min(waiting, _LINK_SLICE_BYTES)) if waiting else None

    def write(self, data: memoryview) -> int:
        # Given more than its buffer has room for, it waits too.
        return (self._uart.write(data[:200]) or 0) if self._uart.txdone() else 0


class _RouteLine(_Uart):
    """The driver fills its buffer from an interrupt. While guarded, DMA takes the bytes in its place."""

    def __init__(self) -> None:
        super().__init__(1, 4, 5)
        mem32[_UART1_DMA] = 0  # DMA counts requests, so none may reach it while the driver reads
        self._dma = DMA()
        control = self._dma.pack_ctrl(size=0, inc_read=False, treq_sel=_UART1_RX_REQUEST)
        self._dma.config(read=_UART1_DATA, ctrl=control)
        self._held = _NOTHING  # the buffer takes room only from a guard until its bytes have been read
        self._start = self._end = 0  # of the held bytes, which are older than the driver's
        self._guarded = False

    def read(self) -> "bytes | None":
        if not self._end:
            waiting = self._waiting()  # as in _Uart, without the time of another call
            return self._uart.read(min(waiting, _SLICE_BYTES)) if waiting else None
        if self._guarded:
            return None
        start, end = self._start, min(self._start + _SLICE_BYTES, self._end)
        data, self._start = bytes(self._held[start:end]), end
        self._release_if_read()
        return data

    def guard(self, on: bool) -> None:
        if on != self._guarded:
            if on and not self._end:
                self._held = memoryview(bytearray(_GUARDED_BYTES))
            self._guarded = on
            if on:
                self._take_from_driver()
            else:
                self._return_to_driver()
                self._release_if_read()

    def lost(self) -> bool:
        # Driver and DMA both stop when their buffer is full, so every loss ends in the FIFO's overrun.
        if not mem32[_UART1_ERRORS] & _OVERRUN:
            return False
        mem32[_UART1_ERRORS] = 0
        return True

    def _release_if_read(self) -> None:
        if self._start == self._end:
            self._held, self._start, self._end = _NOTHING, 0, 0

    def _take_from_driver(self) -> None:
        held, size = self._held, self._end - self._start
        held[:size] = held[self._start : self._end]
        self._start, self._end = 0, _GUARDED_BYTES
        size = self._empty_driver(size)  # the bulk first: with the interrupt off, the FIFO lasts under 3 ms
        mem32[_UART1_DISABLE_INTERRUPTS] = _RX_INTERRUPTS
        size = self._empty_driver(size)
        if size < _GUARDED_BYTES:
            # A request that was counted when the buffer last ran full would fetch a byte that is not there.
            mem32[_DMA_REQUESTS + _DMA_CHANNEL_BYTES * self._dma.channel] = 0  # type: ignore[attr-defined]
            self._dma.config(write=held[size:], count=_GUARDED_BYTES - size, trigger=True)
            mem32[_UART1_DMA] = _RX_DMA

    def _empty_driver(self, size: int) -> int:
        """As far as there is room. Takes and returns the count of held bytes."""
        return size + (self._uart.readinto(self._held[size : size + self._uart.any()]) or 0)

    def _return_to_driver(self) -> None:
        mem32[_UART1_DMA] = 0
        if self._dma.active():
            # Before the abort, which may clear the count.
            self._end -= self._dma.count  # type: ignore[attr-defined]
            self._dma.active(False)
        mem32[_UART1_ENABLE_INTERRUPTS] = _RX_INTERRUPTS


def _speed_up() -> None:
    """Before the UARTs are set up, since it also changes their clock."""
    mem32[_VREG] = _VREG_ON_AT_1150_MV
    time.sleep_ms(1)  # for the voltage to settle
    machine.freq(_CLOCK_HZ)


def _input(pin: int) -> Pin:
    return Pin(pin, Pin.IN, Pin.PULL_DOWN)


class Pico(Board):
    work_until_us = 11_500

    def __init__(self) -> None:
        for bit in range(_OUTPUTS):
            Pin(_FIRST_OUTPUT + bit, Pin.OUT, value=0)
        _speed_up()
        for bit in range(_INPUTS):
            _input(_FIRST_INPUT + bit)
        _input(_SECOND_SUPPLY)
        _input(_READ_BACK)
        self.name = "pico-" + hexlify(machine.unique_id()).decode()
        self.folder = ""
        self.ticks_us = _ticks_us  # without a method in between: every slice looks at the clock
        self._alarm = Timer(-1)
        self.link = _Uart(0, 0, 1)
        self.route_line = _RouteLine()
        # machine.reset() also goes through the watchdog, but clears this mark.
        armed = mem32[_WATCHDOG_SCRATCH4] == _WATCHDOG_WAS_ARMED
        self.watchdog_fired = armed and machine.reset_cause() == machine.WDT_RESET

        self.wheels = (
            PioWheel(0, _input(_FIRST_A), _input(_FIRST_A + 1), _ticks_us()),
            PioWheel(1, _input(_SECOND_A), _input(_SECOND_A + 1), _ticks_us()),
        )

    def inputs(self) -> int:
        levels = mem32[_GPIO_IN]
        second = wires.SECOND_SENSOR_OK if levels & 1 << _SECOND_SUPPLY else 0
        dropped = wires.RELAY_DROPPED if levels & 1 << _READ_BACK else 0
        return levels >> _FIRST_INPUT & _INPUT_MASK | second | dropped

    def set_outputs(self, outputs: int) -> None:
        # High releases the emergency brake and permits traction, so a dead board does neither.
        levels = (outputs ^ wires.SAFE) << _FIRST_OUTPUT
        # In one write, so that the pins never show a mix of two states.
        mem32[_GPIO_OUT_XOR] = (mem32[_GPIO_OUT] ^ levels) & _OUTPUT_MASK

    def wait(self, until_us: int) -> None:
        left_us = difference(until_us, _ticks_us())
        if left_us >= 2000:
            time.sleep_ms(left_us // 1000 - 1)  # lets the core sleep; interrupts make it up to 1 ms longer
            left_us = difference(until_us, _ticks_us())
        if left_us > 2 * _WAKING_US:
            # `idle` sleeps for a whole millisecond, unless an interrupt comes.
            self._wake_in(left_us - _WAKING_US)
            while (left_us := difference(until_us, _ticks_us())) > _WAKING_US:
                machine.idle()
        if left_us > 0:
            time.sleep_us(left_us)  # with the core awake

    def _wake_in(self, us: int) -> None:
        self._alarm.init(mode=Timer.ONE_SHOT, period=us, tick_hz=1_000_000)  # type: ignore[call-overload]

    def arm_watchdog(self, timeout_ms: int) -> None:
        if timeout_ms:
            self.feed_watchdog = WDT(timeout=timeout_ms).feed  # type: ignore[method-assign]
        else:
            mem32[_WATCHDOG_CTRL] = 0  # MicroPython has no call for this


def make_board() -> Board:
    return Pico()
