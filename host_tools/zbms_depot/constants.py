"""Physical constants and unit factors. The bench has its own, so that one slip cannot hide in both."""

GRAVITY_MS2 = 9.81
KMH_PER_MS = 3.6
KMH_PER_MM_S = KMH_PER_MS / 1000
