"""The drawing, read back from the page, against what the unit did."""

from dataclasses import replace

import numpy as np
import pytest

from support.reports import charts_of, page_of
from support.scenarios import journey_file, scenario_file
from zbms_hil.judge.outcome import KINDS
from zbms_hil.railway.run import travel
from zbms_hil.railway.scribe import Scribe
from zbms_hil.rigs.virtual_pins import VirtualRig
from zbms_hil.scenario.read import SHIPPED, read_scenario


def with_errors(folder):
    text = (SHIPPED.parent / "projection.toml").read_text("utf-8")
    for key, value in (("speed_error_kmh", 2), ("position_error_m", 5), ("position_error_percent", 5)):
        text = text.replace(f"{key} = 0.0", f"{key} = {value}")
    (folder / "errors.toml").write_text(text, "utf-8")
    return "errors.toml"


def assert_agrees_with_the_events(result, chart, early_kmh):
    """Each mark is an event and lies on its curve. Above a curve, its command is on."""
    commands = [event for event in result.drive.events if event.kind in KINDS]
    assert [kind for kind, _, _ in chart.marks] == [event.kind for event in commands] != []
    for (kind, at, speed_kmh), event in zip(chart.marks, commands, strict=True):
        assert at == pytest.approx(event.at.time_s if chart.by_time else event.at.position_m, abs=0.01)
        assert speed_kmh == pytest.approx(event.at.speed_kmh, abs=0.01)
        assert -0.1 <= chart.value(kind, at) - speed_kmh <= early_kmh
    for row in result.recording.rows:
        at = row.time_s if chart.by_time else row.position_m
        for kind in KINDS:
            changes = [each for each in result.drive.events if each.kind.startswith(kind)]
            is_on = sum(each.at.time_s <= row.time_s for each in changes) % 2
            assert is_on or not row.speed_kmh or row.speed_kmh <= chart.value(kind, at) + 0.1


@pytest.mark.parametrize("reverse", [False, True])
def test_the_curves_follow_each_balise_and_each_signal(bench, tmp_path, reverse):
    def at(run_m):
        return 1500 - run_m if reverse else run_m

    path = scenario_file(
        tmp_path,
        projection=with_errors(tmp_path),
        start_m=at(300),
        reverse=reverse,
        balise_spacing_m=250,
        driver={"kind": "ignoring", "start_kmh": 50, "speed_kmh": 50},
        authority={"stop_m": at(800)},
        signal=[{"at_m": at(650), "stop_m": at(1500)}],
        longest_s=110,
    )
    result = bench.run(path)
    charts = charts_of(page_of(result))
    assert [chart.by_time for chart in charts] == [False, True]
    for chart in charts:
        assert_agrees_with_the_events(result, chart, 0.5)
    chart = charts[0]
    assert chart.value("emergency_brake", at(645)) < 60 < 90 < chart.value("emergency_brake", at(655))
    assert chart.bands[f"to {at(800)} m"] == pytest.approx((at(300), at(650)), abs=0.5)
    assert sum(name.startswith("balise") for name in chart.signs) == 5
    assert "bounds are not drawn" in page_of(result)


def test_a_manual_release_lifts_the_curves_from_its_press_and_a_trip_ends_them(bench):
    chart = charts_of(page_of(bench.check(SHIPPED / "release-manual.toml")))[1]
    pressed_s, tripped_s = chart.bands["manual release, 15 km/h"]
    assert (pressed_s, tripped_s) == pytest.approx((12, 24), abs=0.2)
    assert chart.bands["tripped (stop point passed)"][0] == pytest.approx(tripped_s)
    assert chart.value("emergency_brake", tripped_s - 0.5) == 22.5
    assert chart.value("emergency_brake", tripped_s + 0.5) is None


