"""Firmware of the onboard unit. Stock MicroPython; the laptop tools import its layouts and limits."""

__version__ = "0.2.0"
