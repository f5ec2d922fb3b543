"""Counts the route messages that were no news, and says which of them the journal has room for."""

from array import array

from zbms.contract import refusals
from zbms.runtime.constant import const

_QUIET_S = const(600)  # for each cause, or a faulty reader would push all else out of the journal


class Refused:
    def __init__(self) -> None:
        self.count = 0  # modulo 65,536
        self.cause = refusals.NONE
        self._quiet_until_s = array("i", bytes(4 * len(refusals.NAMES)))

    def add(self, cause: int, now_s: int) -> bool:
        """True if it is to be journalled."""
        self.count, self.cause = (self.count + 1) & 0xFFFF, cause
        if now_s < self._quiet_until_s[cause]:
            return False
        self._quiet_until_s[cause] = now_s + _QUIET_S
        return True
