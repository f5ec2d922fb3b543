"""Orders of events that are rare, but that a railway meets: each at the pins, with frames made by hand."""

import struct

import pytest

from support.journeys import make_line
from support.rigs import Drive, in_service
from zbms.contract import frames, messages, route
from zbms.contract.wires import ACKNOWLEDGE, BACKWARD, EMERGENCY_BRAKE, FORWARD, RELEASE, SHUNTING_SWITCH
from zbms_depot.client.crc import crc32

pytestmark = pytest.mark.covers("AUTH-1", "AUTH-2")
FULL = "full supervision"


class Cab(Drive):
    """Its position is the wheel's own count, which starts at at_m."""

    def __init__(self, rig, at_m, length_m=185):
        super().__init__(rig, in_service(make_line((0, 0, 90), end_m=30_000), length_m=length_m), route=False)
        self.position_m, self.number = at_m, 0

    def tell(self, stop_m, fix_m=None, *, sections=None, number=None, stamp=None, next_m=0, release_kmh=0):
        self.number = self.number + 1 if number is None else number
        release = (route.APPROACH_SPEED if release_kmh else 0, 100 * release_kmh)
        places_cm = (round(100 * place_m) for place_m in (fix_m or 0, stop_m, stop_m, next_m))
        payload = struct.pack(route.HEADER, fix_m is not None, *release, *places_cm)
        for start_m, limit_kmh in sections or [(min(stop_m, fix_m or stop_m) - 2500, 60)]:
            payload += struct.pack(route.SECTION, round(100 * start_m), 0, 100 * limit_kmh)
        kind, head = (
            (messages.BALISE, struct.pack(route.STAMP, *stamp, 0)) if stamp else (messages.ROUTE, b"")
        )
        return self.again(frames.encode(kind, self.number, head + payload, crc32))

    def again(self, frame):
        self.rig.route_line += frame
        self.rig.wait(0.3)
        return frame

    def braked_on_the_way_to(self, to_m, speed_kmh):
        """Where the emergency brake came, or None."""
        way = 1 if to_m > self.position_m else -1
        while (to_m - self.position_m) * way > 0:
            if self.step(0.8 * way * (abs(self.speed_kmh) < speed_kmh)) & EMERGENCY_BRAKE:
                return self.position_m
        return None

    def choose(self, direction, wait_s=0.3):
        self.rig.inputs = self.rig.inputs & ~(FORWARD | BACKWARD) | direction
        self.rig.wait(wait_s)

    def enter(self):
        self.rig.unit.enter_train("100", self.journey.length_m)
        self.rig.wait(0.2)

    def shunt(self):
        self.rig.switch(SHUNTING_SWITCH)
        self.rig.wait(0.4)

    def override(self):
        self.rig.switch(ACKNOWLEDGE | RELEASE)
        self.rig.wait(2.4)
        self.rig.switch(ACKNOWLEDGE | RELEASE, False)
        self.rig.wait(0.3)

    def restart(self, direction):
        self.rig.wait(0.2)
        self.rig.powered = False
        self.choose(direction)
        self.rig.powered = True
        self.rig.wait(1.5)

    @property
    def status(self):
        return self.rig.unit.status()


def test_an_override_of_an_old_stop_point_leaves_the_next(rig):
    cab = Cab(rig, 1400)
    old = cab.tell(1500, 1400)
    cab.tell(1900)
    cab.again(old)
    cab.override()
    assert cab.braked_on_the_way_to(2100, 29) == pytest.approx(1849, abs=2)


def test_a_new_limit_holds_during_an_override(rig):
    cab = Cab(rig, 1350)
    cab.tell(1500, 1350)
    cab.override()
    cab.tell(1500, sections=[(1000, 60), (1420, 10)])
    assert cab.status.stop_distance_m is None
    assert cab.braked_on_the_way_to(1530, 29) < 1400


def test_the_stop_point_is_back_after_such_an_override_has_run_out(rig):
    cab = Cab(rig, 1350)
    cab.tell(1500, 1350)
    cab.override()
    cab.tell(1500, sections=[(1000, 60), (1420, 10)])
    rig.wait(60)
    assert cab.status.stop_distance_m == pytest.approx(150, abs=0.2)


@pytest.mark.parametrize(("direction", "way"), [(FORWARD, 1), (BACKWARD, -1)])
@pytest.mark.parametrize(("fix_m", "braked_m"), [(None, 0), (1500, 45)])
def test_what_comes_before_a_cab_is_chosen_is_for_that_cab(rig, direction, way, fix_m, braked_m):
    cab = Cab(rig, 0)
    cab.restart(0)
    cab.tell(1600, fix_m)
    cab.choose(direction)
    cab.enter()
    assert way * cab.braked_on_the_way_to(300 * way, 38) == pytest.approx(braked_m, abs=1)


