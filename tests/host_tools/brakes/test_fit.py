from dataclasses import replace

import numpy as np
import pytest

from support.commands import zbms
from support.files import save
from support.journeys import MODEL_75, MODEL_100, make_line, make_projection
from support.rigs import in_service
from support.stops import ideal_stop, noisy, run_text, simulated_stop
from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.brakes.fit import fit
from zbms_depot.brakes.recorded_stop import recorded_stop
from zbms_depot.client.unit import connect
from zbms_depot.files.projection import format_projection
from zbms_depot.model import Run
from zbms_hil.closed_loop.connections import over_link
from zbms_hil.closed_loop.drive import drive
from zbms_hil.closed_loop.drivers import Driver
from zbms_hil.closed_loop.plan import Driven, Plan
from zbms_hil.closed_loop.stock import TRAINS
from zbms_hil.rigs.virtual_unit import VirtualUnit


def fitted(runs, permille=0):
    return fit([recorded_stop(run, "stop") for run in runs], permille)


def files(folder, *runs):
    return [save(folder / f"stop-{index}.csv", run_text(run)) for index, run in enumerate(runs)]


@pytest.mark.parametrize("speeds_kmh", [(90,), (20,), (60, 60, 60), (20, 30, 60, 90)])
@pytest.mark.parametrize(("permille", "step_s"), [(0, 0.1), (-15, 1), (20, 0.5)])
def test_the_models_own_stops_give_its_numbers_back(speeds_kmh, permille, step_s):
    model = fitted([ideal_stop(each, 3, 0.74 + 0.00981 * permille, step_s) for each in speeds_kmh], permille)
    assert 3 <= model.reaction_time_s <= 3.02
    assert 0.738 <= model.deceleration_ms2 <= 0.74


@pytest.mark.parametrize("seed", range(20))
def test_with_noise_every_stop_is_covered_and_not_by_much(seed):
    speeds_kmh = (30, 60, 90)
    runs = [noisy(ideal_stop(each, 2, 0.98), 0.3, 100 * seed + each) for each in speeds_kmh]
    stops = [recorded_stop(run, "stop") for run in runs]
    model = fit(stops)
    assert model.deceleration_ms2 <= 0.982
    for stop, speed_kmh in zip(stops, speeds_kmh, strict=True):
        true_m = stopping_distance_m(speed_kmh, 2, 0.98)
        assert stop.distance_m == pytest.approx(
            true_m, abs=0.6
        )  # 20 s of noise at standstill would add 1.3 m
        assert model.distance_m(stop.speed_kmh) >= stop.distance_m
        assert true_m <= model.distance_m(speed_kmh) <= 1.12 * true_m


def test_a_weak_slow_stop_lowers_the_deceleration_and_is_not_paid_for_by_reaction_time():
    model = fitted([ideal_stop(90, 2, 1.0), ideal_stop(30, 2, 0.8)])
    assert (model.reaction_time_s, model.deceleration_ms2) == pytest.approx((2, 0.8), abs=0.011)


def test_rows_after_standstill_are_named_and_not_used_if_the_train_drives_on(caplog):
    stop = recorded_stop(Run([100, 102, 112, 120, 150], [36, 36, 0, 0, 80]), "stop")
    assert (stop.distance_m, stop.net_ms2, stop.reaction_s) == pytest.approx((70, 1, 2))
    assert "row 5: the train moves again, at up to 80 km/h" in caplog.text


@pytest.mark.parametrize("train", TRAINS.values(), ids=TRAINS)
@pytest.mark.parametrize("speed_kmh", [20, 30, 90])
def test_one_stop_never_gives_more_than_the_trains_settled_deceleration(train, speed_kmh):
    settled_ms2 = -np.diff(simulated_stop(train, 90, every=50)[0].speed_kmh)[-14] / 3.6
    model = fitted([simulated_stop(train, speed_kmh)[0]])
    assert 0.65 * settled_ms2 < model.deceleration_ms2 <= 1.01 * settled_ms2
    for other_kmh in (10, 20, 45, 90):
        assert model.distance_m(other_kmh) >= simulated_stop(train, other_kmh)[1]


