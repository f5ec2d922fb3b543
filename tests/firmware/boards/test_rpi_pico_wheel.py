"""The PIO counter on an emulated Pico, against a count of the edges that the bench made."""

import pytest

from zbms.runtime.wrap import difference
from zbms_hil.rigs.emulator import Feed
from zbms_hil.rigs.pico import PicoRig

pytest.importorskip("rp2040py")

FORWARD = 0, 1, 3, 2
START = """
import micropython, os, sys, time
sys.path[:0] = [name for name in os.listdir() if name.startswith("zbms-")]
from machine import Pin
from zbms.boards.rpi_pico_wheel import PioWheel
wheels = [PioWheel(n, Pin(a, Pin.IN), Pin(a + 1, Pin.IN), time.ticks_us()) for n, a in enumerate((2, 13))]
def show():
    for wheel in wheels:
        micropython.heap_lock()
        wheel.sample()
        micropython.heap_unlock()
        print(wheel.forward, wheel.backward, wheel.b_pulses, wheel.rise_us)
"""


class Sensor:
    def __init__(self, place):
        self.place, self.levels = place, FORWARD[place]
        self.edges, self.at_rise, self.b_pulses, self.rise_s = [0, 0], [0, 0], 0, None

    def turn(self, way, time_s, stuck):
        self.place += way
        before, self.levels = self.levels, FORWARD[self.place % 4] & ~stuck | self.levels & stuck
        a, b = self.levels & 1, self.levels >> 1
        self.b_pulses += b > before >> 1
        if a != before & 1:
            self.edges[a == b] += 1
            if a:
                self.at_rise, self.rise_s = self.edges[:], time_s


class Bench:
    def __init__(self, board, console, places=(0, 0)):
        self.board, self.console = board, console
        self.sensors = [Sensor(place) for place in places]
        self.end_s = board.time_s
        self.add()
        console.enter()
        console.run(START)

    def add(self):
        self.board.wheel.add(self.end_s, self.sensors[0].levels | self.sensors[1].levels << 2)

    def turn(self, edges, ways=(1, -1), pulses_a_second=7500, stuck=0):
        self.end_s = max(self.end_s, self.board.time_s)
        for _ in range(edges):
            for sensor, way in zip(self.sensors, ways, strict=True):
                self.end_s += 1 / 8 / pulses_a_second
                sensor.turn(way, self.end_s, stuck)
                self.add()

    def check(self):
        self.board.advance(self.end_s + 0.001 - self.board.time_s)
        rows = [list(map(int, line.split())) for line in self.console.run("show()").splitlines()]
        assert [row[:3] for row in rows] == [
            [count % 65536 for count in (*sensor.at_rise, sensor.b_pulses)] for sensor in self.sensors
        ]
        return [row[3] for row in rows]


@pytest.fixture(scope="module")
def pico(pico_image):
    with PicoRig(pico_image) as rig:
        rig.board.set_power(True)
        rig.board.run("import os; os.remove('main.py')")
        return rig.board, rig.board.console()


@pytest.mark.parametrize("places", [(0, 1), (2, 3)])
def test_it_counts_both_ways_from_any_level_and_after_a_soft_reset(pico, places):
    bench = Bench(*pico, places)
    bench.check()
    for edges in (1, 1, 1, 1, 2, 3, 5, 400, 403, 6, 7):
        for ways in (1, -1), (-1, 1), (1, 1):
            bench.turn(edges, ways)
            bench.check()


@pytest.mark.parametrize("stuck", [1, 2])
def test_the_other_channel_is_counted_while_one_is_stuck(pico, stuck):
    bench = Bench(*pico)
    for _ in range(4):  # at each level
        bench.turn(41)
        bench.turn(80, stuck=stuck)
        bench.check()


def test_a_rise_is_timed_to_the_microsecond_by_the_clock_of_ticks_us(pico):
    bench = Bench(*pico)
    bench.turn(8)
    first_us, first_s = bench.check(), [sensor.rise_s for sensor in bench.sensors]
    bench.turn(41, pulses_a_second=77)
    for before_us, before_s, rise_us, sensor in zip(
        first_us, first_s, bench.check(), bench.sensors, strict=True
    ):
        assert difference(rise_us, before_us) == pytest.approx((sensor.rise_s - before_s) * 1e6, abs=1)
    assert 0 < difference(int(bench.console.run("print(time.ticks_us())")), rise_us) < 50_000


def test_counts_and_time_belong_together_while_the_wheel_turns(pico):
    bench = Bench(*pico)
    bench.console.run(
        "def race(wheel=wheels[0], seen=[]):\n"
        " for _ in range(1500): wheel.sample(); seen.append(wheel.rise_us - wheel.forward * 200 // 3)\n"
        " print(max(seen) - min(seen))"
    )
    bench.turn(21_000)
    assert int(bench.console.run("race()")) <= 2
    assert bench.board.time_s < bench.end_s
    bench.check()


def test_it_counts_on_through_flash_writes_and_past_its_wrap(pico):
    bench = Bench(*pico)
    bench.turn(4 * 66_000)
    bench.board.flash_write_s, writes = 0.4, bench.board.flash_writes
    bench.console.run("with open('written', 'wb') as file: file.write(bytes(5000))")
    assert bench.board.flash_writes > writes
    assert bench.board.time_s < bench.end_s
    bench.check()


def test_ten_wakes_after_each_edge_are_enough_for_the_emulator(pico, monkeypatch):
    """A rig need not step the PIO, as this one does; it can wake the emulator instead."""
    board = pico[0]
    bench = Bench(*pico)
    wakes = Feed(board._chip.clock, lambda _: None)

    def take(channels):
        board._drive((2, 3, 13, 14), channels)
        for count in range(1, 11):
            wakes.add(board.time_s + count * 16e-9, 0)

    monkeypatch.setattr(board, "wheel", Feed(board._chip.clock, take))
    for ways in (1, -1), (-1, 1):
        bench.turn(402, ways)
        bench.check()
