"""The Pico counts a wheel sensor's edges by PIO, and DMA copies the counts and their time into memory.

Neither needs the processor or the flash, so no edge is missed while interrupts are off.
"""

from array import array

from machine import Pin
from rp2 import DMA, StateMachine

from zbms.boards.rpi_pico_pio import count_a, count_b
from zbms.odometry.wheel import Wheel
from zbms.runtime.constant import const

# RP2040 datasheet, sections 2.5.3.1, 3.7 and 4.6.5
_PIO0_RX_FIFOS = const(0x50200020)
_PIO0_RX_REQUESTS = const(4)
_TIMER_LOW = const(0x40054028)  # what ticks_us reads
_TRIES = const(4)  # a second one is enough, unless noise brings rises faster than they can be read

# The heap must never take back what DMA writes to. A soft reset stops the state machines before it does.
_in_use: "list[object]" = []


class PioWheel(Wheel):
    misses_edges = False
    most_pulses_a_second = 7500

    def __init__(self, number: int, a: Pin, b: Pin, now_us: int) -> None:
        """`number` is 0 or 1. PIO can only count down."""
        self._a = array("H", (0, 0, now_us & 0xFFFF, now_us >> 16))  # backward, forward, and the time
        self._b = array("H", (0, 0, 0, 0))
        _start(2 * number, count_a, a, b, self._a)
        _start(2 * number + 1, count_b, b, b, self._b)
        self.sample()

    def sample(self) -> None:
        # In halves, since a whole word may be no small integer. DMA writes the time just after the counts,
        # so it belongs to them if they are the same before and after it is read.
        a, tries = self._a, _TRIES
        while True:
            backward, forward = a[0], a[1]
            self.rise_us = a[2] | (a[3] & 0x1FFF) << 16
            tries -= 1
            if (backward == a[0] and forward == a[1]) or not tries:
                break
        self.forward = -forward & 0xFFFF
        self.backward = -backward & 0xFFFF
        self.b_pulses = -self._b[0] & 0xFFFF


def _start(number: int, program: object, counted: Pin, other: Pin, into: "array[int]") -> None:
    """Two DMA channels take one word each, and then start each other, so neither's count runs out."""
    machine = StateMachine(number, program, in_base=counted, jmp_pin=other)
    counts, clock = DMA(), DMA()
    _in_use.append((into, counts, clock))
    first, second = counts.channel, clock.channel  # type: ignore[attr-defined]
    control = clock.pack_ctrl(inc_read=False, inc_write=False, chain_to=first)
    clock.config(read=_TIMER_LOW, write=memoryview(into)[2:], count=1, ctrl=control)
    control = counts.pack_ctrl(default=control, chain_to=second, treq_sel=_PIO0_RX_REQUESTS + number)
    counts.config(read=_PIO0_RX_FIFOS + 4 * number, write=into, count=1, ctrl=control, trigger=True)
    machine.active(1)
