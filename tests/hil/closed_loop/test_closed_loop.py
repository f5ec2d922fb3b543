from dataclasses import replace

import pytest

from support.journeys import MIXED, MODEL_75, SCHIERS, make_line, make_run
from support.rigs import in_service
from zbms_depot.brakes.check import check
from zbms_depot.client.unit import connect
from zbms_depot.files.line import read_line
from zbms_depot.wayside.route import Authority
from zbms_hil.campaign.draw import draw
from zbms_hil.campaign.stock import as_check_asks
from zbms_hil.campaign.tally import Campaign, run_share
from zbms_hil.closed_loop.connections import AtPins, OverLink, over_link
from zbms_hil.closed_loop.drive import drive, start_kmh
from zbms_hil.closed_loop.drivers import Driver
from zbms_hil.closed_loop.physics import Physics, build_up_s
from zbms_hil.closed_loop.plan import Driven, Plan, Press, Signal, When
from zbms_hil.closed_loop.stock import TRAINS, Car
from zbms_hil.judge.motion import Motion
from zbms_hil.judge.reference import Reference
from zbms_hil.rigs.virtual_unit import VirtualUnit

NO_SYSTEM_BRAKE = {"system_brake_kmh": None, "system_brake_lead_s": None}
TRAIN_100, TRAIN_75 = TRAINS["schiers-100"], TRAINS["schiers-75"]


@pytest.fixture(scope="module")
def run():
    def over_the_link(plan):
        with over_link(unit, plan.journey) as coupling:
            return drive(plan, coupling)

    with VirtualUnit() as virtual, connect(virtual.port) as unit:
        yield over_the_link


def kinds(result):
    return [event.kind for event in result.events]


@pytest.mark.parametrize(
    ("train", "values"), [(TRAIN_100, {}), (TRAIN_75, {"category": MODEL_75, "length_m": 319})]
)
@pytest.mark.parametrize("speed_kmh", [20, 30, 60, 90])
@pytest.mark.covers("BENCH-1")
def test_the_schiers_trains_stop_just_before_the_signal(run, train, values, speed_kmh):
    journey = in_service(start_m=1500 - 10 * speed_kmh, **values, **NO_SYSTEM_BRAKE)
    result = run(Plan(journey, Driven(train, Driver("ignoring", speed_kmh), speed_kmh)))
    assert "emergency_brake" in kinds(result)
    assert (result.standing, result.overruns) == (True, ())
    assert 0 < result.left_m < speed_kmh / 2


def test_a_correct_driver_comes_close_to_the_warning_curve_and_is_left_alone(run):
    journey = in_service(MIXED)
    result = run(Plan(journey, Driven(TRAIN_100, Driver("correct"))))
    assert (result.events, result.overruns, result.standing) == ((), (), True)
    assert 0 < result.left_m < 15
    positions_m = Motion(journey, result.run).position_m(result.run.time_s)[::10]
    gaps_kmh = Reference(journey).permitted_kmh("warning", positions_m) - result.run.speed_kmh[::10]
    assert 0.3 < gaps_kmh.min() < 4


@pytest.mark.parametrize("kind", ["ignoring", "late", "accelerating"])
def test_the_system_brake_keeps_a_bad_driver_from_the_stop_point(run, kind):
    result = run(Plan(in_service(start_m=1000), Driven(TRAIN_100, Driver(kind, 60), 40)))
    assert {"system_brake", "system_brake_released"} <= set(kinds(result))
    assert (result.standing, result.overruns) == (True, ())


def test_a_train_that_rolls_back_is_stopped(run):
    result = run(
        Plan(in_service(make_line((0, 35, 60), end_m=900)), Driven(TRAIN_100, Driver("rolling_back")))
    )
    assert (result.mode, result.reason, result.standing) == ("tripped", "reverse movement", True)
    assert 2 < result.rolled_back_m < 6


@pytest.mark.parametrize("gravity", [False, True])
def test_on_a_long_fall_of_50_permille_only_gravity_in_reaction_stops_the_train(run, gravity):
    line = make_line((0, -50, 45), end_m=900)
    journey = in_service(
        line, category=MODEL_75, length_m=319, gravity_in_reaction=gravity, **NO_SYSTEM_BRAKE
    )
    result = run(Plan(journey, Driven(replace(TRAIN_75, electric_brake_kn=200), Driver("ignoring", 30), 30)))
    assert (result.left_m > 0, not result.overruns) == (gravity, gravity)


@pytest.mark.parametrize("projected_as_asked", [False, True])
def test_a_train_without_reserve_needs_what_check_advises_on_a_gentle_fall(run, projected_as_asked):
    train = replace(TRAINS["van-d-4209"], dead_time_s=2.5, cars=(Car(15, 14, 15, 0.5, 18, 1, False),))
    line = make_line((0, -15, 90), end_m=500)
    values = {"reaction_time_s": 3.0, "deceleration_ms2": 1.0, **NO_SYSTEM_BRAKE}
    journey = in_service(line, length_m=14, **values)
    assert build_up_s(train) < 3
    assert {finding.severity for finding in check(journey.projection, line, warnings=True)} == {"advice"}
    if projected_as_asked:
        projection = as_check_asks(journey.projection, line)
        journey = replace(journey, projection=projection, category=projection.categories[0])
    result = run(Plan(journey, Driven(train, Driver("ignoring", 40), 40)))
    assert (result.left_m > 0) == projected_as_asked


def test_weak_brakes_show_as_an_overrun_of_a_limit(run):
    journey = in_service(make_line((0, 0, 90), (600, 0, 30), end_m=3000), **NO_SYSTEM_BRAKE)
    (overrun,) = run(Plan(journey, Driven(TRAIN_100.with_brakes(0.7), Driver("ignoring", 90), 90))).overruns
    assert overrun.startswith("reached 30 km/h at 600 m doing 5")


