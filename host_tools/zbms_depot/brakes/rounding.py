"""Rounding toward braking. A float's own noise does not count as a step."""

import math


def down(value: float, decimals: int) -> float:
    return math.floor(round(value * 10.0**decimals, 6)) / 10.0**decimals


def up(value: float, decimals: int) -> float:
    return math.ceil(round(value * 10.0**decimals, 6)) / 10.0**decimals
