"""The warning of odometry errors that are smaller than a vehicle's sensors need."""

from dataclasses import asdict, replace

import pytest

from support.commands import zbms
from support.depot import SECOND_SENSOR, projection
from zbms_depot.brakes import plausibility
from zbms_depot.brakes.check import check
from zbms_depot.model import Odometry

NEEDS = [({}, plausibility.ONE_SENSOR_NEEDS), (SECOND_SENSOR, plausibility.TWO_SENSORS_NEED)]


def too_small(given):
    return [key for each in check(given, warnings=True) if each.is_warning for key in each.values["keys"]]


@pytest.mark.parametrize(("sensors", "needed"), NEEDS)
@pytest.mark.parametrize("key", ["speed_error_kmh", "position_error_m", "position_error_percent"])
def test_each_error_is_judged_alone(sensors, needed, key):
    enough = asdict(needed)
    short = projection(**sensors, **enough | {key: enough[key] - 0.01})
    assert (too_small(projection(**sensors, **enough)), too_small(short)) == ([], [key])
    assert check(short) == too_small(replace(short, service=None)) == []


def test_two_sensors_have_their_own_need(monkeypatch):
    monkeypatch.setattr(plausibility, "TWO_SENSORS_NEED", Odometry(0, 0, 0))
    assert (len(too_small(projection())), too_small(projection(**SECOND_SENSOR))) == (3, [])


def test_the_commands_warn_and_go_on(depot):
    path = depot.file(speed_error_kmh=0.1, position_error_m=0.1, position_error_percent=0.1)
    checked, printed = zbms("check", path, "--json"), zbms("check", path)
    (warning,) = checked.json["warnings"]
    assert (checked.status, printed.status, checked.json["findings"]) == (0, 0, [])
    assert "overrun" in warning["message"]
    assert f"position_error_m = {plausibility.ONE_SENSOR_NEEDS.position_error_m:g}" in warning["message"]
    assert f"Warning: {warning['message']}" in printed.out
    for written in (True, False):
        answer = depot("configure", path, "--yes", "--json")
        assert (answer.json["written"], answer.json["warnings"]) == (written, [warning])
        assert warning["message"] in answer.err


def test_the_real_vehicles_projection_draws_nothing(examples):
    answer = zbms("check", examples / "projection-ge-4-4-ii.toml", "--line", examples / "line.csv")
    assert (answer.status, answer.out) == (0, "Errors: 0. Advice: 0.\n")
