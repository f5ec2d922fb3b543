"""The modelled stop (RhB 21186, section 3.5), followed forward section by section for many trains at once."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from zbms_depot.model import Journey
from zbms_hil.constants import KMH_PER_MS
from zbms_hil.judge.track import Flags, Floats, Indices, Track

_ROUNDING_KMH = 1e-9  # a speed exactly on a margin is not above it
_GROUP = 64


class Reason(IntEnum):
    NONE = 0
    ABOVE_LIMIT = 1
    TARGET = 2
    STOP = 3
    TOO_STEEP = 4


class Trains(NamedTuple):
    """States with their errors counted in, as places on the Track.

    A state may stand for a whole range of places. It then runs from the foremost, and what lies
    behind counts from the hindmost.
    """

    speed_kmh: Floats
    front_m: Floats
    rear_m: Floats
    hindmost_front_m: Floats
    hindmost_rear_m: Floats
    rear_after_lead_m: Floats

    def only(self, chosen: Flags) -> "Trains":
        return Trains(*(values[chosen] for values in self))

    def worst_of_groups(self) -> "Trains":
        """For each group of neighbours, one state that is due if any of them is."""
        starts = np.arange(0, len(self.speed_kmh), _GROUP)
        highest = (np.maximum.reduceat(values, starts) for values in (self.speed_kmh, self.front_m))
        return Trains(*highest, *(np.minimum.reduceat(values, starts) for values in self[2:]))


class Stops(NamedTuple):
    """For each train: why the curve is due, the section to blame, and how far the stop was followed."""

    reason: Indices
    section: Indices
    end_m: Floats

    def blame(self, trains: Flags | Indices, reason: Reason, section: Indices) -> None:
        self.reason[trains], self.section[trains] = reason, section


@dataclass(frozen=True)
class ModelledStop:
    """One curve. rear_pace is how far the rear moves for each metre of the front."""

    journey: Journey
    track: Track
    margin_kmh: float
    lead_s: float
    rear_pace: float = 1.0

    def due(self, trains: Trains) -> Flags:
        # Most of a run is far from any curve, and is cleared a group at a time.
        count = len(trains.speed_kmh)
        due = np.ones(count, dtype=np.bool_)
        if count > _GROUP:
            due = np.repeat(self.follow(trains.worst_of_groups()).reason != Reason.NONE, _GROUP)[:count]
        due[due.copy()] = self.follow(trains.only(due)).reason != Reason.NONE
        return due

    def follow(self, trains: Trains) -> Stops:
        track = self.track
        rear, front = track.sections_under(trains.hindmost_rear_m, trains.front_m)
        braking_m, braking_kmh = self._react(trains)
        stops = Stops(np.zeros_like(front), np.zeros_like(front), braking_m.copy())

        # The later of these reasons take precedence, as they are the plainer to the reader.
        passed, reached = track.section_at(trains.hindmost_front_m), track.section_at(braking_m)
        target = track.target_kmh.lowest_section(np.minimum(passed + 1, reached), reached)
        missed = (reached > passed) & self._above(braking_kmh, track.target_kmh.values[target])
        stops.blame(missed, Reason.TARGET, target[missed])

        slowest = track.limit_kmh.lowest_section(rear, front)
        above = self._above(trains.speed_kmh, track.limit_kmh.values[slowest])
        stops.blame(above, Reason.ABOVE_LIMIT, slowest[above])

        too_steep, too_steep_m = track.next_too_steep(rear)
        stop_m = np.minimum(too_steep_m, track.stop_m)
        overrun = (braking_m > stop_m) | (too_steep <= front)
        self._brake(trains, stops, braking_kmh, stop_m, np.flatnonzero(~(overrun | above | missed)))
        stops.reason[overrun] = Reason.STOP
        slope = (stops.reason == Reason.STOP) & ((too_steep_m < track.stop_m) | (too_steep <= front))
        stops.blame(slope, Reason.TOO_STEEP, too_steep[slope])
        return stops

    def _above(self, speed_kmh: Floats, limit_kmh: Floats) -> Flags:
        return speed_kmh > limit_kmh + self.margin_kmh + _ROUNDING_KMH

    def _react(self, trains: Trains) -> tuple[Floats, Floats]:
        """The front's place and the speed after the lead time and phases 1 and 2."""
        vehicle, category, track = self.journey.projection.vehicle, self.journey.category, self.track
        cutoff_s, reaction_s = vehicle.traction_cutoff_s, category.reaction_time_s
        speed_ms = trains.speed_kmh / KMH_PER_MS
        pull_ms2 = np.zeros_like(speed_ms)
        while True:
            cut_ms = speed_ms + (vehicle.max_acceleration_ms2 + pull_ms2) * cutoff_s
            braking_ms = cut_ms + pull_ms2 * reaction_s
            phases_m = (speed_ms + cut_ms) / 2 * cutoff_s + (cut_ms + braking_ms) / 2 * reaction_s
            braking_m = trains.front_m + speed_ms * self.lead_s + phases_m
            if not category.gravity_in_reaction:
                break
            # A stronger pull carries the train further, where it may meet a steeper fall still.
            met = track.sections_under(trains.rear_after_lead_m, braking_m)
            steepest_ms2 = -track.slope_ms2.lowest(*met)
            if not (steepest_ms2 > pull_ms2).any():
                break
            pull_ms2 = np.maximum(pull_ms2, steepest_ms2)
        return braking_m, braking_ms * KMH_PER_MS

    def _brake(self, trains: Trains, stops: Stops, speed_kmh: Floats, stop_m: Floats, who: Indices) -> None:
        """Phase 3. Each step runs until the front or the rear meets a boundary."""
        track = self.track
        place_m, square = stops.end_m[who], (speed_kmh[who] / KMH_PER_MS) ** 2
        front = track.section_at(place_m)
        rear = track.section_at(trains.rear_m[who] + (place_m - trains.front_m[who]) * self.rear_pace)
        while len(who):
            net_ms2 = self.journey.category.deceleration_ms2 + track.slope_ms2.lowest(rear, front)
            enters_m = track.ends_m[front]
            clears_m = trains.front_m[who] + (track.ends_m[rear] - trains.rear_m[who]) / self.rear_pace
            next_m = np.minimum(np.minimum(enters_m, clears_m), stop_m[who])
            square = square - 2 * net_ms2 * (next_m - place_m)
            stops.end_m[who] = next_m + np.minimum(square, 0) / (2 * np.maximum(net_ms2, 1e-12))

            enters = next_m == enters_m
            front, rear = front + enters, rear + (next_m == clears_m)
            left_kmh = np.sqrt(np.maximum(square, 0)) * KMH_PER_MS
            missed = enters & self._above(left_kmh, track.target_kmh.values[front])
            overrun = (square > 0) & (next_m == stop_m[who])
            stops.blame(who[missed], Reason.TARGET, front[missed])
            stops.reason[who[overrun]] = Reason.STOP

            on = (square > 0) & ~missed & ~overrun
            who, place_m, square, front, rear = who[on], next_m[on], square[on], front[on], rear[on]
