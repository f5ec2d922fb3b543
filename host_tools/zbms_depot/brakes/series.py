"""The acceptance of a series of stops from one nominal speed (Annex S, S.3.1.2)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction

from zbms_depot.brakes.measured_stop import MAX_GRADIENT_PERMILLE, MeasuredStop

MIN_VALID_STOPS = 4
MAX_SPREAD = Fraction("0.03")
MAX_SIGMAS = Fraction("1.95")
MIN_VALID_SHARE = Fraction("0.7")
MAX_STOPS = 10


class Use(StrEnum):
    """What became of a stop."""

    VALID = "valid"
    OFF_SPEED = "off_speed"  # the only kind that is left out of the total
    TOO_STEEP = "too_steep"
    EXTREME = "extreme"
    AFTER_END = "after_end"


@dataclass(frozen=True)
class Check:
    """Both criteria on the stops that were valid at one moment. Stops are numbered from 1."""

    stops: tuple[int, ...]
    mean_m: float
    sigma_m: float
    extreme: int
    extreme_offset_m: float
    spread_met: bool
    extreme_met: bool

    @property
    def met(self) -> bool:
        return self.spread_met and self.extreme_met


def check_criteria(distances_m: Mapping[int, Fraction]) -> Check:
    """σn divides by n. Squares are compared, so that a series exactly on a limit meets it."""
    mean_m = sum(distances_m.values(), Fraction()) / len(distances_m)
    squares = {number: (distance_m - mean_m) ** 2 for number, distance_m in distances_m.items()}
    variance = sum(squares.values(), Fraction()) / len(squares)
    # Of two stops equally far out, the shorter goes: that leaves the longer mean.
    extreme = max(squares, key=lambda number: (squares[number], -distances_m[number]))
    return Check(
        tuple(distances_m),
        float(mean_m),
        math.sqrt(variance),
        extreme,
        math.sqrt(squares[extreme]),
        spread_met=variance <= (MAX_SPREAD * mean_m) ** 2,
        extreme_met=squares[extreme] <= MAX_SIGMAS**2 * variance,
    )


@dataclass
class Series:
    nominal_kmh: float
    stops: Sequence[MeasuredStop]
    corrected_m: dict[int, Fraction]  # by number, for the stops within both limits of S.3.2.1
    uses: list[Use] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    interrupted: bool = False

    @property
    def valid(self) -> int:
        return self.uses.count(Use.VALID)

    @property
    def total(self) -> int:
        return self.valid + self.uses.count(Use.TOO_STEEP) + self.uses.count(Use.EXTREME)

    @property
    def criteria_met(self) -> bool:
        return bool(self.checks) and self.checks[-1].met

    @property
    def stops_for_share(self) -> int:
        """How many more valid stops bring their share to 70 %."""
        return max(0, math.ceil((MIN_VALID_SHARE * self.total - self.valid) / (1 - MIN_VALID_SHARE)))

    @property
    def stops_needed(self) -> int:
        """The fewest further stops after which the series can be accepted."""
        return max(MIN_VALID_STOPS - self.valid, self.stops_for_share, int(not self.criteria_met))

    @property
    def accepted(self) -> bool:
        return self.stops_needed == 0


def judge_series(
    stops: Sequence[MeasuredStop],
    nominal_kmh: float,
    rho: float,
    max_gradient_permille: float = MAX_GRADIENT_PERMILLE,
) -> Series:
    """Follow the stops in the order driven, and decide after each as the annex has the tester do."""
    corrected_m = {
        number: stop.corrected_m(nominal_kmh, rho)
        for number, stop in enumerate(stops, 1)
        if stop.is_near(nominal_kmh) and abs(stop.gradient_permille) <= max_gradient_permille
    }
    series = Series(nominal_kmh, stops, corrected_m)
    for number, stop in enumerate(stops, 1):
        if series.interrupted:
            series.uses.append(Use.AFTER_END)
        elif number in corrected_m:
            _add_valid(series, number)
        else:
            series.uses.append(Use.TOO_STEEP if stop.is_near(nominal_kmh) else Use.OFF_SPEED)
        series.interrupted = series.total >= MAX_STOPS and not series.criteria_met
    return series


def _add_valid(series: Series, number: int) -> None:
    met_before = series.criteria_met
    series.uses.append(Use.VALID)
    if series.valid < MIN_VALID_STOPS or (met_before and number in series.checks[-1].stops):
        return
    rejected = {check.extreme for check in series.checks if not check.extreme_met}
    remaining_m = {each: value for each, value in series.corrected_m.items() if each not in rejected}
    # Stops beyond those that the annex asks for count too. If they fit as a whole, none is an outlier.
    check = check_criteria(remaining_m)
    if not (met_before and check.met):
        check = check_criteria({each: value for each, value in remaining_m.items() if each <= number})
    series.checks.append(check)
    # The annex's "and n ≥ 5" always holds here: of four values, none is more than √3·σn from the mean.
    if not check.extreme_met:
        series.uses[check.extreme - 1] = Use.EXTREME
