"""Kinds and layouts of the messages, for the unit and the laptop alike. docs/protocol.md explains them."""

from zbms.runtime.constant import const

BAUD = const(115_200)

# Served in every mode
IDENTIFY = const(0x01)
STATUS = const(0x02)
TRAIN_DATA = const(0x03)
READ_PINS = const(0x04)
# Served in maintenance only
READ_PROJECTION = const(0x10)
READ_JOURNAL = const(0x11)
CHALLENGE = const(0x12)
WRITE_PROJECTION = const(0x13)
SET_KEY = const(0x14)
INJECT_BEGIN = const(0x15)
INJECT_ROUTE = const(0x16)
INJECT_SAMPLES = const(0x17)
INJECT_END = const(0x18)
LEND_PROJECTION = const(0x19)
READ_TRACE = const(0x1A)
# On the route line, never answered
ROUTE = const(0x40)
BALISE = const(0x41)  # a route behind the reader's stamp

REPLY = const(0x80)  # added to the request's kind
REFUSED = const(0xFF)  # one of the codes below, then the cause as text

BAD_REQUEST = const(1)
WRONG_VERSION = const(2)
NOT_IN_MAINTENANCE = const(3)
WRONG_KEY = const(4)
STALE = const(5)
STORAGE = const(6)
CHANGED = const(7)

CHALLENGE_BYTES = const(16)
KEY_BYTES = const(32)
PROOF_BYTES = const(32)
TOKEN_BYTES = const(8)
RECORDS_A_PAGE = const(64)
MAX_SAMPLES = const(500)

# mode, reason, outputs, inputs, flags, speed, permitted speed, target speed (all mm/s), position and
# distance to the target (cm), projection checksum, start number, seconds since the start
STATUS_LAYOUT = "<BBBBBHHHiiIHI"
HAS_ROUTE = const(1)
IS_RELEASED = const(2)
IS_INJECTING = const(4)
HAS_KEY = const(8)
HAS_PROJECTION = const(16)
HAS_POSITION = const(32)
IS_OVERRIDING = const(64)
HAS_REFUSED = const(128)
# Follows if the request's payload is MORE, so that a cab display for the plain status keeps working:
# messages refused since the start, the cause of the last, what it holds, distance to the stop point in cm,
# doubt of the position in cm, what the wheel does, the faults of both sensors, 1 if its projection is lent
MORE = b"\x01"
MORE_LAYOUT = "<HBBiiBHB"
STOP_PLACED = const(1)
STOP_UNPLACED = const(2)

PINS_LAYOUT = "<5H"  # the inputs; for each sensor, the edges of A and the pulses of B
TRAIN_DATA_LAYOUT = "<II"  # length in cm, Unix time or 0; then the category's name
TRAIN_DATA_BYTES = const(8)
WRITE_LAYOUT = "<II"  # checksum of the projection to be replaced or 0, Unix time or 0; then the projection
WRITE_BYTES = const(8)
# length in cm, size of the category's name; then the name, and a projection to use in place of the stored one
BEGIN_LAYOUT = "<IB"
BEGIN_BYTES = const(5)
INJECT_LAYOUT = "<8sI"  # the token, and the count of requests made with it; then the route or the samples
INJECT_BYTES = const(12)
SAMPLE_LAYOUT = "<hHB"  # travel in cm, speed in mm/s, inputs
SAMPLE_BYTES = const(5)
SAMPLES_REPLY_LAYOUT = "<HBBB"  # samples used; then outputs, mode and reason after the last of them


class Refused(Exception):
    """Its arguments are the code and the cause."""
