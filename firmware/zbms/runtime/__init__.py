"""What MicroPython asks of a program that must not allocate or pause."""
