"""The Pico's PIO programs. Each edge takes at most seven instructions, and none polls.

`asm_pio` supplies the names of the instructions, so no checker knows them.
"""
# pyright: reportUndefinedVariable=false, reportCallIssue=false
# ruff: noqa: F821

from rp2 import PIO, asm_pio


@asm_pio(autopush=True, out_shiftdir=PIO.SHIFT_RIGHT)
def count_a() -> None:
    """A's forward edges count x down, and its backward edges y. Each rise sends both. `jmp(pin)` tests B."""
    set(x, 0)
    mov(osr, pins)
    out(y, 1)
    jmp(not_y, "low")  # the level at the start is no edge
    set(y, 0)

    wrap_target()
    wait(0, pin, 0)
    jmp(pin, "fell forward")
    jmp(y_dec, "low")
    jmp("low")  # the jump above is not taken at zero
    label("fell forward")
    jmp(x_dec, "low")

    label("low")
    wait(1, pin, 0)
    jmp(pin, "rose backward")
    jmp(x_dec, "send")
    jmp("send")
    label("rose backward")
    jmp(y_dec, "send")
    label("send")
    in_(x, 16)
    in_(y, 16)
    wrap()


@asm_pio(autopush=True)
def count_b() -> None:
    """B's rises count x down, and each sends it."""
    set(x, 0)
    wrap_target()
    wait(0, pin, 0)
    wait(1, pin, 0)
    jmp(x_dec, "send")
    label("send")
    in_(x, 32)
    wrap()