def test_a_journey_names_its_signals_and_draws_the_bounds_above_the_true_speed(bench, tmp_path):
    steps = {"pass_m": 1150, "driver": "accelerating"}, {"stop_before": "A", "clear": "A", "wait_s": 1}
    result = bench.check(
        journey_file(tmp_path, *steps, projection=with_errors(tmp_path), signal={"loop_m": 200})
    )
    by_place, by_time = charts_of(page_of(result))
    assert_agrees_with_the_events(result, by_time, 2.5)
    assert by_place.signs["distant A (1120 m)"] == pytest.approx(1120)
    assert "A at danger, then clear (1400 m)" in by_place.signs
    assert by_place.bands["loop of A"] == pytest.approx((1200, 1400))
    assert by_time.bands["A at danger"][1] == pytest.approx(result.danger_s["A"][1], abs=0.1)
    assert by_place.bands["reduced supervision"] == pytest.approx((1100, 1120), abs=1)
    assert by_place.value("emergency_brake", 1110) == 40 + 7.5 - 2
    ((times_s, speeds_kmh),) = by_time.pieces("bounds")
    turn = int(np.argmax(times_s)) + 1
    above_kmh = speeds_kmh[turn:] - [by_time.value("run", each) for each in times_s[turn:]]
    assert 1.9 < above_kmh.min() < above_kmh.max() < 6


def test_a_fault_and_its_mode_are_named_on_any_rig(bench, tmp_path, monkeypatch):
    path = scenario_file(tmp_path, fault=[{"kind": "channel_a_lost", "at_s": 2}])
    pages = [page_of(bench.check(path))]
    monkeypatch.setattr(VirtualRig, "shows_bounds", property(lambda _: False, lambda *_: None), raising=False)
    pages.append(page_of(bench.check(path)))
    for page, shown in zip(pages, (True, False), strict=True):
        chart = charts_of(page)[1]
        assert chart.bands["channel a lost"][0] == pytest.approx(2, abs=0.1)
        assert chart.bands["failed (wheel sensor channel lost)"][0] == pytest.approx(2.1, abs=0.1)
        assert bool(list(chart.pieces("bounds"))) == shown
        assert ("bounds are not drawn" in page, "the bench expects" in page) == (not shown, not shown)


def test_the_expected_modes_are_those_that_the_virtual_unit_shows(tmp_path):
    """Train data withdraws full supervision. An emergency brake on the curve does not."""
    steps = (
        {"stop_m": 1150, "do": ["train_data"], "driver": "accelerating"},
        {"stop_before": "A", "do": ["acknowledge"]},
    )
    scenario, scribe = read_scenario(journey_file(tmp_path, *steps)), Scribe()
    with VirtualRig() as rig:
        events = travel(rig, scenario.plan, scenario.itinerary, scribe).drive.events
    assert "emergency_brake" in [event.kind for event in events]
    (expected_s, expected), (shown_s, shown) = (
        zip(*each, strict=True) for each in (scribe.expected_modes, scribe.recording.modes)
    )
    assert expected == shown == ("reduced supervision", "full supervision") * 2
    assert expected_s == pytest.approx(shown_s, abs=0.5)


def test_a_mode_that_a_flash_write_hides_is_drawn_from_its_brake(bench, tmp_path):
    step = {"stop_m": 1130, "do": ["shunting_on", "shunting_off"]}
    result = bench.check(journey_file(tmp_path, step, flash_write_s=0.4))
    chart = charts_of(page_of(result))[1]
    assert chart.bands["start-up (no train data)"][0] == pytest.approx(chart.marks[0][1], abs=0.01)
    assert chart.value("emergency_brake", np.mean(chart.bands["shunting"])) == 37.5


def test_a_train_above_its_curve_without_a_command_is_pointed_out(bench, tmp_path):
    result = bench.check(scenario_file(tmp_path))
    assert "that command is not on" not in page_of(result)
    assert "that command is not on" in page_of(replace(result, drive=replace(result.drive, events=())))


def test_each_leg_has_the_signals_that_face_it_and_an_override_its_ceiling(bench):
    charts = charts_of(page_of(bench.check(SHIPPED / "journeys" / "failed-signal-and-back.toml")))
    assert [chart.by_time for chart in charts] == [False, True, False, True]
    assert charts[1].value("emergency_brake", np.mean(charts[1].bands["override"])) == 37.5
    (there_m, _), (back_m, _) = (next(chart.pieces("run")) for chart in charts[::2])
    assert there_m[0] < there_m[-1]
    assert back_m[-1] < back_m[0] == pytest.approx(there_m[-1] - 185, abs=0.1)
