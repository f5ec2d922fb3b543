"""Turns one step's edges, contacts and route bytes into the words that the adapter plays, and back."""

import struct
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from zbms_hil.adapter.firmware import protocol
from zbms_hil.adapter.firmware.protocol import LONGEST_WORD_US, PIN_WORD_US, STEP_US
from zbms_hil.rigs.sensor import Edge


class Tracks(NamedTuple):
    first: bytes
    second: bytes
    contacts: bytes
    route: bytes

    def pin_changes(self) -> list[tuple[int, int, int]]:
        """In time order: microseconds into the step, the pins that are set, and their levels."""
        contacts = int.from_bytes(self.contacts[:4], "little") % (1 << protocol.CONTACT_SPAN)
        changes = [(0, _CONTACT_PINS, contacts << protocol.FIRST_CONTACT & _CONTACT_PINS)]
        for words, a in (self.first, protocol.FIRST_A), (self.second, protocol.SECOND_A):
            changes += [(at_us, 3 << a, levels << a) for at_us, levels in wheel_edges(words)]
        return sorted(changes)

    def route_bytes(self) -> bytes:
        return bytes(word >> 1 for word in _halves(self.route) if word & 1)


_CONTACT_PINS = sum(1 << pin for pin in protocol.CONTACT_PINS + protocol.OUTPUT_PINS)


def wheel(levels: int, edges: Iterable[Edge]) -> bytes:
    """`levels` hold until the first edge. An edge moves only if a word would be too short for PIO."""
    edges = list(edges)
    words, began_us = [], 0
    for left, (at_us, following) in zip(range(len(edges), -1, -1), [*edges, (STEP_US, 0)], strict=True):
        if at_us - began_us < PIN_WORD_US:
            at_us = began_us + PIN_WORD_US
        if at_us > STEP_US - left * PIN_WORD_US:
            at_us = STEP_US - left * PIN_WORD_US
        if at_us - began_us <= LONGEST_WORD_US:
            words.append(levels | at_us - began_us - PIN_WORD_US << 2)
        else:
            words += [levels | us - PIN_WORD_US << 2 for us in _pieces_us(at_us - began_us)]
        began_us, levels = at_us, following
    return struct.pack(f"<{len(words)}H", *words)


def wheel_edges(words: bytes) -> list[Edge]:
    """The first is the levels at the start of the step."""
    edges, at_us, levels = [], 0, -1
    for word in _halves(words):
        if word & 3 != levels:
            levels = word & 3
            edges.append((at_us, levels))
        at_us += (word >> 2) + PIN_WORD_US
    return edges


@lru_cache(64)
def contacts(levels: int) -> bytes:
    low = levels >> protocol.FIRST_CONTACT
    return b"".join(
        struct.pack("<I", low | us - PIN_WORD_US << protocol.CONTACT_SPAN) for us in _pieces_us(STEP_US)
    )


@lru_cache(4)
def route(data: bytes) -> bytes:
    """The first byte goes out as the step begins."""
    pauses_us = _pieces_us(STEP_US - len(data) * protocol.BYTE_WORD_US)
    words = [byte << 1 | 1 for byte in data] + [us - protocol.PAUSE_WORD_US << 1 for us in pauses_us]
    return struct.pack(f"<{len(words)}H", *words)


def _pieces_us(total_us: int) -> list[int]:
    count = -(-total_us // LONGEST_WORD_US)
    return [(total_us + index) // count for index in range(count)]


def _halves(words: bytes) -> tuple[int, ...]:
    return struct.unpack(f"<{len(words) // 2}H", words)
