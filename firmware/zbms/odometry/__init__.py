"""From the wheel sensor's edges to bounds on speed and travel."""
