"""A log's other measures of the travel. None gives the speed, but each can contradict it."""

import math
from array import array
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from zbms_depot.errors import InputError
from zbms_depot.files.columns import Number
from zbms_depot.files.header import Header
from zbms_depot.files.log import Floats, Log, Witness, steps_m
from zbms_depot.files.log_cells import Chunk, angle
from zbms_depot.files.log_columns import DISTANCE, LATITUDE, LONGITUDE, OTHER_SPEED, places_of
from zbms_depot.files.numbers import NumberReader
from zbms_depot.files.odometer import slack_m
from zbms_depot.files.positions import position_witness
from zbms_depot.files.sheets import Cell
from zbms_depot.files.table import cell_reader
from zbms_depot.files.text import shown

_SPEEDS_SLACK_M = 2.0


class Witnesses:
    """Reads them beside the column of speeds. A cell that holds no number is passed over."""

    def __init__(self, header: Header, speed_index: int) -> None:
        self._header = header
        self._speeds = [each for each in places_of(OTHER_SPEED, header) if each[0] != speed_index]
        self._distances = places_of(DISTANCE, header)
        self._angles = [found[0][0] for each in (LATITUDE, LONGITUDE) if (found := places_of(each, header))]
        self._readers: dict[int, Callable[[Cell, int], object]] = dict.fromkeys(self._angles, angle)
        columns: list[tuple[Number, list[tuple[int, float]]]]
        columns = [(OTHER_SPEED, self._speeds), (DISTANCE, self._distances)]
        for column, places in columns:
            self._readers |= {index: cell_reader(column, factor, NumberReader()) for index, factor in places}
        self._values = {index: array("d") for index in self._readers}

    def add(self, chunk: Chunk) -> None:
        for index, read in self._readers.items():
            for row, cells in chunk:
                try:
                    self._values[index].append(read(cells[index], row))  # type: ignore[arg-type]
                except InputError:
                    self._values[index].append(math.nan)

    def of(self, log: Log) -> tuple[Witness, ...]:
        """The log still has every row that was added."""
        found = []
        for index, _ in (*self._speeds, *self._distances):
            known = np.isfinite(values := self._column(index))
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
                found.append(position_witness(log, *map(self._column, self._angles)))
        return tuple(found)

    def _column(self, index: int) -> Floats:
        return np.frombuffer(self._values[index])
