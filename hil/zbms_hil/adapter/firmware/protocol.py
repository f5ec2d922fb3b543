"""What the adapter and the laptop share: pins, messages, and the words that time the pins."""

import struct
from binascii import crc32

VERSION = 1
STEP_US = 20_000
DELAY_STEPS = 5  # the laptop's lead in a closed loop. The adapter starts to play once it has one step more
CLOCK_MASK = (1 << 29) - 1

# GPIO numbers. Each sensor's B is on the pin after its A.
LINK_TX, LINK_RX, ROUTE_TX = 0, 1, 4
FIRST_A, SECOND_A = 2, 13
FIRST_CONTACT, CONTACT_SPAN = 6, 17
FIRST_OUTPUT = 16  # of the unit's four
RESET = 20
WHEEL_PINS = 2, 3, 13, 14
CONTACT_PINS = 6, 7, 8, 9, 10, 11, 12, 15, 22, RESET
OUTPUT_PINS = 16, 17, 18, 19
# Between runs, the unit stands in maintenance, with both sensors connected and its relay dropped.
HIGH_AT_REST = 11, 12, 15, 22, RESET

# A step has four tracks: each sensor, the contacts, and the route line. A track is a row of words, each with
# levels in its low bits and a time above them. DMA reads five words ahead, so with words this short it never
# reads beyond the next step.
LONGEST_WORD_US = 4000
PIN_WORD_US = 3  # a word lasts so much longer than its time says
PAUSE_WORD_US = 4  # the same on the route line, where the lowest bit marks a word that holds a byte
BYTE_WORD_US = 86
RING_BYTES = 1 << 14  # for each track

MARK = 0xA5
HEADER = "<BBH"  # mark, kind and the size of the body. The body and a CRC-32 of all follow
MOST_BODY_BYTES = 5200

HELLO = 1  # any bytes. The reply repeats them, and adds the version and what the adapter runs on
START = 2  # the pins to drive, as a mask. The reply is empty
STEP = 3  # STEP_LAYOUT, the four tracks, and bytes for the maintenance link
STOP = 4  # restarts the unit. The reply is empty
SENSE = 5  # the same, but the reply has each pin's level after it was charged high, and then low
REPORT = 6  # from the adapter after each step: REPORT_LAYOUT, the changes, and bytes from the link
FAILED = 7  # from the adapter: one of the causes below
PACKED_STEP = 8  # a step, deflated: MicroPython takes about 1,000 cycles for each byte from USB
WINDOW_BITS = 9

STEP_LAYOUT = "<5H"  # the step's number, and the size of each track
REPORT_LAYOUT = "<HH"  # the step's number, and the count of changes
CHANGE_LAYOUT = "<hBH"  # microseconds into the step, the unit's output pins, rises of the first channel A
RAN_DRY, DAMAGED, FLOODED = range(3)


def message(kind: int, body: bytes = b"") -> bytes:
    data = struct.pack(HEADER, MARK, kind, len(body)) + body
    return data + struct.pack("<I", crc32(data))


def is_sound(header: bytes, rest: bytes) -> bool:
    return crc32(rest, crc32(header)) == 0x2144DF1C  # of any bytes that end in their own CRC-32


def since(later_us: int, earlier_us: int) -> int:
    half = CLOCK_MASK >> 1
    return ((later_us - earlier_us + half) & CLOCK_MASK) - half
