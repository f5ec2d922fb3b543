"""`zbms fleet`, from records alone."""

import csv
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta, timezone
from itertools import pairwise
from pathlib import Path

import pytest

from support.commands import zbms
from support.depot import projection
from zbms_depot.client.status import Identity
from zbms_depot.maintenance.fleet import Member, read_fleet
from zbms_depot.maintenance.record import Record, create_record

START = datetime(2026, 3, 1, 12, tzinfo=UTC)


def write(folder, name, old_m, new_m, day=0, firmware="0.2.0", verified=True, zone=UTC, unit=None, **values):
    old, new = (each and projection(name, wheel_diameter_m=each, **values) for each in (old_m, new_m))
    time, identity = (START + timedelta(day)).astimezone(zone), Identity(unit or name, firmware, "", "")
    return create_record(folder, Record(time, "A", "", identity, old, False, new, False, verified))


def fleet(folder):
    return zbms("fleet", "--records", folder, "--json")


def diameters(folder):
    return {each["vehicle"]: each["wheel_diameter_m"] for each in fleet(folder).json["vehicles"]}


def test_it_has_what_was_last_written_also_within_one_second(depot):
    depot.configure(wheel_diameter_m=1.07)
    for diameter in range(1069, 1058, -1):
        depot("wheel", diameter, "--yes")
    (vehicle,) = zbms("fleet", "--json").json["vehicles"]
    assert (vehicle["vehicle"], vehicle["wheel_diameter_m"]) == ("Ge 4/4 II 611", 1.059)
    assert [each["wheel_diameter_m"] for each in vehicle["wheel_history"]] == [
        n / 1000 for n in range(1070, 1058, -1)
    ]
    assert "1059" in zbms("fleet").out


def test_neither_a_time_zone_nor_a_slow_clock_nor_a_rollback_confuses_the_order(tmp_path):
    write(tmp_path, "zone", None, 1.07, zone=timezone(timedelta(hours=9)))
    write(tmp_path, "zone", None, 1.06, day=0.1)
    for old_m, new_m, day in ((None, 1.07, 0), (1.07, 1.06, 1), (1.06, 1.05, 2), (1.05, 1.04, -400)):
        write(tmp_path, "slow", old_m, new_m, day)
    for old_m, new_m, day in ((1.07, 1.06, 1), (1.06, 1.07, 2)):
        write(tmp_path, "back", old_m, new_m, day)
    assert diameters(tmp_path) == {"zone": 1.06, "slow": 1.04, "back": 1.07}


@pytest.mark.parametrize(
    "days",
    [(0, 4000, 2, 3), (4000, 1, 2, 3), (0, 1, -9000, -8999), (0, -400, -399, 3), (0, 2, 1, 3), (3, 2, 1, 0)],
)
def test_the_writes_are_in_their_true_order_whatever_the_clocks(tmp_path, days):
    for (old_m, new_m), day in zip(pairwise((None, 1.07, 1.06, 1.05, 1.04)), days, strict=True):
        write(tmp_path, "611", old_m, new_m, day)
    write(tmp_path, "611", 1.04, 1.03, -9999, verified=False)
    (vehicle,) = fleet(tmp_path).json["vehicles"]
    assert [each["wheel_diameter_m"] for each in vehicle["wheel_history"]] == [1.07, 1.06, 1.05, 1.04]
    assert (vehicle["wheel_diameter_m"], vehicle["verified"]) == (1.04, False)


def test_new_wheels_stay_last_after_a_missing_record_or_in_a_new_unit(tmp_path):
    for old_m, new_m, day in ((1.07, 1.06, 0), (1.06, 1.05, 1), (1.04, 1.07, 2)):
        write(tmp_path, "gap", old_m, new_m, day)
    write(tmp_path, "exchanged", 1.07, 1.06)
    write(tmp_path, "exchanged", None, 1.07, 1, unit="spare")
    assert diameters(tmp_path) == {"gap": 1.07, "exchanged": 1.07}


def test_an_odd_date_or_half_a_character_hides_no_vehicle_and_a_foreign_file_is_called_so(tmp_path):
    path = write(tmp_path, "611", None, 1.07)
    odd = {"time": "0001-01-01T00:00:00", "firmware": "\ud800"}
    path.write_text(json.dumps(json.loads(path.read_bytes()) | odd))
    (tmp_path / "report.json").write_text('{"format": 1, "verdict": "pass"}')
    assert fleet(tmp_path).json["damaged"] == [
        {"file": "report.json", "cause": "is not the record of a write"}
    ]
    assert zbms("fleet", "--records", tmp_path, "--out", tmp_path / "fleet.csv").status == 0
    assert "611,611,1.07" in (tmp_path / "fleet.csv").read_text("utf-8")


