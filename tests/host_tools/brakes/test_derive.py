import math
import random
import tomllib

import pytest

from support.commands import zbms
from support.journeys import make_projection
from zbms_depot.brakes.derive import FEDERAL_DISTANCE_M, derive_deceleration_ms2
from zbms_depot.brakes.distance import stopping_distance_m
from zbms_depot.files.projection import format_projection, parse_projection


def derive(options):
    return zbms("derive", *options.split())


def test_derive_inverts_distance_on_any_gradient():
    draw = random.Random(1)
    for _ in range(2000):
        speed_kmh, reaction_s, level_ms2 = draw.uniform(1, 160), draw.uniform(0, 30), draw.uniform(0.1, 2.5)
        level_ms2 = draw.choice((level_ms2, level_ms2, 0.1, 2.5))
        permille = draw.uniform(max(-80, -level_ms2 / 0.00982), 80)
        distance_m = stopping_distance_m(speed_kmh, reaction_s, level_ms2, permille)
        assert derive_deceleration_ms2(speed_kmh, distance_m, reaction_s, permille) == pytest.approx(
            level_ms2
        )


@pytest.mark.parametrize(
    ("reaction_s", "level_ms2", "permille", "distance_m"),
    [(2.6, 1.73, 5, 240.7), (2.8, 1.39, 0, 294.8), (2.0, 0.98, -15, 425.2), (3.0, 0.74, -15, 602.1)],
)
def test_the_vehicles_and_trains_of_section_5(reaction_s, level_ms2, permille, distance_m):
    answer = derive(
        f"--speed 90 --distance {distance_m} --reaction-time {reaction_s} --gradient {permille} --json"
    )
    assert answer.json["deceleration_ms2"] == pytest.approx(level_ms2, abs=0.001)


def test_the_federal_100_percent_of_section_3_4():
    assert round(FEDERAL_DISTANCE_M) == 96
    assert derive("--federal --reaction-time 0 --json").json["deceleration_ms2"] == pytest.approx(1)
    assert round(derive("--federal --reaction-time 2.5 --json").json["deceleration_ms2"], 1) == 1.6


def test_the_gradients_of_section_3_4_1():
    up_m, level_m, down_m = (stopping_distance_m(36, 0, 0.8, permille) for permille in (50, 0, -50))
    assert [round(derive_deceleration_ms2(36, each, 0), 1) for each in (up_m, down_m)] == [1.3, 0.3]
    assert down_m > 2 * level_m
    angle = math.atan(0.08)
    share_ms2 = derive_deceleration_ms2(36, 50, 0) - derive_deceleration_ms2(36, 50, 0, 80)
    assert round(math.degrees(angle), 2) == 4.57
    assert round(100 * (share_ms2 / (9.81 * math.sin(angle)) - 1), 1) == 0.3


def test_reaction_time_from_the_train_and_wear():
    timing = "--length 200 --propagation-speed 250 --build-up-time 1.2"
    result = derive(f"--speed 90 --distance 362.5 {timing} --wear-factor 0.9 --json").json
    assert (result["reaction_time_s"], result["deceleration_ms2"]) == pytest.approx((2, 0.9))


def test_text_and_block_round_toward_braking_and_the_reader_takes_the_block():
    options = "--speed 90 --distance 362.55 --reaction-time 2.001"
    assert "0.999 m/s2 on the level, after a reaction time of 2.01 s" in derive(options).out
    block = derive(f'{options} --category Zü"g --brake-percent 90 --length 200 --gravity-in-reaction').out
    added = parse_projection((format_projection(make_projection()) + block).encode(), "").categories[1]
    assert (added.name, added.reaction_time_s, added.deceleration_ms2) == ('Zü"g', 2.01, 0.999)
    assert tomllib.loads(block)["category"][0]["gravity_in_reaction"] is True


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--speed 90 --distance 50 --reaction-time 2", "leaves nothing for braking"),
        ("--speed 0 --distance 50 --reaction-time 2", "0 km/h"),
        ("--speed 30 --distance 500 --reaction-time 2 --gradient 50", "no brake at all"),
        ("--speed 90 --distance 51 --reaction-time 2", "outside the limit of 0.1 to 2.5"),
        ("--speed 90 --distance 400", "give --reaction-time"),
        ("--reaction-time 2", "give --speed"),
        ("--federal --speed 90 --reaction-time 2", "does not go with"),
        ("--federal --reaction-time 2 --build-up-time 1", "does not go with"),
        ("--federal --length 1000 --propagation-speed 10 --build-up-time 1", "above the limit of 30 s"),
        ("--federal --reaction-time 2 --wear-factor 1.1", "outside the limit"),
        ("--federal --reaction-time 2 --category A", "needs all of"),
        (f"--federal --reaction-time 2 --category {'A' * 33} --brake-percent 9 --length 9", "32"),
    ],
)
def test_impossible_input_is_refused_with_its_cause(options, cause):
    assert cause in derive(options).refusal()
