"""The adapter on a Raspberry Pi Pico. PIO and DMA time every pin, so the processor only fills buffers."""

import select
import struct
import sys
import time
from array import array

import machine
import micropython
from machine import UART, Pin, mem32
from rp2 import DMA, StateMachine
from uctypes import addressof

from . import pico_pio, protocol
from .board import Board
from .player import Player
from .protocol import CONTACT_PINS, OUTPUT_PINS, RING_BYTES, WHEEL_PINS

_CLOCK_HZ = 200_000_000  # as the unit
_BAUD = 115_200
_TRACK_HZ = 1_000_000
_WATCH_HZ = 500_000  # a change is seen within 20 microseconds
_ENDLESS = 0xFFFFFFFF  # words: 39 hours at the highest pulse rate
_STRANDED_MS = 250
_RING_BITS = 14
_LOG_BITS = 10
_LOG_BYTES = 1 << _LOG_BITS

# RP2040 datasheet, sections 2.3.1.7, 2.5.3.1, 2.5.7, 2.10.6, 3.7, 4.2.8 and 4.6.5
_GPIO_OUTPUT_OFF = 0xD0000028
_DMA_REQUESTS, _DMA_CHANNEL_BYTES = 0x50000800, 0x40
_PIO = 0x50200000, 0x50300000  # each begins with the register that starts its machines
_TX_FIFOS, _RX_FIFOS = 0x10, 0x20
_VREG, _VREG_ON_AT_1150_MV = 0x40064000, 0xC1
_UART1_DATA = 0x40038000
_TIMER_LOW = 0x40054028  # what ticks_us reads

# State machines. The contacts' span of pins takes in the second sensor's, so they are on the other PIO.
_FIRST, _SECOND, _ROUTE, _CONTACTS, _WATCH, _COUNT = 0, 1, 2, 4, 5, 6
_TRACKS = (_FIRST, 1), (_SECOND, 1), (_CONTACTS, 2), (_ROUTE, 1)  # with DMA's code for the size of a word


def _fifo(number: int, fifos: int) -> "tuple[int, int]":
    """A state machine's FIFO: its address, and its request to DMA."""
    pio, index = divmod(number, 4)
    return _PIO[pio] + fifos + 4 * index, 8 * pio + index + 4 * (fifos == _RX_FIFOS)


def _rings(count: int, size: int) -> "list[memoryview]":
    """DMA wraps only at a multiple of the size."""
    memory = bytearray((count + 1) * size)
    start = -addressof(memory) % size
    return [memoryview(memory)[start + size * index : start + size * (index + 1)] for index in range(count)]


