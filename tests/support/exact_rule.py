"""The rule with the roundings of docs/rule.md, in exact fractions of metres and seconds.

The firmware sweeps backward into tables. This has none: it follows each stop forward, target by target.
"""

from bisect import bisect
from fractions import Fraction
from functools import cache
from math import ceil, floor
from operator import itemgetter

from zbms.contract.reasons import BRAKING_CURVE, OVER_LIMIT

MM, CM, MS = Fraction(1, 1000), Fraction(1, 100), Fraction(1, 1000)
STEP = 4 * MM
CKMH = Fraction(1, 360)
BRAKE_UNIT = Fraction(1, 100_000)
CYCLE = 20 * MS
GRAVITY = Fraction(981, 100)
WARNING, SYSTEM, EMERGENCY = 1, 2, 3


def up(value, unit):
    return ceil(value / unit) * unit


def down(value, unit):
    return floor(value / unit) * unit


def next_cm(distance):
    return down(distance, CM) + CM


class ExactTrain:
    def __init__(self, projection, length_cm):
        self.projection, self.category = projection, projection.categories[0]
        self.length = length_cm * CM
        self.brake = self.category.deceleration_10um_s2 * BRAKE_UNIT
        self.fix_error = projection.position_error_cm * CM
        self.rate = Fraction(projection.position_error_cm_per_100m, 10_000)
        self.speed_error = up(projection.speed_error_ckmh * CKMH, MM)
        acceleration = projection.max_acceleration_mm_s2 * MM
        cutoff, reaction = projection.traction_cutoff_ms * MS, self.category.reaction_time_ms * MS
        self.delay = cutoff + reaction
        self.cutoff_gain = up(acceleration * cutoff, STEP)
        self.cutoff_way = up(self.cutoff_gain * (cutoff / 2 + reaction), CM)
        self.cycle_gain = up((acceleration + up(GRAVITY * 80 / 1000, MM)) * CYCLE, MM)
        self.cycle = up(CYCLE * (1 + self.rate), MS)
        curves = [
            (EMERGENCY, projection.emergency_ckmh, 0),
            (SYSTEM, projection.system_brake_ckmh, projection.system_brake_lead_ms),
            (WARNING, projection.warning_ckmh, projection.warning_lead_ms),
        ]
        self.curves = [
            (level, down(margin * CKMH, STEP), lead * MS)
            for level, margin, lead in curves
            if level != SYSTEM or projection.has_system_brake
        ]

    def error(self, run):
        return self.fix_error + (down(run * self.rate, CM) + 2 * CM if self.rate and run >= 0 else 0)

    def cleared(self, boundary, fix):
        """The rear is an error behind its place, and the front an error ahead of its own."""
        grown = self.error(boundary + self.length + self.fix_error - fix) - self.fix_error
        return boundary + self.length + 2 * (self.fix_error + up(grown / (1 - self.rate), CM))

    def deceleration(self, gradient_ppm):
        return self.brake + down(GRAVITY * gradient_ppm / 1_000_000, BRAKE_UNIT)

    def gravity_gain(self, deceleration):
        return up(up(max(self.brake - deceleration, 0), MM / 10) * self.delay, STEP)

    def speed(self, measured, held):
        return up(measured + self.cycle_gain + self.speed_error, STEP) + held * down(100 * CKMH, STEP)


class ExactRule:
    def __init__(self, train, sections, fix_cm, stop_cm, danger_cm):
        self.train, self.fix, self.stop, self.danger = train, fix_cm * CM, stop_cm * CM, danger_cm * CM
        top_ckmh = min(train.projection.max_speed_ckmh, train.category.max_speed_ckmh)
        starts = [start_cm * CM for start_cm, _, _ in sections]
        limits_ckmh = [min(limit_ckmh, top_ckmh) for _, _, limit_ckmh in sections]
        limits = [down(each * CKMH, STEP) for each in limits_ckmh]
        brakes = [train.deceleration(gradient_ppm) for _, gradient_ppm, _ in sections]
        ends = [train.cleared(each, self.fix) for each in [*starts[1:], self.danger]]
        falls = {
            starts[at]: limits[at] for at in range(1, len(starts)) if limits_ckmh[at] < limits_ckmh[at - 1]
        }
        self.pieces = []  # start, deceleration, limit, and the target at the start
        for place in sorted(each for each in {*starts, *ends, self.stop} if each < self.danger):
            under = [at for at, start in enumerate(starts) if start <= place < ends[at]]
            lowest = min(brakes[at] for at in under), min(limits[at] for at in under)
            if place in (*starts, self.stop) or lowest != self.pieces[-1][1:3]:
                self.pieces.append((place, *lowest, falls.get(place)))
        self.pieces.append((self.danger, 0, 0, None))  # no train can be held on unknown track
        self.decide = cache(self._decide)

    def _between(self, first, last):
        """The piece that holds first, and those that start up to last."""
        low, high = (bisect(self.pieces, each, 1, key=itemgetter(0)) for each in (first, last))
        return self.pieces[low - 1 : max(low, high)]

    def _decide(self, front_cm, doubt_cm, speed_mm_s, held_level, release_steps):
        """The level that is due and its reason. release_steps is None if there is no release."""
        train, measured = self.train, speed_mm_s * MM
        front = front_cm * CM + train.error(front_cm * CM - self.fix)
        least = (front_cm - doubt_cm) * CM
        back = least + train.error(least - self.fix) - 6 * CM
        _, deceleration, limit, _ = self._between(back, back)[0]
        if deceleration <= 0:
            return EMERGENCY, BRAKING_CURVE
        front += next_cm((measured + train.cycle_gain) * train.cycle)
        for level, margin, lead in train.curves:
            speed = train.speed(measured, level <= held_level)
            if speed > limit + margin:
                return level, OVER_LIMIT
            braking_from = front + next_cm(speed * (lead + train.delay)) + train.cutoff_way
            gain = 0
            if train.category.gravity_in_reaction:
                slowest = max(down(measured + train.speed_error - 72 * MM, STEP), 0)
                gain, braking_from = self._with_gravity(back + down(slowest * lead, CM), braking_from)
            released = release_steps is not None and speed <= release_steps * STEP + margin
            if self._overruns(back, braking_from, speed + train.cutoff_gain + gain, margin, released):
                return level, BRAKING_CURVE
        return 0, None

    def _with_gravity(self, first, on_the_level):
        reach, before = first, None
        while reach != before:
            gain = self.train.gravity_gain(min(piece[1] for piece in self._between(first, reach)))
            before, reach = reach, on_the_level + next_cm(gain * self.train.delay / 2)
        return gain, reach

    def _overruns(self, back, braking_from, speed, margin, released):
        if braking_from >= self.stop and not released:
            return True
        square, place = speed * speed, braking_from
        here, *ahead = self._between(back, self.danger)
        deceleration = here[1]
        for start, next_deceleration, _, target in ahead:
            if start > place:
                square -= down(2 * deceleration * (start - place), STEP * STEP)
                place = start
            if square <= 0:
                return False
            if next_deceleration <= 0 or (start == self.stop and not released):
                return True
            if target is not None and square > (target + margin) ** 2:
                return True
            deceleration = next_deceleration
        raise AssertionError("the danger point ends every stop")
