"""The simulated board's hardware counter for one wheel sensor. It counts as the Pico's does."""

from zbms_hil.rigs.sensor import CHANNEL_A, CHANNEL_B, FORWARD, Edge, Edges, Sweep

NO_RISE = 0xFFFF


class Counter:
    def __init__(self) -> None:
        self._channels = 0
        self.restart()

    def restart(self) -> None:
        """An edge that was counted before the board's start must not show with the next rise."""
        self._b_pulses = 0
        self._edges = [0, 0]  # of A: backward and forward
        self._backward = self._forward = 0  # at A's latest rise

    def count(self, edges: Edges) -> tuple[int, int, int, int]:
        """Forward and backward edges, the microseconds into the step of the latest rise, and B's pulses."""
        if isinstance(edges, Sweep):
            rise_us = self._count_sweep(edges)
        else:
            rise_us = self._count_each(edges) if edges else NO_RISE
        return self._forward & 0xFFFF, self._backward & 0xFFFF, rise_us, self._b_pulses & 0xFFFF

    def _count_each(self, edges: list[Edge]) -> int:
        rise_us = NO_RISE
        for offset_us, channels in edges:
            changed, self._channels = channels ^ self._channels, channels
            self._b_pulses += changed & channels & CHANNEL_B != 0
            if changed & CHANNEL_A:
                self._edges[(channels ^ channels >> 1) & 1] += 1
                if channels & CHANNEL_A:
                    rise_us, (self._backward, self._forward) = offset_us, self._edges
        return rise_us

    def _count_sweep(self, sweep: Sweep) -> int:
        """The same by arithmetic, as a sound sensor's edges come in a fixed order."""
        passed, forward = sweep.passed, sweep.way > 0
        count, first = len(passed), passed[0]
        a_rises = (1 - first if forward else first - 2) % 4  # the index of the first such edge
        b_rises = (a_rises + sweep.way) % 4
        self._b_pulses += (count - b_rises + 3) // 4
        self._edges[forward] += (count - a_rises % 2 + 1) // 2
        self._channels = FORWARD[passed[-1] % 4]
        if a_rises >= count:
            return NO_RISE
        after = (count - 1 - a_rises) % 4
        backward_edges, forward_edges = self._edges
        has_fallen = after >= 2
        self._backward = backward_edges - (has_fallen and not forward)
        self._forward = forward_edges - (has_fallen and forward)
        return sweep[count - 1 - after][0]