class Pico(Board):
    def __init__(self) -> None:
        mem32[_VREG] = _VREG_ON_AT_1150_MV
        time.sleep_ms(1)  # for the voltage to settle
        machine.freq(_CLOCK_HZ)
        self.ticks_us = time.ticks_us
        self.from_laptop, self.to_laptop = sys.stdin.buffer.read, sys.stdout.buffer.write
        self._rings = _rings(len(_TRACKS), RING_BYTES)
        self._logs = _rings(3, _LOG_BYTES)  # for each change: levels, clock and pulse count
        self._pulses = array("I", [0])
        self._dma = [DMA() for _ in range(9)]
        self._laptop = select.poll()
        self._laptop.register(sys.stdin, select.POLLIN)
        self._open_lines()

    def await_laptop(self, most_us: int) -> bool:
        return bool(self._laptop.poll(max(most_us + 999, 0) // 1000))

    def from_unit(self) -> bytes:
        waiting = self._link.any()
        return self._link.read(waiting) if waiting else b""

    def to_unit(self, data: bytes) -> None:
        self._link.write(data)

    def prepare(self, driven: int) -> None:
        self._halt()
        self._ends, self._logged, self._pulses[0] = [0] * len(_TRACKS), 0, 0
        StateMachine(_CONTACTS, pico_pio.contacts, _TRACK_HZ, out_base=Pin(protocol.FIRST_CONTACT))
        StateMachine(_FIRST, pico_pio.wheel, _TRACK_HZ, out_base=Pin(protocol.FIRST_A))
        StateMachine(_SECOND, pico_pio.wheel, _TRACK_HZ, out_base=Pin(protocol.SECOND_A))
        StateMachine(_ROUTE, pico_pio.route, _TRACK_HZ)
        StateMachine(_WATCH, pico_pio.watch, _WATCH_HZ, in_base=Pin(protocol.FIRST_OUTPUT))
        StateMachine(_COUNT, pico_pio.count, in_base=Pin(protocol.FIRST_A))
        for pin in WHEEL_PINS + CONTACT_PINS + OUTPUT_PINS:
            if not driven >> pin & 1:
                Pin(pin, Pin.IN, Pin.PULL_DOWN if driven else None)

    def queue(self, tracks: "list[memoryview]") -> None:
        ends = self._ends
        for index, words in enumerate(tracks):
            ring, start = self._rings[index], ends[index]
            end = start + len(words)
            if end <= RING_BYTES:
                ring[start:end] = words
            else:
                ring[start:], ring[: end - RING_BYTES] = (
                    words[: RING_BYTES - start],
                    words[RING_BYTES - start :],
                )
            ends[index] = end % RING_BYTES

    def play(self) -> int:
        for dma in self._dma:  # requests from the last run would move words that are not there
            mem32[_DMA_REQUESTS + _DMA_CHANNEL_BYTES * dma.channel] = 0
        for dma, ring, (number, size) in zip(self._dma, self._rings, _TRACKS):
            fifo, request = _fifo(number, _TX_FIFOS)
            control = dma.pack_ctrl(size=size, inc_write=False, ring_size=_RING_BITS, treq_sel=request)
            dma.config(read=ring, write=fifo, count=_ENDLESS, ctrl=control, trigger=True)
        for dma, number, target in (self._dma[4], _ROUTE, _UART1_DATA), (self._dma[5], _COUNT, self._pulses):
            fifo, request = _fifo(number, _RX_FIFOS)
            control = dma.pack_ctrl(inc_read=False, inc_write=False, treq_sel=request)
            dma.config(read=fifo, write=target, count=_ENDLESS, ctrl=control, trigger=True)
        self._start_log()
        first, second, ticks_us = _PIO[0], _PIO[1], self.ticks_us
        state = machine.disable_irq()
        ticks_us()  # brings the call into the cache
        mem32[second] = 0b111
        mem32[first] = 0b111
        now_us = ticks_us()
        machine.enable_irq(state)
        return now_us

    def changes(self) -> "list[tuple[int, int, int]]":
        found, end = [], self._dma[8].write % _LOG_BYTES
        while self._logged != end:
            levels, clock, pulses = (struct.unpack_from("<I", log, self._logged)[0] for log in self._logs)
            found.append((clock & protocol.CLOCK_MASK, levels, -pulses & 0xFFFF))
            self._logged = (self._logged + 4) % _LOG_BYTES
        return found

    def sense(self) -> "tuple[int, int]":
        """An open wire keeps its charge. The reset wire comes last, since it changes the others."""
        self._halt()
        pins = (
            (protocol.LINK_TX, protocol.LINK_RX, protocol.ROUTE_TX) + WHEEL_PINS + OUTPUT_PINS + CONTACT_PINS
        )
        after_high = sum(_after_charge(pin, 1) << pin for pin in pins)
        after_low = sum(_after_charge(pin, 0) << pin for pin in pins if after_high >> pin & 1)
        self._open_lines()
        return after_high, after_low

    def rest(self) -> None:
        reset = Pin(protocol.RESET, Pin.OUT, value=0)
        self._halt()
        for pin in OUTPUT_PINS:
            Pin(pin, Pin.IN, Pin.PULL_DOWN)
        for pin in WHEEL_PINS + CONTACT_PINS[:-1]:
            Pin(pin, Pin.OUT, value=pin in protocol.HIGH_AT_REST)
        time.sleep_ms(2)
        reset.on()

    def _open_lines(self) -> None:
        link_rx = Pin(protocol.LINK_RX, Pin.IN, Pin.PULL_UP)
        self._link = UART(0, _BAUD, tx=Pin(protocol.LINK_TX), rx=link_rx, rxbuf=2048, txbuf=1024)
        self._route = UART(1, _BAUD, tx=Pin(protocol.ROUTE_TX), rx=Pin(5, Pin.IN, Pin.PULL_UP))

    def _start_log(self) -> None:
        """Three channels take one word each at a change, and each starts the next."""
        fifo, request = _fifo(_WATCH, _RX_FIFOS)
        channels = self._dma[6:]
        for index, source in (2, self._pulses), (1, _TIMER_LOW), (0, fifo):
            dma, following = channels[index], channels[(index + 1) % 3].channel
            control = dma.pack_ctrl(inc_read=False, ring_sel=True, ring_size=_LOG_BITS, chain_to=following)
            if not index:
                control = dma.pack_ctrl(default=control, treq_sel=request)
            dma.config(read=source, write=self._logs[index], count=1, ctrl=control, trigger=not index)

    def _halt(self) -> None:
        mem32[_PIO[0]] = mem32[_PIO[1]] = 0
        for dma in self._dma:
            dma.ctrl = dma.pack_ctrl(enable=False)  # or an abort could start the next in its chain
        for dma in self._dma:
            dma.active(False)


def _after_charge(number: int, level: int) -> int:
    pin = Pin(number, Pin.OUT, None, value=level)
    time.sleep_us(20)
    mem32[_GPIO_OUTPUT_OFF] = 1 << number
    time.sleep_us(20)  # the unit's pull resistor needs about 5
    return pin.value()


def run() -> None:
    board = Pico()
    player = Player(board)
    # A timer's callback also runs while a read from USB waits.
    timer = machine.Timer(period=_STRANDED_MS, callback=lambda _: player.end_if_stranded())
    micropython.kbd_intr(-1)  # the stream holds every byte, Ctrl-C too
    try:
        player.run()
    finally:
        timer.deinit()
        micropython.kbd_intr(3)
        board.rest()
