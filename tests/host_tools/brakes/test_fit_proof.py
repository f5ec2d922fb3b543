"""`fit` proves only what the traces can prove."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.commands import zbms
from support.files import save
from support.journeys import MODEL_100, make_projection
from support.stops import gnss_rows, ideal_stop, noisy, run_text, simulated_stop
from zbms_depot.brakes.fit import BrakeModel, doubts
from zbms_depot.brakes.fit import fit as fitted_model
from zbms_depot.brakes.recorded_stop import recorded_stop
from zbms_depot.errors import InputError
from zbms_depot.files.projection import format_projection
from zbms_depot.model import Run
from zbms_hil.closed_loop.stock import TRAINS

GOOD = list(ideal_stop(50, 1.5, 1.1, 1).speed_kmh[:17])
WEAK = list(ideal_stop(50, 2, 0.8, 1).speed_kmh[:22])
RUN_UP = [2.5 * second for second in range(20)] + [50] * 5


@pytest.fixture
def fit(tmp_path):
    """Of speeds at one row a second, or of a file's text; by default against 2 s and 0.98 m/s²."""
    category = replace(MODEL_100, reaction_time_s=2, deceleration_ms2=0.98)
    projection = save(tmp_path / "p.toml", format_projection(make_projection(category)))

    def fitted(log, *options, prove=True):
        text = log if isinstance(log, str) else run_text(Run(range(len(log)), log))
        against = ("--projection", projection) if prove else ()
        return zbms("fit", save(tmp_path / "log.csv", text), *against, *options)

    return fitted


def numbers(answer):
    return pytest.approx((answer.json["reaction_time_s"], answer.json["deceleration_ms2"]), abs=0.011)


def test_the_weak_stop_refutes_and_the_good_one_proves(fit):
    weak, good = fit(WEAK, "--json"), fit(GOOD, "--json")
    assert (weak.status, weak.json["verdict"], good.status, good.json["verdict"]) == (1, "fail", 0, "pass")
    assert weak.json["stops"][0]["distance_m"] == pytest.approx(148.4, abs=0.05)
    assert "21 s from 0 s to 21 s, 148 m, top speed 50 km/h, no gaps and no jumps" in weak.err


@pytest.mark.parametrize("second", [1, 2, 9, 16])
def test_a_sample_read_as_zero_is_refused_with_its_row(fit, second):
    assert f"row {second + 2}:" in fit([*WEAK[:second], 0, *WEAK[second + 1 :]]).refusal()


def test_a_dropout_in_the_last_metres_leaves_the_distance_whole(fit):
    answer = fit([*WEAK[:17], 0, *WEAK[18:]], "--json")
    assert answer.json["stops"][0]["distance_m"] == pytest.approx(148.4, abs=0.1)
    assert "at row 19, as in a dropout" in answer.err


def test_two_stops_are_listed_and_the_weaker_governs(fit):
    log = GOOD + RUN_UP + WEAK
    assert "2 stops: (1) from 50 km/h, slowing after 1 s and at rest at 14 s; (2) " in fit(log).refusal()
    both = fit(log, "--from", 0, "--from", 42, "--json")
    assert (both.status, len(both.json["stops"]), numbers(both)) == (1, 2, (2, 0.8))
    assert "not used: the stop at 62 s" in fit(log, "--from", 0).err


def test_a_gap_is_refused(fit):
    assert "a gap of 19 s between rows 3 and 4" in fit("time_s,speed_kmh\n0,50\n1,50\n20,0\n21,0").refusal()


def test_a_whole_trip(fit):
    assert "1 stop: (1) from 50 km/h, slowing after 26 s" in fit(RUN_UP + GOOD).refusal()
    assert numbers(fit(RUN_UP + GOOD, "--from", 25, "--json")) == (1.5, 1.1)
    assert numbers(fit(RUN_UP + GOOD, "--from", "24,5", "--json")) == (2, 1.1)
    assert (
        "'99' is outside the log, which runs from 0 s to 41 s" in fit(RUN_UP + GOOD, "--from", 99).refusal()
    )
    assert "the log counts seconds" in fit(RUN_UP + GOOD, "--from", "09:14:00").refusal()


@pytest.mark.parametrize("moment", ["25", "00:00:05", "2026-03-03T00:00:05+01:00", "2026-03-02 23:00:05Z"])
def test_the_command_in_the_logs_own_time(fit, moment):
    times = np.datetime64("2026-03-02T23:59:40") + np.arange(42)
    rows = "".join(f"{time}+01:00;{kmh:.2f}\n" for time, kmh in zip(times, RUN_UP + GOOD, strict=True))
    assert numbers(fit("Horodatage;Vitesse [km/h]\n" + rows, "--from", moment, "--json")) == (1.5, 1.1)


