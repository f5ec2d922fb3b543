"""How much further a wheel may have turned than its train has run. A gentle spin shows only when it ends."""

from zbms.odometry.slide import MOST_SPIN_MM_S
from zbms.runtime.constant import const

# A spin that sets in at 0.5 m/s² and reaches 10 km/h adds this much before it is caught.
_MOST_UNSEEN_UM = const(10_000_000)
_MOST_UM = const(200_000_000)
_LONGEST_MS = const(60_000)
# Anti-slip control need not bring a wheel right back to the train's speed before it spins again.
_RESIDUE_MM_S = const(1200)
_RESIDUE_MS = const(2500)


class Overcount:
    def __init__(self) -> None:
        self.suspected_um = 0  # since the wheel began to gain; dropped if no catch follows
        self.proven_um = 0  # held back from the travel that is still to come
        self._base_mm_s = self._peak_mm_s = self._spun_ms = self._caught_um = self._sagged_um = 0
        self.is_level = False  # it has stopped gaining, but may yet be caught
        self.residue_ms = 0  # for which the wheel may still be too fast
        self._first_mm_s = 0  # before the first spin of a series

    def gain(self, from_mm_s: int, mm_s: int, elapsed_ms: int, is_spinning: bool) -> None:
        """The wheel gains, or is known to spin. Before that it ran at from_mm_s, if that is less."""
        if self.is_level:
            self._caught_um = self._sagged_um
            self.settle()
        suspected_um = self.suspected_um
        if not suspected_um:
            self._base_mm_s, self._peak_mm_s, self._spun_ms = min(from_mm_s, mm_s), mm_s, 0
        self._caught_um = 0
        if mm_s > self._peak_mm_s:
            self._peak_mm_s = mm_s
        if is_spinning:
            self._spun_ms = min(self._spun_ms + elapsed_ms, _LONGEST_MS)
        if suspected_um < (_MOST_UM if is_spinning else _MOST_UNSEEN_UM):
            spin_mm_s = mm_s - self._base_mm_s
            if spin_mm_s > MOST_SPIN_MM_S:
                spin_mm_s = MOST_SPIN_MM_S
            self.suspected_um = suspected_um + (spin_mm_s if spin_mm_s > 0 else 1) * elapsed_ms

    def catch(self, mm_s: int, noise_mm_s: int) -> None:
        """The wheel has fallen this far from its peak, so it was that much too fast."""
        self._caught_um = self._excess_um(mm_s - noise_mm_s)

    def level_off(self, mm_s: int, noise_mm_s: int) -> None:
        """It may sag as gently as a train could. That was a catch if it soon gains again."""
        self.is_level = True
        if self._peak_mm_s - mm_s > noise_mm_s:
            self._sagged_um = self._excess_um(mm_s - noise_mm_s)

    def settle(self, is_unexplained: bool = False) -> None:
        """The gain is over."""
        if self._caught_um:
            self._first_mm_s = self._first_mm_s if self.residue_ms else self._base_mm_s
            self.residue_ms = _RESIDUE_MS
        self.add(self.suspected_um if is_unexplained else self._caught_um)
        self.suspected_um = self._caught_um = self._sagged_um = 0
        self.is_level = False

    def linger(self, mm_s: int, elapsed_ms: int, is_spinning: bool) -> None:
        """After a catch. A train under power is no slower than before its wheel began to spin."""
        self.add(max(min(mm_s - self._first_mm_s, _RESIDUE_MM_S), 0) * min(elapsed_ms, _RESIDUE_MS))
        if not is_spinning:
            self.residue_ms = max(self.residue_ms - elapsed_ms, 0)

    def add(self, proven_um: int) -> None:
        self.proven_um = min(self.proven_um + proven_um, _MOST_UM)

    def hold_back(self, travel_um: int) -> int:
        """What remains of that travel."""
        held_um = min(self.proven_um, travel_um)
        self.proven_um -= held_um
        return travel_um - held_um

    def _excess_um(self, train_mm_s: int) -> int:
        spin_mm_s = max(min(self._peak_mm_s - train_mm_s, MOST_SPIN_MM_S), 0)
        # At 0.5 m/s² up and 3 m/s² down, the mean excess lasts 1.2 ms for each mm/s.
        return min(spin_mm_s * max(spin_mm_s * 6 // 5, self._spun_ms), self.suspected_um)
