"""Each balise may announce the next, so that the loss of its message shows."""

from zbms.runtime.constant import const
from zbms.supervision.envelope import FAR_CM

WINDOW_CM = const(100)  # by which a balise may miss its place
_MESSAGE_MS = const(300)  # the longest route message on the wire, and a cycle or two to notice it
_PENDING_CYCLES = const(250)  # a waiting message may be the balise's, but a loop that never pauses is not


class Linking:
    def __init__(self) -> None:
        self.expect(0, 0)

    def expect(self, from_cm: int, distance_cm: int) -> None:
        """With no distance, none is announced."""
        self.balise_cm = from_cm + distance_cm if distance_cm else FAR_CM
        self._cycles = _PENDING_CYCLES

    def is_missed(self, passed_cm: int, speed_mm_s: int, message_waits: bool) -> bool:
        """True once, when the train has surely passed the balise and its message has had time to arrive."""
        if passed_cm - WINDOW_CM - speed_mm_s * _MESSAGE_MS // 10_000 <= self.balise_cm:
            return False
        self._cycles -= 1
        if message_waits and self._cycles:
            return False
        self.expect(0, 0)
        return True
