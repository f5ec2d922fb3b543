"""Runs at power-up. Until the unit drives its pins, the board's pull-downs keep the brake on."""

import sys

from zbms.loop import Loop

# The board's file is named after its MicroPython build, such as boards/rpi_pico.py for RPI_PICO.
build = sys.implementation._build.lower().replace("-", "_")  # type: ignore[attr-defined]
Loop(__import__("zbms.boards." + build, None, None, ["make_board"]).make_board()).run()
