"""Which way the vehicle is meant to run, and how far it has drifted against that."""

from zbms.contract.wires import BACKWARD, FORWARD

_BOTH = FORWARD | BACKWARD


class Direction:
    def __init__(self) -> None:
        self.heading = FORWARD
        self.is_chosen = False  # until the switch has first been in a direction, the heading is a guess
        self.drift_cm = 0  # below zero if it has run backward
        self.roll_away_cm = 0
        self.moves_back = False  # its last move with a drift; a spinning wheel makes none of that good

    def choose(self, inputs: int) -> bool:
        """True once, for the first direction. All that was told before is taken to be for that one."""
        if self.is_chosen or inputs & _BOTH in (0, _BOTH):
            return False
        if self.is_opposed(inputs):
            self.turn()
        self.is_chosen = True
        return True

    def is_opposed(self, inputs: int) -> bool:
        return inputs & _BOTH == self.heading ^ _BOTH

    def turn(self) -> None:
        self.heading ^= _BOTH
        self.drift_cm = -self.drift_cm

    def rolls_away(self, most_cm: int, least_cm: int, unseen_cm: int, inputs: int) -> int:
        """The drift, if it could be too long by the next cycle, which adds unseen_cm. Else 0."""
        drift_cm = self.drift_cm
        if inputs & _BOTH == self.heading:
            drift_cm = drift_cm + least_cm if drift_cm + least_cm < 0 else 0
        else:
            drift_cm += most_cm if most_cm > 0 else least_cm
        if drift_cm:
            if most_cm or least_cm:
                self.moves_back = most_cm <= 0
            if abs(drift_cm) + unseen_cm >= self.roll_away_cm:
                return drift_cm
        self.drift_cm = drift_cm
        return 0
