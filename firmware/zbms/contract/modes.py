"""The modes, and the one table of transitions. An event that the table does not list changes nothing."""

from zbms.runtime.constant import const

STARTUP = const(0)
FULL = const(1)
REDUCED = const(2)
SHUNTING = const(3)
TRIPPED = const(4)
MAINTENANCE = const(5)
FAILED = const(6)
NAMES = (
    "start-up",
    "full supervision",
    "reduced supervision",
    "shunting",
    "tripped",
    "maintenance",
    "failed",
)

TRAIN_DATA = const(0)
ROUTE = const(1)
TRIP = const(2)
ACKNOWLEDGED = const(3)
SHUNTING_ON = const(4)
SHUNTING_OFF = const(5)
MAINTENANCE_ON = const(6)
MAINTENANCE_OFF = const(7)
FAULT = const(8)
OVERRIDE = const(9)
RECOVERED = const(10)
RECOVERED_EMPTY = const(11)  # it had no train data

# One row for each event, in the order above: (the modes it applies in, the mode it leads to).
TRANSITIONS: "tuple[tuple[tuple[int, ...], int], ...]" = (
    ((STARTUP, FULL, REDUCED), REDUCED),
    ((FULL, REDUCED), FULL),
    ((FULL, REDUCED), TRIPPED),
    ((TRIPPED,), REDUCED),
    ((STARTUP, FULL, REDUCED), SHUNTING),
    ((SHUNTING,), STARTUP),
    ((STARTUP, FULL, REDUCED, SHUNTING, TRIPPED, FAILED), MAINTENANCE),
    ((MAINTENANCE,), STARTUP),
    ((STARTUP, FULL, REDUCED, SHUNTING, TRIPPED), FAILED),
    ((FULL,), REDUCED),
    ((FAILED,), TRIPPED),
    ((FAILED,), STARTUP),
)
