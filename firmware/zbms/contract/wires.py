"""The unit's inputs and outputs, one bit each, and its cycle."""

from zbms.runtime.constant import const

CYCLE_MS = const(20)

FORWARD = const(1)
BACKWARD = const(2)
ACKNOWLEDGE = const(4)
RELEASE = const(8)
SHUNTING_SWITCH = const(16)
MAINTENANCE_SWITCH = const(32)
SENSOR_OK = const(64)
SECOND_SENSOR_OK = const(256)
RELAY_DROPPED = const(512)
# From the odometry, not from a pin
STANDSTILL = const(128)
LOCKED = const(1024)  # the wheel turns at less than half the train's speed
SILENT = const(2048)  # and now not at all
ONE_SENSOR = const(4096)  # a sensor has failed

WARNING = const(1)
SYSTEM_BRAKE = const(2)
EMERGENCY_BRAKE = const(4)
TRACTION_CUT = const(8)
SAFE = const(EMERGENCY_BRAKE | TRACTION_CUT)
