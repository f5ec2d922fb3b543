"""The speed at which a driver aims, from what the train has been told and what the driver sees."""

import math
from dataclasses import replace

from zbms.contract import limits
from zbms_depot.model import Category, Journey, Line, Section
from zbms_depot.wayside.route import Authority
from zbms_hil.closed_loop.driving_curve import BRAKE_SHARE, DrivingCurve
from zbms_hil.constants import GRAVITY_MS2, KMH_PER_MS
from zbms_hil.railway.interlocking import Interlocking
from zbms_hil.railway.knowledge import Knowledge
from zbms_hil.railway.model import Manner
from zbms_hil.railway.train import Moving

SHORT_OF_SIGNAL_M = 15.0  # from where the driver can still see it
_OVERRIDE_KMH = 30.0
_CREEP_KMH = 15.0  # of a driver who trusts in a release that the signal does not have
_POOR_RAIL_SHARE = 0.6  # on poor rail a driver brakes earlier and more gently
_HALT_SHARE = 0.7  # for a stop at a mark, which no curve of the rule leads to
_WINDOW_M = 1600.0
_NOWHERE_M = 1e7
_CAUTIONS_M, _AFTER_SPIN_M = range(0, 501, 5), range(0, 101, 5)
_WALKING_MS = 8 / KMH_PER_MS
_BARELY_HELD_MS2 = 0.01
_JUST_HELD_MS2 = 1e-5  # on track that it was never told of, a train is never taken to run away
_LEFT_MS2 = 0.05  # docs/authority.md: what a category has left on such track


class Aim:
    """Call `update` before each decision. A curve is worked out only when it is needed."""

    def __init__(self, track: Interlocking, train: Moving, told: Knowledge, poor_rail: bool) -> None:
        self._track, self._train, self._told = track, train, told
        self._share = _POOR_RAIL_SHARE if poor_rail else BRAKE_SHARE
        self._curves: dict[float | None, DrivingCurve] = {}
        self._basis: tuple[int, float, float, float, bool] | None = None
        self.manner: Manner = "correct"
        self.shunting = False
        self.released = False
        self.caution_m = 0.0

    def update(self, halt_m: float) -> None:
        track, train, held = self._track, self._train, self._told.held
        way, place_m, service = train.way, train.physics.place_m, train.journey.projection.service
        assert service
        # The signal that the driver has an order to pass does not count.
        danger = track.next_danger(way, place_m)
        if danger and danger.authority == held.lifted:
            danger = track.next_danger(way, danger.place_m + danger.overlap_m + 1)
        seen = danger.authority if danger else Authority(track.ends_m[way])
        self._authority = held.authority or seen
        if self.manner == "misreading":
            self._authority = Authority(track.ends_m[way])
        elif danger and place_m >= way * danger.distant_m and self.manner in ("correct", "late"):
            halt_m = min(halt_m, danger.place_m - SHORT_OF_SIGNAL_M)
        self._halt_m = halt_m
        self._halt_ms2 = 0.0

        ceiling_kmh = service.reduced_speed_kmh if self._told.reduced else math.inf
        ceiling_kmh = service.shunting_speed_kmh if self.shunting else ceiling_kmh
        self._ceiling_ms = (
            min(ceiling_kmh, _OVERRIDE_KMH if place_m < held.override_to_m else math.inf) / KMH_PER_MS
        )

        # Until the first group, the driver prepares for what it will say.
        next_m = place_m if (found_m := track.next_balise_m(way, place_m)) is None else found_m
        first_m = held.known_from_m
        if first_m is None:
            first_m = next_m - track.railway.behind_m if found_m is not None else -math.inf
        fixed_m = held.fixed_m
        if fixed_m is None:
            fixed_m = math.inf if found_m is None else next_m
        # At the next fix the display's position falls back by what its error has grown, so the driver keeps
        # to each restriction for that much longer.
        self._grown_m = max(place_m - fixed_m, 0) * self._error_percent() / 100
        last_m = way * held.lifted.stop_m if held.lifted and not held.authority else math.inf
        self._is_beyond_news = last_m < math.inf
        if (basis := (way, first_m, last_m, fixed_m, self.shunting)) != self._basis:
            self._basis, self._curves, self.caution_m = basis, {}, 0.0

    def take_warning(self, place_m: float, speed_ms: float, has_spun: bool) -> None:
        """A warning before a target shows that the unit has it nearer. That holds until the next group."""
        curve, shown_ms = self._curve(self._authority.stop_m), speed_ms * self._train.gear.rolling
        if speed_ms < _WALKING_MS:  # the driver goes no nearer
            shown_ms = 0.01
        cautions_m = _AFTER_SPIN_M if has_spun else _CAUTIONS_M  # far from a target, the spin explains it
        met = (each for each in cautions_m if curve.lowest_ms(place_m, place_m + each) < shown_ms)
        self.caution_m = max(self.caution_m, next(met, 0))

    def lowest_ms(self, from_m: float, to_m: float) -> float:
        speed_ms = math.inf
        if self.manner not in ("ignoring", "accelerating"):
            authority = self._authority
            back_m, ahead_m = from_m - self._grown_m, to_m + self.caution_m
            speed_ms = self._curve(authority.stop_m).lowest_ms(back_m, ahead_m)
            if self._is_beyond_news:
                speed_ms = min(speed_ms, self._curve(None).lowest_ms(back_m, ahead_m))
            release_ms = authority.release_kmh / KMH_PER_MS
            if self.manner == "releasing":
                speed_ms = max(speed_ms, release_ms or _CREEP_KMH / KMH_PER_MS)
            elif self.released and speed_ms < release_ms and authority.danger_m is not None:
                speed_ms = max(
                    speed_ms, min(release_ms, self._curve(authority.danger_m).lowest_ms(back_m, ahead_m))
                )
            # The speedometer is on the same worn wheel as the unit's sensor.
            speed_ms = min(speed_ms, self._ceiling_ms) / self._train.gear.rolling
        if self._halt_m < from_m + _WINDOW_M:
            self._halt_ms2 = self._halt_ms2 or self._deceleration_ms2(from_m)
            speed_ms = min(speed_ms, math.sqrt(2 * self._halt_ms2 * max(self._halt_m - to_m, 0)))
        return speed_ms

    def _error_percent(self) -> float:
        """The projected error comes on top of the distance that the worn wheel shows."""
        train = self._train
        return (100 + train.journey.projection.odometry.position_error_percent) * train.gear.rolling - 100

    def _deceleration_ms2(self, from_m: float) -> float:
        physics, category = self._train.physics, self._train.journey.category
        pull_ms2 = physics.slopes.most_pull_kn(min(from_m, self._halt_m), self._halt_m) / physics.train.mass_t
        return min(self._share, _HALT_SHARE) * max(category.deceleration_ms2 - pull_ms2, _BARELY_HELD_MS2)

    def _curve(self, stop_m: float | None) -> DrivingCurve:
        """None for the unit's own after an override: it knows neither a stop point nor the gradients."""
        if stop_m not in self._curves:
            assert self._basis
            way, first_m, last_m, fixed_m, shunting = self._basis
            journey, physics = self._train.journey, self._train.physics
            if shunting:
                category = weakest(journey.projection.categories)
                journey = replace(journey, category=category, length_m=category.max_length_m)
            if stop_m is None:
                journey = replace(journey, line=_steep_beyond(journey, last_m), stop_m=way * _NOWHERE_M)
            else:
                journey = replace(journey, stop_m=stop_m)
            journey = replace(journey, line=as_told(journey, first_m), start_m=way * fixed_m)
            odometry = replace(journey.projection.odometry, position_error_percent=self._error_percent())
            journey = replace(journey, projection=replace(journey.projection, odometry=odometry))
            mass_t = physics.train.mass_t
            self._curves[stop_m] = DrivingCurve(journey, physics.slopes, mass_t, self._share, _WINDOW_M)
        return self._curves[stop_m]


