"""The simulated hardware counter"""

from random import Random

from zbms_hil.rigs.counter import Counter
from zbms_hil.rigs.sensor import Flaws, WheelSensor


def test_a_sweep_counts_as_its_edges_do_one_by_one():
    chance, sensor = Random(1), WheelSensor(0.8, 100, flaws=Flaws(1, 4, 40, 115))
    at_once, one_by_one = Counter(), Counter()
    for _ in range(3000):
        edges = sensor.roll(chance.uniform(-1, 1) * chance.choice([0.01, 0.04, 0.5]))
        assert at_once.count(edges) == one_by_one.count(list(edges))
