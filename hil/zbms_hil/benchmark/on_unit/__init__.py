"""Source that the benchmark sends to a unit. It keeps to what MicroPython has, and is never flashed."""