@pytest.fixture(scope="module")
def unit():
    with VirtualUnit() as virtual, connect(virtual.port) as unit:
        yield unit


@pytest.mark.parametrize("train", TRAINS.values(), ids=TRAINS)
@pytest.mark.parametrize(("tested", "driven", "gravity"), [(0, 0, False), (-15, -15, False), (0, -50, True)])
def test_a_fitted_category_shows_no_overrun_in_the_closed_loop(unit, train, tested, driven, gravity):
    model = fitted([noisy(simulated_stop(train, kmh, tested)[0], 0.2, kmh) for kmh in (30, 60, 90)], tested)
    category = replace(
        MODEL_75,
        reaction_time_s=model.reaction_time_s,
        deceleration_ms2=model.deceleration_ms2,
        gravity_in_reaction=gravity,
    )
    for speed_kmh in (20, 45) if gravity else (20, 45, 85):
        line = make_line((0, driven, 90), end_m=speed_kmh * (12 if gravity else 8))
        alone = {"system_brake_kmh": None, "system_brake_lead_s": None}
        journey = in_service(line, category=category, length_m=train.length_m, **alone)
        movement = Driven(
            replace(train, electric_brake_kn=train.mass_t / 2), Driver("ignoring", speed_kmh), speed_kmh
        )
        with over_link(unit, journey) as coupling:
            result = drive(Plan(journey, movement), coupling)
        assert (result.standing, result.overruns) == (True, ())
        assert "emergency_brake" in [event.kind for event in result.events]
        assert result.left_m > 0


def test_the_command_warns_without_a_slow_stop_and_plots_each_stop(tmp_path):
    slow, fast = files(tmp_path, ideal_stop(30, 2, 1), ideal_stop(90, 2, 1))
    assert "no stop began at 30 km/h or less" in zbms("fit", fast).err
    assert "but not below 90 km/h" in zbms("fit", fast).out
    answer = zbms("fit", slow, fast, "--json", "--out", tmp_path)
    assert (answer.status, "Warning" in answer.err, answer.json["proven_up_to_kmh"]) == (0, False, 90)
    assert all(stop["model_m"] >= stop["distance_m"] for stop in answer.json["stops"])
    assert (tmp_path / "report.html").read_text("utf-8").count("<svg") == 2
    assert zbms("fit", slow, fast, "--wear-factor", 0.9, "--json").json["deceleration_ms2"] == pytest.approx(
        0.9, abs=0.002
    )


@pytest.mark.parametrize(("category", "status"), [(MODEL_100, 1), (MODEL_75, 0)])
def test_a_category_is_proven_or_refuted(tmp_path, category, status):
    stops = files(tmp_path, *(simulated_stop(TRAINS["schiers-75"], kmh, -15)[0] for kmh in (30, 60)))
    projection = save(tmp_path / "p.toml", format_projection(make_projection(category)))
    answer = zbms("fit", *stops, "--gradient", -15, "--projection", projection)
    assert answer.status == status
    assert ("refuted by 2 of 2 stops" if status else "proven up to 60 km/h") in answer.out
    assert "the category runs at 90 km/h" in answer.err
    assert ("the traces show only" in answer.err) == bool(status)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,60 90,60", "never stops"),
        ("0,0 10,60 30,0", "starts at 0 km/h"),
        ("0,60 5,50 5.1,0 5.2,50 30,0", "check the sensor"),
        ("0,60 40,60 60,0", "reaction time above 30 s"),
        ("0,60 1000,0", "less than the lowest deceleration"),
    ],
)
def test_what_is_no_stop_is_refused(tmp_path, rows, cause):
    path = save(tmp_path / "run.csv", "\n".join(["time_s,speed_kmh", *rows.split()]))
    assert cause in zbms("fit", path).refusal()
