"""The adapter's PIO programs. The tracks run at one instruction a microsecond.

`asm_pio` supplies the names of the instructions, so no checker knows them.
"""
# ruff: noqa: F821

from rp2 import PIO, asm_pio

from .protocol import CONTACT_SPAN


@asm_pio(out_init=(PIO.OUT_LOW,) * 2, out_shiftdir=PIO.SHIFT_RIGHT, autopull=True, pull_thresh=16)
def wheel() -> None:
    out(pins, 2)
    out(x, 14)
    label("hold")
    jmp(x_dec, "hold")


@asm_pio(out_init=(PIO.OUT_LOW,) * CONTACT_SPAN, out_shiftdir=PIO.SHIFT_RIGHT, autopull=True)
def contacts() -> None:
    out(pins, 17)
    out(x, 15)
    label("hold")
    jmp(x_dec, "hold")


@asm_pio(out_shiftdir=PIO.SHIFT_RIGHT, autopull=True, pull_thresh=16)
def route() -> None:
    """A word is a pause, or a byte that DMA takes on to the UART. A byte lasts BYTE_WORD_US."""
    out(y, 1)
    out(x, 15)
    jmp(not_y, "hold")
    mov(isr, x)
    push(noblock)[31]
    set(x, 17)[31]
    label("hold")
    jmp(x_dec, "hold")


@asm_pio()
def watch() -> None:
    """Sends the unit's four outputs at the start, and whenever they change."""
    wrap_target()
    mov(isr, null)
    in_(pins, 4)  # read anew, so that pins which change together never show half changed
    mov(y, isr)
    push(noblock)
    label("look")
    mov(isr, null)
    in_(pins, 4)
    mov(x, isr)
    jmp(x_not_y, "changed")
    jmp("look")
    label("changed")
    nop()
    wrap()


@asm_pio(autopush=True)
def count() -> None:
    """The pin's rises count x down, and each sends it."""
    set(x, 0)
    wrap_target()
    wait(0, pin, 0)
    wait(1, pin, 0)
    jmp(x_dec, "send")
    label("send")
    in_(x, 32)
    wrap()
