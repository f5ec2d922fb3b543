"""Why a message on the route line was not taken as news. Journals store the numbers: add, never renumber."""

from zbms.runtime.constant import const

NONE = const(0)
DAMAGED = const(1)
LOST = const(2)
UNREADABLE = const(3)
OUT_OF_RANGE = const(4)
REPEATED = const(5)
LATE = const(6)
RESTARTED = const(7)
OTHER_WAY = const(8)
NO_POSITION = const(9)
WRONG_PLACE = const(10)
GAP = const(11)
OVERRIDDEN = const(12)
NO_PROJECTION = const(13)

NAMES = (
    "",
    "damaged",
    "lost",
    "unreadable",
    "out of range",
    "repeated",
    "late",
    "first after a restart of the reader",
    "for the other direction",
    "position unknown",
    "at the wrong place",
    "beyond the known track",
    "stop point overridden",
    "no projection",
)
