"""Feeds a recorded run to a unit, whatever the unit commands."""