@pytest.mark.parametrize(
    ("log", "doubt"),
    [
        (GOOD[3:], "begins after the brake has bitten"),
        ([*GOOD[:6], GOOD[6] - 3, *GOOD[7:]], "a dip or a spike near row 8"),
        ([*GOOD[:12], 0, 0], "as in a dropout"),
        ("time_s,speed_kmh\n0,50\n1.5,50\n14.1,0", "nothing was measured for 12.6 s"),
        (run_text(noisy(ideal_stop(90, 1, 1.3), 1.5, 0)), "has a noise of"),
    ],
    ids=range(5),
)
def test_a_doubtful_trace_gives_a_warning_and_no_proof(fit, log, doubt):
    answer = fit(log, "--json")
    assert (answer.status, answer.json["verdict"], answer.json["proven_up_to_kmh"]) == (1, "fail", 0)
    assert doubt in answer.err
    assert "is unproven" in fit(log, prove=False).out
    block = fit(log, "--category", "A", "--brake-percent", 100, "--length", 100, prove=False)
    assert (block.status, block.out) == (1, "")


def test_a_weaker_brake_is_not_proven_by_an_early_bite_unless_the_command_is_confirmed(fit):
    log = run_text(ideal_stop(50, 0.8, 0.9))
    assert "confirm the moment of the brake command" in fit(log).err
    assert (fit(log).status, fit(log, "--from", 0).status) == (1, 0)


def test_a_longer_distance_in_the_logs_own_column_counts(fit):
    rows = zip(GOOD, travel_m(GOOD) * 1.2, strict=True)
    answer = fit(
        "t [s],v [km/h],s [m]\n" + "".join(f"{t},{v:.2f},{s:.1f}\n" for t, (v, s) in enumerate(rows))
    )
    assert (answer.status, "refuted" in answer.out) == (1, True)


@pytest.mark.parametrize(("noise_m", "status"), [(0.01, 0), (1.0, 1)])
def test_a_speed_from_positions_proves_only_if_its_noise_allows(fit, noise_m, status):
    rows = gnss_rows(ideal_stop(80, 6.5, 1.2, 0.2), noise_m)
    log = "time_s,lat,lon\n" + "".join(f"{t:.1f},{lat:.9f},{lon:.9f}\n" for t, lat, lon in rows)
    answer = fit(log, "--from", 5, "--json")
    assert (answer.status, "derived from positions" in answer.err) == (status, True)
    assert ("the derived speed has a noise of" in answer.err) == bool(status)


@pytest.mark.parametrize("train", TRAINS.values(), ids=TRAINS)
@pytest.mark.parametrize("permille", [-30, 0, 20])
def test_sound_stops_are_never_in_doubt(train, permille):
    for speed_kmh in (20, 70):
        dense = simulated_stop(train, speed_kmh, permille)[0]
        sparse = Run(dense.time_s[::10], dense.speed_kmh[::10])
        whole = Run(dense.time_s, np.round(dense.speed_kmh))
        for run in (dense, sparse, whole, noisy(dense, 0.3, speed_kmh)):
            assert recorded_stop(run, "stop", permille).doubts == ()


@pytest.mark.parametrize("train", TRAINS.values(), ids=TRAINS)
@pytest.mark.parametrize("permille", [-15, 20])
def test_a_slow_stop_whose_brake_is_still_building_up_holds_back_no_proof(train, permille):
    runs = [simulated_stop(train, speed_kmh, permille)[0] for speed_kmh in (20, 30, 60, 90)]
    for series in (runs, [noisy(run, 0.3, seed) for seed, run in enumerate(runs)]):
        stops = [recorded_stop(run, "stop", permille) for run in series]
        assert doubts(stops, fitted_model(stops, permille)) == []


def travel_m(speeds_kmh):
    return np.append(0, np.cumsum(np.add(speeds_kmh[1:], speeds_kmh[:-1]) / 7.2))


def beside(heading, cells):
    """The good stop, with more columns."""
    rows = zip(GOOD + [0] * 5, cells, strict=True)
    return f"t [s],v [km/h],{heading}\n" + "".join(f"{t},{v:.2f},{c}\n" for t, (v, c) in enumerate(rows))


