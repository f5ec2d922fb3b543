"""Each way to reach a unit: its link, simulated pins, an emulated Pico."""
