"""Simulated drivers. Each gives the effort, -1 to 1, and the air brake's demand, 0 to 1."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

from zbms_hil.closed_loop.physics import Physics, build_up_s
from zbms_hil.constants import KMH_PER_MS

Controls = tuple[float, float]
Kind = Literal["correct", "ignoring", "late", "accelerating", "rolling_back"]

_CRAWL_MS = 0.4  # where the curve allows less, the driver stops
_LAST_M = 6.0  # and does not start again for less than this
_LOOKS = (0.25, 0.5, 1.0)  # of the foresight: the curve can dip, and rise again
_OVERDRIVE = 2.0  # a driver opens the valve further than needed, until the brake has come


class Curve(Protocol):
    def lowest_ms(self, from_m: float, to_m: float) -> float: ...


def must_stand(curve: Curve, place_m: float) -> bool:
    """Whether a driver who stands there stays there."""
    return curve.lowest_ms(place_m, place_m + _LAST_M) < _CRAWL_MS


@dataclass(frozen=True)
class Driver:
    """speed_kmh is the most that the driver wants. The late driver reads the line late_m behind."""

    kind: Kind
    speed_kmh: float = 160.0
    late_m: float = 150.0

    def on(self, physics: Physics, curve: Curve) -> Callable[[Physics], Controls]:
        wanted_ms = self.speed_kmh / KMH_PER_MS
        foresight_s = 1.5 * build_up_s(physics.train) + 0.5
        start_m = physics.place_m

        def by_the_curve(now: Physics) -> Controls:
            read_m = max(now.place_m - self.late_m, start_m) if self.kind == "late" else now.place_m
            ahead_m = max(now.speed_ms, 0) * foresight_s
            aims_ms = [min(curve.lowest_ms(read_m, read_m + ahead_m * share), wanted_ms) for share in _LOOKS]
            if (
                curve.lowest_ms(read_m, read_m + max(ahead_m, _LAST_M * (now.speed_ms < _CRAWL_MS)))
                < _CRAWL_MS
            ):
                # On a rise, traction holds the train until the brake has come.
                return _effort(now, max(-now.slopes.pull_kn(now.place_m) - now.brake_kn, 0)), 1.0
            force_kn = min(
                _force_kn(now, aim_ms, foresight_s * share)
                for aim_ms, share in zip(aims_ms, _LOOKS, strict=True)
            ) - now.slopes.most_pull_kn(now.place_m, now.place_m + ahead_m)
            if force_kn >= 0:
                return _effort(now, force_kn + now.brake_kn), 0.0
            demand = (-force_kn + _OVERDRIVE * (-force_kn - now.brake_kn)) / max(now.full_brake_kn, 1e-9)
            return 0.0, min(max(demand, 0.0), 1.0)

        def at_one_speed(now: Physics) -> Controls:
            return _effort(now, _force_kn(now, wanted_ms, 1.0) - now.slopes.pull_kn(now.place_m)), 0.0

        return {
            "correct": by_the_curve,
            "late": by_the_curve,
            "ignoring": at_one_speed,
            "accelerating": lambda _: (1.0, 0.0),
            "rolling_back": lambda _: (0.0, 0.0),
        }[self.kind]


def _force_kn(now: Physics, aim_ms: float, within_s: float) -> float:
    """What would bring the train to that speed on the level."""
    return now.inertia_t * (aim_ms - now.speed_ms) / within_s + now.resistance_kn()


def _effort(now: Physics, force_kn: float) -> float:
    most_kn = now.most_effort_kn(electric_brake=force_kn < 0)
    return min(max(force_kn / most_kn, -1.0), 1.0) if most_kn else 0.0
