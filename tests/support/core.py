"""The supervision core alone, in its own whole numbers: no files, no planner, no sensor."""

import struct
from types import SimpleNamespace

from zbms.contract import reasons
from zbms.contract.route import Route
from zbms.contract.wires import BACKWARD, FORWARD, STANDSTILL
from zbms.supervision.curves import Curves
from zbms.supervision.protection import Protection
from zbms.supervision.reception import receive

LEVEL_TRACK = ((-100_000, 0, 9000),)
PROJECTED = {
    "max_speed_ckmh": 9000,
    "max_acceleration_mm_s2": 1000,
    "traction_cutoff_ms": 0,
    "warning_ckmh": 360,
    "warning_lead_ms": 4000,
    "has_system_brake": True,
    "system_brake_ckmh": 540,
    "system_brake_lead_ms": 2000,
    "emergency_ckmh": 720,
    "speed_error_ckmh": 0,
    "position_error_cm": 0,
    "position_error_cm_per_100m": 0,
    "reduced_speed_ckmh": 3600,
    "shunting_speed_ckmh": 1800,
    "roll_away_cm": 200,
}
CATEGORY = {
    "name": "A",
    "max_length_cm": 100_000,
    "max_speed_ckmh": 16_000,
    "reaction_time_ms": 2000,
    "deceleration_10um_s2": 100_000,
    "gravity_in_reaction": False,
}


ERRORS = {"position_error_cm": 300, "position_error_cm_per_100m": 500}


def error_cm(run_cm):
    return 300 + run_cm // 20 + 2


def result_of(work):
    try:
        while True:
            next(work)
    except StopIteration as done:
        return done.value


def stored(category=(), **values):
    """A projection as the unit holds it, with one category."""
    assert values.keys() <= PROJECTED.keys()
    return SimpleNamespace(**PROJECTED | values, categories=[SimpleNamespace(**CATEGORY | dict(category))])


def message(
    sections=LEVEL_TRACK, *, flags=1, way=0, release_ckmh=0, fix=0, stop=500_000, danger=None, balise=0
):
    """As docs/protocol.md lays it out. Positions are in cm."""
    header = flags, way, release_ckmh, fix, stop, stop if danger is None else danger, balise
    return struct.pack("<BBHiiii", *header) + b"".join(struct.pack("<iiH", *each) for each in sections)


class Cab:
    """A train of 100 m that stands in reduced supervision, with the switch at forward."""

    def __init__(self, category=(), inputs=FORWARD, **values):
        self.unit = Protection(Curves())
        self.unit.configure(stored(category, **values), reasons.NONE)
        self.stand(inputs)
        self.enter()

    def stand(self, inputs=FORWARD):
        return self.unit.step(0, 0, 0, 0, inputs | STANDSTILL)

    def move(self, most_cm=0, least_cm=None, *, slack_cm=0, mm_s=0, inputs=FORWARD):
        return self.unit.step(most_cm, most_cm if least_cm is None else least_cm, slack_cm, mm_s, inputs)

    def loading(self, *sections, mark=None, stale=0, stamp=0, passed=0, **header):
        route = Route(message(sections or LEVEL_TRACK, **header))
        yield from route.check()
        mark = mark or self.unit.position.mark(0)
        self.refusal = yield from receive(self.unit, route, mark, stale, stamp, passed)
        yield from self.unit.build()

    def settle(self):
        list(self.unit.build())
        return self

    def turn(self, heading=BACKWARD):
        self.stand(heading)
        self.enter().stand(heading)
        return self.settle()

    def enter(self, length_cm=10_000):
        self.unit.enter_train("A", length_cm)
        return self.settle()

    def load(self, *sections, **header):
        list(self.loading(*sections, **header))
        return self

    def under_the_train(self):
        """The lowest deceleration and limit, without position errors."""
        piece, envelope = self.unit.curves.piece_at(self.unit.position.front_cm), self.unit.curves.envelope
        return envelope.deceleration[piece], envelope.limit[piece]

    @property
    def stop_cm(self):
        """Of the curves that are in force."""
        assert self.unit.builder.in_force.stop_cm == self.unit.curves.envelope.stop_cm
        return self.unit.curves.envelope.stop_cm

    @property
    def state(self):
        return self.unit.mode, self.unit.reason
