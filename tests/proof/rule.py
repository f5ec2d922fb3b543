"""The words that contracts use: the firmware's own limits, and the exact rule of docs/rule.md.

In a contract `/` is exact. Nothing here is taken from the firmware's arithmetic.
"""

from zbms import unit
from zbms.contract import limits, reasons
from zbms.contract.wires import CYCLE_MS
from zbms.odometry import pair, tachometer
from zbms.supervision import course, envelope, train

STEP_MM_S = 4
G_MM_S2 = 9810
FAR_CM, HALT, NO_TARGET, FREE = envelope.FAR_CM, envelope.HALT, envelope.NO_TARGET, envelope._FREE
TOP_MM_S = tachometer.TOP_SPEED_MM_S
HARDEST_BRAKING_MM_S2 = train.HARDEST_BRAKING_MM_S2
MAX_CKMH, MAX_PPM = limits.MAX_SPEED_KMH * 100, limits.MAX_GRADIENT_PERMILLE * 1000
LINE_CM = course.NO_STOP_CM  # no section, stop point or danger point is further from zero
PLACE_CM = LINE_CM + 10_000_000  # assumed of the front, of its last fix, and of its doubt
MOST_ENTRIES = 2000  # assumed of the tables of an envelope
LONGEST_MS = unit._LONGEST_CYCLE_US // 1000
UNCAPPED = 100_000_000  # assumed of the few sums that the firmware does not cap
MOVE_CM = 500_000  # no move, slack or lag from the odometry is larger


def mm_s(speed_ckmh):
    return speed_ckmh * 1_000_000 / (100 * 3600)


def is_limit(speed):
    return 0 <= speed * STEP_MM_S <= mm_s(MAX_CKMH)


def position_error_cm(train, run_cm):
    return train.fix_error_cm + max(run_cm, 0) * train.error_cm_per_100m / 10_000


def way_cm(speed_mm_s, time_ms):
    return speed_mm_s * time_ms / 1000 / 10


def shed(deceleration_10um_s2, length_cm):
    """2·a·s, in steps squared."""
    return 2 * (length_cm * deceleration_10um_s2) / 100 * 10 / (STEP_MM_S * STEP_MM_S)


def cycle_gain(acceleration_mm_s2):
    """In mm/s, on the steepest fall."""
    return (acceleration_mm_s2 + G_MM_S2 * MAX_PPM / 1_000_000) * CYCLE_MS / 1000


def is_linked(values, links, skips, last, p, q):
    """Nothing before p's link is lower than p, and nothing before its short cut is lower than that."""
    link, skip = links[p], skips[p]
    return (
        p < link <= skip <= last + 1
        and (link > last or values[link] < values[p])
        and (skip == link or (skips[link] <= last and skip == skips[skips[link]]))
        and (not p <= q < link or values[q] >= values[p])
        and (not p <= q < skip <= last or values[q] > values[skip])
    )


def has_gravity(envelope, p):
    """The gain is no less than the exact one, and no reach takes a short cut that leads off the end."""
    train, gain = envelope.train, envelope.gravity_gain[p]
    pull_10um_s2 = train.category.deceleration_10um_s2 - envelope.deceleration[p]
    return (
        0 <= gain <= 7848
        and STEP_MM_S * gain >= pull_10um_s2 * train.delay_ms / 100 / 1000
        and abs(envelope.skip_reach_cm[p]) <= FAR_CM
        and (envelope.skip_steeper[p] <= envelope.last or envelope.skip_reach_cm[p] > FAR_CM - 100_000)
    )


def is_swept(envelope, p):
    return 0 <= envelope.permitted[0][p] <= (FREE if envelope.start_cm[p] < envelope.stop_cm else 0) and all(
        0 <= envelope.permitted[level][p] <= FREE for level, _, _ in envelope.train.curves
    )


def is_after(slot, oldest, newest):
    """In a ring: after the oldest, and no later than the newest."""
    return oldest < slot <= newest if oldest <= newest else slot > oldest or slot <= newest


def ring_um(travels_um, oldest, newest):
    """The sum over a tachometer's window, if each part of it is a punctual cycle's travel. Else -1."""
    parts_um = [travels_um[at] if is_after(at, oldest, newest) else 0 for at in range(8)]
    return sum(parts_um) if all(0 <= each <= 1_600_000 for each in parts_um) else -1


def lasts(fault):
    return fault not in (reasons.NONE, reasons.SENSOR_SILENT)


def is_silence_named(sensors):
    """Once a wheel has run too far alone, the other has a fault."""
    silent = sensors._second if sensors._alone_um > 0 else sensors._first
    return (
        abs(sensors._alone_um) < pair._SILENT_UM or silent.wheel.fault or lasts(sensors._second.wheel.fault)
    )


def are_in_range(record, fields):
    """As projection.decode checks them, from the same table."""
    return all(low <= getattr(record, name) <= high for _, name, _, low, high, _ in fields)
