"""The true aspects, and the telegram that each balise group and each loop has for them."""

from zbms_depot.model import Line
from zbms_depot.wayside.route import Authority
from zbms_depot.wayside.telegram import Telegram
from zbms_hil.railway.model import Railway, Signal


class Interlocking:
    def __init__(self, railway: Railway, line: Line) -> None:
        self.railway = railway
        self.signals = {signal.name: signal for signal in railway.signals}
        self.at_danger = {signal.name for signal in railway.signals if signal.aspect == "danger"}
        by_place = sorted(railway.signals, key=lambda signal: signal.place_m)
        self.facing = {way: [signal for signal in by_place if signal.way == way] for way in (1, -1)}
        self.ends_m = {1: line.end_m, -1: line.sections[0].start_m}
        self._balises_m = {way: sorted(way * at_m for at_m in railway.balises_m) for way in (1, -1)}

    def next_danger(self, way: int, place_m: float) -> Signal | None:
        """A signal governs up to the end of its overlap."""
        ahead = (signal for signal in self.facing[way] if signal.place_m + signal.overlap_m >= place_m)
        return next((signal for signal in ahead if signal.name in self.at_danger), None)

    def authority(self, way: int, place_m: float) -> Authority:
        signal = self.next_danger(way, place_m)
        return signal.authority if signal else Authority(self.ends_m[way])

    def next_balise_m(self, way: int, place_m: float) -> float | None:
        """The place of the first group beyond this place."""
        return next((at_m for at_m in self._balises_m[way] if at_m > place_m), None)

    def balise(self, way: int, at_m: float) -> Telegram:
        next_m = self.next_balise_m(way, way * at_m)
        return self._telegram(way, way * at_m, at_m, None if next_m is None else way * next_m)

    def loops(self, front_m: float) -> list[Telegram]:
        """Of the loops at this position, whichever way they are for."""
        return [
            self._telegram(signal.way, signal.place_m - signal.loop_m)
            for signal in self.railway.signals
            if 0 <= signal.place_m - signal.way * front_m < signal.loop_m
        ]

    def _telegram(
        self, way: int, place_m: float, fix_m: float | None = None, next_fix_m: float | None = None
    ) -> Telegram:
        authority = self.authority(way, place_m)
        from_m = max(place_m - self.railway.behind_m, way * self.ends_m[-way])
        from_m = min(from_m, way * authority.stop_m - 1)  # in an overlap, the stop point is behind
        return Telegram(way, way * from_m, authority, fix_m, next_fix_m)