@pytest.mark.parametrize(("direction", "way", "braked"), [(FORWARD, 1, True), (BACKWARD, -1, False)])
def test_a_heading_stays_barred_through_two_starts_in_neutral(rig, direction, way, braked):
    cab = Cab(rig, 1450)
    cab.tell(1500, 1450)
    cab.restart(0)
    cab.restart(0)
    cab.choose(direction)
    cab.enter()
    assert bool(cab.braked_on_the_way_to(1450 + 5 * way, 10)) == braked


def test_a_stop_point_told_in_neutral_bars_both_headings_after_a_power_cycle(rig):
    cab = Cab(rig, 0)
    cab.restart(0)
    cab.tell(1600)
    cab.restart(BACKWARD)
    cab.enter()
    assert cab.braked_on_the_way_to(-5, 10) > -0.1


def test_a_fix_at_standstill_does_not_lift_the_bar_of_the_other_direction(rig):
    cab = Cab(rig, 1450)
    cab.tell(1500, 1450)
    cab.restart(BACKWARD)
    cab.enter()
    cab.tell(-500, -1265)
    cab.choose(FORWARD)
    cab.enter()
    assert cab.braked_on_the_way_to(1700, 38) < 1450.1


def test_a_stop_message_between_the_switch_and_the_train_data_counts(rig):
    cab = Cab(rig, 1500)
    cab.tell(3000, 1500, stamp=(route.UP, route.UP, 1))
    cab.choose(BACKWARD)
    cab.tell(-1250, stamp=(route.DOWN, 0, 1))
    cab.enter()
    assert cab.status.stop_distance_m == pytest.approx(65, abs=0.2)


@pytest.mark.parametrize(("number", "release_kmh", "old"), [(1, 0, 5), (6, 45, 5)], ids=["restart", "broken"])
def test_a_clear_message_that_a_stop_has_overtaken_does_not_lift_it(rig, number, release_kmh, old):
    cab = Cab(rig, 1000)
    for _ in range(4):
        cab.tell(3000, 1000)
    cab.tell(1300, number=number, release_kmh=release_kmh)
    cab.tell(3000, number=old)
    assert cab.status.stop_distance_m == pytest.approx(300, abs=0.2)


def test_a_line_that_runs_through_position_0(rig):
    cab = Cab(rig, -600)
    cab.tell(800, -600)
    cab.tell(-100)
    assert cab.status.stop_distance_m == pytest.approx(500, abs=0.2)


def test_a_short_train_can_shunt_although_the_longest_would_stand_on_unknown_track(rig):
    cab = Cab(rig, 1000, length_m=60)
    cab.tell(1200, 1000, sections=[(890, 60)])
    cab.shunt()
    assert cab.braked_on_the_way_to(1050, 10) is None


def test_a_shunter_reverses_without_a_second_of_standstill(rig):
    cab = Cab(rig, 3000)
    cab.tell(5000, 3000)
    cab.choose(BACKWARD)
    cab.enter()
    cab.tell(-1000, -2815)
    cab.shunt()
    assert cab.braked_on_the_way_to(2980, 10) is None
    cab.reach(0)
    cab.choose(FORWARD, 0.4)
    assert cab.braked_on_the_way_to(3020, 10) is None


@pytest.mark.parametrize(("back_to_m", "braked"), [(1690, False), (1480, True)])
def test_a_signal_passed_by_override_holds_again_only_for_a_train_that_is_back_before_it(
    rig, back_to_m, braked
):
    cab = Cab(rig, 1450)
    cab.tell(1500, 1450)
    cab.shunt()
    cab.override()
    for direction, to_m in ((FORWARD, 1700), (BACKWARD, back_to_m)):
        cab.choose(direction)
        assert cab.braked_on_the_way_to(to_m, 20) is None
        cab.stop()
    cab.choose(FORWARD)
    assert bool(cab.braked_on_the_way_to(1750, 20)) == braked


@pytest.mark.parametrize(("last", "first", "start", "frames"), [(500, 100, 0, 2), (8, 1, 0, 4), (5, 1, 1, 4)])
def test_after_train_data_a_reader_may_count_anew_from_anywhere(rig, last, first, start, frames):
    cab = Cab(rig, 1000)
    cab.tell(1200, 1000, number=last, stamp=start and (route.UP, route.UP, 40))
    cab.enter()
    modes = []
    for number in range(first, first + frames):
        cab.tell(3000, 1000, number=number, stamp=start and (route.UP, route.UP, start))
        modes.append(cab.status.mode)
    assert modes.index(FULL) == frames - 1


def test_after_train_data_a_train_may_start_on_another_line(rig):
    cab = Cab(rig, 1500)
    cab.tell(3000, 1500)
    cab.enter()
    cab.tell(22_000, 20_000)
    assert (cab.status.mode, cab.status.stop_distance_m) == (FULL, pytest.approx(2000, abs=0.2))


def test_moving_the_switch_back_and_forth_does_not_forget_an_announced_balise(rig):
    cab = Cab(rig, 1000)
    cab.tell(3000, 1000, next_m=100)
    cab.enter()
    cab.choose(BACKWARD)
    cab.choose(FORWARD)
    assert cab.braked_on_the_way_to(1300, 30) < 1106
