"""Times the supervision step by the unit's own clock, in microseconds. The timing loop counts too."""

import gc
import time

from zbms.contract import projection, reasons, wires
from zbms.contract.route import Route
from zbms.runtime.wrap import difference
from zbms.supervision.curves import NOT_RELEASED, Curves
from zbms.supervision.protection import Protection
from zbms.supervision.reception import receive

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_clock_us = getattr(time, "ticks_us", None) or (lambda: time.perf_counter_ns() // 1000)
_DRIVING = wires.FORWARD | wires.SENSOR_OK
_CYCLES = 500


def supervising(curves: Curves, stored: bytes, length_cm: int, route: bytes) -> Protection:
    decoded = projection.decode(stored)
    protection = Protection(curves)
    protection.configure(decoded, reasons.NONE)
    protection.step(0, 0, 0, 0, _DRIVING | wires.STANDSTILL)
    protection.enter_train(decoded.categories[0].name, length_cm)
    list(receive(protection, Route(route), protection.position.mark(0)))
    list(protection.build())
    return protection


def level_us(protection: Protection, speed_mm_s: int) -> float:
    curves, front_cm, travel_cm = protection.curves, protection.position.front_cm, speed_mm_s // 500
    due = 0
    began_us = _clock_us()
    for cycle in range(_CYCLES):
        due |= curves.level(front_cm + cycle * travel_cm, 20, speed_mm_s, 0, NOT_RELEASED)
    return _since_us(began_us, due) / _CYCLES


def worst_level_us(protection: Protection, speed_mm_s: int) -> int:
    """Each step is the first on a new route, so every look-up has to search."""
    curves, front_cm = protection.curves, protection.position.front_cm
    worst_us = 0
    for run_cm in range(0, 50_000, 200):
        curves.spare = curves.envelope
        curves.swap()
        began_us = _clock_us()
        due = curves.level(front_cm + run_cm, 20, speed_mm_s, 0, NOT_RELEASED)
        worst_us = max(worst_us, _since_us(began_us, due))
    return worst_us


def step_us(protection: Protection, speed_mm_s: int) -> float:
    travel_cm = speed_mm_s // 500
    due = 0
    began_us = _clock_us()
    for _ in range(_CYCLES):
        due |= protection.step(travel_cm, travel_cm, 10, speed_mm_s, _DRIVING)
    return _since_us(began_us, due) / _CYCLES


def plain_us(level: "Callable[[float, float], int]", front_m: float, speed_mm_s: int) -> float:
    """Over the same stretch, in fewer steps. Collecting its floats is not counted."""
    total_us, steps = 0, 5
    for step in range(steps):
        gc.collect()
        began_us = _clock_us()
        due = level(front_m + step * _CYCLES / steps * speed_mm_s / 50_000, speed_mm_s / 1000)
        total_us += _since_us(began_us, due)
    return total_us / steps


def _since_us(began_us: int, due: int) -> int:
    took_us = difference(_clock_us(), began_us)
    if due:
        raise ValueError("a curve was due, so the step was cut short")
    return took_us
