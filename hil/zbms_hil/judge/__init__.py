"""The rule as the bench computes it, and the verdict on a unit. It shares no arithmetic with the firmware."""
