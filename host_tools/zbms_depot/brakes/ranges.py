"""Ranges of brake-engineering input, shared by files and options. The unit's own are in limits.py."""

from zbms.contract import limits

# What a projection allows, by key and in that key's unit.
CATEGORY = {key: (lowest / scale, highest / scale) for key, _, scale, lowest, highest, _ in limits.CATEGORY}

MIN_MASS_T = 0.1
MAX_MASS_T = 10_000
MAX_FORCE_KN = 100_000
MAX_DISTANCE_M = 20_000
MAX_PERCENT = 500
MAX_STAGE_KMH = 400  # published stages reach above the speeds that the unit supervises
MAX_EFFICIENCY = 0.91  # S.1.3.1; the French text makes it the lowest, against the other two
MIN_STATIC_EFFICIENCY = 0.6
MAX_VEHICLES = 500
MAX_TEST_STOPS = 100
