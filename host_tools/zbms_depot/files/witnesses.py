"""A log's other measures of the travel. None gives the speed, but each can contradict it."""

from contextlib import suppress

import numpy as np

from zbms_depot.errors import InputError
from zbms_depot.files.header import Header
from zbms_depot.files.log import Log, Witness, steps_m
from zbms_depot.files.log_cells import Chunk, angle_values, number_values
from zbms_depot.files.log_columns import DISTANCE, LATITUDE, LONGITUDE, OTHER_SPEED, places_of
from zbms_depot.files.numbers import NumberReader
from zbms_depot.files.odometer import slack_m
from zbms_depot.files.positions import position_witness
from zbms_depot.files.text import shown

_SPEEDS_SLACK_M = 2.0


class Witnesses:
    """Reads them beside the column of speeds. A cell that holds no number is passed over."""

    def __init__(self, header: Header, speed_index: int) -> None:
        self._header = header
        self._speeds = [each for each in places_of(OTHER_SPEED, header) if each[0] != speed_index]
        self._distances = places_of(DISTANCE, header)
        self._angles = [found[0][0] for each in (LATITUDE, LONGITUDE) if (found := places_of(each, header))]
        self._values = {index: angle_values("", index) for index in self._angles}
        for column, places in ((OTHER_SPEED, self._speeds), (DISTANCE, self._distances)):
            self._values |= {place[0]: number_values(column, *place, NumberReader()) for place in places}

    def add(self, chunk: Chunk) -> None:
        for values in self._values.values():
            values.add(chunk, bad_as_empty=True)

    def of(self, log: Log) -> tuple[Witness, ...]:
        """The log still has every row that was added."""
        found = []
        for index, _ in (*self._speeds, *self._distances):
            known = np.isfinite(values := self._values[index].all())
            if known.sum() < 2:
                continue
            name, values = f"the column {shown(self._header.headings[index])}", values[known]
            if index in dict(self._speeds):
                along_m = np.append(0, np.cumsum(steps_m(log.time_s[known], values)))
                found.append(Witness(name, log.rows[known], [along_m], _SPEEDS_SLACK_M))
            else:
                found.append(Witness(name, log.rows[known], [values], 2 * slack_m(values - values[0])))
        if len(self._angles) == 2:
            with suppress(InputError):  # they are no degrees, and are named as not used
                found.append(position_witness(log, *(self._values[index].all() for index in self._angles)))
        return tuple(found)