def test_a_train_that_has_its_distance_but_not_its_deceleration_overruns_on_a_steep_fall(run):
    """Quick, weak brakes keep the category's distance on the level, from every speed. That is not enough."""
    quick = replace(TRAIN_75, cars=tuple(replace(car, fill_s=0.5) for car in TRAIN_75.cars)).with_brakes(0.84)
    left_m = {}
    for permille, speed_kmh in ((0, 20), (0, 90), (-65, 35)):
        line = make_line((0, permille, 90), end_m=1500)
        journey = in_service(
            line, category=MODEL_75, length_m=319, gravity_in_reaction=True, **NO_SYSTEM_BRAKE
        )
        driven = Driven(
            replace(quick, electric_brake_kn=250, power_kw=4000), Driver("ignoring", speed_kmh), speed_kmh
        )
        left_m[permille, speed_kmh] = run(Plan(journey, driven)).left_m
    assert left_m[0, 20] > 0
    assert left_m[0, 90] > 0
    assert left_m[-65, 35] < 0


def test_on_a_rise_that_its_brakes_cannot_hold_a_stopped_train_runs_away_backward(run):
    """The rule looks ahead only. `zbms check` finds such a slope, as it checks both directions."""
    journey = in_service(make_line((0, 80, 60), end_m=900), deceleration_ms2=0.44)
    result = run(Plan(journey, Driven(TRAIN_100.with_brakes(0.45), Driver("rolling_back"))))
    assert (result.mode, result.standing, result.overruns) == ("tripped", False, ())
    assert 200 < result.rolled_back_m < 250


def test_running_ahead_of_the_unit_changes_nothing(run, monkeypatch):
    plan = Plan(in_service(start_m=1400), Driven(TRAIN_100, Driver("accelerating"), 20), longest_s=30)
    ahead = run(plan)
    monkeypatch.setattr(OverLink, "look_ahead", 1)
    assert len(ahead.events) > 3
    assert run(plan) == ahead


def test_a_signal_that_clears_lets_the_waiting_train_go_on(run, rig):
    clears = Signal(When(at_s=90), Authority(600))
    plan = Plan(
        in_service(), Driven(TRAIN_100, Driver("correct")), Authority(150), (clears,), balise_spacing_m=200
    )
    for result in (run(plan), drive(plan, AtPins(rig, plan.journey, 0))):
        assert (result.events, result.stop_m, result.mode) == ((), 600, "full supervision")
        assert 0 < result.left_m < 15
        assert (
            result.run.speed_kmh[next(at for at, time_s in enumerate(result.run.time_s) if time_s > 88)] == 0
        )


def test_a_recorded_run_a_button_and_a_run_up_at_the_pins(run, rig):
    press = Press(When(at_m=1350), "release")
    journey = in_service(SCHIERS, start_m=1300, stop_m=1400)
    plan = Plan(journey, make_run((0, 15), (30, 15)), Authority(1400, 1490, "manual", 15), presses=(press,))
    for result in (run(plan), drive(plan, AtPins(rig, journey, start_kmh(plan)))):
        assert result.events[0].at.position_m == pytest.approx(1400, abs=0.5)
        assert (result.mode, result.overruns, result.end.time_s) == ("tripped", (), 30)


@pytest.mark.parametrize(
    ("name", "reverse"),
    [
        ("bernina_mean_gradients.csv", False),
        ("bernina_mean_gradients.csv", True),
        ("CH_StGallen_Wil.json", False),
        ("east_saxony.yaml", False),
    ],
)
def test_a_correct_driver_runs_a_whole_real_line(run, public_data, name, reverse):
    line = read_line(public_data / "lines" / name)
    journey = in_service(line, reverse=reverse, gravity_in_reaction=True, position_error_percent=1)
    result = run(Plan(journey, Driven(TRAIN_100, Driver("correct")), balise_spacing_m=2000))
    assert (result.events, result.overruns, result.stop_m) == ((), (), journey.stop_m)
    assert 0 < result.left_m < 100


def test_drawn_trains_meet_their_category_on_the_level():
    for number in range(10):
        plan = draw(3, number)
        category = plan.journey.category
        for speed_kmh in (10, 30, category.max_speed_kmh):
            physics = Physics(plan.movement.train, in_service(make_line((0, 0, 160), end_m=9000)), speed_kmh)
            while physics.speed_ms:
                physics.advance(0, 1, True)
            speed_ms = speed_kmh / 3.6
            model_m = speed_ms * category.reaction_time_s + speed_ms**2 / 2 / category.deceleration_ms2
            assert 0.4 * model_m < physics.place_m <= model_m


def test_drawn_lines_have_falls_that_the_category_cannot_hold_but_no_such_rise():
    ahead = [
        (finding.values["direction"] == "reverse") == journey.reverse
        for journey in (draw(1, number).journey for number in range(100))
        for finding in check(journey.projection, journey.line)
        if finding.kind == "cannot_hold"
    ]
    assert set(ahead) == {True}


@pytest.mark.covers("BENCH-1", "CURVE-10")
def test_a_small_campaign_shows_no_overrun_and_no_needless_intervention():
    tally = run_share(Campaign(30, seed=1), range(30))
    assert (tally.failures, tally.unfinished) == ([], 0)
    assert tally.emergency_brakes > 10
    assert min(tally.left_m) > 0


@pytest.mark.covers("BENCH-2")
def test_with_weak_brakes_it_shows_overruns():
    assert run_share(Campaign(10, seed=1, brake_factor=0.7), range(10)).overruns > 0
