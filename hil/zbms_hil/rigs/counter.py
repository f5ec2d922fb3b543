"""The simulated board's hardware counter for one wheel sensor. It counts as the Pico's does."""

from zbms_hil.rigs.sensor import CHANNEL_A, CHANNEL_B, Edges, Sweep

NO_RISE = 0xFFFF


class Counter:
    def __init__(self) -> None:
        self._channels = self._b_pulses = 0
        self._edges = [0, 0]  # of A: backward and forward
        self._backward = self._forward = 0  # at A's latest rise

    def count(self, edges: Edges) -> tuple[int, int, int, int]:
        """Forward and backward edges, the microseconds into the step of the latest rise, and B's pulses."""
        rise_us, first, count = NO_RISE, 0, len(edges)
        if count >= 8 and isinstance(edges, Sweep):  # whole pulses leave the channels as they were
            pulses = count // 4 - 1
            first = 4 * pulses
            self._edges[edges.way > 0] += 2 * pulses
            self._b_pulses += pulses
        for index in range(first, count):
            offset_us, channels = edges[index]
            changed, self._channels = channels ^ self._channels, channels
            self._b_pulses += changed & channels & CHANNEL_B != 0
            if changed & CHANNEL_A:
                self._edges[(channels ^ channels >> 1) & 1] += 1
                if channels & CHANNEL_A:
                    rise_us, (self._backward, self._forward) = offset_us, self._edges
        return self._forward & 0xFFFF, self._backward & 0xFFFF, rise_us, self._b_pulses & 0xFFFF
