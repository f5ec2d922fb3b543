"""The bench's own figures. They repeat the unit's and the depot's on purpose: it judges from outside."""

CYCLE_S = 0.02
GRAVITY_MS2 = 9.81
KMH_PER_MS = 3.6
