"""Puts the firmware on a board: compiled here, and installed over the board's USB console."""
