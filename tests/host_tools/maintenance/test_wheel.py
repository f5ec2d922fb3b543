"""`zbms wheel`, and what else stops a wrong or an old diameter."""

import pytest

from support.commands import zbms
from support.depot import SECOND_SENSOR
from zbms_depot.maintenance.record import read_record


@pytest.fixture
def depot(depot):
    assert depot.configure(wheel_diameter_m=1.07).status == 0
    return depot


def test_it_takes_millimetres_or_metres_and_changes_nothing_else(depot):
    for typed in ("1052", "1.052", "1,052", "1'052", "1052 mm", "1052,0"):
        assert depot("wheel", typed, "--yes", "--work-order", "4711").status == 0
        assert depot.holds(wheel_diameter_m=1.052)
    assert [read_record(path).work_order for path in depot.records()] == ["", "4711"]


def test_it_shows_the_effect_and_asks_whether_a_grown_wheel_is_new(depot):
    smaller, larger = depot("wheel", "1052"), depot("wheel", "1080")
    assert "1070 -> 1052 mm.\nThe unit counts 16.8 m less on each kilometre." in smaller.out  # 18 / 1070
    assert ("Is it a new one" in smaller.err, "Is it a new one" in larger.err) == (False, True)
    assert (smaller.status, larger.status, depot.holds(wheel_diameter_m=1.07)) == (2, 2, True)


def test_a_step_of_more_than_15_percent_changes_nothing(depot):
    for typed in ("0.552", "909", "1231"):
        assert "implausible" in depot("wheel", typed, "--yes").refusal()
    assert "552 mm is implausible" in depot.configure(wheel_diameter_m=0.552).refusal()
    assert (depot.holds(wheel_diameter_m=1.07), len(depot.records())) == (True, 1)
    assert depot("wheel", "909.5", "--yes").status == 0


def test_other_wheels_another_vehicle_and_a_rollback_may_take_a_large_step(depot):
    assert depot.configure("--other-wheels", wheel_diameter_m=0.7).status == 0
    assert depot("rollback", "--yes").status == 0
    assert depot.configure("--moved", vehicle="612", wheel_diameter_m=0.7).status == 0


@pytest.mark.parametrize("typed", ["", "105", "10520", "nan", "wheel", "1.0.5"])
def test_what_is_no_diameter_is_refused_before_the_port_is_opened(tmp_path, typed):
    assert "from 300 to 1500" in zbms("wheel", typed, "--port", tmp_path / "none").refusal()


def test_the_second_wheel_needs_a_second_sensor(depot):
    assert "no second" in depot("wheel", "680", "--second", "--yes").refusal()
    depot.configure(**SECOND_SENSOR)
    assert "second wheel diameter" in depot("wheel", "680", "--second", "--yes").out
    assert depot.holds(**SECOND_SENSOR | {"second_wheel_diameter_m": 0.68})


def test_a_file_that_undoes_a_later_change_is_pointed_out(depot, tmp_path):
    depot("wheel", "1052", "--yes")
    old_file = depot.file(wheel_diameter_m=1.07, deceleration_ms2=0.9)
    on_another_laptop = depot("configure", old_file, "--records", tmp_path / "other").err
    assert "wheel_diameter_m 1.052 -> 1.07. This undoes the unit's last change" in on_another_laptop
    depot("wheel", "1040", "--yes")
    answer = depot("configure", old_file, "--yes", "--json")
    assert "1.04 -> 1.07. This undoes the change of" in answer.err
    assert [each["key"] for each in answer.json["undoes"]] == ["wheel_diameter_m"]