def weakest(categories: tuple[Category, ...]) -> Category:
    return replace(
        min(categories, key=lambda each: each.deceleration_ms2),
        max_length_m=max(each.max_length_m for each in categories),
        reaction_time_s=max(each.reaction_time_s for each in categories),
        gravity_in_reaction=any(each.gravity_in_reaction for each in categories),
    )


def _steepest_permille(journey: Journey, left_ms2: float) -> float:
    held_permille = (journey.category.deceleration_ms2 - left_ms2) / GRAVITY_MS2 * 1000
    return min(limits.MAX_GRADIENT_PERMILLE, held_permille) * (1 if journey.reverse else -1)


def _steep_beyond(journey: Journey, last_m: float) -> Line:
    """Beyond an overridden stop point the unit knows no gradient, until it has news."""
    line, way = journey.line, -1 if journey.reverse else 1
    ends_m = [*(section.start_m for section in line.sections[1:]), line.end_m]
    sections = (
        replace(section, gradient_permille=_steepest_permille(journey, _LEFT_MS2))
        if max(way * section.start_m, way * end_m) > last_m
        else section
        for section, end_m in zip(line.sections, ends_m, strict=True)
    )
    return replace(line, sections=tuple(sections))


def as_told(journey: Journey, first_m: float) -> Line:
    """Track behind the place first_m counts as the steepest fall, with the reduced speed as its limit."""
    line, service, way = journey.line, journey.projection.service, -1 if journey.reverse else 1
    assert service
    at_m = way * first_m
    if not line.sections[0].start_m < at_m < line.end_m:
        return line
    unknown = Section(at_m, _steepest_permille(journey, _JUST_HELD_MS2), service.reduced_speed_kmh)
    below = [section for section in line.sections if section.start_m < at_m]
    if journey.reverse:
        return replace(line, sections=(*below, unknown))
    above = [section for section in line.sections if section.start_m > at_m]
    there = line.sections[len(line.sections) - len(above) - 1]
    first = replace(unknown, start_m=below[0].start_m)
    return replace(line, sections=(first, replace(there, start_m=at_m), *above))
