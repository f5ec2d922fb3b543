"""What a unit says of itself, in the users' units and words."""

import struct
from dataclasses import dataclass

from zbms.contract import messages, modes, reasons, refusals, wires
from zbms_depot.constants import KMH_PER_MM_S

_REASONS = {
    reasons.NONE: "",
    reasons.OVER_LIMIT: "above the limit",
    reasons.BRAKING_CURVE: "braking curve",
    reasons.STOP_PASSED: "stop point passed",
    reasons.BALISE_MISSED: "balise missed",
    reasons.POSITION_MISMATCH: "balise at the wrong place",
    reasons.ROUTE_OVERFLOW: "too many route messages",
    reasons.ROLL_AWAY: "roll-away",
    reasons.REVERSE_MOVEMENT: "reverse movement",
    reasons.NO_TRAIN_DATA: "no train data",
    reasons.NO_PROJECTION: "no projection",
    reasons.DAMAGED_PROJECTION: "projection damaged",
    reasons.NO_SERVICE_DATA: "projection has no [service] table",
    reasons.MAINTENANCE: "maintenance",
    reasons.SELF_TEST: "self-test failed",
    reasons.CYCLE_OVERRUN: "cycle missed",
    reasons.EXCEPTION: "software error",
    reasons.SENSOR_CHANNEL: "wheel sensor channel lost",
    reasons.SENSOR_IMPLAUSIBLE: "wheel speed implausible",
    reasons.SENSOR_SUPPLY: "wheel sensor not connected",
    reasons.WATCHDOG: "restarted by the watchdog",
    reasons.JOURNAL_FAILED: "journal cannot be written",
    reasons.STOP_UNPLACED: "stop point of unknown place",
    reasons.MESSAGE_LOST: "route message lost",
    reasons.SENSOR_SILENT: "wheel speed implausible",
    reasons.WHEEL_LOCKED: "wheel locked",
    reasons.ONE_SENSOR: "one wheel sensor has failed",
    reasons.RELAY_STUCK: "emergency relay does not follow",
    reasons.SENSOR_TOO_FAST: "sensor too fast for this board",
}
_WHEEL_STATES = "rolling", "spinning", "sliding"
_OUTPUTS = {
    "warning": wires.WARNING,
    "system_brake": wires.SYSTEM_BRAKE,
    "emergency_brake": wires.EMERGENCY_BRAKE,
    "traction_cut": wires.TRACTION_CUT,
}
_INPUTS = {
    "forward": wires.FORWARD,
    "backward": wires.BACKWARD,
    "acknowledge": wires.ACKNOWLEDGE,
    "release": wires.RELEASE,
    "shunting_switch": wires.SHUNTING_SWITCH,
    "maintenance_switch": wires.MAINTENANCE_SWITCH,
    "sensor_ok": wires.SENSOR_OK,
    "standstill": wires.STANDSTILL,
}


def mode_name(mode: int) -> str:
    return modes.NAMES[mode] if mode < len(modes.NAMES) else f"mode {mode}"


def reason_name(reason: int) -> str:
    return _REASONS.get(reason, f"reason {reason}")


def refusal_name(cause: int) -> str:
    return refusals.NAMES[cause] if cause < len(refusals.NAMES) else f"cause {cause}"


def sensor_faults(faults: int) -> tuple[str, ...]:
    causes = enumerate((faults & 0xFF, faults >> 8), 1)
    return tuple(f"sensor {number}: {reason_name(cause)}" for number, cause in causes if cause)


def input_names(bits: int) -> tuple[str, ...]:
    return tuple(name for name, bit in _INPUTS.items() if bits & bit)


def output_names(bits: int) -> tuple[str, ...]:
    return tuple(name for name, bit in _OUTPUTS.items() if bits & bit)


@dataclass(frozen=True)
class Identity:
    unit: str
    firmware: str
    firmware_hash: str
    runtime: str

    @property
    def can_lose_stop_point(self) -> bool:
        """True for firmware that must be updated."""
        return self.firmware == "0.1.0"


@dataclass(frozen=True)
class Status:
    """The position is None while the unit does not know it, and the target outside full supervision.

    While a bench injects, the values are the bench's. Firmware 0.1.0 leaves those with a default at that.
    """

    mode: str
    reason: str
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    speed_kmh: float
    permitted_kmh: float
    position_m: float | None
    target_kmh: float | None
    target_distance_m: float | None
    released: bool
    injecting: bool
    has_key: bool
    projection_checksum: str | None
    start: int
    uptime_s: int
    overriding: bool = False
    stop_distance_m: float | None = None  # to the stop point that it holds, in any mode
    stop_unplaced: bool = False  # it holds one of which it cannot tell the place
    refusals: int = 0  # route messages since the start that were no news
    last_refusal: str = ""
    doubt_m: float = 0.0  # by which the front may be behind the position, before the projected error
    wheel: str = ""  # rolling, spinning or sliding
    sensor_faults: tuple[str, ...] = ()
    projection_lent: bool = False  # the checksum is that of a bench's projection, not of the stored one


def decode_status(payload: bytes) -> Status:
    fields = struct.unpack_from(messages.STATUS_LAYOUT, payload)
    mode, reason, outputs, inputs, flags, speed_mm_s, permitted_mm_s, target_mm_s = fields[:8]
    position_cm, target_cm, checksum, start, uptime_s = fields[8:]
    has_route = flags & messages.HAS_ROUTE
    more = payload[struct.calcsize(messages.STATUS_LAYOUT) :] or bytes(struct.calcsize(messages.MORE_LAYOUT))
    refused, cause, holds, stop_cm, doubt_cm, wheel, faults, lent = struct.unpack_from(
        messages.MORE_LAYOUT, more
    )
    has_position = has_route or flags & messages.HAS_POSITION
    return Status(
        mode=mode_name(mode),
        reason=reason_name(reason),
        outputs=output_names(outputs),
        inputs=input_names(inputs),
        speed_kmh=round(speed_mm_s * KMH_PER_MM_S, 1),
        permitted_kmh=round(permitted_mm_s * KMH_PER_MM_S, 1),
        position_m=abs(position_cm) / 100 if has_position else None,  # negated toward lower positions
        target_kmh=round(target_mm_s * KMH_PER_MM_S, 1) if has_route else None,
        target_distance_m=target_cm / 100 if has_route else None,
        released=bool(flags & messages.IS_RELEASED),
        injecting=bool(flags & messages.IS_INJECTING),
        has_key=bool(flags & messages.HAS_KEY),
        projection_checksum=f"{checksum:08x}" if flags & messages.HAS_PROJECTION else None,
        start=start,
        uptime_s=uptime_s,
        overriding=bool(flags & messages.IS_OVERRIDING),
        stop_distance_m=stop_cm / 100 if holds == messages.STOP_PLACED else None,
        stop_unplaced=holds == messages.STOP_UNPLACED,
        refusals=refused,
        last_refusal=refusal_name(cause),
        doubt_m=doubt_cm / 100,
        wheel=_WHEEL_STATES[wheel] if len(payload) > struct.calcsize(messages.STATUS_LAYOUT) else "",
        sensor_faults=sensor_faults(faults),
        projection_lent=bool(lent),
    )