def test_a_write_that_broke_off_and_a_unit_that_moved_are_told(tmp_path):
    write(tmp_path, "611", None, 1.07)
    write(tmp_path, "611", 1.07, 1.05, day=1, verified=False)
    write(tmp_path, "612", None, 1.0, day=2, unit="611")
    answer = fleet(tmp_path)
    first = answer.json["vehicles"][0]
    assert (first["wheel_diameter_m"], first["verified"], first["unit_moved_to"]) == (1.07, False, "612")
    assert "611 broke off" in answer.err


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: "",
        lambda text: text[:500],
        lambda text: "[1]",
        lambda text: "[" * 5000,
        lambda text: text.replace("1.05", "1.04"),
        lambda text: text.replace("1.07", "1.08"),
        lambda text: text.replace('"format": 1', '"format": 99', 1),
        lambda text: text.replace('"operator": "A"', '"operator": 1'),
        lambda text: text.replace('"pulses_per_turn"', '"pulses"'),
    ],
)
def test_a_damaged_record_is_named_and_hides_no_other(tmp_path, spoil):
    write(tmp_path, "611", None, 1.07)
    write(tmp_path, "612", None, 1.0)
    path = write(tmp_path, "611", 1.07, 1.05, day=1)
    path.write_text(spoil(path.read_text("utf-8")), "utf-8")
    answer = fleet(tmp_path)
    assert (answer.status, [each["file"] for each in answer.json["damaged"]]) == (0, [path.name])
    assert (path.name in answer.err, diameters(tmp_path)) == (True, {"611": 1.07, "612": 1.0})


def test_every_released_format_is_read_also_as_notepad_saves_it(tmp_path):
    for number, encoding in ((1, "utf-16"), (2, "utf-8-sig"), (3, "utf-8")):
        text = (Path(__file__).parents[2] / "samples" / f"record-{number}.json").read_text("utf-8")
        (tmp_path / f"{number}.json").write_text(text, encoding)
    found = read_fleet(tmp_path)
    assert (sum(len(each.writes) for each in found.vehicles), found.damaged) == (3, {})


def test_it_says_which_vehicles_differ_from_their_class(tmp_path):
    for number in (611, 612, 613):
        write(tmp_path, f"Ge 4/4 II {number}", None, number / 600)
    write(tmp_path, "Ge 4/4 II 614", None, 1.0, deceleration_ms2=0.9, firmware="0.1.0")
    write(tmp_path, "Ge 4/4 III 641", None, 1.0, deceleration_ms2=0.8)
    differs = {
        each["vehicle"]: [(one["key"], one["value"], one["usual"]) for one in each["differs"]]
        for each in fleet(tmp_path).json["vehicles"]
        if each["differs"]
    }
    assert differs == {"Ge 4/4 II 614": [("deceleration_ms2", 0.9, 0.98), ("firmware", "0.1.0", "0.2.0")]}


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("Ge 4/4 II 611", "Ge 4/4 II"),
        ("ABe 8/12 3501 Davos", "ABe 8/12"),
        ("Tm 232 001-8", "Tm 232"),
        ("V12", "V"),
        ("7", "7"),
    ],
)
def test_a_class_is_the_name_without_its_number(name, wanted):
    assert Member(name, [], None).vehicle_class == wanted


def test_the_csv_keeps_names_as_text(tmp_path):
    write(tmp_path, "=Zürich 1", None, 1.07)
    assert zbms("fleet", "--records", tmp_path, "--out", tmp_path / "fleet.csv").status == 0
    (row,) = csv.DictReader((tmp_path / "fleet.csv").read_text("utf-8-sig").splitlines())
    assert (row["vehicle"], row["wheel_diameter_m"], row["wheel_history"]) == (
        "'=Zürich 1",
        "1.07",
        "2026-03-01 1.07",
    )
    assert "no such folder" in zbms("fleet", "--records", tmp_path / "none").refusal()


def test_several_laptops_lose_no_record_and_show_none_half_written(tmp_path):
    with ThreadPoolExecutor(4) as laptops:
        writes = [laptops.submit(write, tmp_path, "611", None, 1 + each / 1000) for each in range(24)]
        while not all(each.done() for each in writes):
            assert read_fleet(tmp_path).damaged == {}
    saved = (json.loads(each.result().read_bytes()) for each in writes)
    assert (
        len({each["new"]["checksum"] for each in saved}) == len(read_fleet(tmp_path).vehicles[0].writes) == 24
    )
