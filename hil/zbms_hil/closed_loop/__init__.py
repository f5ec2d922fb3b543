"""Closed loop: a simulated train that obeys its driver and the unit."""
