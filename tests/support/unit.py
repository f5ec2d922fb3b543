"""The unit on a board of plain values, with an odometry that says what a test sets."""

import struct
from collections import namedtuple

from support.core import CATEGORY, PROJECTED
from zbms.boards import Board, Port
from zbms.contract import limits, projection
from zbms.contract.wires import FORWARD, SENSOR_OK
from zbms.odometry.bounds import Odometry
from zbms.storage import journal
from zbms.unit import Unit

Note = namedtuple("Note", "kind mode reason outputs position_cm speed_mm_s detail")
SENSOR = {"wheel_diameter_um": 1_000_000, "pulses_per_turn": 100}


def projection_bytes(flags=projection.HAS_SERVICE, **values):
    """As docs/protocol.md lays it out, with the categories A and B."""

    def numbers(fields, source):
        return b"".join(struct.pack("<i", source[field[1]]) for field in fields)

    fields = limits.VEHICLE + limits.MARGINS + limits.ODOMETRY + limits.SYSTEM_BRAKE
    fields += limits.SERVICE * bool(flags & projection.HAS_SERVICE)
    fields += limits.SECOND_SENSOR * bool(flags & projection.HAS_SECOND_SENSOR)
    second = {"second_" + key: value for key, value in SENSOR.items()}
    head = bytes([1 + (flags >= projection.HAS_SECOND_SENSOR), flags | projection.HAS_SYSTEM_BRAKE, 1]) + b"V"
    category = numbers(limits.CATEGORY, CATEGORY | {"brake_centipercent": 10_000, "max_length_cm": 20_000})
    categories = b"\2" + b"".join(b"\1" + name + b"\0" + category for name in (b"A", b"B"))
    return head + numbers(fields, PROJECTED | SENSOR | second | values) + categories


class ToldOdometry(Odometry):
    def update(self, *given):
        self.given = given


class Bench(Board, Port):
    """`events` has each call that reached the board."""

    stood_at_start = True

    def __init__(self, folder):
        self.folder, self.route_line = str(folder), self
        self.now_us, self.levels, self.events = 5000, FORWARD | SENSOR_OK, []

    def ticks_us(self):
        return self.now_us

    def inputs(self):
        return self.levels

    def set_outputs(self, outputs):
        self.outputs = outputs
        self.events.append("outputs")

    def arm_watchdog(self, timeout_ms):
        self.events.append(timeout_ms)

    def feed_watchdog(self):
        self.events.append("fed")

    def guard(self, on):
        self.events.append("guarded" if on else "unguarded")

    def start(self):
        self.unit = Unit(self)
        self.protection = self.unit.protection
        return self

    def ready(self, *flags, **values):
        """Standing in reduced supervision, with its brake off and its journal written."""
        self.start().unit.save_projection(projection_bytes(*flags, **values))
        self.start().cycle()
        self.unit.enter_train("A", 10_000, 0)
        self.cycle()
        self.unit.save()
        return self

    def tell(self, **values):
        assert values.keys() <= vars(self.unit.odometry).keys()
        vars(self.unit.odometry).update(values)
        return self

    def cycle(self, count=1, elapsed_us=20_000):
        for _ in range(count):
            self.events.clear()
            self.now_us += elapsed_us
            self.unit.cycle()
        return self.outputs

    def switch(self, levels):
        self.levels = levels | SENSOR_OK
        return self.cycle(7)

    def notes(self):
        """What the journal has noted since it was last asked or written."""
        waiting, size = self.unit.journal.waiting, journal.RECORD_BYTES
        records = [journal.unpack(bytes(waiting[at : at + size])) for at in range(0, len(waiting), size)]
        waiting.clear()
        return [Note(*fields[1:5], *fields[-3:]) for fields in records]

    def kinds(self):
        return [note.kind for note in self.notes()]

    @property
    def state(self):
        return self.protection.mode, self.protection.reason