WITNESSES = {
    "Weg [m]": travel_m,
    "Bremsweg [m]": lambda kmh: [0 if row == 19 else m for row, m in enumerate(travel_m(kmh))],
    "Distanza (metri)": lambda kmh: ["?" if row == 9 else m for row, m in enumerate(travel_m(kmh))],
    "Vitesse GPS [km/h]": list,
    "lat,lon": lambda kmh: [f"{46.8 + m / 111_170:.8f},9.5" for m in travel_m(kmh)],
}


@pytest.mark.parametrize(("heading", "cells"), WITNESSES.items(), ids=WITNESSES)
def test_another_source_that_shows_a_longer_stop_holds_back_the_proof(fit, heading, cells):
    longer = fit(beside(heading, cells(WEAK)))
    assert (longer.status, "where the speeds give 108 m" in longer.err) == (1, True)
    for options in ((), ("--from", 0.5)):
        assert fit(beside(heading, cells(GOOD + [0] * 5)), *options).status == 0


def test_a_gpx_tracks_positions_are_held_against_its_speeds(fit):
    points = "".join(
        f'<trkpt lat="{46.8 + 1.09 * m / 111_170:.8f}" lon="9"><time>2026-03-02T09:14:{t:02}Z</time>'
        f"<speed>{kmh / 3.6:.3f}</speed></trkpt>"
        for t, (kmh, m) in enumerate(zip(GOOD, travel_m(GOOD), strict=True))
    )
    answer = fit(f"<gpx><trk>{points}</trk></gpx>")
    assert (answer.status, "the position shows 117 m" in answer.err) == (1, True)


def test_rows_after_the_stop(fit):
    assert "row 20: the train moves again, and the log ends in" in fit(GOOD + RUN_UP + WEAK[:17]).refusal()
    assert "the train moves again, at up to 50 km/h" in fit(GOOD + RUN_UP).err
    assert "the rows after it add 15 m" in fit(GOOD[:14] + [0.9] * 61).err


SOUND_STOP = recorded_stop(ideal_stop(100, 1.5, 1.1), "sound")


def proves(run, model):
    """In a series with a sound stop, which must not vouch for a weaker brake."""
    try:
        stop = recorded_stop(run, "stop")
    except InputError:
        return False
    return model.covers(stop) and not doubts([stop, SOUND_STOP], model)


def spoiled(run, kind, row, rows, size):
    time_s, speed_kmh = run.time_s.copy(), run.speed_kmh.copy()
    span = slice(row, row + rows)
    if kind == "late start":
        return Run(time_s[row:], speed_kmh[row:])
    if kind == "gap":
        return Run(np.delete(time_s, span), np.delete(speed_kmh, span))
    if kind == "added row":
        added_kmh = max(speed_kmh[row] + size, 0)
        return Run(np.insert(time_s, row, time_s[row] - time_s[1] / 2), np.insert(speed_kmh, row, added_kmh))
    speed_kmh[span] = 0 if kind == "dropout" else np.maximum(speed_kmh[span] + size, 0)
    return Run(time_s, speed_kmh)


@settings(max_examples=400)
@given(
    speed_kmh=st.sampled_from([25, 50, 90]),
    step_s=st.sampled_from([0.1, 0.5, 1]),
    noise_kmh=st.sampled_from([0, 0.05]),
    brake=st.sampled_from([(2, 0.8), (2, 0.93), (1.7, 0.85), (2.4, 0.98), (3.5, 1.1)]),
    kind=st.sampled_from(["dropout", "gap", "spike", "late start", "added row"]),
    share=st.floats(0, 1),
    rows=st.sampled_from([1, 1, 2, 3, 8, 30]),
    size=st.sampled_from([-60, -10, -3, -1, -0.3, 0.3, 1, 3, 10, 60]),
)
def test_no_flaw_turns_a_refuted_category_into_a_proven_one(
    speed_kmh, step_s, noise_kmh, brake, kind, share, rows, size
):
    model, run = BrakeModel(2, 0.98, 0), noisy(ideal_stop(speed_kmh, *brake, step_s), noise_kmh, 1)
    assert not model.covers(recorded_stop(run, "stop"))
    row = int(share * (brake[0] + speed_kmh / 3.6 / brake[1]) / step_s)
    if kind == "spike":
        rows = min(rows, 3)
    # Without some of its dead time, the trace of a slow but strong brake is exactly that of a sound one.
    if brake[1] >= 0.98 and (kind == "late start" or (kind == "gap" and row == 0)):
        kind, row = "late start", max(row, int(np.ceil(brake[0] / step_s)))
    assert not proves(spoiled(run, kind, row, rows, size), model)
