"""A journey on a railway with signals, balises and loops, driven at the unit's pins."""
