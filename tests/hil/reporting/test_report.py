"""The report and the verdict's wording, from outputs made up for the purpose."""

import re

import numpy as np
import pytest

from support.journeys import make_journey, make_line, make_run, mirrored
from support.reports import charts_of
from zbms_depot.model import Run
from zbms_hil.judge.outcome import Check, Event, Judgement, Outputs, Point, Replay, Setup
from zbms_hil.judge.verdict import judge
from zbms_hil.reporting.record import Record
from zbms_hil.reporting.report import report_html
from zbms_hil.reporting.summary import Expectation, Trial, conclusion

SETUP = Setup("unit-7", "1.2.3", "micropython 1.28.0 linux", "Injected.")
STEADY = make_run((0, 60), (90, 60))
# Each is the last cycle before 1233.2, 1266.6 and 1299.9 m.
ON_TIME = [
    Outputs(73.98, True, False, False, False),
    Outputs(75.98, True, True, False, True),
    Outputs(77.98, True, True, True, True),
]


def page_of(title, trials, setup):
    return report_html(Record("replay", title, trials, [setup]))


def replayed(outputs, journey=None, run=STEADY, title="a run"):
    journey = journey or make_journey()
    return Replay(title, journey, run, judge(journey, run, outputs), "c0ffee42")


def test_the_report_has_diagram_then_table_then_setup_and_loads_nothing():
    page = page_of("Title", [Trial(replayed(ON_TIME))], SETUP)
    parts = [
        "PASS",
        "emergency brake curve",
        'class="chart"',
        "1299.67",
        "unit-7",
        "1.2.3",
        SETUP.runtime,
        "c0ffee42",
    ]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    assert not re.search(r'(src|href)="(?!#|data:)|url\((?!#)', page)


def test_a_missing_brake_shows_in_verdict_diagram_and_table():
    page = page_of("Title", [Trial(replayed(ON_TIME[:2]))], SETUP)
    assert "FAIL: 3 interventions checked in 1 run; 1 missing." in page
    assert "failed check" in page
    assert re.search('<tr class="fail"><td>-</td>.*emergency brake.*MISSING', page)


def test_names_stay_text():
    name = "<i>$\\x${{ 1 }}"
    page = page_of(name, [Trial(replayed([], make_journey(name=name), title=name))], Setup(*[name] * 4))
    assert "<i>" not in page
    assert page.count("&lt;i&gt;$\\x${{ 1 }}") == 10


def test_a_scenario_that_draws_the_unexpected_fails_although_every_check_passes():
    braked, quiet = replayed(ON_TIME), replayed([], run=make_run((0, 60), (10, 60)))
    assert Trial(braked, Expectation.EMERGENCY_BRAKE).passed
    assert Trial(quiet, Expectation.NOTHING).passed
    for trial in (Trial(braked, Expectation.NOTHING), Trial(quiet, Expectation.EMERGENCY_BRAKE)):
        assert trial.replay.judgement.passed
        assert re.fullmatch("FAIL.*1 run not as expected.", conclusion([trial]))
        assert trial.expectation.value in trial.notes[0]


@pytest.mark.parametrize("journey", [make_journey(), mirrored(make_journey())], ids=["forward", "reverse"])
def test_the_commands_lie_on_their_curves(journey):
    (chart,) = charts_of(page_of("Title", [Trial(replayed(ON_TIME, journey))], SETUP))
    assert [kind for kind, _, _ in chart.marks] == ["warning", "system_brake", "emergency_brake"]
    for kind, at_m, speed_kmh in chart.marks:
        assert (speed_kmh, chart.value(kind, at_m)) == pytest.approx((60, 60), abs=0.2)


@pytest.mark.parametrize("run", [make_run((0, 0), (5, 0)), make_run((0, 60), (1, 60))])
def test_a_run_of_no_length_or_at_the_stop_point_is_drawn(run):
    assert "<svg" in page_of("Title", [Trial(replayed([], make_journey(start_m=1500), run))], SETUP)


def test_a_day_on_a_long_line_stays_small_and_keeps_its_short_limit_and_its_fault():
    rows = [(m, (m * 7) % 41 - 20, 20 if m == 61_230 else 80) for m in range(0, 100_000, 10)]
    journey = make_journey(make_line(*rows, end_m=100_000), length_m=1)
    times_s = np.arange(86_400.0)
    at = Point(50_000, 55_000, 4)
    judgement = Judgement((Event("warning", at),), (Check("warning", "extra", None, at, None, "x"),), ())
    replay = Replay("day", journey, Run(times_s, 4 + 3 * np.sin(times_s)), judgement, "0")
    page = page_of("Title", [Trial(replay)], SETUP)
    assert len(page) < 1_000_000
    assert "Close-up from 54000 m to 55500 m" in page
    assert charts_of(page)[0].value("limit", 61_235) == 20
