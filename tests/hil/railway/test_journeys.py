"""The referee of a journey: it finds each kind of failure, and excuses only what a mishap demands."""

import struct

import pytest

from support.scenarios import SIGNAL, journey_file
from zbms.contract import route
from zbms_depot.model import Line, Section
from zbms_depot.wayside.route import Authority
from zbms_depot.wayside.telegram import Encoder, Telegram
from zbms_hil.reporting.record import Record
from zbms_hil.reporting.report import report_html
from zbms_hil.scenario.bench import Bench, NeedsPins

STOP = {"stop_before": "A"}
BLIND = {"balises_m": [1490]}  # nothing tells the unit of the signal
RELEASED = {"overlap_m": 60, "release_kmh": 15}


@pytest.fixture(scope="module")
def bench():
    with Bench() as shared:
        yield shared


@pytest.fixture
def run(bench, tmp_path):
    return lambda *steps, **changes: bench.run(journey_file(tmp_path, *steps, **changes))


@pytest.mark.parametrize(
    ("release", "overrun"),
    [
        ("manual", "passed A at danger"),
        ("approach", "passed the danger point of A"),
    ],
)
def test_a_signal_counts_whatever_the_unit_was_told(run, release, overrun):
    result = run({"driver": "ignoring"}, STOP, railway=BLIND, signal=RELEASED | {"release": release})
    assert (result.verdict, result.travelled.ending) == ("fail", "overran")
    assert result.drive.overruns[0].startswith(overrun)


def test_a_trip_within_the_overlap_of_a_released_signal_is_no_overrun(run):
    result = run({"driver": "releasing"}, STOP, signal=RELEASED | {"release": "manual"})
    assert (result.faults, result.drive.mode) == ((), "tripped")
    assert -60 < result.drive.left_m < 0


def test_too_fast_inside_a_limit_is_an_overrun(run):
    line = {"end_m": 1500, "section": [{"start_m": 0, "gradient_permille": 0, "speed_kmh": 20}]}
    result = run({"driver": "ignoring", "speed_kmh": 38}, {"stop_m": 1380}, railway=BLIND, line=line)
    assert result.drive.overruns[0].startswith("ran inside 20 km/h")


def test_a_brake_against_a_correct_driver_is_needless(run):
    result = run(STOP, axle=[{"wear_percent": 10}])  # the projection allows for none
    assert result.faults[0].startswith("No needless intervention")
    assert not result.travelled.log.demanded


@pytest.mark.parametrize("reader", [40, 41])
@pytest.mark.parametrize("mishap", ["lost", "damaged", "overtaken"])
def test_a_group_that_was_announced_and_gave_no_news_demands_the_brake(run, reader, mishap):
    result = run({"pass_m": 1200, "mishap": mishap}, STOP, reader=reader)
    (demanded,) = result.travelled.log.demanded
    assert (result.faults, demanded.kind) == ((), "an announced balise group gave no news")


def test_a_mishap_excuses_no_later_brake(run):
    steps = {"pass_m": 1130, "mishap": "lost"}, STOP
    result = run(*steps, railway={"balises_m": [1120, 1140, 1200, 1330]}, axle=[{"wear_percent": 3}])
    assert result.travelled.log.demanded
    assert result.travelled.log.needless


def test_an_old_stop_after_a_clear_demands_the_brake_and_an_override(run):
    steps = (
        {"pass_m": 1200, "clear": "A"},
        {"pass_m": 1410, "mishap": "repeated", "back": 3},
        {"stop_m": 1470},
    )
    result = run(*steps)
    assert [each.kind for each in result.travelled.log.demanded] == ["an old stop came after a clear"]
    assert (result.faults, result.travelled.drawn["override"]) == ((), 1)


@pytest.mark.parametrize(("changes", "ending"), [({}, "cannot get on"), ({"longest_s": 20}, "out of time")])
def test_a_journey_that_does_not_reach_its_end_fails(run, changes, ending):
    result = run({"stop_m": 1490}, signal={"at_m": 1200}, **changes)
    assert (result.verdict, result.travelled.ending) == ("fail", ending)


def test_a_mishap_that_never_comes_is_noted(run):
    assert "Only 0 of 1 mishaps of the kind lost" in run(STOP | {"mishap": "lost"}).warnings[0]


def test_a_name_stays_text_in_the_report(run):
    result = run({"stop_before": "<i>$x"}, {"clear": "<i>$x"}, signal={"name": "<i>$x"})
    page = report_html(Record("run", "title", [result], [result.setup]))
    assert "<i>" not in page
    assert "&lt;i&gt;$x" in page


def test_a_journey_is_skipped_on_a_port(tmp_path):
    with pytest.raises(NeedsPins):
        Bench(port="loop://").run(journey_file(tmp_path, STOP))


def test_a_telegram_toward_lower_positions_is_negated():
    line = Line((Section(0, 10, 50), Section(500, -20, 200)), 1000)
    payload = Encoder(line, -1).payload(Telegram(-1, 900, Authority(300, 250, "manual", 15), 800, 600))
    assert struct.unpack_from(route.HEADER, payload) == (1, 2, 1500, -80000, -30000, -25000, 20000)
    sections = list(struct.iter_unpack(route.SECTION, payload[route.HEADER_BYTES :]))
    assert sections == [(-90000, 20000, 16000), (-50000, -10000, 5000)]


def test_the_driver_presses_release_again_after_news_that_came_during_the_press(run):
    second = SIGNAL | RELEASED | {"name": "B", "distant_m": 1255, "at_m": 1430, "release": "manual"}
    signals = [SIGNAL | RELEASED | {"at_m": 1253, "release": "manual", "release_kmh": 25}, second]
    railway = {"balises_m": [1120, 1150, 1251, 1256, 1425], "signal": signals}
    result = run(
        {"pass_m": 1146, "clear": "A"}, {"pass_m": 1270, "clear": "B"}, {"stop_m": 1470}, railway=railway
    )
    assert (result.faults, result.travelled.drawn["release"]) == ((), 2)
