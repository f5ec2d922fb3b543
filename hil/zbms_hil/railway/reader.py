"""The vehicle's reader. It numbers the telegrams that it picks up and puts them on the route line."""

import math
import struct
from collections import Counter
from dataclasses import dataclass

from zbms.contract import frames, messages, route
from zbms_depot.client.crc import crc32
from zbms_depot.model import Line
from zbms_depot.wayside.telegram import Encoder, Telegram
from zbms_hil.railway.interlocking import Interlocking
from zbms_hil.railway.knowledge import Knowledge
from zbms_hil.railway.model import Step
from zbms_hil.railway.train import Moving

_WAYS = {1: route.UP, -1: route.DOWN}
_BYTE_S = 10 / messages.BAUD
_FRAME_BYTES = 10
_FIRST_NUMBER = 1000  # the reader has been running for a while
_STALE_S = 2.0  # docs/protocol.md: a message that is older is not news


@dataclass(frozen=True)
class _Picked:
    telegram: Telegram
    time_s: float
    send_s: float
    mishap: str | None


class Reader:
    """Call `serve` whenever the front has reached due_m, and `listen` several times a second."""

    def __init__(
        self, kind: int, line: Line, track: Interlocking, train: Moving, told: Knowledge, drawn: Counter[str]
    ) -> None:
        self._stamps = kind == 41
        self._track, self._train, self._told, self._drawn = track, train, told, drawn
        self._encoders = {way: Encoder(line, way) for way in _WAYS}
        self._number, self._starts = _FIRST_NUMBER, 1
        self._counts_anew = False
        self._mishap: Step | None = None  # waits for the next message for the train's way
        self._outbox: list[_Picked] = []
        self._sent: list[tuple[Telegram, bytes]] = []  # for the train's way
        self._overtaken: list[tuple[Telegram, bytes]] = []
        self._loops: list[Telegram] = []
        self._loops_s = 0.0
        self.look_ahead()

    def look_ahead(self) -> None:
        balise_m = self._track.next_balise_m(self._train.way, self._train.physics.place_m)
        self.due_m = self._balise_m = math.inf if balise_m is None else balise_m

    def suffer(self, step: Step) -> None:
        if step.mishap == "restart":
            self._number, self._starts = 0, self._starts + 1
            self._counts_anew = not self._stamps
            self._drawn["restart"] += 1
        elif step.mishap != "repeated":
            self._mishap = step
        elif (back := step.back or 1) <= len(self._sent):
            self._put(*self._sent[-back], is_news=False)
            self._drawn["repeated"] += 1

    def listen(self) -> None:
        train, repeat_s = self._train, self._track.railway.loop_repeat_s or math.inf
        loops = self._track.loops(train.position_m)
        again = train.time_s >= self._loops_s + repeat_s
        for telegram in loops:
            if again or telegram not in self._loops:
                self._pick_up(telegram, train.time_s)
                self._loops_s = train.time_s
                self._drawn["loop_message"] += 1
        self._loops = loops
        if self._outbox:
            self.serve()

    def serve(self) -> None:
        train, physics = self._train, self._train.physics
        while (past_m := physics.place_m - self._balise_m) >= 0:
            passed_s = train.time_s - (past_m / physics.speed_ms if physics.speed_ms > 0 else 0)
            # Without a stamp, a unit that has no position takes the first fix for its own.
            for way in _WAYS if self._stamps else (train.way, -train.way):
                self._pick_up(self._track.balise(way, train.way * self._balise_m), passed_s)
            self._drawn["balise"] += 1
            next_m = self._track.next_balise_m(train.way, self._balise_m)
            self._balise_m = math.inf if next_m is None else next_m
        while self._outbox and self._outbox[0].send_s <= train.time_s:
            self._send(self._outbox.pop(0))
        self.due_m = -math.inf if self._outbox else self._balise_m

    def _pick_up(self, telegram: Telegram, time_s: float) -> None:
        step = Step()
        if telegram.way == self._train.way:
            step, self._mishap = self._mishap or step, None
            if step.mishap:
                self._drawn[step.mishap] += 1
            delay_s = math.inf if step.mishap in ("lost", "damaged", "overtaken") else step.delay_s or 0.0
            # It also waits for a late message before it.
            delay_s = max([delay_s, *(each.send_s - time_s for each in self._outbox)])
            if delay_s or self._counts_anew:
                self._told.miss(telegram, math.inf if self._counts_anew else delay_s)
        self._outbox.append(_Picked(telegram, time_s, time_s + (step.delay_s or 0), step.mishap))

    def _send(self, picked: _Picked) -> None:
        telegram = picked.telegram
        age_s = self._train.time_s - picked.time_s + len(self._train.rig.route_line) * _BYTE_S
        frame = self._frame(telegram, age_s)
        if telegram.way != self._train.way:
            self._train.rig.route_line += frame
        elif picked.mishap == "overtaken":
            self._overtaken.append((telegram, frame))
        elif picked.mishap == "damaged":
            self._train.rig.route_line += frame[:-7] + bytes([frame[-7] ^ 1]) + frame[-6:]
        elif picked.mishap != "lost":
            self._put(telegram, frame, not self._counts_anew and not (self._stamps and age_s > _STALE_S))
            self._counts_anew = False
            self._sent.append((telegram, frame))
            while self._overtaken:
                self._put(*self._overtaken.pop(), is_news=False)

    def _put(self, telegram: Telegram, frame: bytes, is_news: bool) -> None:
        self._train.rig.route_line += frame
        if telegram.way == self._train.way:
            self._told.hear(telegram, is_news)

    def _frame(self, telegram: Telegram, age_s: float) -> bytes:
        train, encoder = self._train, self._encoders[telegram.way]
        self._number = (self._number + 1) & 0xFFFF
        payload = encoder.payload(telegram)
        if self._stamps:
            passed = 0 if telegram.fix_m is None else _WAYS[train.way]
            age_ms = min(round(age_s * 1000), 0xFFFF)
            stamp = struct.pack(route.STAMP, _WAYS[telegram.way], passed, self._starts & 0xFFFF, age_ms)
            return frames.encode(messages.BALISE, self._number, stamp + payload, crc32)
        if telegram.fix_m is not None:  # this kind's fix is the front when the last byte arrives
            wire_s = (len(train.rig.route_line) + len(payload) + _FRAME_BYTES) * _BYTE_S
            front_m = train.position_m + train.way * train.physics.speed_ms * wire_s
            payload = encoder.payload(telegram, telegram.way * (front_m - telegram.fix_m))
        return frames.encode(messages.ROUTE, self._number, payload, crc32)
