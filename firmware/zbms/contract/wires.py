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
STANDSTILL = const(128)  # from the odometry, not from a pin

WARNING = const(1)
SYSTEM_BRAKE = const(2)
EMERGENCY_BRAKE = const(4)
TRACTION_CUT = const(8)
SAFE = const(EMERGENCY_BRAKE | TRACTION_CUT)
