"""Benches at the pins: the whole unit is driven by pulses, route messages and buttons."""
