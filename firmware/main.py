"""Runs at power-up. Until the unit drives its pins, the board's pull-downs keep the brake on."""

import gc
import sys

# Loading leaves garbage between the modules. Collected early, it makes room for the next, and not holes.
gc.threshold(6000)
from zbms.loop import Loop  # noqa: E402

# The board's file is named after its MicroPython build, such as boards/rpi_pico.py for RPI_PICO.
build = sys.implementation._build.lower().replace("-", "_")  # type: ignore[attr-defined]
board = __import__("zbms.boards." + build, None, None, ["make_board"]).make_board()
gc.threshold(-1)
Loop(board).run()
