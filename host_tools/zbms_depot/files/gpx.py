"""A GPX track, read as a stream, so that a long one needs little memory."""

import math
from array import array
from typing import BinaryIO
from xml.parsers import expat

import numpy as np

from zbms_depot.constants import KMH_PER_MS
from zbms_depot.errors import InputError
from zbms_depot.files.clock import Clock, StampReader
from zbms_depot.files.log import Floats, Log
from zbms_depot.files.text import MAX_ROW_CHARACTERS, MAX_RUN_ROWS, MB
from zbms_depot.notices import caution, note, progress


def is_xml(start: bytes) -> bool:
    return (
        start.replace(b"\0", b"")
        .lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        .startswith((b"<?xml", b"<gpx", b"<!"))
    )


def read_gpx(stream: BinaryIO, source: str) -> tuple[Log, Floats, Floats]:
    """The log, latitudes and longitudes. The log has the receiver's speeds if every point has one."""
    if sum(chunk.count(b"<trkpt") for chunk in iter(lambda: stream.read(MB), b"")) > MAX_RUN_ROWS:
        raise InputError(source, f"has more points than the limit of {MAX_RUN_ROWS}")
    size_bytes, track = stream.tell(), _Track(source)
    stream.seek(0)
    try:
        while chunk := stream.read(MB):
            track.parser.Parse(chunk)
            track.settle_times(leave=1)
            progress(stream.tell() / size_bytes)
        track.parser.Parse(b"", True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(source, "is not sound XML", error) from None
    track.settle_times(leave=0)
    time_s, speed_kmh = np.frombuffer(track.time_s), np.frombuffer(track.speeds_ms) * KMH_PER_MS
    timed = np.isfinite(time_s)
    if not timed.any():
        raise InputError(source, "has no track points (trkpt) with a time; a run needs a recorded GPX track")
    if not timed.all():
        first = f"point {np.argmin(timed) + 1}"
        caution(source, first, f"has no time; {(~timed).sum()} such points are left out")
    if track.tracks > 1:
        note(source, f"its {track.tracks} tracks are read as one run")
    speed_kmh = speed_kmh if np.isfinite(speed_kmh).all() else np.empty(0)
    clock = Clock(track.stamps.first, frozenset(track.stamps.zones_s))
    log = Log(source, np.arange(1, len(time_s) + 1), time_s, speed_kmh, clock, "point").only(timed)
    return log, np.frombuffer(track.latitudes)[timed], np.frombuffer(track.longitudes)[timed]


class _Track:
    def __init__(self, source: str) -> None:
        self.latitudes, self.longitudes, self.time_s, self.speeds_ms = (array("d") for _ in range(4))
        self.stamps, self.tracks = StampReader(), 0
        self._source, self._in_point, self._text = source, False, ""
        self._times: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EntityDeclHandler = self._start, self._refuse_entity

    def settle_times(self, leave: int) -> None:
        """The last point may still be waiting for its time."""
        count = max(len(self._times) - leave, 0)
        texts, self._times = self._times[:count], self._times[count:]
        if texts and (times_s := self.stamps.read_many(texts)):
            self.time_s.extend(times_s)
            return
        for text in texts:
            try:
                self.time_s.append(self.stamps.read(text) if text else math.nan)
            except InputError as error:
                raise InputError(self._source, f"point {len(self.time_s) + 1}", "time", error) from None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if ":" in name:
            name = name.rpartition(":")[2]
        if name == "trkpt":
            self._in_point = True
            self._times.append("")
            self.speeds_ms.append(math.nan)
            try:
                self.latitudes.append(float(attributes["lat"]))
                self.longitudes.append(float(attributes["lon"]))
            except (KeyError, ValueError):
                raise InputError(self._source, f"point {len(self.speeds_ms)}", "needs lat and lon") from None
        elif name == "time" or name == "speed":
            if self._in_point:
                self._text = ""
                self.parser.CharacterDataHandler, self.parser.EndElementHandler = self._add_text, self._end
        elif name in ("trk", "wpt", "rte", "metadata"):
            self._in_point = False
            self.tracks += name == "trk"

    def _add_text(self, text: str) -> None:
        self._text = (self._text + text)[:MAX_ROW_CHARACTERS]

    def _end(self, name: str) -> None:
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = None
        if name.endswith("time"):
            self._times[-1] = self._times[-1] or self._text.strip()
        elif self._text.strip().replace(".", "", 1).isdecimal():
            self.speeds_ms[-1] = float(self._text)

    def _refuse_entity(self, *_: object) -> None:
        raise InputError(self._source, "declares XML entities, which GPX has no use for")
